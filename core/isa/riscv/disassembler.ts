// Instruction words as text that the GNU assembler reads. A 16-bit instruction is shown as the one it expands to.
import { expand } from "./compressed.ts";
import { CSRS } from "./csrs.ts";
import { type Operand, OPERANDS } from "./forms.ts";
import { findInstruction } from "./instructions.ts";
import {
  abbreviate,
  FENCE_SETS,
  FLOAT_CONSTANTS,
  FLOAT_REGISTERS,
  INTEGER_REGISTERS,
  ORDERINGS,
  ROUNDING_MODES,
  type Statement,
} from "./syntax.ts";

/** The `fm`, `pred` and `succ` fields of `fence.tso`, which runs as a plain fence and so has no row. */
const TOTAL_STORE_ORDER = 0b1000_0011_0011;
/** Conversions that never round. Assemblers leave their `rm` field zero. */
const EXACT = /^fcvt\.(d\.(wu?|s|h)|s\.h)$/;

/** How many bytes the instruction has that begins with these bits. */
export function instructionLength(bits: number): 2 | 4 {
  return (bits & 3) === 3 ? 4 : 2;
}

/**
 * The instruction at `pc`, such as `lbu s3,0(s0)`, whatever extension it needs. Of a 16-bit instruction, the upper half
 * of `bits` is ignored. Bits that are no instruction come back as a `.half` or `.word` directive.
 */
export function disassemble(bits: number, pc: bigint, xlen: 32 | 64, { aliases = true } = {}): string {
  const short = instructionLength(bits) === 2;
  const word = short ? expand(bits & 0xffff, xlen)?.word : bits;
  let statement = word === undefined ? undefined : decode(word, pc, xlen);
  if (!statement) return short ? `.half ${hex(bits & 0xffff, 4)}` : `.word ${hex(bits >>> 0, 8)}`;
  if (aliases) {
    // `c.mv` expands to an `add`, where `mv` is an `addi`.
    const isMove = short && statement[0] === "add" && statement[2] === "zero";
    statement = isMove ? ["mv", statement[1], statement[3]] : abbreviate(statement);
    if (statement[0] === "jr" || statement[0] === "jalr") {
      statement = statement.map((operand) => operand.replace(/^0\((.*)\)$/, "$1"));
    }
  }
  return `${statement[0]} ${statement.slice(1).join(",")}`.trimEnd();
}

function decode(word: number, pc: bigint, xlen: 32 | 64): Statement | undefined {
  const row = findInstruction(word, xlen);
  if (!row) return undefined;
  if (row.name === "fence" && word >>> 20 === TOTAL_STORE_ORDER) return ["fence.tso"];
  const statement = [row.name];
  for (const operand of OPERANDS[row.form]) {
    const text = show(operand, word, pc, xlen);
    if (operand === "ordering") statement[0] += text;
    else if (operand !== "rm" || text !== (EXACT.test(row.name) ? "rne" : "dyn")) statement.push(text);
  }
  return statement;
}

function show(operand: Operand, word: number, pc: bigint, xlen: 32 | 64): string {
  const [rd, rs1, rs2] = [word >> 7 & 31, word >> 15 & 31, word >> 20 & 31];
  const base = `(${INTEGER_REGISTERS[rs1]})`;
  const target = (offset: number): string => hex(BigInt.asUintN(xlen, pc + BigInt(offset)));
  switch (operand) {
    case "rd":
    case "rs1":
    case "rs2":
      return INTEGER_REGISTERS[{ rd, rs1, rs2 }[operand]];
    case "fd":
    case "fs1":
    case "fs2":
    case "fs3":
      return FLOAT_REGISTERS[{ fd: rd, fs1: rs1, fs2: rs2, fs3: word >>> 27 }[operand]];
    case "rm":
      return ROUNDING_MODES[word >> 12 & 7];
    case "imm":
      return `${word >> 20}`;
    case "shamt":
      return hex(word >> 20 & 63);
    case "upper":
      return hex(word >>> 12);
    case "branch":
      return target(word >> 31 << 12 | word << 4 & 0x800 | word >> 20 & 0x7e0 | rd & 0x1e);
    case "jump":
      return target(word >> 31 << 20 | word & 0xff000 | word >> 9 & 0x800 | word >> 20 & 0x7fe);
    case "load":
      return `${word >> 20}${base}`;
    case "store":
    case "prefetch":
      return `${word >> 25 << 5 | rd}${base}`;
    case "base":
      return base;
    case "csr":
      return CSRS.find((csr) => csr.number === word >>> 20)?.name ?? hex(word >>> 20);
    case "zimm":
      return `${rs1}`;
    case "constant":
      return FLOAT_CONSTANTS[rs1];
    case "pred":
      return FENCE_SETS[word >> 24 & 15];
    case "succ":
      return FENCE_SETS[word >> 20 & 15];
    case "ordering":
      return ORDERINGS[word >> 25 & 3];
  }
}

function hex(value: number | bigint, digits = 1): string {
  return `0x${value.toString(16).padStart(digits, "0")}`;
}
