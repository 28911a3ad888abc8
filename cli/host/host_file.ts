import fs from "node:fs";
import type { FileChanges, FileStatus, OpenFile } from "../../core/devices/virtio/p9/file_system.ts";
import { applyChanges } from "./file_changes.ts";
import type { StatusReader } from "./file_status.ts";

/** An open file in a shared folder. */
export class HostFile implements OpenFile {
  constructor(private readonly descriptor: number, private readonly statuses: StatusReader) {}

  read(offset: number, into: Uint8Array): number {
    return fs.readSync(this.descriptor, into, 0, into.length, offset);
  }

  write(offset: number, data: Uint8Array): number {
    return fs.writeSync(this.descriptor, data, 0, data.length, offset);
  }

  status(): FileStatus {
    return this.statuses.of(fs.fstatSync(this.descriptor));
  }

  change(changes: FileChanges): void {
    const { descriptor } = this;
    applyChanges({
      status: () => this.status(),
      chown: (uid, gid) => fs.fchownSync(descriptor, uid, gid),
      chmod: (mode) => fs.fchmodSync(descriptor, mode),
      truncate: (size) => fs.ftruncateSync(descriptor, size),
      utimes: (accessed, modified) => fs.futimesSync(descriptor, accessed, modified),
    }, changes);
  }

  flush(): void {
    fs.fsyncSync(this.descriptor);
  }

  close(): void {
    fs.closeSync(this.descriptor);
  }
}
