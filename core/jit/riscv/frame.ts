// The state of one region's function while it is written: which guest registers are in Wasm locals, what has not been
// stored yet, and how to leave.
//
// Locals cache registers. A result is stored back before the next branch or side effect, unless it has been overwritten
// by then: a load or store that cannot go on returns to the last checkpoint, and the interpreter runs again from there.
// So an exit is only a branch, and a fault finds every register as the interpreter would have left it.
//
// On RV32 a local is an i32, and only the low word of a register is stored. The core extends them when it takes over.
import type { Code, Label } from "../wasm/code.ts";
import { Type, W } from "../wasm/opcodes.ts";
import { BUDGET, DATA_CONTEXT, ENTRY_PC, hartField, INTERPRET } from "./abi.ts";
import type { DirectPlan } from "./direct.ts";
import type { Instruction } from "./guest_code.ts";
import { type Knowledge, noteChange, NOTHING } from "./knowledge.ts";

const X = hartField("x");
/** An exit hands on one number: the offset to go on at, above the count of instructions not yet charged. */
export const EXIT_SHIFT = 11;

/** In a set of registers, the bit of x0 stands for the address of the data TLB. */
export const TLB = 1;

/** Gives the run of accesses that an instruction begins the address of a site. */
export interface SiteSource {
  /** One that caches its translation, or 0 if the TLB would serve it better. */
  caching(instruction: Instruction, frequency: number, displacement: number, bias: number): number;
  /** One that only counts how often the run spans two pages. */
  counting(instruction: Instruction): number;
  /** One that only counts how often direct access fails. */
  direct(instruction: Instruction): number;
}

export enum Scratch {
  /** i64 */
  Address,
  A,
  B,
  /** i32 */
  Entry,
  Host,
  Budget,
  /** f32 and f64 */
  Single,
  Double,
}
const SCRATCH_TYPES = [Type.I64, Type.I64, Type.I64, Type.I32, Type.I32, Type.I32, Type.F32, Type.F64];

export class Frame {
  known: Knowledge = { ...NOTHING, dirty: 0, uncharged: 0 };
  /** Registers that may stay dirty past an exit, which then stores them itself. */
  lazy = 0;
  /** How often the interpreter ran the block that is being written. */
  frequency = 0;
  /** Takes an exit's number, and returns to the core. */
  returnLabel: Label = 0;
  /** Returns at once, because the stack is being unwound. */
  unwindLabel: Label = 0;
  private readonly registerLocals: number[] = [];
  private readonly hostLocals: number[] = [];
  private readonly addendLocals: number[] = [];
  private readonly scratchLocals: number[] = [];

  constructor(readonly code: Code, readonly xlen: 32 | 64, readonly direct: DirectPlan, readonly sites: SiteSource) {}

  scratch(which: Scratch): number {
    return this.scratchLocals[which] ??= this.code.addLocal(SCRATCH_TYPES[which]);
  }

  /** The local that holds the budget. */
  get budget(): number {
    return this.scratch(Scratch.Budget);
  }

  /** Pushes a register. Inside a conditional, the register must be cached already. */
  get(register: number): Code {
    if (!register) return this.code.i64(0);
    if (this.known.cached >> register & 1) this.code.get(this.localOf(register));
    else this.load(register).tee(this.localOf(register));
    this.known.cached |= 1 << register;
    return this.xlen === 32 ? this.code.widen() : this.code;
  }

  /** Pushes the low word of a register as an i32. */
  getWord(register: number): Code {
    return register ? this.get(register).wrap() : this.code.i32(0);
  }

  /** Pushes a register as an i32 on RV32, and as an i64 on RV64. */
  getNative(register: number): Code {
    return this.xlen === 32 ? this.getWord(register) : this.get(register);
  }

  /** Pops an i64 into a register. */
  set(register: number): void {
    if (!register) return void this.code.op(W.drop);
    if (this.xlen === 32) this.code.wrap();
    this.code.set(this.localOf(register));
    this.known.cached |= 1 << register;
    this.known.dirty |= 1 << register;
    noteChange(this.known, register);
  }

  /** The local that keeps the place of a run through a base register, from its first access to its last. */
  hostOf(register: number): number {
    return this.hostLocals[register] ??= this.code.addLocal(Type.I32);
  }

  /** Makes a run its register's anchor, and gives the local in which to keep its addend. */
  anchor(register: number, start: number, end: number, rest: number): number {
    const addend = this.addendLocals[register] ??= this.code.addLocal(Type.I32);
    const others = this.known.anchors.filter((anchor) => anchor.register !== register);
    this.known.anchors = [...others, { register, start, end, addend, rest }];
    return addend;
  }

  /** Pushes the address of the data TLB, which must be cached. */
  getTlb(): Code {
    return this.code.get(this.localOf(0));
  }

