// Addition, multiplication, division and square root (IEEE 754-2019, section 5.4.1).

import { Flag, Rounding, raise } from "./environment";
import {
  LEADING_BIT,
  exponent,
  infinity,
  invalid,
  isInfinite,
  isNotANumber,
  isOrdinary,
  isZero,
  magnitude,
  propagateNaN,
  signOf,
  significand,
} from "./format";
import { fromHost, hostMayCompute, isUneventful, powerOfTwo, toHost } from "./native";
import { cancelled, round, shiftRightSticky } from "./round";
import { productHigh } from "./wide";

/** How far a significand can move left and still leave the top bit of a u64 for a carry. */
export const GUARD_BITS: i32 = 62 - LEADING_BIT;

export function add<F>(a: u64, b: u64, mode: Rounding): u64 {
  if (hostMayCompute<F>(mode)) {
    const result = fromHost<F>(toHost<F>(a) + toHost<F>(b));
    if (isUneventful<F>(result)) return result;
  }
  const swap = magnitude<F>(a) < magnitude<F>(b);
  const large = swap ? b : a;
  const small = swap ? a : b;
  const opposed = signOf<F>(a ^ b) != 0;
  if (isNotANumber<F>(large)) return propagateNaN<F>(a, b);
  if (opposed && magnitude<F>(a) == magnitude<F>(b)) return isInfinite<F>(a) ? invalid<F>() : cancelled<F>(mode);
  if (isInfinite<F>(large) || isZero<F>(small)) return large;

  const scale = exponent<F>(large);
  const x = significand<F>(large) << GUARD_BITS;
  const y = shiftRightSticky(significand<F>(small) << GUARD_BITS, scale - exponent<F>(small));
  return round<F>(signOf<F>(large), opposed ? x - y : x + y, scale - GUARD_BITS, mode);
}

export function multiply<F>(a: u64, b: u64, mode: Rounding): u64 {
  if (hostMayCompute<F>(mode)) {
    const result = fromHost<F>(toHost<F>(a) * toHost<F>(b));
    if (isUneventful<F>(result)) return result;
  }
  const sign = signOf<F>(a ^ b);
  if (!isOrdinary<F>(a) || !isOrdinary<F>(b)) {
    if (isNotANumber<F>(a) || isNotANumber<F>(b)) return propagateNaN<F>(a, b);
    if (!isInfinite<F>(a) && !isInfinite<F>(b)) return sign;
    return isZero<F>(a) || isZero<F>(b) ? invalid<F>() : sign | infinity<F>();
  }
  const x = significand<F>(a) << GUARD_BITS;
  const y = significand<F>(b) << GUARD_BITS;
  const scale = exponent<F>(a) + exponent<F>(b) - 2 * GUARD_BITS + 64;
  return round<F>(sign, productHigh(x, y) | (<u64>(x * y != 0)), scale, mode);
}

/**
 * Rounds a value of which the host gave the nearest 53-bit integer. The sign of `remainder` tells on which side of
 * `nearest` the value lies. That is all that rounding needs, as a quotient or a root is never half way between two.
 */
@inline
function roundBeside<F>(sign: u64, nearest: u64, remainder: i64, scale: i32, mode: Rounding): u64 {
  const side = <i64>(remainder > 0) - <i64>(remainder < 0);
  return round<F>(sign, (nearest << GUARD_BITS) + side, scale - GUARD_BITS, mode);
}

export function divide<F>(a: u64, b: u64, mode: Rounding): u64 {
  if (hostMayCompute<F>(mode)) {
    const result = fromHost<F>(toHost<F>(a) / toHost<F>(b));
    if (isUneventful<F>(result)) return result;
  }
  const sign = signOf<F>(a ^ b);
  if (!isOrdinary<F>(a) || !isOrdinary<F>(b)) {
    if (isNotANumber<F>(a) || isNotANumber<F>(b)) return propagateNaN<F>(a, b);
    if (magnitude<F>(a) == magnitude<F>(b)) return invalid<F>();
    if (isZero<F>(a) || isInfinite<F>(b)) return sign;
    if (!isInfinite<F>(a)) raise(Flag.DivideByZero);
    return sign | infinity<F>();
  }
  const x = significand<F>(a);
  const y = significand<F>(b);
  const shift = LEADING_BIT + <i32>(x < y);
  const quotient = <u64>(<i64>((<f64>(<i64>x) * powerOfTwo(shift)) / <f64>(<i64>y)));
  // The remainder is small, so arithmetic modulo 2 ** 64 finds it.
  return roundBeside<F>(sign, quotient, (x << shift) - quotient * y, exponent<F>(a) - exponent<F>(b) - shift, mode);
}

export function squareRoot<F>(a: u64, mode: Rounding): u64 {
  if (hostMayCompute<F>(mode)) {
    const result = fromHost<F>(sqrt(toHost<F>(a)));
    if (isUneventful<F>(result)) return result;
  }
  if (isNotANumber<F>(a)) return propagateNaN<F>(a, a);
  if (isZero<F>(a) || a == infinity<F>()) return a;
  if (signOf<F>(a)) return invalid<F>();

  const x = significand<F>(a);
  const scale = exponent<F>(a);
  const shift = LEADING_BIT + (scale & 1);
  const root = <u64>(<i64>sqrt(<f64>(<i64>x) * powerOfTwo(shift)));
  return roundBeside<F>(0, root, (x << shift) - root * root, (scale - shift) >> 1, mode);
}
