// The integer instructions as the unprivileged specification defines them, on unbounded integers. Operands arrive
// unsigned and `n` bits wide; the caller cuts the result to that width.

export type Operation = (a: bigint, b: bigint, n: number) => bigint;

const { asIntN: signed, asUintN: unsigned } = BigInt;
const bit = (index: bigint, n: number) => 1n << (index % BigInt(n));
const digits = (a: bigint, n: number) => a.toString(2).padStart(n, "0");
const bytes = (a: bigint, n: number) => digits(a, n).match(/.{8}/g)!;
const fromDigits = (text: string) => BigInt(`0b${text}`);

function carrylessProduct(a: bigint, b: bigint): bigint {
  let product = 0n;
  for (let weight = 1n; weight <= b; weight *= 2n) if (b & weight) product ^= a * weight;
  return product;
}

const FULL_WIDTH: Record<string, Operation> = {
  "add": (a, b) => a + b,
  "sub": (a, b) => a - b,
  "and": (a, b) => a & b,
  "or": (a, b) => a | b,
  "xor": (a, b) => a ^ b,
  "sll": (a, b, n) => a * bit(b, n),
  "srl": (a, b, n) => a / bit(b, n),
  "sra": (a, b, n) => signed(n, a) >> (b % BigInt(n)),
  "slt": (a, b, n) => BigInt(signed(n, a) < signed(n, b)),
  "sltu": (a, b) => BigInt(a < b),

  "mul": (a, b) => a * b,
  "mulh": (a, b, n) => (signed(n, a) * signed(n, b)) >> BigInt(n),
  "mulhsu": (a, b, n) => (signed(n, a) * b) >> BigInt(n),
  "mulhu": (a, b, n) => (a * b) >> BigInt(n),
  "div": (a, b, n) => b ? signed(n, a) / signed(n, b) : -1n,
  "divu": (a, b) => b ? a / b : -1n,
  "rem": (a, b, n) => b ? signed(n, a) % signed(n, b) : a,
  "remu": (a, b) => b ? a % b : a,

  "sh1add": (a, b) => a * 2n + b,
  "sh2add": (a, b) => a * 4n + b,
  "sh3add": (a, b) => a * 8n + b,

  "andn": (a, b) => a & ~b,
  "orn": (a, b) => a | ~b,
  "xnor": (a, b) => ~(a ^ b),
  "clz": (a, _, n) => BigInt(digits(a, n).match(/^0*/)![0].length),
  "ctz": (a, _, n) => BigInt(digits(a, n).match(/0*$/)![0].length),
  "cpop": (a, _, n) => BigInt(digits(a, n).replaceAll("0", "").length),
  "max": (a, b, n) => signed(n, a) > signed(n, b) ? a : b,
  "maxu": (a, b) => a > b ? a : b,
  "min": (a, b, n) => signed(n, a) < signed(n, b) ? a : b,
  "minu": (a, b) => a < b ? a : b,
  "sext.b": (a) => signed(8, a),
  "sext.h": (a) => signed(16, a),
  "zext.h": (a) => unsigned(16, a),
  "rol": (a, b, n) => (fromDigits(digits(a, n).repeat(2)) * bit(b, n)) >> BigInt(n),
  "ror": (a, b, n) => fromDigits(digits(a, n).repeat(2)) / bit(b, n),
  "orc.b": (a, _, n) => fromDigits(bytes(a, n).map((byte) => byte.includes("1") ? "11111111" : byte).join("")),
  "rev8": (a, _, n) => fromDigits(bytes(a, n).reverse().join("")),

  "clmul": carrylessProduct,
  "clmulh": (a, b, n) => carrylessProduct(a, b) >> BigInt(n),
  "clmulr": (a, b, n) => carrylessProduct(a, b) >> BigInt(n - 1),

  "bclr": (a, b, n) => a & ~bit(b, n),
  "bext": (a, b, n) => BigInt((a & bit(b, n)) !== 0n),
  "binv": (a, b, n) => a ^ bit(b, n),
  "bset": (a, b, n) => a | bit(b, n),

  "czero.eqz": (a, b) => b === 0n ? 0n : a,
  "czero.nez": (a, b) => b === 0n ? a : 0n,
};

/** Instructions that compute `rd` from `rs1` and either `rs2` or an immediate. */
export const INTEGER = { ...FULL_WIDTH };
for (const name of "add and or xor sll srl sra slt ror bclr bext binv bset".split(" ")) {
  INTEGER[`${name}i`] = INTEGER[name];
}
INTEGER.sltiu = INTEGER.sltu;
for (
  const name of "add addi sub sll slli srl srli sra srai mul div divu rem remu clz ctz cpop rol ror rori".split(" ")
) {
  INTEGER[`${name}w`] = (a, b) => signed(32, INTEGER[name](unsigned(32, a), unsigned(32, b), 32));
}
for (const name of "add sh1add sh2add sh3add slli".split(" ")) {
  INTEGER[`${name}.uw`] = (a, b, n) => INTEGER[name](unsigned(32, a), b, n);
}

/** Whether a branch is taken. */
export const BRANCHES: Record<string, (a: bigint, b: bigint, n: number) => boolean> = {
  beq: (a, b) => a === b,
  bne: (a, b) => a !== b,
  blt: (a, b, n) => signed(n, a) < signed(n, b),
  bge: (a, b, n) => signed(n, a) >= signed(n, b),
  bltu: (a, b) => a < b,
  bgeu: (a, b) => a >= b,
};

/** What an atomic memory operation stores, given the value in memory and `rs2`. */
export const ATOMICS: Record<string, Operation> = { amoswap: (_, b) => b };
for (const name of "add and or xor min minu max maxu".split(" ")) ATOMICS[`amo${name}`] = INTEGER[name];
