// The flattened format: Devicetree Specification v0.4, chapter 5. Every number in a blob is big-endian.

export const MAGIC = 0xd00dfeed;
export const VERSION = 17;
export const OLDEST_VERSION = 16;

/** Offsets of the header's fields, under the names of section 5.2. */
export const HEADER = {
  magic: 0,
  totalsize: 4,
  off_dt_struct: 8,
  off_dt_strings: 12,
  off_mem_rsvmap: 16,
  version: 20,
  last_comp_version: 24,
  boot_cpuid_phys: 28,
  size_dt_strings: 32,
  size_dt_struct: 36,
} as const;

export const HEADER_SIZE = 40;
/** Version 16 has no `size_dt_struct`. */
export const HEADER_SIZE_V16 = 36;

export const CELL_SIZE = 4;
export const RESERVATION_SIZE = 16;
export const RESERVATION_ALIGNMENT = 8;

// Tokens of the structure block, section 5.4.1.
export const FDT_BEGIN_NODE = 1;
export const FDT_END_NODE = 2;
export const FDT_PROP = 3;
export const FDT_NOP = 4;
export const FDT_END = 9;

/** Rounds a length or an offset up to the next token boundary. */
export function padded(length: number): number {
  return Math.ceil(length / CELL_SIZE) * CELL_SIZE;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Reads a cell without a `DataView`, which would move each small value off V8's heap. */
export function readCell(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3]) >>> 0;
}

export function writeCell(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >>> 24;
  bytes[at + 1] = value >>> 16;
  bytes[at + 2] = value >>> 8;
  bytes[at + 3] = value;
}
