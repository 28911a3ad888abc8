// Taking exceptions and interrupts, and returning from them.
import { endSlice, engine, executed, stats } from "../state";
import {
  Cause,
  COUNT_INSTRET,
  HSTATUS_GVA,
  merge,
  MIE,
  MPIE,
  MPP,
  MPP_SHIFT,
  MPRV,
  MPV,
  MSTATUS_GVA,
  SIE,
  SPIE,
  SPP,
  SPV,
  SPVP,
  withBits,
} from "./constants";
import { trapped } from "./host";
import { Feature, Hart, HartState, Privilege } from "./layout.generated";
import { setMode } from "./mode";
import { hart, has, model, narrow, unsigned } from "./state";

/** Marks an interrupt's cause inside the core, at either width. */
const INTERRUPT: u64 = 1 << 63;
/** Interrupt numbers from the most urgent down, a hex digit each from the right: MEI, MSI, MTI, SEI, SSI ... VSTI. */
const PRIORITY: u64 = 0x62a51973b;
/** More than one, because firmware may emulate a supervisor vector's first instruction. */
const STUCK_AFTER: u32 = 8;

export const enum Outcome {
  Completed,
  Trapped,
  /** A watchpoint stopped the instruction before it did anything. */
  Held,
}

/** What the interpreter's slow path is executing: its bits as fetched, its 32-bit form, and how it has ended. */
export namespace instruction {
  export let bits: u32 = 0;
  export let word: u32 = 0;
  export let outcome: Outcome = Outcome.Completed;
}

let lastTrapAt: u64 = -2;

export function raise(cause: u32, value: u64): void {
  raiseWith(cause, value, false, 0, 0);
}

export function illegal(): void {
  raise(Cause.IllegalInstruction, instruction.bits);
}

/** For what HS mode could do, but the current mode may not. */
export function forbidden(): void {
  raise(hart.virtual ? Cause.VirtualInstruction : Cause.IllegalInstruction, instruction.bits);
}

/** Raises an exception at `hart.pc`. `guestValue` says that `value` is a guest's virtual address. */
export function raiseWith(cause: u32, value: u64, guestValue: bool, guestPhysical: u64, transformed: u32): void {
  instruction.outcome = Outcome.Trapped;
  stats.exceptions++;
  if (!(hart.mcountinhibit & COUNT_INSTRET)) hart.minstret--;
  const bit = (<u64>1) << cause;
  const toMachine = hart.privilege == Privilege.Machine || !(hart.medeleg & bit);
  const toGuest = !toMachine && hart.virtual != 0 && (hart.hedeleg & bit) != 0;
  watchForSpin(cause, value, toMachine);
  enter(cause, unsigned(value), toMachine, toGuest, guestValue, guestPhysical >> 2, transformed);
}

/** Parks a hart whose trap vector keeps faulting, and remembers the trap that first sent it there. */
function watchForSpin(cause: u64, value: u64, toMachine: bool): void {
  const inMachine = hart.privilege == Privilege.Machine;
  const vector = inMachine ? hart.mtvec : hart.virtual ? hart.vstvec : hart.stvec;
  const isCall = cause == Cause.SupervisorCall || cause == Cause.GuestCall;
  const atVector = hart.privilege != Privilege.User && unsigned(hart.pc) == (vector & ~3) && !isCall;
  const jumpedThere = !hart.vectorFaults && toMachine == inMachine && executed() - lastTrapAt > 1;
  if (!atVector || jumpedThere) noteFirstTrap(cause, value);
  if (!atVector) return;
  hart.vectorCause = cause;
  hart.vectorPc = hart.pc;
  if (++hart.vectorFaults < STUCK_AFTER) return;
  hart.state = HartState.Stuck;
  endSlice();
}

function noteFirstTrap(cause: u64, value: u64): void {
  hart.vectorFaults = 0;
  hart.firstCause = cause;
  hart.firstPc = hart.pc;
  hart.firstValue = value;
}


@inline
export function pendingInterrupts(which: Hart): u64 {
  return (which.mip | which.lines) & which.mie;
}

