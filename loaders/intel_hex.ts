// Intel's Hexadecimal Object File Format, revision A. A record is ":", count, offset, type, data and checksum.
import type { Image } from "./image.ts";
import { type DataSink, readRecordImage, type RecordReader } from "./record_image.ts";
import { hasRecords, type RecordText } from "./record_text.ts";

const COLON = 0x3a;
const UNCOUNTED_BYTES = 5;
const SEGMENT_SIZE = 0x10000;
const Field = { count: 0, offset: 1, type: 3, data: 4 } as const;
const Type = { data: 0, end: 1, segmentBase: 2, segmentStart: 3, linearBase: 4, linearStart: 5 } as const;
/** The byte count of each type but data. */
const COUNTS = [undefined, 0, 2, 4, 2, 4];

export function isIntelHex(bytes: Uint8Array): boolean {
  return hasRecords(bytes, /^:/);
}

/**
 * Reads Intel HEX, records 00 to 05, in ASCII, UTF-8 or UTF-16. With no start record the entry is the lowest address.
 *
 * @example
 * ```ts
 * import { parseIntelHex } from "@wemu/wemu/loaders";
 *
 * const image = parseIntelHex(new TextEncoder().encode(":0200000480007A\n:040000006F0000008D\n:00000001FF\n"));
 * console.log(image.entry.toString(16), image.segments[0].bytes); // 80000000 Uint8Array(4) [ 111, 0, 0, 0 ]
 * ```
 */
export function parseIntelHex(bytes: Uint8Array): Image {
  return readRecordImage(bytes, "ihex", "Intel HEX data", readRecords);
}

function readRecords(text: RecordText, data: DataSink): ReturnType<RecordReader> {
  let base = 0;
  let segmented = false;
  let entry: number | undefined;
  while (text.next()) {
    if (text.text[text.start] !== COLON) {
      text.fail(`an Intel HEX record begins with ":", not ${text.quote(text.start)}`);
    }
    text.decode(1, UNCOUNTED_BYTES, 0);
    const count = text.record[Field.count];
    const type = text.record[Field.type];
    if (type !== Type.data) checkType(text, type, count);
    switch (type) {
      case Type.data: {
        // Under a segment base the offset wraps around; under a linear one it carries.
        const offset = text.number(Field.offset, 2);
        const beforeWrap = segmented ? Math.min(count, SEGMENT_SIZE - offset) : count;
        data(base + offset, Field.data, beforeWrap);
        data(base, Field.data + beforeWrap, count - beforeWrap);
        break;
      }
      case Type.end:
        return { entry, warnings: text.rest() };
      case Type.segmentBase:
      case Type.linearBase:
        segmented = type === Type.segmentBase;
        base = text.number(Field.data, 2) * (segmented ? 16 : SEGMENT_SIZE);
        break;
      case Type.segmentStart:
        entry = text.number(Field.data, 2) * 16 + text.number(Field.data + 2, 2);
        break;
      case Type.linearStart:
        entry = text.number(Field.data, 4);
    }
  }
  return { entry, warnings: ["the file has no end record (:00000001FF), so it may be truncated"] };
}

function checkType(text: RecordText, type: number, count: number): void {
  const name = `record type ${type.toString(16).padStart(2, "0")}`;
  if (type >= COUNTS.length) text.fail(`unknown ${name}: Intel HEX has 00 to 05`);
  if (count !== COUNTS[type]) text.fail(`${name} takes ${COUNTS[type]} bytes of data, but has ${count}`);
}
