// What RISC-V adds to the IEEE 754 formats: NaN boxing, the classes of `fclass` and the constants of `fli`.

import { convert } from "../float/convert";
import { Rounding, flags, setFlags } from "../float/environment";
import {
  defaultNaN,
  isInfinite,
  isNotANumber,
  isSignaling,
  isZero,
  magnitude,
  signBit,
  signOf,
  smallestNormal,
} from "../float/format";

/** A register holds a narrower value with all the bits above it set. */
@inline
export function box<F>(value: u64): u64 {
  return value | (0 - (signBit<F>() << 1));
}

/** A register that is not boxed properly reads as the canonical NaN. */
@inline
export function unbox<F>(bits: u64): u64 {
  return bits == box<F>(bits) ? <u64>(<F>bits) : defaultNaN<F>();
}

/** The bits of `fclass`. The negative classes mirror the positive ones below `PositiveZero`. */
const enum Class {
  PositiveZero = 4,
  PositiveSubnormal,
  PositiveNormal,
  PositiveInfinity,
  SignalingNaN,
  QuietNaN,
}

export function classify<F>(a: u64): Class {
  if (isNotANumber<F>(a)) return isSignaling<F>(a) ? Class.SignalingNaN : Class.QuietNaN;
  let kind = Class.PositiveNormal;
  if (isInfinite<F>(a)) kind = Class.PositiveInfinity;
  else if (isZero<F>(a)) kind = Class.PositiveZero;
  else if (magnitude<F>(a) < smallestNormal<F>()) kind = Class.PositiveSubnormal;
  return signOf<F>(a) ? Class.PositiveInfinity - kind : kind;
}

/** The one entry of `fli` that depends on the format. */
const SMALLEST_NORMAL_ENTRY: u32 = 1;
// prettier-ignore
const CONSTANTS = memory.data<f32>([
  -1, 0, 1.0 / 65536, 1.0 / 32768, 1.0 / 256, 1.0 / 128, 0.0625, 0.125, 0.25, 0.3125, 0.375, 0.4375, 0.5, 0.625, 0.75,
  0.875, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 8, 16, 128, 256, 32768, 65536, Infinity, NaN,
]);

export function constant<F>(entry: u32): u64 {
  if (entry == SMALLEST_NORMAL_ENTRY) return smallestNormal<F>();
  // In half precision 65536 becomes infinity, without a flag.
  const before = flags;
  const value = convert<u32, F>(load<u32>(CONSTANTS + entry * sizeof<f32>()), Rounding.NearestEven);
  setFlags(before);
  return value;
}
