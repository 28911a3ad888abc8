// Rounding an exact result to a format. Where a result is too long for 64 bits, its lowest bit is "sticky": set when
// anything non-zero was dropped. That rounds like the full value provided two bits beyond the format's precision remain.

import { Flag, Rounding, raise } from "./environment";
import { bias, fractionBits, infinity, signBit, smallestNormal } from "./format";

const HALF: u64 = (<u64>1) << 63;


@inline
export function shiftRightSticky(value: u64, count: i32): u64 {
  if (count >= 64) return <u64>(value != 0);
  const kept = value >> count;
  return kept | (<u64>(kept << count != value));
}

/** Whether the magnitude `kept`, followed by the binary fraction `rest`, rounds to `kept + 1`. */
@inline
function roundsAway(mode: Rounding, sign: u64, kept: u64, rest: u64): bool {
  if (mode == Rounding.NearestEven) return rest > HALF - (kept & 1);
  if (mode == Rounding.NearestAway) return rest >= HALF;
  return rest != 0 && mode == (sign ? Rounding.Down : Rounding.Up);
}

/** The zero that two opposite values sum to (IEEE 754-2019, section 6.3). */
@inline
export function cancelled<F>(mode: Rounding): u64 {
  return mode == Rounding.Down ? signBit<F>() : 0;
}

/** Rounds the non-zero `digits * 2 ** scale`. `sign` is the format's sign bit, or zero. */
export function round<F>(sign: u64, digits: u64, scale: i32, mode: Rounding): u64 {
  const precision = fractionBits<F>() + 1;
  const dropped = 64 - precision;
  const leadingZeros = <i32>clz(digits);
  digits <<= leadingZeros;
  let biased = scale - leadingZeros + 63 + bias<F>();

  if (biased < 1) {
    // Tininess is detected after rounding, as though the exponent had no bound (section 7.5).
    const reachesNormal =
      biased == 0 && digits >> dropped == smallestNormal<F>() * 2 - 1 && roundsAway(mode, sign, 1, digits << precision);
    digits = shiftRightSticky(digits, 1 - biased);
    biased = 1;
    if (!reachesNormal && digits << precision != 0) raise(Flag.Underflow);
  }

  const kept = digits >> dropped;
  const rest = digits << precision;
  if (rest != 0) raise(Flag.Inexact);
  // The leading one, and any carry out of it, add themselves to the exponent field.
  const bits = ((<u64>(biased - 1)) << fractionBits<F>()) + kept + <u64>roundsAway(mode, sign, kept, rest);
  if (bits < infinity<F>()) return sign | bits;

  raise(Flag.Overflow | Flag.Inexact);
  return sign | (infinity<F>() - <u64>!roundsAway(mode, sign, 1, u64.MAX_VALUE));
}