  /** Makes sure that a set of registers is in locals. */
  cache(registers: number): void {
    for (let missing = registers & ~this.known.cached; missing; missing &= missing - 1) {
      const register = lowestBit(missing);
      if (register) this.load(register);
      else this.code.loadAt(W.i32Load, DATA_CONTEXT);
      this.code.set(this.localOf(register));
    }
    this.known.cached |= registers;
  }

  /** Stores the dirty registers, except for `keep`. */
  store(keep = 0): void {
    if (this.known.dirty & ~keep) this.known.checkpoint = undefined;
    this.writeStores(this.known.dirty & ~keep);
    this.known.dirty &= keep;
  }

  /** Call this before any conditional that holds an exit. */
  prepareExit(): void {
    this.store(this.lazy);
  }

  /** Notes that the instruction at an offset comes next, which makes it a checkpoint if that takes no store. */
  reach(offset: number): void {
    const { known } = this;
    if (!(known.dirty & ~this.lazy)) known.checkpoint = { offset, uncharged: known.uncharged, dirty: known.dirty };
  }

  /** Call this before any conditional that holds `replay`, with the offset of the instruction that is being written. */
  prepareReplay(offset: number): void {
    if (this.known.checkpoint) return;
    this.prepareExit();
    this.reach(offset);
  }

  /** Goes back to the checkpoint, and leaves it to the interpreter. Changes nothing that is known. */
  replay(): void {
    const checkpoint = this.known.checkpoint!;
    this.leave(checkpoint.offset + INTERPRET, checkpoint, this.returnLabel);
  }

  /** Notes that other code has changed a register in memory. */
  forgetRegister(register: number): void {
    if (!register) return;
    this.known.cached &= ~(1 << register);
    this.known.dirty &= ~(1 << register);
    noteChange(this.known, register);
  }

  /** Takes instructions from the budget's local, leaving `rest` uncharged. */
  charge(rest = 0): void {
    const count = this.known.uncharged - rest;
    if (count) this.code.get(this.budget).i32(count).op(W.i32Sub).set(this.budget);
    this.known.uncharged = rest;
    this.known.checkpoint = undefined;
  }

  /** Brings memory up to date, for other code to run. */
  handOver(): void {
    this.store();
    this.charge();
    this.code.i32(0).get(this.budget).access(W.i32Store, BUDGET);
  }

  /** Carries on after other code, which may have changed anything. */
  takeOver(): void {
    this.code.loadAt(W.i32Load, BUDGET).set(this.budget);
    Object.assign(this.known, NOTHING);
  }

  /** Pushes the virtual address that lies at an offset from the entry. */
  address(offset: number): Code {
    this.code.get(ENTRY_PC);
    if (offset) this.code.i64(offset).op(W.i64Add);
    return this.narrow();
  }

  /** Sign-extends the top of the stack from XLEN bits. */
  narrow(): Code {
    return this.xlen === 32 ? this.code.wrap().widen() : this.code;
  }

  /** Leaves for an offset by way of a label that takes an exit's number. Changes nothing that is known. */
  exit(offset: number, label: Label = this.returnLabel): void {
    this.leave(offset, this.known, label);
  }

  /** Pops a condition that is rarely true, and if it is, leaves the instruction at an offset to the interpreter. */
  interpretIf(offset: number): void {
    this.code.unlikely().open(W.if);
    this.exit(offset + INTERPRET);
    this.code.end();
  }

  private leave(offset: number, { dirty, uncharged }: Pick<Knowledge, "dirty" | "uncharged">, label: Label): void {
    this.writeStores(dirty);
    this.code.i64(offset * 2 ** EXIT_SHIFT + uncharged).br(label);
  }

  private load(register: number): Code {
    return this.code.loadAt(this.xlen === 32 ? W.i32Load : W.i64Load, X + 8 * register);
  }

  private writeStores(registers: number): void {
    for (; registers; registers &= registers - 1) {
      const register = lowestBit(registers);
      this.code.i32(0).get(this.localOf(register)).access(this.xlen === 32 ? W.i32Store : W.i64Store, X + 8 * register);
    }
  }

  private localOf(register: number): number {
    return this.registerLocals[register] ??= this.code.addLocal(register && this.xlen === 64 ? Type.I64 : Type.I32);
  }
}

/** The set that holds one register; the empty set for x0. */
export function setOf(register: number): number {
  return 1 << register & ~1;
}

/** The set of integer registers that an instruction reads. */
export function readsOf({ info, rs1, rs2 }: Instruction): number {
  return (info.readsRs1 ? setOf(rs1) : 0) | (info.readsRs2 ? setOf(rs2) : 0);
}

function lowestBit(bits: number): number {
  return 31 - Math.clz32(bits & -bits);
}
