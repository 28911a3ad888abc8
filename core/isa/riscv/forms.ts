// Operand forms: which fields of an instruction word are operands, in assembly order.

/**
 * `rd`, `rs1`, `rs2` are integer registers and `fd`, `fs1`, `fs2`, `fs3` floating-point ones. `load`, `store` and
 * `prefetch` are `offset(rs1)`, and `base` is `(rs1)`. `zimm` and `constant` lie in the `rs1` field. `ordering` is
 * the `.aq` and `.rl` suffixes.
 */
export type Operand =
  | "rd"
  | "rs1"
  | "rs2"
  | "fd"
  | "fs1"
  | "fs2"
  | "fs3"
  | "rm"
  | "imm"
  | "shamt"
  | "upper"
  | "branch"
  | "jump"
  | "load"
  | "store"
  | "prefetch"
  | "base"
  | "csr"
  | "zimm"
  | "constant"
  | "pred"
  | "succ"
  | "ordering";

export type Form =
  | "None"
  | "Binary"
  | "Unary"
  | "Immediate"
  | "Shift"
  | "Upper"
  | "Jump"
  | "Branch"
  | "Load"
  | "Store"
  | "Fence"
  | "LoadReserved"
  | "Atomic"
  | "Csr"
  | "CsrImmediate"
  | "Block"
  | "Prefetch"
  | "TlbFence"
  | "GuestLoad"
  | "GuestStore"
  | "FloatLoad"
  | "FloatStore"
  | "Fused"
  | "FloatRounded"
  | "FloatBinary"
  | "FloatUnary"
  | "FloatCompare"
  | "FloatToBits"
  | "BitsToFloat"
  | "PairToFloat"
  | "FloatToInteger"
  | "IntegerToFloat"
  | "FloatConstant";

export const OPERANDS: Readonly<Record<Form, readonly Operand[]>> = {
  None: [],
  Binary: ["rd", "rs1", "rs2"],
  Unary: ["rd", "rs1"],
  Immediate: ["rd", "rs1", "imm"],
  Shift: ["rd", "rs1", "shamt"],
  Upper: ["rd", "upper"],
  Jump: ["rd", "jump"],
  Branch: ["rs1", "rs2", "branch"],
  Load: ["rd", "load"],
  Store: ["rs2", "store"],
  Fence: ["pred", "succ"],
  LoadReserved: ["ordering", "rd", "base"],
  Atomic: ["ordering", "rd", "rs2", "base"],
  Csr: ["rd", "csr", "rs1"],
  CsrImmediate: ["rd", "csr", "zimm"],
  Block: ["base"],
  Prefetch: ["prefetch"],
  TlbFence: ["rs1", "rs2"],
  GuestLoad: ["rd", "base"],
  GuestStore: ["rs2", "base"],
  FloatLoad: ["fd", "load"],
  FloatStore: ["fs2", "store"],
  Fused: ["fd", "fs1", "fs2", "fs3", "rm"],
  FloatRounded: ["fd", "fs1", "fs2", "rm"],
  FloatBinary: ["fd", "fs1", "fs2"],
  FloatUnary: ["fd", "fs1", "rm"],
  FloatCompare: ["rd", "fs1", "fs2"],
  FloatToBits: ["rd", "fs1"],
  BitsToFloat: ["fd", "rs1"],
  PairToFloat: ["fd", "rs1", "rs2"],
  FloatToInteger: ["rd", "fs1", "rm"],
  IntegerToFloat: ["fd", "rs1", "rm"],
  FloatConstant: ["fd", "constant"],
};

/** An instruction's operands as numbers. `imm` is a byte offset, or the whole value that `lui` loads. */
export interface Fields {
  readonly rd?: number;
  readonly rs1?: number;
  readonly rs2?: number;
  readonly imm?: number;
}

/** The bits that these operands set in a word of this form. */
export function placeFields(form: Form, { rd = 0, rs1 = 0, rs2 = 0, imm = 0 }: Fields): number {
  return (rd << 7 | rs1 << 15 | rs2 << 20 | placeImmediate(form, imm)) >>> 0;
}

function placeImmediate(form: Form, imm: number): number {
  switch (form) {
    case "Upper":
      return imm & ~0xfff;
    case "Jump":
      return (imm >> 20 & 1) << 31 | (imm & 0x7fe) << 20 | (imm & 0x800) << 9 | imm & 0xff000;
    case "Branch":
      return (imm >> 12 & 1) << 31 | (imm & 0x7e0) << 20 | (imm & 0x1e) << 7 | (imm & 0x800) >> 4;
    case "Store":
    case "FloatStore":
    case "Prefetch":
      return (imm & 0xfe0) << 20 | (imm & 0x1f) << 7;
    default:
      return imm << 20;
  }
}
