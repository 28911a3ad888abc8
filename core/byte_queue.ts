const INITIAL_CAPACITY = 256;

/** A first-in, first-out queue of bytes that grows as needed. */
export class ByteQueue {
  #bytes: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  #start = 0;
  #end = 0;

  get length(): number {
    return this.#end - this.#start;
  }

  push(byte: number): void {
    if (this.#end === this.#bytes.length) this.#makeRoom(1);
    this.#bytes[this.#end++] = byte;
  }

  pushAll(bytes: Uint8Array): void {
    if (this.#end + bytes.length > this.#bytes.length) this.#makeRoom(bytes.length);
    this.#bytes.set(bytes, this.#end);
    this.#end += bytes.length;
  }

  /** Removes the oldest byte. Gives -1 when the queue is empty. */
  shift(): number {
    return this.#start === this.#end ? -1 : this.#bytes[this.#start++];
  }

  /** Removes everything, and gives it as a copy. */
  takeAll(): Uint8Array {
    const bytes = this.#bytes.slice(this.#start, this.#end);
    this.#start = this.#end = 0;
    return bytes;
  }

  /** Drops the oldest bytes until at most `count` are left. */
  keepLast(count: number): void {
    this.#start = Math.max(this.#start, this.#end - count);
  }

  #makeRoom(extra: number): void {
    const { length } = this;
    // Leaving half of the buffer free keeps the cost of moving bytes linear.
    const capacity = 2 * (length + extra);
    if (capacity <= this.#bytes.length) {
      this.#bytes.copyWithin(0, this.#start, this.#end);
    } else {
      const larger = new Uint8Array(capacity);
      larger.set(this.#bytes.subarray(this.#start, this.#end));
      this.#bytes = larger;
    }
    this.#start = 0;
    this.#end = length;
  }
}