/** Takes the most urgent interrupt that is pending and enabled. Returns whether there was one. */
export function takeInterrupt(): bool {
  const pending = pendingInterrupts(hart);
  const inMachine = hart.privilege == Privilege.Machine;
  const inUser = hart.privilege == Privilege.User;
  let ready = !inMachine || hart.mstatus & MIE ? pending & ~hart.mideleg : 0;
  const toMachine = ready != 0;
  if (!ready && !inMachine && (hart.virtual || inUser || hart.mstatus & SIE)) {
    ready = pending & hart.mideleg & ~hart.hideleg;
  }
  const toGuest = !ready;
  if (!ready && hart.virtual && (inUser || hart.vsstatus & SIE)) ready = pending & hart.hideleg;
  if (!ready) return false;

  let order = PRIORITY;
  while (!((ready >> (order & 15)) & 1)) order >>= 4;
  // A guest sees its interrupts under the supervisor's numbers.
  const cause = INTERRUPT | ((order & 15) - <u64>toGuest);
  stats.interrupts++;
  if (!hart.vectorFaults || !toMachine) noteFirstTrap(cause, 0);
  enter(cause, 0, toMachine, toGuest, false, 0, 0);
  return true;
}

function enter(
  cause: u64,
  value: u64,
  toMachine: bool,
  toGuest: bool,
  guestValue: bool,
  value2: u64,
  transformed: u32,
): void {
  if (engine.traceTraps) trapped(cause, hart.pc, value);
  lastTrapAt = executed();
  const code = cause & ~INTERRUPT;
  const visible = code | ((cause >> 63) << (model.xlen - 1));
  const pc = unsigned(hart.pc);
  const wasVirtual = hart.virtual != 0;
  let vector: u64;
  if (toMachine) {
    let status = withBits(hart.mstatus, MPIE, (hart.mstatus & MIE) != 0) & ~MIE;
    status = merge(status, (<u64>hart.privilege) << MPP_SHIFT, MPP);
    hart.mstatus = withBits(withBits(status, MPV, wasVirtual), MSTATUS_GVA, guestValue);
    hart.mepc = pc;
    hart.mcause = visible;
    hart.mtval = value;
    hart.mtval2 = value2;
    hart.mtinst = transformed;
    vector = hart.mtvec;
  } else if (toGuest) {
    hart.vsstatus = pushSupervisor(hart.vsstatus);
    hart.vsepc = pc;
    hart.vscause = visible;
    hart.vstval = value;
    vector = hart.vstvec;
  } else {
    hart.mstatus = pushSupervisor(hart.mstatus);
    hart.hstatus = withBits(withBits(hart.hstatus, SPV, wasVirtual), HSTATUS_GVA, guestValue);
    if (wasVirtual) hart.hstatus = withBits(hart.hstatus, SPVP, hart.privilege != Privilege.User);
    hart.sepc = pc;
    hart.scause = visible;
    hart.stval = value;
    hart.htval = value2;
    hart.htinst = transformed;
    vector = hart.stvec;
  }
  hart.pc = narrow((vector & ~3) + (vector & 1 && cause & INTERRUPT ? 4 * code : 0));
  setMode(toMachine ? Privilege.Machine : Privilege.Supervisor, toGuest);
}


@inline
function pushSupervisor(status: u64): u64 {
  return withBits(withBits(status, SPIE, (status & SIE) != 0), SPP, hart.privilege != Privilege.User) & ~SIE;
}


@inline
function popSupervisor(status: u64): u64 {
  return (withBits(status, SIE, (status & SPIE) != 0) | SPIE) & ~SPP;
}

/** An exception program counter as it reads: without C, bit 1 is masked too. */
export function alignedPc(epc: u64): u64 {
  return epc & (has(Feature.Compressed) ? ~1 : ~3);
}

export function returnFromMachine(): void {
  const status = hart.mstatus;
  const privilege = <u32>((status & MPP) >> MPP_SHIFT);
  const staying = privilege == Privilege.Machine;
  hart.mstatus = (withBits(status, MIE, (status & MPIE) != 0) | MPIE) & ~(MPP | MPV | (staying ? 0 : MPRV));
  hart.pc = narrow(alignedPc(hart.mepc));
  setMode(privilege, !staying && (status & MPV) != 0);
}

export function returnFromSupervisor(): void {
  if (hart.virtual) {
    const status = hart.vsstatus;
    hart.vsstatus = popSupervisor(status);
    hart.pc = narrow(alignedPc(hart.vsepc));
    setMode(status & SPP ? Privilege.Supervisor : Privilege.User, true);
  } else {
    const status = hart.mstatus;
    const virtual = (hart.hstatus & SPV) != 0;
    hart.mstatus = popSupervisor(status) & ~MPRV;
    hart.hstatus &= ~SPV;
    hart.pc = narrow(alignedPc(hart.sepc));
    setMode(status & SPP ? Privilege.Supervisor : Privilege.User, virtual);
  }
}
