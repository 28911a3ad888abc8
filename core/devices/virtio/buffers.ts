import { DriverError } from "./backend.ts";

/** Scattered pieces of guest RAM, consumed from the front as one run of bytes. */
export class Buffers {
  /** How many bytes are left. */
  remaining: number;
  private index = 0;
  private offset = 0;

  constructor(private readonly pieces: readonly Uint8Array[]) {
    this.remaining = pieces.reduce((sum, piece) => sum + piece.length, 0);
  }

  /** Consumes `length` bytes and returns views of them. */
  take(length: number): Uint8Array[] {
    if (length > this.remaining) throw new DriverError(`a buffer is ${length - this.remaining} bytes too short`);
    this.remaining -= length;
    const views: Uint8Array[] = [];
    while (length > 0) {
      const piece = this.pieces[this.index];
      const whole = this.offset === 0 && piece.length <= length;
      const view = whole ? piece : piece.subarray(this.offset, this.offset + length);
      views.push(view);
      length -= view.length;
      this.offset += view.length;
      if (this.offset === piece.length) {
        this.index++;
        this.offset = 0;
      }
    }
    return views;
  }

  /** Consumes `length` bytes and returns a copy of them. */
  read(length: number): Uint8Array {
    return this.readInto(new Uint8Array(length));
  }

  /** Consumes as many bytes as `bytes` has, and copies them there. */
  readInto(bytes: Uint8Array): Uint8Array {
    let at = 0;
    for (const view of this.take(bytes.length)) {
      bytes.set(view, at);
      at += view.length;
    }
    return bytes;
  }

  /** Consumes as many bytes as `bytes` has, and overwrites them. */
  write(bytes: Uint8Array): void {
    let at = 0;
    for (const view of this.take(bytes.length)) view.set(bytes.subarray(at, at += view.length));
  }
}

/** A `DataView` of exactly these bytes. */
export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
