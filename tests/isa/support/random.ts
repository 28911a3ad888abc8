// Seeded operands that favour the places where arithmetic goes wrong.
import { Arithmetic, type Format, integer, NEAREST_EVEN, unpack } from "../model/ieee754.ts";

/** `WEMU_TEST_SCALE=100` makes the random tests a hundred times as long. */
export const SCALE = Number(Deno.env.get("WEMU_TEST_SCALE") ?? 1);

export class Random {
  private state: number;

  constructor(seed: number | string) {
    this.state = [...`${seed}`].reduce((hash, letter) => Math.imul(hash, 65599) + letter.charCodeAt(0) | 0, 0);
  }

  /** A counter through an integer hash. */
  word(): number {
    let x = this.state = this.state + 0x9e3779b9 | 0;
    x = Math.imul(x ^ x >>> 16, 0x85ebca6b);
    x = Math.imul(x ^ x >>> 13, 0xc2b2ae35);
    return (x ^ x >>> 16) >>> 0;
  }

  below(limit: number): number {
    return Math.floor(this.word() / 2 ** 32 * limit);
  }

  between(low: number, high: number): number {
    return low + this.below(high - low + 1);
  }

  oneIn(n: number): boolean {
    return this.below(n) === 0;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  bits(width: number): bigint {
    return BigInt.asUintN(width, BigInt(this.word()) << 32n | BigInt(this.word()));
  }

  /** Noise, or long runs of equal bits, which make carries and ties. */
  integer(width: number): bigint {
    const power = () => 1n << BigInt(this.oneIn(2) ? this.below(width) : this.pick([0, 7, 15, 31, 32, width - 1]));
    const value = this.pick([
      () => this.bits(width),
      () => this.bits(width),
      () => this.bits(this.below(width)),
      () => BigInt(this.between(-2, 2)),
      () => power() + BigInt(this.between(-1, 1)),
      () => power() - power(),
      () => -power(),
    ])();
    return BigInt.asUintN(width, value);
  }

  float(format: Format): bigint {
    const { bias, fraction } = format;
    if (this.oneIn(6)) return this.pick(specialFloats(format));
    const field = this.pick([
      () => this.below(2 * bias + 1),
      () => bias + this.between(-3, 3),
      () => bias + this.between(-3, fraction + 1),
      () => this.pick([0, 0, 1, 2 * bias]),
      // The limits of the integers and of the narrower formats.
      () => bias + this.pick([30, 31, 32, 62, 63, 64, 15, -14, -15, -25, 127, -126, -127, -150]),
    ])();
    const exponent = BigInt(Math.max(0, Math.min(field, 2 * bias))) << BigInt(fraction);
    return this.bits(1) * format.sign | exponent | this.integer(fraction);
  }

  /** Operands for `a + b`, `a * b`, `a / b` or `a * b + c`, often such that it cancels, underflows or overflows. */
  floats(format: Format): bigint[] {
    const exact = new Arithmetic(NEAREST_EVEN);
    const near = (bits: bigint) => BigInt.asUintN(format.width, bits + BigInt(this.between(-2, 2)));
    const combine = (operation: "multiply" | "divide", x: bigint, y: bigint) =>
      exact.pack(format, exact[operation](unpack(format, x), unpack(format, y)));
    const a = this.float(format);
    const edge = this.pick([1n, 1n << BigInt(format.fraction), format.infinity - 1n, exact.pack(format, integer(1n))]);
    const b = this.pick([
      () => this.float(format),
      () => this.float(format),
      () => near(a ^ this.bits(1) * format.sign),
      () => near(combine("divide", edge, a)),
      () => near(combine("divide", a, edge)),
    ])();
    return [a, b, this.oneIn(2) ? this.float(format) : near(combine("multiply", a, b) ^ this.bits(1) * format.sign)];
  }
}

/** Both signs of zero, the smallest subnormal, one, the largest finite value and infinity; and both kinds of NaN. */
export function specialFloats(format: Format): bigint[] {
  const positive = [0n, 1n, BigInt(format.bias) << BigInt(format.fraction), format.infinity - 1n, format.infinity];
  return [
    ...positive.flatMap((bits) => [bits, bits | format.sign]),
    format.sign | format.nan | 1n,
    format.infinity | 1n,
  ];
}
