import type { Range } from "./plan.ts";

export function hex(value: bigint | number): string {
  return value < 0 ? `-0x${(-value).toString(16)}` : `0x${value.toString(16)}`;
}

/** The first address past a range. */
export function endOf(range: Range): bigint {
  return range.address + range.size;
}

export function contains(range: Range, address: bigint, size = 1n): boolean {
  return address >= range.address && address + size <= endOf(range);
}

export function overlap(a: Range, b: Range): boolean {
  return a.address < endOf(b) && b.address < endOf(a);
}

export function byAddress(a: { readonly address: bigint }, b: { readonly address: bigint }): number {
  return a.address < b.address ? -1 : a.address > b.address ? 1 : 0;
}

export function alignDown(value: bigint, alignment: bigint): bigint {
  return value & -alignment;
}

export function alignUp(value: bigint, alignment: bigint): bigint {
  return alignDown(value + alignment - 1n, alignment);
}

/** First and last address, as in "0x1000-0x1fff". */
export function rangeText(range: Range): string {
  return `${hex(range.address)}-${hex(endOf(range) - 1n)}`;
}

/** A size for people, as in "14 B", "1.5 KiB" and "128 MiB". */
export function sizeText(size: bigint | number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
  let value = Number(size);
  let unit = 0;
  for (; value >= 1024 && unit < units.length - 1; unit++) value /= 1024;
  return `${Number.isInteger(value) ? value : value.toFixed(1)} ${units[unit]}`;
}
