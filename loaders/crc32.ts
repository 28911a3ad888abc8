import { viewOf } from "./bytes.ts";

const POLYNOMIAL = 0xedb88320; // RFC 1952, section 8

/** Row n of 256 entries advances a byte through n further zero bytes, so that one step takes eight bytes. */
let tables: Int32Array | undefined;

function makeTables(): Int32Array {
  const table = new Int32Array(8 * 256);
  for (let byte = 0; byte < 256; byte++) {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
    table[byte] = crc;
  }
  for (let i = 256; i < table.length; i++) table[i] = (table[i - 256] >>> 8) ^ table[table[i - 256] & 0xff];
  return table;
}

/** The CRC-32 of gzip and uImage. */
export function crc32(bytes: Uint8Array): number {
  const t = tables ??= makeTables();
  const view = viewOf(bytes);
  let crc = -1;
  let at = 0;
  for (; at + 8 <= bytes.length; at += 8) {
    const low = crc ^ view.getInt32(at, true);
    const high = view.getInt32(at + 4, true);
    crc = t[0x700 + (low & 0xff)] ^ t[0x600 + (low >>> 8 & 0xff)] ^ t[0x500 + (low >>> 16 & 0xff)] ^
      t[0x400 + (low >>> 24)] ^ t[0x300 + (high & 0xff)] ^ t[0x200 + (high >>> 8 & 0xff)] ^
      t[0x100 + (high >>> 16 & 0xff)] ^ t[high >>> 24];
  }
  for (; at < bytes.length; at++) crc = (crc >>> 8) ^ t[(crc ^ bytes[at]) & 0xff];
  return ~crc >>> 0;
}
