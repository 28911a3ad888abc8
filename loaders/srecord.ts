// Motorola's S-records. A record is "S", a type digit, count, address, data and checksum.
import type { Image } from "./image.ts";
import { type DataSink, readRecordImage, type RecordReader } from "./record_image.ts";
import { hasRecords, type RecordText } from "./record_text.ts";

const LOWER_S = 0x73;
const DIGIT_ZERO = 0x30;
/** The address field's size for S0 to S9. S4 is reserved. */
const ADDRESS_SIZES = [2, 2, 3, 4, undefined, 2, 3, 4, 3, 2];
const Type = { header: 0, lastData: 3, lastCount: 6 } as const;

export function isSRecord(bytes: Uint8Array): boolean {
  return hasRecords(bytes, /^s\d/i);
}

/**
 * Reads S-records, S0 to S9, in ASCII, UTF-8 or UTF-16. With no start address, or the 0 that tools write for none,
 * the entry is the lowest address.
 *
 * @example
 * ```ts
 * import { parseSRecord } from "@wemu/wemu/loaders";
 *
 * const image = parseSRecord(new TextEncoder().encode("S309800000006F00000007\nS705800000007A\n"));
 * console.log(image.entry.toString(16), image.segments[0].bytes); // 80000000 Uint8Array(4) [ 111, 0, 0, 0 ]
 * ```
 */
export function parseSRecord(bytes: Uint8Array): Image {
  return readRecordImage(bytes, "srec", "S-record data", readRecords);
}

function readRecords(text: RecordText, data: DataSink): ReturnType<RecordReader> {
  let records = 0;
  // A file with no start address ends with its count, which shows as well as an end record that nothing is lost.
  let counted = false;
  while (text.next()) {
    const type = readType(text);
    const addressSize = ADDRESS_SIZES[type] ?? text.fail(`the record type S${type} is reserved`);
    const dataSize = text.decode(2, 1, 0xff) - addressSize - 2;
    if (dataSize < 0) text.fail(`the S${type} record is too short for its address of ${addressSize} bytes`);
    const address = text.number(1, addressSize);
    if (type === Type.header) continue;
    if (type > Type.lastCount) return { entry: address || undefined, warnings: text.rest() };
    counted = type > Type.lastData;
    if (!counted) {
      data(address, 1 + addressSize, dataSize);
      records++;
    } else if (address !== records % 256 ** addressSize) {
      text.fail(`the S${type} record's count is ${address}, but ${records} data records come before it`);
    }
  }
  return { warnings: counted ? [] : ["the file has no end record (S7, S8 or S9), so it may be truncated"] };
}

function readType(text: RecordText): number {
  const { start, end } = text;
  if ((text.text[start] | 0x20) !== LOWER_S) text.fail(`an S-record begins with "S", not ${text.quote(start)}`);
  if (start + 1 === end) text.fail("the record is truncated: it has no type");
  const type = text.text[start + 1] - DIGIT_ZERO;
  if (type < 0 || type > 9) text.fail(`the record type is ${text.quote(start + 1)}, not a digit`);
  return type;
}
