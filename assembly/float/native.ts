// The host's arithmetic, for the cases where it gives the same result and flags as the software.

import { Flag, Rounding, flags } from "./environment";
import {
  bias,
  exponent,
  fractionBits,
  infinity,
  isInfinite,
  isZero,
  magnitude,
  signOf,
  significand,
  smallestNormal,
} from "./format";


@inline
export function powerOfTwo(power: i32): f64 {
  return reinterpret<f64>((<u64>(power + bias<u64>())) << fractionBits<u64>());
}

/** The exact value of `a` as a host double. A binary16 NaN must not be passed. */
@inline
export function toHost<F>(a: u64): f64 {
  if (sizeof<F>() == 8) return reinterpret<f64>(a);
  if (sizeof<F>() == 4) return <f64>reinterpret<f32>(<u32>a);
  const size = isZero<F>(a)
    ? 0
    : isInfinite<F>(a)
      ? Infinity
      : <f64>(<i64>significand<F>(a)) * powerOfTwo(exponent<F>(a));
  return signOf<F>(a) ? -size : size;
}

/**
 * Rounds a host double to binary32 or binary64. Rounding one sum, product, quotient or root of binary32 values twice is
 * harmless, because a double has more than twice their precision.
 */
@inline
export function fromHost<F>(value: f64): u64 {
  return sizeof<F>() == 8 ? reinterpret<u64>(value) : <u64>reinterpret<u32>(<f32>value);
}

/** The host has no binary16, rounds to nearest-even only, and does not tell whether a result was exact. */
@inline
export function hostMayCompute<F>(mode: Rounding): bool {
  return sizeof<F>() != 2 && mode == Rounding.NearestEven && (flags & Flag.Inexact) != 0;
}

/** Whether a result is finite and above the smallest normal, so that no flag but inexact can go with it. */
@inline
export function isUneventful<F>(result: u64): bool {
  return magnitude<F>(result) - (smallestNormal<F>() + 1) < infinity<F>() - (smallestNormal<F>() + 1);
}
