// One line of assembly language to its bits, by the instruction table.
import { expand } from "../../core/isa/riscv/compressed.ts";
import { CSR_NUMBERS } from "../../core/isa/riscv/csrs.ts";
import { type Operand, OPERANDS, placeFields } from "../../core/isa/riscv/forms.ts";
import { type Instruction, INSTRUCTIONS } from "../../core/isa/riscv/instructions.ts";
import * as syntax from "../../core/isa/riscv/syntax.ts";

export type Xlen = 32 | 64;

export interface Context {
  xlen?: Xlen;
  pc?: bigint;
  /** The address of a label. */
  resolve?: (label: string) => bigint;
}

const ROWS = Map.groupBy(INSTRUCTIONS, (row) => row.name);

export function instructionsOf(xlen: Xlen): Instruction[] {
  return INSTRUCTIONS.filter((row) => (row.xlen ?? xlen) === xlen);
}

export function parseStatement(line: string): string[] {
  return line.trim().replace(/\s+/, ",").split(",").map((word) => word.trim());
}

/** The value of a sum of numbers, characters and labels, such as `table + 0x10 - 1`. */
export function evaluate(text: string, { resolve }: Context = {}): bigint {
  let sum = 0n;
  for (const [, sign, term] of text.matchAll(/([+-]?)\s*('.'|[^\s+-]+)/g)) {
    const value = term[0] === "'"
      ? term.charCodeAt(1)
      : /^(\d+|0[xb].+)$/.test(term) || !resolve
      ? term
      : resolve(term);
    sum += sign === "-" ? -BigInt(value) : BigInt(value);
  }
  return sum;
}

/** The 32-bit word of an instruction or a one-word pseudo-instruction. The rounding mode may be left out. */
export function encode(line: string, context: Context = {}): number {
  const { xlen = 64 } = context;
  const [mnemonic, ...texts] = syntax.spellOut(parseStatement(line));
  const [, name, ordering] = mnemonic.match(/^(.*?)(\.aq|\.rl|\.aqrl|)$/)!;
  const row = ROWS.get(name)?.find((row) => (row.xlen ?? xlen) === xlen);
  if (!row) throw new Error(`${line}: no such instruction on RV${xlen}`);
  const operands = OPERANDS[row.form];
  if (operands[0] === "ordering") texts.unshift(ordering);
  if (operands[texts.length] === "rm") texts.push("dyn");
  try {
    if (texts.length !== operands.length) throw new Error(`takes ${operands.length} operands`);
    const fields = operands.reduce((bits, operand, i) => bits | place(row, operand, texts[i], context), 0);
    return (row.match | fields & ~row.mask) >>> 0;
  } catch (error) {
    throw new Error(`${line}: ${(error as Error).message}`);
  }
}

function place(row: Instruction, operand: Operand, text: string, context: Context): number {
  const number = (low: number, limit: number, digits = text, origin = 0n) => {
    const value = Number(evaluate(digits, context) - origin);
    if (value < low || value >= limit) throw new Error(`${digits} is out of range`);
    return value;
  };
  switch (operand) {
    case "rd":
    case "rs1":
    case "rs2":
      return placeFields(row.form, { [operand]: register(text, "x") });
    case "fd":
    case "fs1":
    case "fs2":
    case "fs3":
      return register(text, "f") << { fd: 7, fs1: 15, fs2: 20, fs3: 27 }[operand];
    case "rm":
      return lookUp(syntax.ROUNDING_MODES, text) << 12;
    case "imm":
      return number(-2048, 2048) << 20;
    case "shamt":
      return number(0, row.name.endsWith("iw") ? 32 : context.xlen ?? 64) << 20;
    case "upper":
      return number(0, 1 << 20) << 12;
    case "branch":
    case "jump": {
      const reach = operand === "jump" ? 1 << 20 : 1 << 12;
      return placeFields(row.form, { imm: number(-reach, reach, text, context.pc) });
    }
    case "load":
    case "store":
    case "prefetch":
    case "base": {
      const [, offset = "", base = text] = text.match(/^(.*)\((\w+)\)$/) ?? [];
      const imm = operand === "base" ? number(0, 1, offset) : number(-2048, 2048, offset);
      return placeFields(row.form, { rs1: register(base, "x"), imm });
    }
    case "csr":
      return (CSR_NUMBERS.get(text) ?? number(0, 4096)) << 20;
    case "zimm":
      return number(0, 32) << 15;
    case "constant":
      return lookUp(syntax.FLOAT_CONSTANTS, text) << 15;
    case "pred":
    case "succ":
      return lookUp(syntax.FENCE_SETS, text) << (operand === "pred" ? 24 : 20);
    case "ordering":
      return lookUp(syntax.ORDERINGS, text) << 25;
  }
}

/** The number of a register given as `a0` or `x10`, `fa0` or `f10`. */
export function register(name: string, file: "x" | "f"): number {
  if (name[0] === file && /^.([12]?\d|3[01])$/.test(name)) return Number(name.slice(1));
  return lookUp(file === "x" ? syntax.INTEGER_REGISTERS : syntax.FLOAT_REGISTERS, name);
}

function lookUp(names: readonly string[], name: string): number {
  if (!names.includes(name)) throw new Error(`bad operand "${name}"`);
  return names.indexOf(name);
}

const halves: Partial<Record<Xlen, Map<number, number>>> = {};

/** A 16-bit instruction that expands to `word`, if there is one. */
export function compress(word: number, xlen: Xlen): number | undefined {
  if (!halves[xlen]) {
    halves[xlen] = new Map();
    for (let half = 0; half < 0x10000; half++) {
      const expansion = expand(half, xlen);
      if (expansion) halves[xlen].set(expansion.word, half);
    }
  }
  return halves[xlen].get(word);
}
