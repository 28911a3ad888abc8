// Instructions that compute a register from others. A guest loop runs several spellings of one instruction over a table
// of operands, and every result and flag must be the model's.
import assert from "node:assert/strict";
import { type Operand, OPERANDS } from "../../../core/isa/riscv/forms.ts";
import type { Instruction } from "../../../core/isa/riscv/instructions.ts";
import { FLOAT_CONSTANTS, ROUNDING_MODES } from "../../../core/isa/riscv/syntax.ts";
import type { Xlen } from "../../support/mod.ts";
import { box, computeFloat, sourceFormat } from "../model/float.ts";
import { INEXACT } from "../model/ieee754.ts";
import { INTEGER } from "../model/integer.ts";
import { type Bench, DATA, hex } from "../support/bench.ts";
import { Random, SCALE, specialFloats } from "../support/random.ts";

const CASES_A_RUN = 2000;
const RESULTS = DATA + 0x10_0000n;

/** What registers 1 to 3 of the sources' file (`a1` or `fa1` ...) hold, and `fcsr`. */
type Case = readonly [bigint, bigint, bigint, bigint];

const isFloat = (row: Instruction) => row.name[0] === "f";

/** Lists of operands: distinct and repeated registers, `zero`, and each notable immediate or rounding mode. */
function spellings(row: Instruction, xlen: Xlen): string[][] {
  const operands = OPERANDS[row.form];
  const plain = operands.map((operand, i) => `${operand[0] === "f" ? "f" : ""}a${i}`);
  const last = operands.at(-1)!;
  const shifts = row.name.endsWith("iw") ? 32 : xlen;
  const choices: Partial<Record<Operand, readonly (string | number)[]>> = {
    imm: [0, 1, -1, 255, 2047, -2048, -1366],
    shamt: [0, 1, 7, 16, 31, 32, 33, 63].filter((amount) => amount < shifts),
    rm: row.name.startsWith("fcvtmod") ? ["rtz"] : ["dyn", ...ROUNDING_MODES.slice(0, 5)],
    constant: FLOAT_CONSTANTS,
  };
  const lists = choices[last]?.map((choice) => plain.with(-1, `${choice}`)) ?? [plain];
  if (last === "constant") return lists;
  const usual = lists[last === "rm" ? 0 : lists.length - 1];
  const repeated = usual.map((text) => text.replace(/a\d/, "a1"));
  const zeroed = operands.flatMap((operand, i) => /^r(d|s)/.test(operand) ? [usual.with(i, "zero")] : []);
  return [...lists, repeated, ...zeroed];
}

function cases(row: Instruction, xlen: Xlen): Case[] {
  const random = new Random(`${row.name} ${xlen}`);
  const operands = OPERANDS[row.form];
  // The flag being set already lets the core and the translator take their short cuts.
  const fcsr = () => BigInt((random.oneIn(2) ? 0 : random.below(5)) << 5 | random.pick([0, INEXACT]));
  const pairs = (values: bigint[], isBinary: boolean) =>
    values.flatMap((a) => (isBinary ? values : [a]).map((b) => [a, b, random.pick(values)]));
  const some = (make: () => bigint[]) => Array.from({ length: 40 * SCALE }, make);
  if (!operands.includes("fs1")) {
    const top = 1n << BigInt(xlen - 1);
    const edges = [0n, 1n, top, top - 1n, top * 2n - 1n, 0x8000_0000n, 0xffff_ffffn];
    return [...pairs(edges, operands.includes("rs2")), ...some(() => [0, 0, 0].map(() => random.integer(xlen)))]
      .map(([a, b, c]) => [a, b, c, fcsr()]);
  }
  const format = sourceFormat(row.name);
  const register = (bits: bigint) => box(format, bits) ^ (random.oneIn(50) ? 1n << 63n : 0n);
  const specials = pairs(specialFloats(format), operands.includes("fs2"));
  // The two widths share the pairs of special values between them.
  return [
    ...specials.filter((_, i) => specials.length < 20 || i % 2 === xlen / 32 - 1),
    ...some(() => random.floats(format)),
  ]
    .map(([a, b, c]) => [register(a), register(b), register(c), fcsr()]);
}

