// Conversions between the formats and to and from integers (IEEE 754-2019, sections 5.3.1, 5.4 and 5.8).

import { Flag, Rounding, raise } from "./environment";
import {
  defaultNaN,
  exponent,
  infinity,
  invalid,
  isNotANumber,
  isOrdinary,
  isSignaling,
  isZero,
  propagateNaN,
  signBit,
  signOf,
  significand,
} from "./format";
import { fromHost, powerOfTwo, toHost } from "./native";
import { round } from "./round";

export function convert<From, To>(a: u64, mode: Rounding): u64 {
  const sign: u64 = signOf<From>(a) ? signBit<To>() : 0;
  if (isOrdinary<From>(a)) {
    if (sizeof<To>() == 8) return fromHost<To>(toHost<From>(a));
    return round<To>(sign, significand<From>(a), exponent<From>(a), mode);
  }
  if (isNotANumber<From>(a)) return isSignaling<From>(a) ? invalid<To>() : defaultNaN<To>();
  return isZero<From>(a) ? sign : sign | infinity<To>();
}

/** Converts the integer of type I in the low bits of `bits`. */
export function fromInteger<F, I>(bits: u64, mode: Rounding): u64 {
  const value = <i64>(<I>bits);
  if (value == 0) return 0;
  if (sizeof<F>() == 8 && sizeof<I>() == 4) return fromHost<F>(<f64>value);
  return isSigned<I>() && value < 0 ? round<F>(signBit<F>(), -value, 0, mode) : round<F>(0, value, 0, mode);
}


@inline
function integral(value: f64, mode: Rounding): f64 {
  const whole = trunc(value);
  if (mode == Rounding.TowardZero) return whole;
  if (mode == Rounding.NearestEven) return nearest(value);
  if (mode == Rounding.Down) return floor(value);
  if (mode == Rounding.Up) return ceil(value);
  return abs(value - whole) >= 0.5 ? whole + copysign<f64>(1, value) : whole;
}

/** Converts to the integer type I. A value out of range is invalid and saturates; a NaN counts as too large. */
export function toInteger<F, I>(a: u64, mode: Rounding): I {
  const width = <i32>sizeof<I>() * 8 - <i32>isSigned<I>();
  const largest = u64.MAX_VALUE >> (64 - width);
  if (!isNotANumber<F>(a)) {
    const value = toHost<F>(a);
    const whole = integral(value, mode);
    if (whole < powerOfTwo(width) && whole >= (isSigned<I>() ? -powerOfTwo(width) : 0)) {
      if (whole != value) raise(Flag.Inexact);
      return <I>whole;
    }
  }
  raise(Flag.Invalid);
  return <I>(signOf<F>(a) && !isNotANumber<F>(a) ? ~largest & (isSigned<I>() ? u64.MAX_VALUE : 0) : largest);
}

/** The low 32 bits of the integer part of `a`, or zero for an infinity or a NaN. Raises no flag. */
export function wrapToInteger<F>(a: u64): i32 {
  if (!isOrdinary<F>(a)) return 0;
  const scale = exponent<F>(a);
  if (abs(scale) >= 64) return 0;
  const low = <i32>(scale < 0 ? significand<F>(a) >> -scale : significand<F>(a) << scale);
  return signOf<F>(a) ? -low : low;
}

/** Rounds to an integer in the same format. Only the `exact` variant raises the inexact flag. */
export function roundToIntegral<F>(a: u64, mode: Rounding, exact: bool): u64 {
  if (isNotANumber<F>(a)) return propagateNaN<F>(a, a);
  const value = toHost<F>(a);
  const whole = integral(value, mode);
  if (exact && whole != value) raise(Flag.Inexact);
  return sizeof<F>() == 2 ? convert<u64, F>(reinterpret<u64>(whole), mode) : fromHost<F>(whole);
}
