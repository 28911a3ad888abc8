// The dispatcher: runs the active hart by turns in translated regions, the interpreter's inner loop and its slow path.
//
// A guest call in a region is a Wasm call. When the callee comes back with anything but the return address, or a
// region meets an instruction that it does not inline, the region calls in here to run on until that address is
// reached. So the Wasm stack mirrors the guest's, across system calls and traps too. It is only a cache: all guest
// state is in memory, and the stack may be unwound at any time.
import { codePageOf, dropCode, SCRATCH_PAGE, slotIn } from "../code_pages";
import { mayBeBreakpoint, stopsAtBreakpoint } from "../debug_points";
import { hot } from "../host";
import { Context, PROFILE, PROFILE_REGION, Region, REGIONS, SLOTS } from "../layout.generated";
import { engine, offsetInPage, pageOf, stats } from "../state";
import { cachedRegion, fillJump } from "../tlb";
import { bitsAt, decode, decodeBlock, opAt } from "./decode";
import { noteDirectMiss } from "./direct";
import { codeAt, fetchChecked, regionFits } from "./fetch";
import { rs1Of, rs2Of } from "./fields";
import { Event, interpret, unspent } from "./interpreter";
import { Op } from "./layout.generated";
import { nextSlice } from "./scheduler";
import { executeSlow } from "./slow";
import { extendRegister, extendRegisters, hart, isRv32, narrow, unsigned } from "./state";
import { instruction, Outcome, pendingInterrupts, takeInterrupt } from "./trap";

/**
 * Set in the address that a region returns if the interpreter is to run the instruction there, or if the budget is
 * gone. Either way no caller takes it for its return address.
 */
const INTERPRET: u64 = 1;
/** No instruction has an odd address. */
const NOWHERE: u64 = 1;
/** Keeps the Wasm stack within a few hundred kilobytes. */
const MAX_DEPTH: i32 = 200;
/** How often a region may find its other pages mapped otherwise before the translator is asked again. */
const MAX_MISMATCHES: u32 = 100;

let unwinding = false;

/** Runs the active hart until the scheduler ends its turn, or the stack has to be unwound. */
export function executeFromTop(): void {
  unwinding = false;
  execute(true, NOWHERE, 0, MAX_DEPTH);
  stats.unwinds++;
}

/** A region stays valid for as long as the hart fetches through the same jump cache, unflushed. */
@inline
function currentStamp(): u64 {
  return Context.at(engine.fetchContext).stamp;
}

/** Takes over where a region has left off. Returns whether a block begins there. */
@inline
function leaveRegion(next: u64): bool {
  if (isRv32()) extendRegisters();
  hart.pc = narrow(next & ~INTERPRET);
  if (engine.missedSite) noteDirectMiss();
  if (engine.budget < 0) stats.exitsForBudget++;
  else if (next & INTERPRET) stats.exitsForInstruction++;
  else stats.exitsForJump++;
  return !(next & INTERPRET) || engine.budget < 0;
}

/** For a region whose callee returned `next` instead of `expected`. Returns whether the stack is being unwound. */
export function resume(next: u64, expected: u64, depth: i32): bool {
  return unwinding || execute(leaveRegion(next), expected, currentStamp(), depth);
}

/** For a region that does not inline a 32-bit instruction. Returns whether the stack is being unwound. */
export function executeInstruction(op: i32, word: u32, pc: u64, depth: i32): bool {
  const stamp = currentStamp();
  if (isRv32()) {
    extendRegister(rs1Of(word));
    extendRegister(rs2Of(word));
  }
  hart.pc = pc;
  const moved = runSlowly(op, word);
  if (hart.pc == pc + 4 && currentStamp() == stamp && engine.budget > 0) return false;
  if (isRv32()) extendRegisters();
  return execute(moved, pc + 4, stamp, depth);
}

/**
 * Runs from `hart.pc` until `expected` is reached under `stamp`, or returns true to unwind the stack. `arrived` says
 * that a block begins at `hart.pc`, which is where regions are entered and heat is counted.
 */
