import { LoadError } from "./errors.ts";
import type { Segment } from "./image.ts";
import { alignDown, alignUp, byAddress, contains, endOf, hex, overlap, rangeText } from "./numbers.ts";
import type { PlannedSegment, Range } from "./plan.ts";

const MIB = 1n << 20n;

/**
 * The RAM of a machine.
 *
 * @example
 * ```ts
 * const ram: Ram = { address: 0x80000000n, size: 128n << 20n };
 * ```
 */
export interface Ram extends Range {
  /** The most that the machine can be given. Remedies suggest no more. */
  readonly maximumSize?: bigint;
}

/** The segments of a plan: all in RAM, and no two overlapping. */
export class MemoryMap {
  #segments: PlannedSegment[] = [];

  constructor(readonly ram: Ram) {}

  /** In address order. */
  get segments(): readonly PlannedSegment[] {
    return this.#segments;
  }

  /** Adds the segments of one image, which come in address order. */
  add(segments: readonly Segment[], origin: string, overlapRemedy = "move one of the two"): void {
    const kept = segments.flatMap((segment) => this.#withoutOutlyingHeaders(segment));
    const outside = (kept.length > 0 ? kept : segments).find(({ address, size }) => !contains(this.ram, address, size));
    if (outside) throw this.#outsideRam(outside, segments, origin);
    const added = kept.map(({ address, size, bytes, what }) => ({ address, size, bytes, what, origin }));
    const all = this.#segments.concat(added).sort(byAddress);
    for (let i = 1; i < all.length; i++) {
      if (!overlap(all[i - 1], all[i])) continue;
      const [mine, other] = added.includes(all[i]) ? [all[i], all[i - 1]] : [all[i - 1], all[i]];
      throw new LoadError(
        `${origin}: ${mine.what} (${rangeText(mine)}) overlaps ${other.what} (${rangeText(other)}) of ${other.origin}`,
        overlapRemedy,
      );
    }
    this.#segments = all;
  }

  segmentAt(address: bigint): PlannedSegment | undefined {
    return this.#segments.find((segment) => contains(segment, address));
  }

  isFree(range: Range): boolean {
    return !this.#segments.some((segment) => overlap(segment, range));
  }

  /** The highest aligned address within `bounds` that has `size` free bytes. */
  highestFree(size: bigint, alignment: bigint, bounds: Range): bigint | undefined {
    let address = alignDown(endOf(bounds) - size, alignment);
    for (let i = this.#segments.length - 1; i >= 0; i--) {
      const segment = this.#segments[i];
      if (overlap(segment, { address, size })) address = alignDown(segment.address - size, alignment);
    }
    return address >= bounds.address ? address : undefined;
  }

  /** The remedy of more RAM, if the machine can have enough to reach `end`. */
  growTo(end: bigint): string | undefined {
    const size = alignUp(end - this.ram.address, MIB);
    return size <= (this.ram.maximumSize ?? 4096n * MIB) ? `give at least -m ${size / MIB}M` : undefined;
  }

  /** `-Ttext` at RAM's start puts the ELF's own headers just below it, or in a segment far away. */
  #withoutOutlyingHeaders(segment: Segment): Segment[] {
    const headerSize = BigInt(segment.headerSize ?? 0);
    if (contains(this.ram, segment.address, segment.size)) return [segment];
    if (headerSize === segment.size) return [];
    const below = this.ram.address - segment.address;
    if (below <= 0n || below > headerSize) return [segment];
    const bytes = segment.bytes.subarray(Number(below));
    return [{ ...segment, address: this.ram.address, size: segment.size - below, bytes }];
  }

  #outsideRam(segment: Segment, image: readonly Segment[], origin: string): LoadError {
    const { ram } = this;
    const move = `link or load it within RAM, which begins at ${hex(ram.address)}`;
    // An image that begins with RAM and fills it would leave the board no room for its own data.
    const spare = image[0].address <= ram.address ? MIB / 16n : 0n;
    const grow = segment.address >= ram.address ? this.growTo(endOf(image[image.length - 1]) + spare) : undefined;
    const where = overlap(segment, ram) ? "lies partly outside" : "lies outside";
    return new LoadError(
      `${origin}: ${segment.what} (${rangeText(segment)}) ${where} RAM (${rangeText(ram)})`,
      grow ? `${grow}, or ${move}` : move,
    );
  }
}
