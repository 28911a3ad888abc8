// Gives the harts their turns, in a fixed order. A turn is cut into slices, between which timers, interrupts and the
// host's deadline are looked at. Where slices end has no effect that a guest can see if time follows instructions.
import { passBreakpoint } from "../debug_points";
import { now } from "../host";
import { ACTIVE_HART, HART_STRIDE, HARTS, MAX_REGION_INSTRUCTIONS, Stop } from "../layout.generated";
import { endSlice, engine, executed } from "../state";
import { flushHart } from "../tlb";
import { ADUE, GUEST_EXTERNAL, INTERRUPTS_EXTERNAL, INTERRUPTS_VS } from "./constants";
import { executeFromTop, stepUncached } from "./execute";
import { Feature, Hart, HartState, Privilege, TIMEBASE } from "./layout.generated";
import { resetUserContexts, setMode, updateMode } from "./mode";
import { notePlainRange } from "./pmp";
import { isSpinning, nextLook, watchForSpinning } from "./spin";
import { hart, hartAt, has, unsigned } from "./state";
import { followsInstructions, instructionsToNextTimer, nextTimer, updateTimers } from "./timers";
import { pendingInterrupts, takeInterrupt } from "./trap";

// In instructions.
const MIN_SLICE: f64 = 10_000;
const MAX_SLICE: f64 = 1_000_000;
/** The harts share a round, down to the shortest turn. That is also every turn where instructions make the time. */
const ROUND: u64 = 4_000_000;
const MIN_TURN: u64 = 100_000;
/** What is left of a turn once the hart has interrupted another. */
const SHORT_TURN: u64 = 500;
/** The most that translated code runs between two looks at its budget. */
const SLACK: i32 = MAX_REGION_INSTRUCTIONS + 1;

let limit: u64 = 0;
let deadline: f64 = 0;
/** The host's clock and the instruction count when the last slice began. */
let lastTime: f64 = 0;
let lastCount: u64 = 0;

/** Runs until `instructionLimit` instructions have been executed in all, or the host's clock reaches `until`. */
export function run(instructionLimit: u64, until: f64): Stop {
  limit = instructionLimit;
  deadline = until;
  engine.stop = Stop.None;
  endSlice();
  while (!engine.stop) {
    executeFromTop();
    if (!engine.stop && isTurnOver()) passTurn();
  }
  return engine.stop;
}

/** Runs one instruction of the active hart, unless it is stopped. */
export function step(): Stop {
  engine.stop = Stop.None;
  if (hart.state == HartState.Stopped) return Stop.Idle;
  hart.state = HartState.Running;
  beginSlice(1, 0);
  passBreakpoint(unsigned(hart.pc));
  stepUncached();
  return engine.stop ? engine.stop : Stop.Limit;
}

function beginSlice(length: u64, slack: i32): void {
  engine.sliceEnd = executed() + length;
  engine.slack = slack;
  engine.budget = <i32>length - slack;
}


@inline
function isTurnOver(): bool {
  return hart.state != HartState.Running || executed() >= engine.turnEnd;
}

/** Starts the active hart's next slice. Returns false if `run` has to step in first. */
export function nextSlice(): bool {
  if (engine.stop) return false;
  const time = now();
  if (executed() >= limit) engine.stop = Stop.Limit;
  else if (time >= deadline) engine.stop = Stop.Deadline;
  if (engine.stop) return false;
  updateTimers();
  if (engine.hartCount > 1 && isSpinning()) engine.turnEnd = executed();
  if (isTurnOver()) {
    if (nextHart() != <i32>engine.activeHart) return false;
    beginTurn();
  }
  // The hook that hears of the interrupt may ask for a stop.
  if (pendingInterrupts(hart) && takeInterrupt() && engine.stop) return false;

  const left = limit - executed();
  let length = min(sliceFor(time), left);
  // A hart that is alone may overrun its turn, as whatever wakes another ends the slice soon enough.
  if (engine.hartCount > 1 && (followsInstructions() || nextHart() != <i32>engine.activeHart)) {
    length = min(length, min(engine.turnEnd, nextLook) - executed());
  }
  if (followsInstructions()) length = min(length, instructionsToNextTimer());
  beginSlice(length, followsInstructions() || left - length < <u64>SLACK ? SLACK : 0);
  return true;
}

