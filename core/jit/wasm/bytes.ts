// A growing buffer with WebAssembly's number encodings.

export class Bytes {
  length = 0;
  private buffer = new Uint8Array(4096);

  byte(value: number): this {
    if (this.length === this.buffer.length) this.reserve(1);
    this.buffer[this.length++] = value;
    return this;
  }

  /** LEB128 of a 32-bit number. */
  unsigned(value: number): this {
    for (; value >>> 7; value >>>= 7) this.byte(value & 0x7f | 0x80);
    return this.byte(value);
  }

  /** Signed LEB128 of any safe integer. */
  signed(value: number): this {
    for (; value !== (value | 0); value = Math.floor(value / 128)) this.byte(value & 0x7f | 0x80);
    for (; value >= 64 || value < -64; value >>= 7) this.byte(value & 0x7f | 0x80);
    return this.byte(value & 0x7f);
  }

  signedBig(value: bigint): this {
    for (; value >= 64n || value < -64n; value >>= 7n) this.byte(Number(value & 0x7fn) | 0x80);
    return this.byte(Number(value & 0x7fn));
  }

  bytes(values: ArrayLike<number>): this {
    this.reserve(values.length);
    this.buffer.set(values, this.length);
    this.length += values.length;
    return this;
  }

  /** Bytes behind their length. */
  sized(values: ArrayLike<number>): this {
    return this.unsigned(values.length).bytes(values);
  }

  /** An ASCII name. */
  name(text: string): this {
    this.unsigned(text.length);
    for (let i = 0; i < text.length; i++) this.byte(text.charCodeAt(i));
    return this;
  }

  /** What has been written; valid until more is. */
  view(): Uint8Array<ArrayBuffer> {
    return this.buffer.subarray(0, this.length);
  }

  private reserve(more: number): void {
    if (this.length + more <= this.buffer.length) return;
    const larger = new Uint8Array(2 * (this.length + more));
    larger.set(this.buffer);
    this.buffer = larger;
  }
}