function execute(arrived: bool, expected: u64, stamp: u64, depth: i32): bool {
  let inRegions = true;
  while (depth >= 0) {
    if (engine.budget + engine.slack <= 0) {
      const before = hart.pc;
      if (!nextSlice()) break;
      if (hart.pc != before) arrived = true;
    }
    const pc = hart.pc;
    const context = Context.at(engine.fetchContext);
    if (pc == expected) {
      if (context.stamp == stamp && engine.budget >= 0) return false;
      break;
    }

    // After a region, another is likely. After cold code, looking for one first would only miss the host's caches.
    let region = arrived && inRegions ? cachedRegion(context, pc) : 0;
    if (!region || engine.budget < 0) {
      const host = codeAt(pc);
      inRegions = false;
      if (!host) {
        arrived = stepUncached();
        continue;
      }
      const page = codePageOf(host);
      const slot = slotIn(page, host);
      if (!arrived || !isHot(slot) || engine.budget < 0) {
        arrived = runInterpreter(slot, page + SLOTS, host);
        continue;
      }
      region = cachedRegion(context, pc);
      if (!region) region = findRegion(slot, pc);
      // The translator may have made room by dropping this very page, so it is looked up again.
      arrived = false;
      if (!region) continue;
    }

    inRegions = true;
    const next = call_indirect<u64>(region, pc, depth);
    if (unwinding) break;
    arrived = leaveRegion(next);
  }
  unwinding = true;
  return true;
}

/** Counts an entry into a block, unless it has had enough of them. */
@inline
function isHot(slot: u32): bool {
  const heat = load<i32>(slot, PROFILE);
  if (heat >= engine.threshold) return true;
  store<i32>(slot, heat + 1, PROFILE);
  return false;
}

/** The region for a hot block, which is then in the jump cache; or 0. */
function findRegion(slot: u32, pc: u64): u32 {
  let region = <u32>load<u16>(slot, PROFILE + PROFILE_REGION);
  if (!region || Region.at(REGIONS + region * Region.SIZE).mismatches > MAX_MISMATCHES) {
    hot(slot, pc);
    region = load<u16>(slot, PROFILE + PROFILE_REGION);
    if (!region && load<i32>(slot, PROFILE) >= engine.threshold) store<i32>(slot, 0, PROFILE);
  }
  stats.jumpCacheMisses++;
  if (!region || !regionFits(region, pc)) return 0;
  fillJump(Context.at(engine.fetchContext), pc, region);
  return region;
}


@inline
function spend(count: i32): void {
  engine.budget -= count;
  stats.interpreted += count;
}

/** Interprets from `hart.pc`, which lies at `host`, up to the next event. Returns whether a block begins there. */
@inline
function runInterpreter(slot: u32, slots: u32, host: u32): bool {
  const page = pageOf(hart.pc);
  const allowed = engine.budget + engine.slack;
  const event = interpret(slot, slots, page, allowed);
  spend(allowed - unspent);
  if (event == Event.Jumped) return true;
  if (event == Event.Spent || pageOf(hart.pc) != page) return false;
  slot = slotIn(slots - SLOTS, hart.pc);
  host = <u32>pageOf(host) + offsetInPage(hart.pc);
  if (event == Event.Undecoded) {
    decodeBlock(slot, host, hart.pc);
    return false;
  }
  if (opAt(slot) == Op.BREAKPOINT) {
    // A mark that has outlived its breakpoint would keep the code around it from being translated whole.
    if (!mayBeBreakpoint(host)) dropCode(host);
    return stepUncached();
  }
  return opAt(slot) == Op.STRADDLE ? stepUncached() : runSlowly(opAt(slot), bitsAt(host));
}

/** Runs one instruction on the slow path, then any interrupt that it let in. Returns whether control moved. */
function runSlowly(op: i32, bits: u32): bool {
  const pc = hart.pc;
  executeSlow(op, bits);
  if (instruction.outcome == Outcome.Held) return false;
  spend(1);
  if (pendingInterrupts(hart) && engine.budget + engine.slack > 0) takeInterrupt();
  return hart.pc - pc > 4;
}

/** Runs one instruction that cannot be cached: it faults, spans two pages, or may be at a breakpoint. */
export function stepUncached(): bool {
  const pc = hart.pc;
  if (engine.breakpointCount && stopsAtBreakpoint(unsigned(pc))) return false;
  instruction.outcome = Outcome.Completed;
  const bits = fetchChecked(pc);
  if (instruction.outcome != Outcome.Completed) {
    spend(1);
    return true;
  }
  const slot = slotIn(SCRATCH_PAGE, pc);
  decode(slot, bits);
  if (interpret(slot, SCRATCH_PAGE + SLOTS, pageOf(pc), 1) == Event.Slow) return runSlowly(opAt(slot), bits);
  spend(1);
  return hart.pc - pc > 4;
}

/** What the function table holds at index 0, where a miss in the jump cache leads. */
export function noRegion(pc: u64, _depth: i32): u64 {
  return pc | (<u64>(engine.budget < 0));
}