/** The destination register and `fcsr` afterwards. */
function predict(row: Instruction, xlen: Xlen, [destination, ...texts]: string[], values: Case): bigint[] {
  const fcsr = Number(values[3]);
  const rounding = OPERANDS[row.form].includes("rm") ? texts.pop()! : "dyn";
  const sources = texts.map((text) => {
    if (row.form === "FloatConstant") return BigInt(FLOAT_CONSTANTS.indexOf(text));
    if (text === "zero") return 0n;
    return /^f?a\d$/.test(text) ? values[Number(text.at(-1)) - 1] : BigInt.asUintN(xlen, BigInt(text));
  });
  const { value, flags } = isFloat(row)
    ? computeFloat(row.name, sources, rounding === "dyn" ? fcsr >> 5 : ROUNDING_MODES.indexOf(rounding))
    : { value: INTEGER[row.name](sources[0], sources[1] ?? 0n, xlen), flags: 0 };
  return [
    destination === "zero" ? 0n : BigInt.asUintN(destination[0] === "f" ? 64 : xlen, value),
    BigInt(fcsr | flags),
  ];
}

function loop(row: Instruction, xlen: Xlen, lists: string[][]): string {
  const [load, store] = xlen === 64 ? ["ld", "sd"] : ["lw", "sw"];
  const body = lists.map(([destination, ...sources], i) => {
    const fetches = [...new Set(sources)].filter((text) => /^f?a\d$/.test(text))
      .map((name) => `${name[0] === "f" ? "fld" : load} ${name}, ${8 * Number(name.at(-1)) - 8}(s0)`);
    const work = `${fetches.join(";")}; ${row.name} ${[destination, ...sources]}`;
    const keep = `${destination[0] === "f" ? "fsd" : store} ${destination}, ${16 * i}(s1)`;
    if (!isFloat(row)) return `${work}; ${keep}; sw t0, ${16 * i + 8}(s1)`;
    return `csrw fcsr, t0; ${work}; ${keep}; csrr t1, fcsr; sw t1, ${16 * i + 8}(s1)`;
  });
  return `1: lw t0, 24(s0); ${body.join("\n")}
    addi s0, s0, 32; addi s1, s1, ${16 * lists.length}; addi s2, s2, -1; bnez s2, 1b`;
}

/** Checks one row on each bench; they have one width. */
export function checkComputation(row: Instruction, benches: Bench[]): void {
  const { xlen } = benches[0];
  const lists = spellings(row, xlen);
  const all = row.form === "FloatConstant" ? cases(row, xlen).slice(0, 4) : cases(row, xlen);
  while (all.length > 0) {
    const batch = all.splice(0, CASES_A_RUN);
    const expected = batch.flatMap((values) => lists.flatMap((list) => predict(row, xlen, list, values)));
    for (const bench of benches) {
      const words = (address: bigint, count: number) => {
        const bytes = bench.cpu.bus.writable(address, 8 * count)!;
        return new BigUint64Array(bytes.buffer, bytes.byteOffset, count);
      };
      words(DATA, 4 * batch.length).set(batch.flat());
      const actual = words(RESULTS, expected.length).fill(0n);
      bench.set({ s0: DATA, s1: RESULTS, s2: batch.length });
      bench.run(loop(row, xlen, lists));
      const wrong = expected.findIndex((value, i) => value !== actual[i]);
      if (wrong < 0) continue;
      const [values, list] = [batch[Math.floor(wrong / 2 / lists.length)], lists[(wrong >> 1) % lists.length]];
      assert.fail(
        `${row.name} ${list} with sources and fcsr ${values.map(hex)} on ${JSON.stringify(bench.engine)}: ` +
          `${wrong % 2 ? "fcsr" : "the result"} is ${hex(actual[wrong])}, not ${hex(expected[wrong])}`,
      );
    }
  }
}

export function isComputation(row: Instruction): boolean {
  return row.name in INTEGER || /^(Fused|Float(?!Load|Store)|.*ToFloat)/.test(row.form);
}
