// What Intel HEX and S-record share as text: encodings, lines, and pairs of hexadecimal digits.
import { hasMagic } from "./bytes.ts";
import { LoadError } from "./errors.ts";
import { hex } from "./numbers.ts";

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const NO_BREAK_SPACE = 0xa0;
const NOT_ASCII = 0xff;
const SNIFFED_BYTES = 16384;
/** Intel HEX: count, address, type, 255 bytes of data and the checksum. */
const LONGEST_RECORD = 260;

/** One byte for each character, without the byte-order mark. UTF-16 without a mark shows by its zeros. */
function narrow(bytes: Uint8Array): Uint8Array {
  if (hasMagic(bytes, "\xef\xbb\xbf")) return bytes.subarray(3);
  const littleEndian = hasMagic(bytes, "\xff\xfe") || (bytes[1] === 0 && bytes[3] === 0);
  if (!littleEndian && !hasMagic(bytes, "\xfe\xff") && !(bytes[0] === 0 && bytes[2] === 0)) return bytes;
  const low = littleEndian ? 0 : 1;
  const text = new Uint8Array(bytes.length >>> 1);
  for (let i = 0; i < text.length; i++) text[i] = bytes[2 * i + 1 - low] === 0 ? bytes[2 * i + low] : NOT_ASCII;
  return bytes[low] === 0xff && bytes[1 - low] === 0xfe ? text.subarray(1) : text;
}

/** Blanks include the Ctrl-Z with which DOS ends a file. */
function isBlank(code: number): boolean {
  return code === SPACE || code === 0x09 || code === 0x0c || code === 0x1a || code === NO_BREAK_SPACE;
}

/** The value of a hexadecimal digit, or -1. */
function digitValue(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const lower = code | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x61 + 10 : -1;
}

/**
 * Whether a file claims a format: it begins as text, and a line there is `mark` and then mostly digits. "Mostly" lets
 * a damaged record be reported, where an exact test would have the file loaded raw.
 */
export function hasRecords(bytes: Uint8Array, mark: RegExp): boolean {
  const lines = new RecordText(bytes.subarray(0, SNIFFED_BYTES));
  while (lines.next()) {
    const line = lines.text.subarray(lines.start, lines.end);
    if (line.some((code) => code < SPACE && !isBlank(code))) return false;
    if (!mark.test(String.fromCharCode(...line.subarray(0, 2)))) continue;
    const digits = line.filter((code) => digitValue(code) >= 0).length;
    if (digits >= 8 && digits >= 0.75 * line.length) return true;
  }
  return false;
}

/** A cursor over the lines of a file that are neither blank nor comments. */
export class RecordText {
  readonly text: Uint8Array;
  /** The bytes that `decode` read from the line. */
  readonly record: Uint8Array = new Uint8Array(LONGEST_RECORD);
  /** Counts from 1. */
  line = 0;
  /** The line's extent in `text`, without the blanks around it. */
  start = 0;
  end = 0;
  #position = 0;

  constructor(bytes: Uint8Array) {
    this.text = narrow(bytes);
  }

  /** Moves to the next line. False at the end of the file. */
  next(): boolean {
    const text = this.text;
    while (this.#position < text.length) {
      let start = this.#position;
      let end = start;
      while (end < text.length && text[end] !== LF && text[end] !== CR) end++;
      this.#position = end + (text[end] === CR && text[end + 1] === LF ? 2 : 1);
      this.line++;
      for (let width; start < end && (width = blankAt(text, start));) start += width;
      for (let width; start < end && (width = blankBefore(text, end));) end -= width;
      if (start >= end || isComment(text, start)) continue;
      this.start = start;
      this.end = end;
      return true;
    }
    return false;
  }

  /**
   * Decodes the digits after the line's first `skip` characters into `record`, and returns the number of bytes.
   * The first byte is a count, which leaves out `uncounted` of them. All of them must add up to `sum`.
   */
  decode(skip: number, uncounted: number, sum: number): number {
    const { text, record, end } = this;
    const first = this.start + skip;
    let length = 0;
    let total = 0;
    for (let at = first; at < end; at += 2) {
      const byte = digitValue(text[at]) << 4 | (at + 1 < end ? digitValue(text[at + 1]) : 0);
      if (byte < 0) this.#failDigit(digitValue(text[at]) < 0 ? at : at + 1);
      if (length < LONGEST_RECORD) record[length] = byte;
      length++;
      total = (total + byte) & 0xff;
    }
    if (length === 0) this.fail("the record is truncated: it has no byte count");
    const [digits, needed] = [end - first, 2 * (record[0] + uncounted)];
    if (digits !== needed) {
      this.fail(
        `the record is ${digits < needed ? "truncated" : "too long"}: ` +
          `its byte count, ${hex(record[0])}, gives a length of ${needed} digits, but it has ${digits}`,
      );
    }
    if (total !== sum) {
      const stated = record[length - 1];
      this.fail(`the checksum is ${hex(stated)}, but the record's bytes give ${hex((stated + sum - total) & 0xff)}`);
    }
    return length;
  }

  /** A big-endian number in `record`. */
  number(offset: number, size: number): number {
    let value = 0;
    for (let i = 0; i < size; i++) value = value * 256 + this.record[offset + i];
    return value;
  }

  /** The warning for whatever follows an end record. */
  rest(): string[] {
    const last = this.line;
    return this.next() ? [`line ${this.line} and all after it are ignored: the end record is on line ${last}`] : [];
  }

  fail(message: string): never {
    throw new LoadError(`line ${this.line}: ${message}`);
  }

  /** Names a character of the line for a message. */
  quote(at: number): string {
    const code = this.text[at];
    if (code >= 0x80) return "a character outside ASCII";
    return code >= SPACE && code < 0x7f ? `"${String.fromCharCode(code)}"` : `the control character ${hex(code)}`;
  }

  #failDigit(at: number): never {
    this.fail(`character ${at - this.start + 1} of the record is ${this.quote(at)}, not a hexadecimal digit`);
  }
}

/** The width of a blank that begins at `at`. Pasted text has no-break spaces, and joined files have inner marks. */
function blankAt(text: Uint8Array, at: number): number {
  if (text[at] < 0xc2) return isBlank(text[at]) ? 1 : 0;
  return hasMagic(text, "\xc2\xa0", at) ? 2 : hasMagic(text, "\xef\xbb\xbf", at) ? 3 : 0;
}

/** The width of a blank that ends at `end`. Transfers in blocks pad a file with zeros. */
function blankBefore(text: Uint8Array, end: number): number {
  const code = text[end - 1];
  if (code === NO_BREAK_SPACE && text[end - 2] === 0xc2) return 2;
  return isBlank(code) || code === 0 ? 1 : 0;
}

function isComment(text: Uint8Array, at: number): boolean {
  return hasMagic(text, ";", at) || hasMagic(text, "#", at) || hasMagic(text, "//", at);
}
