import type { Disk } from "./disk.ts";

const CHUNK_SIZE = 64 * 1024;
/** The most that a snapshot holds. Past it the disk is full, so that a guest cannot exhaust the host's memory. */
const DEFAULT_LIMIT = 4 * 2 ** 30;

/** A disk whose writes stay in memory, over one that is only read. */
export class Snapshot implements Disk {
  readonly size: number;
  private readonly chunks = new Map<number, Uint8Array>();

  constructor(private readonly base: Disk, private readonly limit: number = DEFAULT_LIMIT) {
    this.size = base.size;
  }

  read(offset: number, into: Uint8Array): void {
    for (const [index, start, part] of split(offset, into)) {
      const chunk = this.chunks.get(index);
      if (chunk) part.set(chunk.subarray(start, start + part.length));
      else this.base.read(index * CHUNK_SIZE + start, part);
    }
  }

  write(offset: number, data: Uint8Array): void {
    for (const [index, start, part] of split(offset, data)) {
      (this.chunks.get(index) ?? this.addChunk(index, part.length)).set(part, start);
    }
  }

  flush(): void {}

  close(): void {
    this.chunks.clear();
    this.base.close?.();
  }

  private addChunk(index: number, overwritten: number): Uint8Array {
    if (this.chunks.size * CHUNK_SIZE >= this.limit) {
      throw new Error(`the snapshot has reached its limit of ${this.limit / 2 ** 20} MiB`);
    }
    const chunk = new Uint8Array(Math.min(CHUNK_SIZE, this.size - index * CHUNK_SIZE));
    if (overwritten < chunk.length) this.base.read(index * CHUNK_SIZE, chunk);
    this.chunks.set(index, chunk);
    return chunk;
  }
}

/** Cuts bytes that belong at `offset` at the borders between chunks. */
function* split(offset: number, bytes: Uint8Array): Generator<[index: number, start: number, part: Uint8Array]> {
  for (let done = 0; done < bytes.length;) {
    const start = (offset + done) % CHUNK_SIZE;
    const part = bytes.subarray(done, done + CHUNK_SIZE - start);
    yield [Math.floor((offset + done) / CHUNK_SIZE), start, part];
    done += part.length;
  }
}
