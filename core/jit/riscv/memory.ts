// Loads, stores and atomics, through the data TLB. Whatever a probe cannot place in RAM is left to the interpreter.
import { BOUNCE, Context, DATA_TLB_ENTRIES, DataEntry, PAGE_SHIFT, PAGE_SIZE, Site } from "../../engine/layout.ts";
import { type Code, evenOffset } from "../wasm/code.ts";
import { Type, W } from "../wasm/opcodes.ts";
import { hartField, Helper } from "./abi.ts";
import { floatRegister, requireFloat } from "./float.ts";
import { type Frame, Scratch, setOf, TLB } from "./frame.ts";
import type { Instruction } from "./guest_code.ts";
import type { Run } from "./runs.ts";

interface Access {
  readonly size: number;
  readonly write: boolean;
  readonly opcode: W;
  readonly float?: boolean;
}

export const ACCESSES: Readonly<Record<string, Access>> = {
  lb: { size: 1, write: false, opcode: W.i64Load8S },
  lh: { size: 2, write: false, opcode: W.i64Load16S },
  lw: { size: 4, write: false, opcode: W.i64Load32S },
  ld: { size: 8, write: false, opcode: W.i64Load },
  lbu: { size: 1, write: false, opcode: W.i64Load8U },
  lhu: { size: 2, write: false, opcode: W.i64Load16U },
  lwu: { size: 4, write: false, opcode: W.i64Load32U },
  sb: { size: 1, write: true, opcode: W.i64Store8 },
  sh: { size: 2, write: true, opcode: W.i64Store16 },
  sw: { size: 4, write: true, opcode: W.i64Store32 },
  sd: { size: 8, write: true, opcode: W.i64Store },
  flh: { size: 2, write: false, opcode: W.i64Load16U, float: true },
  flw: { size: 4, write: false, opcode: W.i64Load32U, float: true },
  fld: { size: 8, write: false, opcode: W.i64Load, float: true },
  fsh: { size: 2, write: true, opcode: W.i64Store16, float: true },
  fsw: { size: 4, write: true, opcode: W.i64Store32, float: true },
  fsd: { size: 8, write: true, opcode: W.i64Store, float: true },
};

const ENTRY_SHIFT = Math.log2(DataEntry.size);
const RESERVATION = hartField("reservation");

/** Pushes the place of a run in linear memory, plus `bias`; or leaves its first instruction to the interpreter. */
function locate(frame: Frame, { first, last, write, start, end }: Run, bias: number): void {
  const { code } = frame;
  const size = end - start;
  const host = frame.scratch(Scratch.Host);
  const site = frame.sites.caching(first, frame.frequency, start, bias);
  const counted = site || (first === last ? 0 : frame.sites.counting(first));
  const pushAddress = (): Code => start ? frame.get(first.rs1).i64(start).op(W.i64Add) : frame.get(first.rs1);
  // What the cached addend is added to.
  const pushBase = (): Code => site ? frame.get(first.rs1) : code.get(frame.scratch(Scratch.Address));
  frame.prepareExit();
  if (site) {
    pushBase().loadAt(W.i64Load, site + Site.at.first).op(W.i64Sub);
    code.loadAt(W.i64Load, site + Site.at.limit).op(W.i64GeU);
  } else {
    pushAddress().tee(frame.scratch(Scratch.Address));
    missesTlb(frame, write, size);
  }

  // Both ways give an addend rather than a place, which saves V8 a move on the way to the access.
  code.unlikely().open(W.if, Type.I32);
  const buffer = write ? Number(first !== last) : first.rs1;
  (site ? pushAddress() : pushBase()).i32(buffer << 16 | size).i32(counted);
  code.call(write ? Helper.probeWrite : Helper.probeRead).tee(host).op(W.i32Eqz);
  frame.interpretIf(first.offset);
  code.get(host);
  pushBase().op(W.i32WrapI64).op(W.i32Sub).add(site ? bias : 0).op(W.else);
  if (site) code.loadAt(W.i32Load, site + Site.at.addend);
  else code.get(frame.scratch(Scratch.Entry)).loadFrom(W.i32Load, Context.at.data + DataEntry.at.addend, 4);
  code.end();
  pushBase().op(W.i32WrapI64).op(W.i32Add).add(site ? 0 : bias);
}

/** Pops the address, which is in its scratch local too, and pushes whether it misses the TLB. */
function missesTlb(frame: Frame, write: boolean, size: number): void {
  const { code } = frame;
  frame.cache(TLB);
  code.get(frame.scratch(Scratch.Address)).op(W.i32WrapI64).i32(PAGE_SHIFT - ENTRY_SHIFT).op(W.i32ShrU);
  code.i32(DATA_TLB_ENTRIES - 1 << ENTRY_SHIFT).op(W.i32And);
  frame.getTlb().op(W.i32Add).tee(frame.scratch(Scratch.Entry));
  code.loadFrom(W.i64Load, Context.at.data + (write ? DataEntry.at.writeTag : DataEntry.at.readTag), 8).op(W.i64Sub);
  code.i64(PAGE_SIZE - size).op(W.i64GtU);
}

/** Writes one access of a run. `hosts` has the local, for each base register, that keeps a run's place. */
export function writeAccess(frame: Frame, instruction: Instruction, run: Run, hosts: number[]): void {
  const { code } = frame;
  const { info, rd, rs1, rs2, imm } = instruction;
  const { size, write, opcode, float } = ACCESSES[info.name];
  if (float) requireFloat(frame, instruction);
  if (float && !write) code.i32(0);
  const alone = run.first === run.last;
  const bias = run.first.imm - run.start - evenOffset(ACCESSES[run.first.info.name].size);
  if (instruction === run.first) locate(frame, run, bias);
  if (!alone) {
    const host = hosts[rs1] ??= code.addLocal(Type.I32);
    instruction === run.first ? code.tee(host) : code.get(host);
  }
  code.add(imm - run.start - evenOffset(size) - bias);
  if (write) float ? code.loadAt(W.i64Load, floatRegister(rs2)) : frame.get(rs2);
  code.access(opcode, evenOffset(size));

  if (write) {
    if (alone || instruction !== run.last) return;
    code.get(hosts[rs1]).i32(BOUNCE + bias).op(W.i32Eq).unlikely().open(W.if);
    code.call(Helper.finishWrite).end();
  } else if (float) {
    if (size < 8) code.i64(-(2 ** (8 * size))).op(W.i64Or);
    code.access(W.i64Store, floatRegister(rd));
  } else {
    frame.set(rd);
  }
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
  locate(frame, {
    write: kind !== "lr",
    float: false,
    first: instruction,
    last: instruction,
    start: 0,
    end: load.size,
  }, 0);
  code.set(host);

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
