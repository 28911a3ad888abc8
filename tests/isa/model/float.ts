// The computational instructions of F, D, Zfh and Zfa, as the unprivileged specification defines them.
import {
  Arithmetic,
  finite,
  type Format,
  FORMATS,
  INEXACT,
  integer,
  isNan,
  isZero,
  negate,
  order,
  unpack,
  type Value,
} from "./ieee754.ts";

const { asIntN: signed, asUintN: unsigned } = BigInt;
const INTEGERS: Record<string, [width: number, isSigned: boolean]> = {
  w: [32, true],
  wu: [32, false],
  l: [64, true],
  lu: [64, false],
};

export function box(format: Format, bits: bigint): bigint {
  return unsigned(64, -1n << BigInt(format.width) | bits);
}

function unbox(format: Format, register: bigint): bigint {
  return register === box(format, register) ? unsigned(format.width, register) : format.nan;
}

/** The format of an instruction's floating-point sources, or else of its result. */
export function sourceFormat(name: string): Format {
  return FORMATS[name.split(".").findLast((part) => part in FORMATS) ?? "s"];
}

/** The value for the destination register, and the flags. `sources` are whole registers, or the entry for `fli`. */
export function computeFloat(name: string, sources: bigint[], mode: number): { value: bigint; flags: number } {
  const exact = new Arithmetic(mode);
  return { value: compute(exact, name, sources), flags: exact.flags };
}

function compute(exact: Arithmetic, name: string, sources: bigint[]): bigint {
  const [verb, to, from] = name.split(".");
  const format = sourceFormat(name);
  const [x, y] = sources.map((register) => unbox(format, register));
  const [a, b, c] = sources.map((register) => unpack(format, unbox(format, register)));
  const result = (value: Value) => box(FORMATS[to], exact.pack(FORMATS[to], value));
  const withSign = (sign: bigint) => box(format, x & ~format.sign | sign & format.sign);
  switch (verb) {
    case "fadd":
      return result(exact.add(a, b));
    case "fsub":
      return result(exact.add(a, negate(b)));
    case "fmul":
      return result(exact.multiply(a, b));
    case "fdiv":
      return result(exact.divide(a, b));
    case "fsqrt":
      return result(exact.squareRoot(a));
    case "fmadd":
      return result(exact.add(exact.multiply(a, b), c));
    case "fmsub":
      return result(exact.add(exact.multiply(a, b), negate(c)));
    case "fnmsub":
      return result(exact.add(negate(exact.multiply(a, b)), c));
    case "fnmadd":
      return result(exact.add(negate(exact.multiply(a, b)), negate(c)));
    case "fsgnj":
      return withSign(y);
    case "fsgnjn":
      return withSign(~y);
    case "fsgnjx":
      return withSign(x ^ y);
    case "fmin":
    case "fmax":
    case "fminm":
    case "fmaxm": {
      if (exact.anyNan(a, b)) return result(isNan(a) === verb.endsWith("m") ? a : b);
      const aIsLess = (order(a, b) || Number(b.negative) - Number(a.negative)) < 0;
      return result(aIsLess === verb.startsWith("fmin") ? a : b);
    }
    case "feq":
    case "flt":
    case "fle":
    case "fltq":
    case "fleq":
      if (!exact.anyNan(a, b)) return BigInt(order(a, b) < 0 ? verb[1] === "l" : order(a, b) === 0 && verb[2] !== "t");
      if (verb === "flt" || verb === "fle") exact.invalid();
      return 0n;
    case "fclass":
      return 1n << BigInt(classOf(a, x % format.sign >> BigInt(format.fraction) === 0n));
    case "fround":
    case "froundnx":
      if (a.kind !== "finite") return result(a);
      if (verb === "froundnx" && order(exact.whole(a), a) !== 0) exact.flags |= INEXACT;
      return result(exact.whole(a));
    case "fcvt":
      if (to in INTEGERS) return toInteger(exact, a, ...INTEGERS[to]);
      if (!(from in INTEGERS)) return result(a);
      return result(integer((INTEGERS[from][1] ? signed : unsigned)(INTEGERS[from][0], sources[0])));
    case "fcvtmod":
      toInteger(exact, a, ...INTEGERS.w);
      return a.kind === "finite" ? signed(32, (a.negative ? -a.top : a.top) / a.bottom) : 0n;
    case "fmv":
      return to === "x" ? signed(format.width, sources[0]) : box(format, sources[0]);
    case "fmvh":
      return sources[0] >> 32n;
    case "fmvp":
      return sources[1] << 32n | sources[0];
    case "fli":
      return box(format, constant(format, Number(sources[0])));
  }
  throw new Error(`the model lacks ${name}`);
}

function classOf(a: Value, belowNormal: boolean): number {
  if (isNan(a)) return a.kind === "signaling" ? 8 : 9;
  const [negative, positive] = a.kind === "infinite" ? [0, 7] : isZero(a) ? [3, 4] : belowNormal ? [2, 5] : [1, 6];
  return a.negative ? negative : positive;
}

function toInteger(exact: Arithmetic, a: Value, width: number, isSigned: boolean): bigint {
  const lowest = isSigned ? -(1n << BigInt(width - 1)) : 0n;
  const highest = lowest + (1n << BigInt(width)) - 1n;
  if (a.kind === "finite") {
    const whole = exact.whole(a);
    const value = a.negative ? -whole.top : whole.top;
    if (value >= lowest && value <= highest) {
      if (order(whole, a) !== 0) exact.flags |= INEXACT;
      return signed(width, value);
    }
  }
  exact.invalid();
  return signed(width, a.negative && !isNan(a) ? lowest : highest);
}

/** Entries 2 to 29 of `fli`, as a power of two and how many quarters of it to add. */
const CONSTANTS = [
  ...[-16, -15, -8, -7, -4, -3].map((power) => [power, 0]),
  ...[-2, -1, 0].flatMap((power) => [0, 1, 2, 3].map((quarters) => [power, quarters])),
  ...[0, 1, 2].map((quarters) => [1, quarters]),
  ...[2, 3, 4, 7, 8, 15, 16].map((power) => [power, 0]),
];

function constant(format: Format, entry: number): bigint {
  const pack = (value: Value) => new Arithmetic(0).pack(format, value);
  if (entry < 2) return [pack(integer(-1n)), 1n << BigInt(format.fraction)][entry];
  if (entry >= 30) return [format.infinity, format.nan][entry - 30];
  const [power, quarters] = CONSTANTS[entry - 2];
  return pack(finite(false, BigInt(4 + quarters) << BigInt(power + 16), 4n << 16n));
}
