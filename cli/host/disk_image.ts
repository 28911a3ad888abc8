import { type Disk, SECTOR_SIZE } from "../../core/devices/virtio/disk.ts";
import { ConfigError } from "../../core/errors.ts";
import { openError, reasonOf } from "./open_error.ts";
import { surviveSizeLimit } from "./size_limit.ts";

export interface DiskImageOptions {
  writable: boolean;
  /** The format that the user named, if any. */
  format?: string;
  /** Whether to keep other emulators from writing the image meanwhile. The default is to do so. */
  lock?: boolean;
}

/** How the files of other formats begin, under the names that `qemu-img` has for them. */
const SIGNATURES: Readonly<Record<string, string>> = {
  qcow: "QFI\xfb\0\0\0\x01",
  qcow2: "QFI\xfb",
  qed: "QED\0",
  vdi: "<<< ",
  vhdx: "vhdxfile",
  vmdk: "KDMV",
  vpc: "conectix",
};
const SIGNATURE_SIZE = 8;

/** Opens a raw image, or a block device, without reading more than its first bytes. */
export function openDiskImage(path: string, { writable, format, lock = true }: DiskImageOptions): Disk {
  let file: Deno.FsFile | undefined;
  try {
    // Looked at first, because opening a FIFO would wait for ever.
    const info = Deno.statSync(path);
    if (info.isDirectory) throw new ConfigError(`${path} is a directory`, { hint: "share it with -virtfs" });
    if (info.isFifo || info.isSocket) throw new ConfigError(`${path} is neither a file nor a disk`);
    file = Deno.openSync(path, { read: true, write: writable });
    if (lock) takeLock(file, path, writable);
    requireRaw(file, path, format);
    return new DiskImage(file, path, writable);
  } catch (error) {
    file?.close();
    const readable = writable && /^(EACCES|EPERM|EROFS)$/.test((error as { code?: string }).code ?? "");
    throw openError(path, error, readable ? "to leave it unchanged, add readonly=on or -snapshot" : undefined);
  }
}

/** Readers share the lock. The system drops it when the process ends, however it ends. */
function takeLock(file: Deno.FsFile, path: string, exclusive: boolean): void {
  if (file.tryLockSync(exclusive)) return;
  throw new ConfigError(`${path} is locked: it is in use by another emulator or another drive`, {
    hint: "an image can be shared only if all that use it have readonly=on or -snapshot",
  });
}

function requireRaw(file: Deno.FsFile, path: string, named: string | undefined): void {
  const bytes = new Uint8Array(SIGNATURE_SIZE);
  const start = String.fromCharCode(...bytes.subarray(0, file.readSync(bytes) ?? 0));
  const found = Object.keys(SIGNATURES).find((format) => start.startsWith(SIGNATURES[format]));
  // `format=raw` is believed, except of qcow2: that is what downloaded images are, and a guest would ruin one.
  const format = named === "raw" ? found?.match(/^qcow2$/)?.[0] : found ?? named;
  if (format === undefined) return;
  const converted = path.replace(/\.(?!raw$)\w+$/, "") + ".raw";
  const command = `qemu-img convert -f ${format} -O raw ${quote(path)} ${quote(converted)}`;
  throw found
    ? new ConfigError(`${path} is a ${format} image, and only raw images are supported`, { hint: `run ${command}` })
    : new ConfigError(`${path}: format=${format} is not supported`, {
      hint: `if the image is raw, say format=raw; otherwise run ${command}`,
    });
}

function quote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

class DiskImage implements Disk {
  readonly size: number;
  /** A file that ends within a sector is read as if zeros followed. */
  private readonly length: number;
  /** Where the file's cursor is, so that a sequential transfer needs no seek. */
  private position: number | undefined;
  private readonly stopSurviving: (() => void) | undefined;

  constructor(private readonly file: Deno.FsFile, private readonly path: string, private readonly writable: boolean) {
    this.length = file.seekSync(0, Deno.SeekMode.End);
    this.size = Math.ceil(this.length / SECTOR_SIZE) * SECTOR_SIZE;
    this.stopSurviving = writable ? surviveSizeLimit() : undefined;
  }

  read(offset: number, into: Uint8Array): void {
    this.transfer(offset, into, (rest, at) => {
      const count = this.file.readSync(rest);
      if (count !== null) return count;
      if (at < this.length) throw new Error("the file has been cut short");
      rest.fill(0);
      return null;
    });
  }

  write(offset: number, data: Uint8Array): void {
    this.transfer(offset, data, (rest) => this.file.writeSync(rest));
  }

  flush(): void {
    if (this.writable) this.naming(() => this.file.syncDataSync());
  }

  close(): void {
    this.stopSurviving?.();
    this.file[Symbol.dispose]();
  }

  /** Repeats `move` until it has moved all of `bytes`, or returns null. */
  private transfer(offset: number, bytes: Uint8Array, move: (rest: Uint8Array, at: number) => number | null): void {
    this.naming(() => {
      if (this.position !== offset) this.file.seekSync(offset, Deno.SeekMode.Start);
      this.position = undefined;
      for (let done = 0; done < bytes.length;) {
        const count = move(done === 0 ? bytes : bytes.subarray(done), offset + done);
        if (count === null) return;
        if (count === 0) throw new Error("the host made no progress");
        done += count;
      }
      this.position = offset + bytes.length;
    });
  }

  private naming(action: () => void): void {
    try {
      action();
    } catch (cause) {
      throw new Error(`${this.path}: ${reasonOf(cause)}`, { cause });
    }
  }
}
