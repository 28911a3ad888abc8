import { fromLittleEndian, toLittleEndian } from "../../bytes.ts";
import { FileError } from "../../errno.ts";
import type { DebugMemory } from "../debuggee.ts";

const MAX_PATH = 4096n;

/** The memory of the hart that makes a call. An address that cannot be reached fails the call. */
export class Caller {
  constructor(private readonly memory: DebugMemory, private readonly hart: number, readonly wordBytes: number) {}

  /** May return fewer bytes than asked, but never none. */
  readSome(address: bigint, length: number): Uint8Array {
    const bytes = this.memory.read(address, length, this.hart);
    if (bytes.length === 0 && length > 0) throw new FileError("EFAULT");
    return bytes;
  }

  read(address: bigint, length: number): Uint8Array {
    const bytes = this.readSome(address, length);
    if (bytes.length < length) throw new FileError("EFAULT");
    return bytes;
  }

  write(address: bigint, bytes: Uint8Array): void {
    if (!this.memory.write(address, bytes, this.hart)) throw new FileError("EFAULT");
  }

  /** The fields of a parameter block, unsigned. */
  readFields(address: bigint, count: number): bigint[] {
    const size = this.wordBytes;
    const block = this.read(address, count * size);
    return Array.from(
      { length: count },
      (_, index) => fromLittleEndian(block.subarray(index * size).subarray(0, size)),
    );
  }

  writeFields(address: bigint, fields: readonly bigint[]): void {
    this.write(address, Uint8Array.from(fields.flatMap((field) => [...toLittleEndian(field, this.wordBytes)])));
  }

  readPath(address: bigint, length: bigint): string {
    if (length > MAX_PATH) throw new FileError("ENAMETOOLONG");
    // Some callers count the terminator.
    return new TextDecoder().decode(this.read(address, Number(length))).split("\0")[0];
  }

  /** Fills a buffer with a C string and returns its length, without the terminator. */
  writeString(address: bigint, capacity: bigint, text: string): bigint {
    const bytes = new TextEncoder().encode(text + "\0");
    if (bytes.length > capacity) throw new FileError("E2BIG");
    this.write(address, bytes);
    return BigInt(bytes.length - 1);
  }
}
