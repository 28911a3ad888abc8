// Fused multiply-add: `a * b + c` with one rounding (IEEE 754-2019, section 5.4.1).

import { GUARD_BITS, add, multiply } from "./arithmetic";
import { Rounding } from "./environment";
import { exponent, fractionBits, isInfinite, isOrdinary, isZero, propagateNaN, signOf, significand } from "./format";
import { fromHost, hostMayCompute, isUneventful, toHost } from "./native";
import { cancelled, round } from "./round";
import { productHigh, shiftedHigh, shiftedLow } from "./wide";

export function multiplyAdd<F>(a: u64, b: u64, c: u64, mode: Rounding): u64 {
  if (sizeof<F>() == 4 && hostMayCompute<F>(mode)) {
    // The product is exact in a double. Rounding the sum twice errs only if the first rounding lands on a tie.
    const sum = toHost<F>(a) * toHost<F>(b) + toHost<F>(c);
    const isTie = ctz(reinterpret<u64>(sum)) == <u64>(fractionBits<u64>() - fractionBits<F>() - 1);
    const result = fromHost<F>(sum);
    if (!isTie && isUneventful<F>(result)) return result;
  }
  // The product is then exactly a zero, an infinity or a NaN. Zero times infinity is invalid even beside a quiet NaN.
  if (!isOrdinary<F>(a) || !isOrdinary<F>(b)) return add<F>(multiply<F>(a, b, mode), c, mode);
  if (!isOrdinary<F>(c)) return isZero<F>(c) ? multiply<F>(a, b, mode) : isInfinite<F>(c) ? c : propagateNaN<F>(c, c);

  // Both terms as 128-bit integers below 2 ** 126. Their low bits are zero, so aligning them drops bits only when they
  // are too far apart to cancel.
  const x = significand<F>(a) << GUARD_BITS;
  const y = significand<F>(b) << GUARD_BITS;
  let high = productHigh(x, y);
  let low = x * y;
  let scale = exponent<F>(a) + exponent<F>(b) - 2 * GUARD_BITS;
  let addendHigh = significand<F>(c) << (GUARD_BITS - 1);
  let addendLow: u64 = 0;
  const gap = exponent<F>(c) - (GUARD_BITS - 1) - 64 - scale;
  if (gap > 0) {
    low = shiftedLow(high, low, gap);
    high = shiftedHigh(high, gap);
    scale += gap;
  } else {
    addendLow = shiftedLow(addendHigh, 0, -gap);
    addendHigh = shiftedHigh(addendHigh, -gap);
  }

  let sign = signOf<F>(a ^ b);
  if (sign == signOf<F>(c)) {
    low += addendLow;
    high += addendHigh + <u64>(low < addendLow);
  } else {
    high -= addendHigh + <u64>(low < addendLow);
    low -= addendLow;
    if (<i64>high < 0) {
      high = ~high + <u64>(low == 0);
      low = 0 - low;
      sign = signOf<F>(c);
    }
  }

  if (high == 0) return low == 0 ? cancelled<F>(mode) : round<F>(sign, low, scale, mode);
  const excess = 64 - <i32>clz(high);
  return round<F>(sign, shiftedLow(high, low, excess), scale + excess, mode);
}
