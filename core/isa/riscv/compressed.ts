// The 16-bit instructions of C and Zcb. Each expands to a row of the instruction table.
import { type Fields, placeFields } from "./forms.ts";
import { type Instruction, INSTRUCTIONS, parsePattern } from "./instructions.ts";

const RA = 1;
const SP = 2;

/** Gathers an immediate. `places` names, for bits 12 down to 2, where each goes; -1 skips one. */
function gather(half: number, places: readonly number[], signed = false): number {
  let value = 0;
  for (let i = 0; i < places.length; i++) if (places[i] >= 0) value |= (half >> 12 - i & 1) << places[i];
  return signed ? value << 31 - places[0] >> 31 - places[0] : value;
}

const _ = -1;
type Field = (half: number) => number;
const high: Field = (h) => h >> 7 & 31;
const low: Field = (h) => h >> 2 & 31;
const highShort: Field = (h) => 8 + (h >> 7 & 7);
const lowShort: Field = (h) => 8 + (h >> 2 & 7);
const small: Field = (h) => gather(h, [5, _, _, _, _, _, 4, 3, 2, 1, 0], true);
const jump: Field = (h) => gather(h, [11, 4, 9, 8, 10, 6, 7, 3, 2, 1, 5], true);

/** Gives the operands, or nothing for a reserved encoding. */
type Operands = (half: number) => Fields | undefined;
const nonZero = (fields: Fields): Fields | undefined => fields.imm ? fields : undefined;
const load = (places: number[]): Operands => (h) => ({ rd: lowShort(h), rs1: highShort(h), imm: gather(h, places) });
const store = (places: number[]): Operands => (h) => ({ rs2: lowShort(h), rs1: highShort(h), imm: gather(h, places) });
const pop = (places: number[]): Operands => (h) => ({ rd: high(h), rs1: SP, imm: gather(h, places) });
const push = (places: number[]): Operands => (h) => ({ rs2: low(h), rs1: SP, imm: gather(h, places) });
const named = (operands: Operands): Operands => (h) => high(h) ? operands(h) : undefined;
const update: Operands = (h) => ({ rd: high(h), rs1: high(h), imm: small(h) });
const unary = (imm: number): Operands => (h) => ({ rd: highShort(h), rs1: highShort(h), imm });
const binary: Operands = (h) => ({ rd: highShort(h), rs1: highShort(h), rs2: lowShort(h) });
const shift: Operands = (h) => unary(small(h) & 63)(h);
const branch: Operands = (h) => ({ rs1: highShort(h), imm: gather(h, [8, 4, 3, _, _, _, 7, 6, 2, 1, 5], true) });

const BYTE = [_, _, _, _, _, _, 0, 1];
const HALF = [_, _, _, _, _, _, _, 1];
const WORD = [5, 4, 3, _, _, _, 2, 6];
const DOUBLE = [5, 4, 3, _, _, _, 7, 6];
const POP_WORD = [5, _, _, _, _, _, 4, 3, 2, 7, 6];
const POP_DOUBLE = [5, _, _, _, _, _, 4, 3, 8, 7, 6];
const PUSH_WORD = [5, 4, 3, 2, 7, 6];
const PUSH_DOUBLE = [5, 4, 3, 8, 7, 6];
const FRAME_OFFSET = [5, 4, 9, 8, 7, 6, 2, 3];
const FRAME_SIZE = [9, _, _, _, _, _, 4, 6, 8, 7, 5];

type Row = readonly [name: string, pattern: string, base: string, operands: Operands, needs: string, xlen?: 32 | 64];

