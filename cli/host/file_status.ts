import type { Stats } from "node:fs";
import { type FileStatus, PERMISSION_MASK } from "../../core/devices/virtio/p9/file_system.ts";

/** Inode numbers repeat between volumes, so the bits from here on tell the volume. */
const VOLUME_SHIFT = 53n;

/**
 * Describes host files to the guest.
 *
 * Deno cannot make FIFOs, sockets or device nodes, and a guest should not put devices on the host. The guest's kernel
 * serves those by itself and needs only their attributes, so each is an empty file whose type is remembered here.
 */
export class StatusReader {
  private readonly volumes = new Map<number, bigint>();
  private readonly standIns = new Map<bigint, { type: number; device: number; born: number | undefined }>();

  of(info: Deno.FileInfo | Stats): FileStatus {
    const id = this.idOf(info), mode = info.mode ?? 0;
    const remembered = this.standIns.get(id);
    // The host may have removed the stand-in and used its inode again.
    const standIn = info.size === 0 && remembered?.born === info.birthtime?.getTime() ? remembered : undefined;
    return {
      id,
      mode: standIn ? standIn.type | mode & PERMISSION_MASK : mode,
      uid: info.uid ?? 0,
      gid: info.gid ?? 0,
      links: info.nlink ?? 1,
      device: standIn?.device ?? info.rdev ?? 0,
      size: info.size,
      blocks: info.blocks ?? 0,
      accessed: info.atime?.getTime() ?? 0,
      modified: info.mtime?.getTime() ?? 0,
      changed: info.ctime?.getTime() ?? 0,
    };
  }

  addStandIn(info: Deno.FileInfo, type: number, device: number): void {
    this.standIns.set(this.idOf(info), { type, device, born: info.birthtime?.getTime() });
  }

  /** Notes that the file is an ordinary one, or is gone. */
  dropStandIn(id: bigint): void {
    this.standIns.delete(id);
  }

  private idOf({ dev, ino }: Deno.FileInfo | Stats): bigint {
    if (!this.volumes.has(dev)) this.volumes.set(dev, BigInt(this.volumes.size) << VOLUME_SHIFT);
    return BigInt(ino ?? 0) ^ this.volumes.get(dev)!;
  }
}
