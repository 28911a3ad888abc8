// Gathers the data records of a text format into segments.
import { LoadError } from "./errors.ts";
import type { Image, Segment } from "./image.ts";
import { checkFileSize, LIMITS } from "./limits.ts";
import { hex } from "./numbers.ts";
import { RecordText } from "./record_text.ts";

const ADDRESS_SPACE = 2 ** 32;

/** Takes `length` bytes for `address` from the current record, where they begin at `offset`. */
export type DataSink = (address: number, offset: number, length: number) => void;

/** Reads every record of one format. */
export type RecordReader = (text: RecordText, data: DataSink) => { entry?: number; warnings: string[] };

/** Records with consecutive addresses, and where their bytes are kept. */
interface Run {
  readonly address: number;
  readonly offset: number;
  length: number;
}

export function readRecordImage(bytes: Uint8Array, format: "ihex" | "srec", what: string, read: RecordReader): Image {
  checkFileSize(bytes);
  const text = new RecordText(bytes);
  const store = new Uint8Array(text.text.length >>> 1); // Two digits a byte: it cannot need more.
  const runs: Run[] = [];
  let used = 0;
  let run: Run | undefined;
  const { entry, warnings } = read(text, (address, offset, length) => {
    if (length === 0) return;
    if (address + length > ADDRESS_SPACE) text.fail(`the data at ${hex(address)} runs past the 32-bit address space`);
    if (!run || address !== run.address + run.length) {
      if (runs.length === LIMITS.segments) text.fail(`too many segments: the limit is ${LIMITS.segments}`);
      runs.push(run = { address, offset: used, length: 0 });
    }
    for (let i = 0; i < length; i++) store[used + i] = text.record[offset + i];
    used += length;
    run.length += length;
  });
  if (runs.length === 0) throw new LoadError("the file has no data record, so it is empty");
  runs.sort((a, b) => a.address - b.address);
  for (let i = 1; i < runs.length; i++) {
    if (runs[i].address < runs[i - 1].address + runs[i - 1].length) reportOverlap(bytes, read, runs[i].address);
  }
  const segments = join(runs, store, what);
  return { format, segments, entry: BigInt(entry ?? runs[0].address), movable: false, warnings };
}

/** Reads the file again for the two lines, so that a sound file need not keep a line number for each record. */
function reportOverlap(bytes: Uint8Array, read: RecordReader, shared: number): void {
  const text = new RecordText(bytes);
  let first = 0;
  read(text, (address, _offset, length) => {
    if (shared < address || shared >= address + length) return;
    if (first) text.fail(`the record overlaps that of line ${first} at ${hex(shared)}`);
    first = text.line;
  });
}

/** Makes one segment of the sorted runs that adjoin. */
function join(runs: readonly Run[], store: Uint8Array, what: string): Segment[] {
  const segments: Segment[] = [];
  for (let first = 0, next = 1; first < runs.length; first = next++) {
    const { address, offset, length } = runs[first];
    let size = length;
    while (next < runs.length && runs[next].address === address + size) size += runs[next++].length;
    let bytes = store.subarray(offset, offset + length);
    if (size > length) {
      bytes = new Uint8Array(size);
      for (const run of runs.slice(first, next)) {
        bytes.set(store.subarray(run.offset, run.offset + run.length), run.address - address);
      }
    }
    segments.push({ address: BigInt(address), size: BigInt(size), bytes, what });
  }
  return segments;
}
