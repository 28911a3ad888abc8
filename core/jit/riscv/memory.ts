// Loads, stores and atomics.
import { BOUNCE } from "../../engine/layout.ts";
import { CACHE_BLOCK } from "../../riscv/layout.ts";
import { evenOffset } from "../wasm/code.ts";
import { Type, W } from "../wasm/opcodes.ts";
import { hartField, Helper } from "./abi.ts";
import { ACCESSES } from "./accesses.ts";
import { isDirect } from "./direct.ts";
import { floatRegister, requireFloat } from "./float.ts";
import { type Frame, Scratch, setOf } from "./frame.ts";
import type { Instruction } from "./guest_code.ts";
import { locate } from "./locate.ts";
import type { Run } from "./runs.ts";

const RESERVATION = hartField("reservation");

/** Writes one access of a run. */
export function writeAccess(frame: Frame, instruction: Instruction, run: Run): void {
  const { code } = frame;
  const { info, rd, rs1, rs2, imm } = instruction;
  const { size, write, opcode, onWords, float } = ACCESSES[info.name];
  if (float) requireFloat(frame, instruction);
  if (float && !write) code.i32(0);
  const alone = run.first === run.last;
  const bias = run.first.imm - run.start - evenOffset(ACCESSES[run.first.info.name].size);
  if (instruction === run.first) locate(frame, run, bias);
  if (!alone) {
    const host = frame.hostOf(rs1);
    instruction === run.first ? code.tee(host) : code.get(host);
  }
  code.add(imm - run.start - evenOffset(size) - bias);
  if (write) float ? code.loadAt(W.i64Load, floatRegister(rs2)) : frame.getNative(rs2);
  code.access(frame.xlen === 32 && onWords || opcode, evenOffset(size));

  if (write) {
    if (alone || instruction !== run.last || isDirect(frame, run)) return;
    code.get(frame.hostOf(rs1)).i32(BOUNCE + bias).op(W.i32Eq).unlikely().open(W.if);
    code.call(Helper.finishWrite).end();
  } else if (float) {
    if (size < 8) code.i64(-(2 ** (8 * size))).op(W.i64Or);
    code.access(W.i64Store, floatRegister(rd));
  } else {
    if (frame.xlen === 32) code.widen();
    frame.set(rd);
  }
}

/** `cbo.zero`, with which a kernel clears each page that it hands out. */
export function writeZeroBlock(frame: Frame, instruction: Instruction): void {
  const { code } = frame;
  const host = frame.scratch(Scratch.Host);
  frame.prepareExit();
  frame.getWord(instruction.rs1).i32(CACHE_BLOCK - 1).op(W.i32And);
  code.loadAt(W.i32Load, hartField("mayZero")).op(W.i32Eqz).op(W.i32Or);
  frame.interpretIf(instruction.offset);
  locateAtBase(frame, instruction, CACHE_BLOCK, true);
  for (let offset = 0; offset < CACHE_BLOCK; offset += 8) code.get(host).add(offset).i64(0).access(W.i64Store, 0);
}

/** Puts into the scratch local the place of the bytes at an instruction's base register, which lie in one page. */
function locateAtBase(frame: Frame, instruction: Instruction, size: number, write: boolean): void {
  locate(frame, { write, float: false, first: instruction, last: instruction, start: 0, end: size }, 0);
  frame.code.set(frame.scratch(Scratch.Host));
}

/** How an AMO combines the old value with its operand: by an operation, or by keeping the old if a comparison holds. */
const COMBINE: Readonly<Record<string, W>> = { amoadd: W.i64Add, amoxor: W.i64Xor, amoand: W.i64And, amoor: W.i64Or };
const KEEP: Readonly<Record<string, W>> = { amomin: W.i64LtS, amomax: W.i64GtS, amominu: W.i64LtU, amomaxu: W.i64GtU };

export function writeAtomic(frame: Frame, instruction: Instruction): void {
  const { code } = frame;
  const { info, rd, rs1, rs2 } = instruction;
  const [kind, width] = info.name.split(".");
  const [load, store] = width === "w" ? [ACCESSES.lw, ACCESSES.sw] : [ACCESSES.ld, ACCESSES.sd];
  const host = frame.scratch(Scratch.Host);
  frame.prepareExit();
  frame.cache(setOf(rs2));
  frame.getWord(rs1).i32(load.size - 1).op(W.i32And);
  frame.interpretIf(instruction.offset);
  locateAtBase(frame, instruction, load.size, kind !== "lr");

  if (kind === "lr") {
    code.i32(0).get(host).access(W.i32Store, RESERVATION).get(host).access(load.opcode, 0);
  } else if (kind === "sc") {
    code.loadAt(W.i32Load, RESERVATION).get(host).op(W.i32Ne).open(W.if, Type.I64);
    code.i64(1).op(W.else).get(host);
    frame.get(rs2).access(store.opcode, 0).i64(0).end();
    code.i32(0).i32(0).access(W.i32Store, RESERVATION);
  } else {
    const old = frame.scratch(Scratch.A);
    const operand = (): unknown => width === "w" ? frame.get(rs2).op(W.i64Extend32S) : frame.get(rs2);
    code.get(host).access(load.opcode, 0).tee(old).get(host);
    if (kind !== "amoswap") code.get(old);
    operand();
    if (COMBINE[kind]) code.op(COMBINE[kind]);
    if (KEEP[kind]) {
      code.get(old);
      operand();
      code.op(KEEP[kind]).op(W.select);
    }
    code.access(store.opcode, 0);
  }
  frame.set(rd);
}