/** Every slice's end costs a loop its region, so it is as long as the next timer allows at the last slice's speed. */
function sliceFor(time: f64): u64 {
  let milliseconds = deadline - time;
  if (nextTimer() >= 0 && !followsInstructions())
    milliseconds = min(milliseconds, <f64>nextTimer() / (TIMEBASE / 1000));
  const speed = <f64>(executed() - lastCount + 1) / (max(time - lastTime, 0) + 1e-4);
  lastTime = time;
  lastCount = executed();
  return <u64>min(max(speed * milliseconds, MIN_SLICE), MAX_SLICE);
}

function canRun(which: Hart): bool {
  if (which.state == HartState.Waiting) return pendingInterrupts(which) != 0;
  // Firmware above a stuck supervisor still has to answer other harts.
  if (which.state == HartState.Stuck)
    return which.privilege != Privilege.Machine && (pendingInterrupts(which) & ~which.mideleg) != 0;
  return which.state == HartState.Running;
}

/** The first hart after the active one that can run, which may be itself; or -1. */
function nextHart(): i32 {
  for (let distance: u32 = 1; distance <= engine.hartCount; distance++) {
    const id = (engine.activeHart + distance) % engine.hartCount;
    if (canRun(hartAt(id))) return id;
  }
  return -1;
}

function beginTurn(): void {
  hart.state = HartState.Running;
  const length = followsInstructions() ? MIN_TURN : max(ROUND / engine.hartCount, MIN_TURN);
  engine.turnEnd = engine.hartCount == 1 ? <u64>-1 : executed() + length;
  watchForSpinning();
}

function passTurn(): void {
  endSlice();
  updateTimers();
  const next = nextHart();
  if (next >= 0) {
    if (next != engine.activeHart) hart.reservation = 0;
    activate(next);
    beginTurn();
  } else if (isDeadlocked()) {
    engine.stop = Stop.Stuck;
  } else {
    engine.stop = Stop.Idle;
  }
}

/** With no hart able to run: whether one is stuck, and no timer or device can wake any other. */
function isDeadlocked(): bool {
  let stuck = false;
  for (let id: u32 = 0; id < engine.hartCount; id++) {
    const each = hartAt(id);
    if (each.state == HartState.Waiting && (nextTimer() >= 0 || each.mie & INTERRUPTS_EXTERNAL)) return false;
    stuck = stuck || each.state == HartState.Stuck;
  }
  return stuck;
}

/** A spinning hart lets the others run. */
export function yieldTurn(): void {
  if (engine.hartCount == 1) return;
  engine.turnEnd = executed();
  endSlice();
}

export function shortenTurn(): void {
  engine.turnEnd = min(engine.turnEnd, executed() + SHORT_TURN);
  endSlice();
}

/** Moves a hart's state to the active place. */
export function activate(id: u32): void {
  if (id == engine.activeHart) return;
  hart.executed += executed();
  memory.copy(HARTS + engine.activeHart * HART_STRIDE, ACTIVE_HART, Hart.SIZE);
  memory.copy(ACTIVE_HART, HARTS + id * HART_STRIDE, Hart.SIZE);
  engine.activeHart = id;
  hart.executed -= executed();
  updateMode();
}

export function resetHart(): void {
  memory.fill(ACTIVE_HART, 0, Hart.SIZE);
  hart.executed = -executed();
  hart.mtimecmp = -1;
  hart.stimecmp = -1;
  hart.vstimecmp = -1;
  if (has(Feature.Hypervisor)) hart.mideleg = INTERRUPTS_VS | GUEST_EXTERNAL;
  // As on QEMU, firmware that knows nothing of Svadu gets accessed and dirty bits set for it.
  if (has(Feature.Svadu) && !has(Feature.Svade)) {
    hart.menvcfg = ADUE;
    hart.henvcfg = ADUE;
  }
  notePlainRange();
  flushHart(engine.activeHart);
  resetUserContexts();
  setMode(Privilege.Machine, false);
  // After a reset of all harts, hart 0 has the first turn.
  if (!engine.activeHart) beginTurn();
}
