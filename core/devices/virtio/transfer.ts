import { Buffers } from "./buffers.ts";

/** Reads into, or writes from, `bytes` at `done` bytes into the transfer. Returns how many it moved. */
type Move = (bytes: Uint8Array, done: number) => number;

/** A system call costs as much as copying this many bytes, so shorter pieces are moved together through a buffer. */
const SHORT_PIECE = 32 * 1024;
const BUFFER_SIZE = 256 * 1024;

let buffer: Uint8Array | undefined;

/** Moves data between pieces of guest RAM and a file, until a call falls short. Returns how many bytes it moved. */
export function transfer(direction: "read" | "write", pieces: readonly Uint8Array[], move: Move): number {
  let done = 0;
  for (const run of runsOf(pieces)) {
    const guest = new Buffers(run), length = guest.remaining;
    let count: number;
    if (run.length === 1) {
      count = move(run[0], done);
    } else {
      const bytes = (buffer ??= new Uint8Array(BUFFER_SIZE)).subarray(0, length);
      if (direction === "write") guest.readInto(bytes);
      count = move(bytes, done);
      if (direction === "read") guest.write(bytes.subarray(0, count));
    }
    done += count;
    if (count < length) break;
  }
  return done;
}

/** A long piece is a run by itself, and short neighbours share one that fits the buffer. */
function runsOf(pieces: readonly Uint8Array[]): Uint8Array[][] {
  const runs: Uint8Array[][] = [];
  let room = 0;
  for (const piece of pieces) {
    const isShort = piece.length < SHORT_PIECE;
    if (!isShort || piece.length > room) {
      runs.push([]);
      room = isShort ? BUFFER_SIZE : 0;
    }
    runs[runs.length - 1].push(piece);
    room -= piece.length;
  }
  return runs;
}
