// The binary interchange formats (IEEE 754-2019, section 3.4). A value travels as its bits in a u64. The type parameter
// F is the unsigned integer of the format's width (u16, u32 or u64), so each function is compiled once a format, with
// the widths as constants.

import { Flag, raise } from "./environment";

/** Where `significand` puts the leading one, whatever the format. */
export const LEADING_BIT: i32 = 52;


@inline
export function fractionBits<F>(): i32 {
  return sizeof<F>() == 2 ? 10 : sizeof<F>() == 4 ? 23 : 52;
}


@inline
export function bias<F>(): i32 {
  return sizeof<F>() == 2 ? 15 : sizeof<F>() == 4 ? 127 : 1023;
}


@inline
export function signBit<F>(): u64 {
  return (<u64>1) << (<u64>sizeof<F>() * 8 - 1);
}


@inline
export function smallestNormal<F>(): u64 {
  return (<u64>1) << fractionBits<F>();
}


@inline
export function infinity<F>(): u64 {
  return signBit<F>() - smallestNormal<F>();
}

/** The one NaN that operations return: positive, quiet and without a payload. */
@inline
export function defaultNaN<F>(): u64 {
  return infinity<F>() | (smallestNormal<F>() >> 1);
}


@inline
export function signOf<F>(a: u64): u64 {
  return a & signBit<F>();
}


@inline
export function magnitude<F>(a: u64): u64 {
  return a & (signBit<F>() - 1);
}


@inline
export function isZero<F>(a: u64): bool {
  return magnitude<F>(a) == 0;
}


@inline
export function isInfinite<F>(a: u64): bool {
  return magnitude<F>(a) == infinity<F>();
}


@inline
export function isNotANumber<F>(a: u64): bool {
  return magnitude<F>(a) > infinity<F>();
}


@inline
export function isSignaling<F>(a: u64): bool {
  return isNotANumber<F>(a) && magnitude<F>(a) < defaultNaN<F>();
}

/** Whether `a` is normal or subnormal: not a zero, an infinity or a NaN. */
@inline
export function isOrdinary<F>(a: u64): bool {
  return magnitude<F>(a) - 1 < infinity<F>() - 1;
}

/** The magnitude of an ordinary value is `significand(a) * 2 ** exponent(a)`. */
@inline
export function significand<F>(a: u64): u64 {
  const bits = magnitude<F>(a);
  if (bits < smallestNormal<F>()) return bits << (clz(bits) - (63 - LEADING_BIT));
  return ((bits & (smallestNormal<F>() - 1)) | smallestNormal<F>()) << (LEADING_BIT - fractionBits<F>());
}


@inline
export function exponent<F>(a: u64): i32 {
  const bits = magnitude<F>(a);
  const biased =
    bits < smallestNormal<F>() ? 64 - fractionBits<F>() - <i32>clz(bits) : <i32>(bits >> fractionBits<F>());
  return biased - bias<F>() - LEADING_BIT;
}

/** The result of an operation that has no meaningful one (section 7.2). */
@inline
export function invalid<F>(): u64 {
  raise(Flag.Invalid);
  return defaultNaN<F>();
}

/** The result of an operation when `a` or `b` is a NaN. */
export function propagateNaN<F>(a: u64, b: u64): u64 {
  return isSignaling<F>(a) || isSignaling<F>(b) ? invalid<F>() : defaultNaN<F>();
}
