import { FileError } from "../../../errno.ts";
import { type Buffers, viewOf } from "../buffers.ts";
import { type FileStatus, FileType, typeOf } from "./file_system.ts";

/** The types of 9P2000.L's requests. That of a reply is one more. */
export const Message = {
  Error: 6,
  StatFs: 8,
  Open: 12,
  Create: 14,
  Symlink: 16,
  MakeNode: 18,
  Rename: 20,
  ReadLink: 22,
  GetAttributes: 24,
  SetAttributes: 26,
  ReadDirectory: 40,
  Sync: 50,
  Lock: 52,
  GetLock: 54,
  Link: 70,
  MakeDirectory: 72,
  RenameAt: 74,
  UnlinkAt: 76,
  Version: 100,
  Attach: 104,
  Flush: 108,
  Walk: 110,
  Read: 116,
  Write: 118,
  Clunk: 120,
  Remove: 122,
} as const;

/** size[4] type[1] tag[2] */
export const HEADER_SIZE = 7;
export const MAX_NAME_BYTES = 255;
const QidType = { File: 0, SymbolicLink: 0x02, Directory: 0x80 } as const;

const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const encoder = new TextEncoder();

/** Reads the fields of a request. One that ends too soon is a protocol error. */
export class Reader {
  constructor(private readonly input: Buffers) {}

  u8(): number {
    return this.bytes(1)[0];
  }

  u16(): number {
    return viewOf(this.bytes(2)).getUint16(0, true);
  }

  u32(): number {
    return viewOf(this.bytes(4)).getUint32(0, true);
  }

  u64(): bigint {
    return viewOf(this.bytes(8)).getBigUint64(0, true);
  }

  /** A position or a length in a file. */
  offset(): number {
    const value = Number(this.u64());
    if (!Number.isSafeInteger(value)) throw new FileError("EFBIG");
    return value;
  }

  /** Seconds and nanoseconds, as milliseconds. */
  time(): number {
    return Number(BigInt.asIntN(64, this.u64())) * 1e3 + Number(this.u64()) / 1e6;
  }

  string(): string {
    const bytes = this.bytes(this.u16());
    if (bytes.includes(0)) throw new FileError("EINVAL");
    try {
      return decoder.decode(bytes);
    } catch {
      throw new FileError("EILSEQ");
    }
  }

  /** One step of a walk, which may be `.` or `..`. */
  step(): string {
    const name = this.string();
    if (name === "" || name.includes("/")) throw new FileError("EINVAL");
    if (encoder.encode(name).length > MAX_NAME_BYTES) throw new FileError("ENAMETOOLONG");
    return name;
  }

  /** The name of an entry in a directory. */
  name(): string {
    const name = this.step();
    if (name === "." || name === "..") throw new FileError("EINVAL");
    return name;
  }

  /** Views of the next `length` bytes where they lie in guest RAM. */
  data(length: number): Uint8Array[] {
    return this.holding(length).take(length);
  }

  private bytes(length: number): Uint8Array {
    return this.holding(length).read(length);
  }

  private holding(length: number): Buffers {
    if (length > this.input.remaining) throw new FileError("EPROTO");
    return this.input;
  }
}

/** Collects the fields of a reply. */
export class Writer {
  length = 0;
  private buffer = new Uint8Array(256);
  private view = viewOf(this.buffer);

  u8(value: number): this {
    const at = this.grow(1);
    this.buffer[at] = value;
    return this;
  }

  u16(value: number): this {
    const at = this.grow(2);
    this.view.setUint16(at, value, true);
    return this;
  }

  u32(value: number): this {
    const at = this.grow(4);
    this.view.setUint32(at, value, true);
    return this;
  }

  u64(value: number | bigint): this {
    const at = this.grow(8);
    this.view.setBigUint64(at, BigInt(value), true);
    return this;
  }

  time(milliseconds: number): this {
    const seconds = Math.floor(milliseconds / 1e3);
    return this.u64(seconds).u64(Math.floor((milliseconds - seconds * 1e3) * 1e6));
  }

  string(text: string): this {
    const bytes = encoder.encode(text);
    return this.u16(bytes.length).append(bytes);
  }

  /** A file's identity. Linux does not cache a file whose version is zero. */
  qid({ id, mode, modified = 0 }: Pick<FileStatus, "id" | "mode"> & { modified?: number }): this {
    const type = typeOf(mode);
    if (type === FileType.Directory) this.u8(QidType.Directory);
    else this.u8(type === FileType.SymbolicLink ? QidType.SymbolicLink : QidType.File);
    return this.u32(modified >>> 0 || 1).u64(id);
  }

  append(bytes: Uint8Array): this {
    const at = this.grow(bytes.length);
    this.buffer.set(bytes, at);
    return this;
  }

  bytes(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  private grow(count: number): number {
    const at = this.length;
    this.length += count;
    if (this.length > this.buffer.length) {
      const larger = new Uint8Array(2 * this.length);
      larger.set(this.buffer);
      this.buffer = larger;
      this.view = viewOf(larger);
    }
    return at;
  }
}