// The first match wins.
// deno-fmt-ignore
const ROWS: readonly Row[] = [
  ["c.addi4spn", "000 --- --- -- --- 00", "addi", (h) => nonZero({ rd: lowShort(h), rs1: SP, imm: gather(h, FRAME_OFFSET) }), "c"],
  ["c.fld",      "001 --- --- -- --- 00", "fld", load(DOUBLE), "c"],
  ["c.lw",       "010 --- --- -- --- 00", "lw", load(WORD), "c"],
  ["c.flw",      "011 --- --- -- --- 00", "flw", load(WORD), "c", 32],
  ["c.ld",       "011 --- --- -- --- 00", "ld", load(DOUBLE), "c", 64],
  ["c.lbu",      "100 000 --- -- --- 00", "lbu", load(BYTE), "zcb"],
  ["c.lhu",      "100 001 --- 0- --- 00", "lhu", load(HALF), "zcb"],
  ["c.lh",       "100 001 --- 1- --- 00", "lh", load(HALF), "zcb"],
  ["c.sb",       "100 010 --- -- --- 00", "sb", store(BYTE), "zcb"],
  ["c.sh",       "100 011 --- 0- --- 00", "sh", store(HALF), "zcb"],
  ["c.fsd",      "101 --- --- -- --- 00", "fsd", store(DOUBLE), "c"],
  ["c.sw",       "110 --- --- -- --- 00", "sw", store(WORD), "c"],
  ["c.fsw",      "111 --- --- -- --- 00", "fsw", store(WORD), "c", 32],
  ["c.sd",       "111 --- --- -- --- 00", "sd", store(DOUBLE), "c", 64],

  ["c.addi",     "000 - ----- ----- 01", "addi", update, "c"],
  ["c.jal",      "001 - ----- ----- 01", "jal", (h) => ({ rd: RA, imm: jump(h) }), "c", 32],
  ["c.addiw",    "001 - ----- ----- 01", "addiw", named(update), "c", 64],
  ["c.li",       "010 - ----- ----- 01", "addi", (h) => ({ rd: high(h), imm: small(h) }), "c"],
  ["c.addi16sp", "011 - 00010 ----- 01", "addi", (h) => nonZero({ rd: SP, rs1: SP, imm: gather(h, FRAME_SIZE, true) }), "c"],
  ["c.lui",      "011 - ----- ----- 01", "lui", (h) => nonZero({ rd: high(h), imm: small(h) << 12 }), "c"],
  ["c.srli",     "100 -00 --- -- --- 01", "srli", shift, "c"],
  ["c.srai",     "100 -01 --- -- --- 01", "srai", shift, "c"],
  ["c.andi",     "100 -10 --- -- --- 01", "andi", (h) => unary(small(h))(h), "c"],
  ["c.sub",      "100 011 --- 00 --- 01", "sub", binary, "c"],
  ["c.xor",      "100 011 --- 01 --- 01", "xor", binary, "c"],
  ["c.or",       "100 011 --- 10 --- 01", "or", binary, "c"],
  ["c.and",      "100 011 --- 11 --- 01", "and", binary, "c"],
  ["c.subw",     "100 111 --- 00 --- 01", "subw", binary, "c", 64],
  ["c.addw",     "100 111 --- 01 --- 01", "addw", binary, "c", 64],
  ["c.mul",      "100 111 --- 10 --- 01", "mul", binary, "zcb"],
  ["c.zext.b",   "100 111 --- 11 000 01", "andi", unary(0xff), "zcb"],
  ["c.sext.b",   "100 111 --- 11 001 01", "sext.b", unary(0), "zcb"],
  ["c.zext.h",   "100 111 --- 11 010 01", "zext.h", unary(0), "zcb"],
  ["c.sext.h",   "100 111 --- 11 011 01", "sext.h", unary(0), "zcb"],
  ["c.zext.w",   "100 111 --- 11 100 01", "add.uw", unary(0), "zcb", 64],
  ["c.not",      "100 111 --- 11 101 01", "xori", unary(-1), "zcb"],
  ["c.j",        "101 - ----- ----- 01", "jal", (h) => ({ imm: jump(h) }), "c"],
  ["c.beqz",     "110 --- --- ----- 01", "beq", branch, "c"],
  ["c.bnez",     "111 --- --- ----- 01", "bne", branch, "c"],

  ["c.slli",     "000 - ----- ----- 10", "slli", (h) => ({ rd: high(h), rs1: high(h), imm: small(h) & 63 }), "c"],
  ["c.fldsp",    "001 - ----- ----- 10", "fld", pop(POP_DOUBLE), "c"],
  ["c.lwsp",     "010 - ----- ----- 10", "lw", named(pop(POP_WORD)), "c"],
  ["c.flwsp",    "011 - ----- ----- 10", "flw", pop(POP_WORD), "c", 32],
  ["c.ldsp",     "011 - ----- ----- 10", "ld", named(pop(POP_DOUBLE)), "c", 64],
  ["c.jr",       "100 0 ----- 00000 10", "jalr", named((h) => ({ rs1: high(h) })), "c"],
  ["c.mv",       "100 0 ----- ----- 10", "add", (h) => ({ rd: high(h), rs2: low(h) }), "c"],
  ["c.ebreak",   "100 1 00000 00000 10", "ebreak", () => ({}), "c"],
  ["c.jalr",     "100 1 ----- 00000 10", "jalr", (h) => ({ rd: RA, rs1: high(h) }), "c"],
  ["c.add",      "100 1 ----- ----- 10", "add", (h) => ({ rd: high(h), rs1: high(h), rs2: low(h) }), "c"],
  ["c.fsdsp",    "101 ------ ----- 10", "fsd", push(PUSH_DOUBLE), "c"],
  ["c.swsp",     "110 ------ ----- 10", "sw", push(PUSH_WORD), "c"],
  ["c.fswsp",    "111 ------ ----- 10", "fsw", push(PUSH_WORD), "c", 32],
  ["c.sdsp",     "111 ------ ----- 10", "sd", push(PUSH_DOUBLE), "c", 64],
];

/** One 16-bit instruction. It also needs whatever its `base` needs. */
export interface Compressed {
  readonly name: string;
  readonly mask: number;
  readonly match: number;
  readonly base: Instruction;
  readonly operands: Operands;
  readonly needs: string;
}

const tables: Partial<Record<32 | 64, readonly Compressed[]>> = {};

/** The 16-bit instructions of one width. */
export function compressedInstructions(xlen: 32 | 64): readonly Compressed[] {
  return tables[xlen] ??= ROWS.filter((row) => (row[5] ?? xlen) === xlen).map(
    ([name, pattern, to, operands, needs]) => {
      const { mask, match } = parsePattern(pattern);
      const base = INSTRUCTIONS.find((row) => row.name === to && (row.xlen ?? xlen) === xlen)!;
      return { name, mask, match, base, operands, needs };
    },
  );
}

/** The 32-bit word that a 16-bit instruction stands for, or nothing if the encoding is reserved. */
export function expand(half: number, xlen: 32 | 64): { row: Compressed; word: number } | undefined {
  const row = compressedInstructions(xlen).find(({ mask, match }) => (half & mask) === match);
  const fields = row?.operands(half);
  return row && fields && { row, word: (row.base.match | placeFields(row.base.form, fields)) >>> 0 };
}
