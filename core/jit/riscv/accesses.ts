// What each load and store moves, and the Wasm instruction that moves it.
import { W } from "../wasm/opcodes.ts";

interface Access {
  readonly size: number;
  readonly write: boolean;
  readonly opcode: W;
  /** What does the same with the i32 of an RV32 register. */
  readonly onWords?: W;
  readonly float?: boolean;
}

export const ACCESSES: Readonly<Record<string, Access>> = {
  lb: { size: 1, write: false, opcode: W.i64Load8S, onWords: W.i32Load8S },
  lh: { size: 2, write: false, opcode: W.i64Load16S, onWords: W.i32Load16S },
  lw: { size: 4, write: false, opcode: W.i64Load32S, onWords: W.i32Load },
  ld: { size: 8, write: false, opcode: W.i64Load },
  lbu: { size: 1, write: false, opcode: W.i64Load8U, onWords: W.i32Load8U },
  lhu: { size: 2, write: false, opcode: W.i64Load16U, onWords: W.i32Load16U },
  lwu: { size: 4, write: false, opcode: W.i64Load32U },
  sb: { size: 1, write: true, opcode: W.i64Store8, onWords: W.i32Store8 },
  sh: { size: 2, write: true, opcode: W.i64Store16, onWords: W.i32Store16 },
  sw: { size: 4, write: true, opcode: W.i64Store32, onWords: W.i32Store },
  sd: { size: 8, write: true, opcode: W.i64Store },
  flh: { size: 2, write: false, opcode: W.i64Load16U, float: true },
  flw: { size: 4, write: false, opcode: W.i64Load32U, float: true },
  fld: { size: 8, write: false, opcode: W.i64Load, float: true },
  fsh: { size: 2, write: true, opcode: W.i64Store16, float: true },
  fsw: { size: 4, write: true, opcode: W.i64Store32, float: true },
  fsd: { size: 8, write: true, opcode: W.i64Store, float: true },
};
