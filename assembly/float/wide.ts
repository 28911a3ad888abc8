// 128-bit arithmetic on pairs of u64, which products of binary64 significands need.

import { shiftRightSticky } from "./round";

const LOW_HALF: u64 = 0xffffffff;

/** The upper 64 bits of `a * b`, for factors below 2 ** 63: their middle terms then sum without a carry. */
@inline
export function productHigh(a: u64, b: u64): u64 {
  const middle = (a >> 32) * (b & LOW_HALF) + (a & LOW_HALF) * (b >> 32) + (((a & LOW_HALF) * (b & LOW_HALF)) >> 32);
  return (a >> 32) * (b >> 32) + (middle >> 32);
}

/** The upper word of `high:low >> count`. */
@inline
export function shiftedHigh(high: u64, count: i32): u64 {
  return count < 64 ? high >> count : 0;
}

/** The lower word of `high:low >> count`, with a sticky bit. */
@inline
export function shiftedLow(high: u64, low: u64, count: i32): u64 {
  if (count >= 64) return shiftRightSticky(high, count - 64) | (<u64>(low != 0));
  // Two shifts, because Wasm takes a count of 64 for 0.
  return ((high << 1) << (63 - count)) | shiftRightSticky(low, count);
}
