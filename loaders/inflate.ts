// DEFLATE (RFC 1951). DecompressionStream cannot tell a stream's size without producing it, nor where the stream
// ends. This decoder goes on counting once its buffer is full, so a bomb is measured in milliseconds and no memory.
import { LoadError } from "./errors.ts";

const MAX_CODE_BITS = 15;
const TABLE_BITS = 10;
const END_OF_BLOCK = 256;
const LITERAL_SYMBOLS = 286;
const DISTANCE_SYMBOLS = 30;
const MAX_MATCH = 258;
const CODE_LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]; // section 3.2.7
const BlockType = { stored: 0, fixed: 1, dynamic: 2 } as const;

/** Programs pack less well than this, debugging information included. What packs better is measured first. */
export const PLAUSIBLE_RATIO = 32;
/** Room for a program that begins with a long run of zeros. */
const PLAUSIBLE_HEAD_START = 4 << 20;
const NO_OUTPUT = new Uint8Array();

/** A canonical Huffman code (section 3.2.2). */
class Code {
  /** By the next bits of input: symbol << 4 | length, or 0 where the code is longer than the table. */
  readonly table = new Uint16Array(1 << TABLE_BITS);
  readonly #counts = new Uint16Array(MAX_CODE_BITS + 1);
  readonly #sorted = new Uint16Array(LITERAL_SYMBOLS + 2);

  /** Takes each symbol's length. False if there are more codes than fit. */
  assign(lengths: Uint8Array): boolean {
    const counts = this.#counts.fill(0);
    for (let i = 0; i < lengths.length; i++) counts[lengths[i]]++;
    const nextCode = [0, 0];
    const nextIndex = [0, 0];
    for (let length = 1; length <= MAX_CODE_BITS; length++) {
      if (nextCode[length] + counts[length] > 1 << length) return false;
      nextCode.push((nextCode[length] + counts[length]) << 1);
      nextIndex.push(nextIndex[length] + counts[length]);
    }
    this.table.fill(0);
    for (let symbol = 0; symbol < lengths.length; symbol++) {
      const length = lengths[symbol];
      if (length === 0) continue;
      this.#sorted[nextIndex[length]++] = symbol;
      if (length > TABLE_BITS) continue;
      const code = nextCode[length]++;
      let reversed = 0;
      for (let bit = 0; bit < length; bit++) reversed = reversed << 1 | code >> bit & 1;
      for (let i = reversed; i < 1 << TABLE_BITS; i += 1 << length) this.table[i] = symbol << 4 | length;
    }
    return true;
  }

  /** As `table`, for codes of any length. 0 if the bits are no code. */
  search(bits: number): number {
    for (let length = 1, rank = 0, index = 0; length <= MAX_CODE_BITS; length++, bits >>= 1) {
      rank = rank << 1 | bits & 1;
      const count = this.#counts[length];
      if (rank < count) return this.#sorted[index + rank] << 4 | length;
      rank -= count;
      index += count;
    }
    return 0;
  }
}

/**
 * Unpacks DEFLATE streams, one after another, into `output` as far as that reaches. Unless the size has been
 * `measured`, it also goes over to counting once the data packs implausibly well.
 */
export class Inflater {
  /** How many bytes the streams so far unpack to. */
  size = 0;
  readonly #input: Uint8Array;
  #output: Uint8Array;
  readonly #headStart: number;
  readonly #limit: number;
  readonly #literals = new Code();
  readonly #distances = new Code();
  readonly #lengths = new Uint8Array(LITERAL_SYMBOLS + DISTANCE_SYMBOLS + 4);
  #codesAreFixed = false;
  #streamStart = 0;
  #position = 0;
  #bits = 0;
  #bitCount = 0;

  constructor(input: Uint8Array, output: Uint8Array, limit: number, measured: boolean) {
    this.#input = input;
    this.#output = output;
    this.#limit = limit;
    this.#headStart = measured ? limit : PLAUSIBLE_HEAD_START;
  }

  /** Whether `output` holds all of the `size` bytes. */
  get complete(): boolean {
    return this.size <= this.#output.length;
  }

  /** Unpacks the stream at `offset` and returns the offset past it. Stops early once `size` passes the limit. */
  stream(offset: number): number {
    this.#position = offset;
    this.#streamStart = this.size;
    for (let last = 0; !last && this.size <= this.#limit;) {
      last = this.#take(1);
      const type = this.#take(2);
      if (type === BlockType.stored) {
        this.#storedBlock();
        continue;
      }
      if (type === BlockType.fixed) this.#useFixedCodes();
      else if (type === BlockType.dynamic) this.#readCodes();
      else this.#fail("a block of the reserved type 3");
      this.#compressedBlock();
    }
    this.#alignToByte();
    return this.#position;
  }

  #fail(what: string): never {
    if (this.#position - (this.#bitCount >> 3) >= this.#input.length) this.#truncated();
    throw new LoadError(`the gzip data is damaged near offset ${this.#position}: ${what}`);
  }

