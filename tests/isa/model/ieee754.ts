// IEEE 754-2019 on exact fractions of bigints: slow, and sharing no method with the core's arithmetic.

export const [NEAREST_EVEN, TOWARD_ZERO, DOWN, UP, NEAREST_AWAY] = [0, 1, 2, 3, 4];
export const [INEXACT, UNDERFLOW, OVERFLOW, DIVIDE_BY_ZERO, INVALID] = [1, 2, 4, 8, 16];

export class Format {
  readonly sign: bigint;
  readonly infinity: bigint;
  readonly nan: bigint;
  readonly bias: number;
  /** The exponent of the smallest subnormal. */
  readonly lowest: number;

  constructor(readonly width: number, readonly fraction: number) {
    this.sign = 1n << BigInt(width - 1);
    this.infinity = this.sign - (1n << BigInt(fraction));
    this.nan = this.infinity + (1n << BigInt(fraction - 1));
    this.bias = 2 ** (width - fraction - 2) - 1;
    this.lowest = 1 - this.bias - fraction;
  }
}

/** By the letter that names the format in a mnemonic. */
export const FORMATS: Record<string, Format> = { h: new Format(16, 10), s: new Format(32, 23), d: new Format(64, 52) };

/** A finite value is `top / bottom`, negated if `negative`. */
export interface Value {
  kind: "finite" | "infinite" | "quiet" | "signaling";
  negative: boolean;
  top: bigint;
  bottom: bigint;
}

export const finite = (negative: boolean, top: bigint, bottom = 1n): Value => ({
  kind: "finite",
  negative,
  top,
  bottom,
});
export const integer = (n: bigint) => finite(n < 0n, n < 0n ? -n : n);
export const negate = (v: Value): Value => ({ ...v, negative: !v.negative });
export const isNan = (v: Value) => v.kind === "quiet" || v.kind === "signaling";
export const isZero = (v: Value) => v.kind === "finite" && v.top === 0n;
const infinite = (negative: boolean): Value => ({ kind: "infinite", negative, top: 1n, bottom: 0n });
const signed = (v: Value) => v.negative ? -v.top : v.top;
const QUIET_NAN: Value = { kind: "quiet", negative: false, top: 0n, bottom: 0n };

function scale(v: Value, power: number): Value {
  return power >= 0 ? { ...v, top: v.top << BigInt(power) } : { ...v, bottom: v.bottom << BigInt(-power) };
}

export function unpack(format: Format, bits: bigint): Value {
  const negative = bits >= format.sign;
  const size = bits % format.sign;
  if (size === format.infinity) return infinite(negative);
  if (size > format.infinity) return { ...QUIET_NAN, negative, kind: size >= format.nan ? "quiet" : "signaling" };
  const one = 1n << BigInt(format.fraction);
  const field = Number(size / one);
  if (field === 0) return scale(finite(negative, size), format.lowest);
  return scale(finite(negative, one + size % one), format.lowest + field - 1);
}

/** The sign of `a - b`, for values that are not NaNs. */
export function order(a: Value, b: Value): number {
  if (a.kind === "infinite" && b.kind === "infinite") return Number(b.negative) - Number(a.negative);
  return Math.sign(Number(signed(a) * b.bottom - signed(b) * a.bottom));
}

function integerRoot(n: bigint): bigint {
  let root = 1n << BigInt(Math.ceil(n.toString(2).length / 2));
  while (root * root > n) root = (root + n / root) / 2n;
  return root;
}

/** Operations in one rounding mode. All are exact but `pack` and `whole`. */
export class Arithmetic {
  flags = 0;

  constructor(readonly mode: number) {}

  invalid(): Value {
    this.flags |= INVALID;
    return QUIET_NAN;
  }

  /** Whether any operand is a NaN. A signaling one is invalid. */
  anyNan(...operands: Value[]): boolean {
    if (operands.some((v) => v.kind === "signaling")) this.invalid();
    return operands.some(isNan);
  }

  add(a: Value, b: Value): Value {
    if (this.anyNan(a, b)) return QUIET_NAN;
    if (a.kind === "infinite") return b.kind === "infinite" && a.negative !== b.negative ? this.invalid() : a;
    if (b.kind === "infinite") return b;
    const top = signed(a) * b.bottom + signed(b) * a.bottom;
    if (top === 0n) return finite(a.negative === b.negative ? a.negative : this.mode === DOWN, 0n);
    return { ...integer(top), bottom: a.bottom * b.bottom };
  }

  multiply(a: Value, b: Value): Value {
    if (this.anyNan(a, b)) return QUIET_NAN;
    const [top, bottom, negative] = [a.top * b.top, a.bottom * b.bottom, a.negative !== b.negative];
    if (bottom === 0n) return top === 0n ? this.invalid() : infinite(negative);
    return finite(negative, top, bottom);
  }

  divide(a: Value, b: Value): Value {
    if (isZero(b) && a.kind === "finite" && !isZero(a)) this.flags |= DIVIDE_BY_ZERO;
    return this.multiply(a, { ...b, top: b.bottom, bottom: b.top });
  }

  /** An irrational root comes back as a value between the same two 200-bit neighbours. */
  squareRoot(a: Value): Value {
    if (this.anyNan(a)) return QUIET_NAN;
    if (isZero(a)) return a;
    if (a.negative) return this.invalid();
    if (a.kind === "infinite") return a;
    const square = (a.top * a.bottom) << 400n;
    const root = integerRoot(square);
    return finite(false, root * 2n + (root * root === square ? 0n : 1n), a.bottom << 201n);
  }

  /** Rounds a finite value to an integer. Raises no flag. */
  whole(v: Value): Value {
    const [below, twiceRest] = [v.top / v.bottom, v.top % v.bottom * 2n];
    const away = [
      twiceRest > v.bottom || (twiceRest === v.bottom && below % 2n === 1n),
      false,
      twiceRest > 0n && v.negative,
      twiceRest > 0n && !v.negative,
      twiceRest >= v.bottom,
    ][this.mode];
    return finite(v.negative, away ? below + 1n : below);
  }

  pack(format: Format, v: Value): bigint {
    if (this.anyNan(v)) return format.nan;
    const sign = v.negative ? format.sign : 0n;
    if (v.kind === "infinite") return sign + format.infinity;
    if (isZero(v)) return sign;

    const isBelow = (x: Value, power: number) => order({ ...x, negative: false }, scale(integer(1n), power)) < 0;
    let power = v.top.toString(2).length - v.bottom.toString(2).length;
    if (isBelow(v, power)) power--;
    const unbounded = scale(this.whole(scale(v, format.fraction - power)), power - format.fraction);
    if (!isBelow(unbounded, format.bias + 1)) {
      this.flags |= OVERFLOW | INEXACT;
      const saturates = this.mode === TOWARD_ZERO || this.mode === (v.negative ? UP : DOWN);
      return sign + format.infinity - (saturates ? 1n : 0n);
    }
    const unit = Math.max(power - format.fraction, format.lowest);
    const units = this.whole(scale(v, -unit));
    if (order(scale(units, unit), v) !== 0) {
      this.flags |= isBelow(unbounded, 1 - format.bias) ? INEXACT | UNDERFLOW : INEXACT;
    }
    return sign + (BigInt(unit - format.lowest) << BigInt(format.fraction)) + units.top;
  }
}