  #truncated(): never {
    throw new LoadError(`the gzip data is truncated: it ends in mid-stream after ${this.#input.length} bytes`);
  }

  /** Makes at least 15 bits ready. The look-ahead may pass the input's end, where it reads zeros. */
  #refill(): void {
    if (this.#bitCount >= MAX_CODE_BITS) return;
    const input = this.#input;
    const at = this.#position;
    if (at + 1 < input.length) this.#bits |= (input[at] | input[at + 1] << 8) << this.#bitCount;
    else if (at < input.length) this.#bits |= input[at] << this.#bitCount;
    else if (at > input.length + 2) this.#truncated();
    this.#position = at + 2;
    this.#bitCount += 16;
  }

  #take(count: number): number {
    this.#refill();
    const value = this.#bits & (1 << count) - 1;
    this.#bits >>= count;
    this.#bitCount -= count;
    return value;
  }

  #symbol(code: Code): number {
    this.#refill();
    const entry = code.table[this.#bits & (1 << TABLE_BITS) - 1] || code.search(this.#bits);
    if (entry === 0) this.#fail("an unassigned code");
    this.#bits >>= entry & 15;
    this.#bitCount -= entry & 15;
    return entry >> 4;
  }

  #alignToByte(): void {
    this.#position -= this.#bitCount >> 3;
    this.#bits = this.#bitCount = 0;
    if (this.#position > this.#input.length) this.#truncated();
  }

  #storedBlock(): void {
    this.#alignToByte();
    const input = this.#input;
    const start = this.#position + 4;
    if (start > input.length) this.#truncated();
    const length = input[start - 4] | input[start - 3] << 8;
    if ((length ^ 0xffff) !== (input[start - 2] | input[start - 1] << 8)) this.#fail("a stored block's lengths differ");
    this.#position = start + length;
    if (this.#position > input.length) this.#truncated();
    if (this.size + length <= this.#output.length) this.#output.set(input.subarray(start, start + length), this.size);
    this.size += length;
  }

  /** Section 3.2.6. */
  #useFixedCodes(): void {
    if (this.#codesAreFixed) return;
    this.#literals.assign(this.#lengths.fill(8).fill(9, 144, 256).fill(7, 256, 280).subarray(0, 288));
    this.#distances.assign(this.#lengths.fill(5).subarray(0, 32));
    this.#codesAreFixed = true;
  }

  /** Section 3.2.7. */
  #readCodes(): void {
    this.#codesAreFixed = false;
    const literalCount = this.#take(5) + 257;
    const total = literalCount + this.#take(5) + 1;
    const lengthCount = this.#take(4) + 4;
    const lengths = this.#lengths.fill(0);
    for (let i = 0; i < lengthCount; i++) lengths[CODE_LENGTH_ORDER[i]] = this.#take(3);
    this.#assign(this.#literals, 0, CODE_LENGTH_ORDER.length);
    for (let i = 0; i < total;) {
      const symbol = this.#symbol(this.#literals);
      if (symbol < 16) {
        lengths[i++] = symbol;
        continue;
      }
      const repeat = symbol === 16 ? 3 + this.#take(2) : symbol === 17 ? 3 + this.#take(3) : 11 + this.#take(7);
      if (i + repeat > total || (symbol === 16 && i === 0)) this.#fail("a repeat outside the code table");
      lengths.fill(symbol === 16 ? lengths[i - 1] : 0, i, i + repeat);
      i += repeat;
    }
    this.#assign(this.#literals, 0, literalCount);
    this.#assign(this.#distances, literalCount, total);
  }

  #assign(code: Code, from: number, to: number): void {
    if (!code.assign(this.#lengths.subarray(from, to))) this.#fail("an impossible code table");
  }

  /** Section 3.2.5. Its tables of lengths and distances are regular, so they are computed. */
  #compressedBlock(): void {
    let output = this.#output;
    let size = this.size;
    while (size <= this.#limit) {
      const symbol = this.#symbol(this.#literals);
      if (symbol < END_OF_BLOCK) {
        if (size < output.length) output[size] = symbol;
        size++;
        continue;
      }
      if (symbol === END_OF_BLOCK) break;
      if (symbol >= LITERAL_SYMBOLS) this.#fail("a reserved length code");
      const length = symbol === LITERAL_SYMBOLS - 1 ? MAX_MATCH : 3 + this.#widen(symbol - END_OF_BLOCK - 1, 2);
      const distanceSymbol = this.#symbol(this.#distances);
      if (distanceSymbol >= DISTANCE_SYMBOLS) this.#fail("a reserved distance code");
      const distance = 1 + this.#widen(distanceSymbol, 1);
      if (distance > size - this.#streamStart) this.#fail("a match before the start of the data");
      const end = size + length;
      if (end <= output.length) {
        for (let i = size; i < end; i++) output[i] = output[i - distance];
        if (end - this.#headStart > this.#position * PLAUSIBLE_RATIO) output = this.#output = NO_OUTPUT;
      }
      size = end;
    }
    this.size = size;
  }

  /** Reads the extra bits of a length or distance code, of which 2^`groupBits` in a row have equally many. */
  #widen(code: number, groupBits: number): number {
    const extra = (code >> groupBits) - 1;
    if (extra <= 0) return code;
    const group = 1 << groupBits;
    return ((group | code & group - 1) << extra) + this.#take(extra);
  }
}
