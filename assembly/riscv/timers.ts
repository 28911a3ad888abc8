// Guest time, and the timer interrupts that follow from it.
import { now } from "../host";
import { endSlice, engine, executed } from "../state";
import { merge, STCE, TIMER_M, TIMER_S, TIMER_VS } from "./constants";
import { Hart, TIMEBASE } from "./layout.generated";
import { hartAt, model } from "./state";

const NANOSECONDS_PER_TICK: u64 = 1_000_000_000 / TIMEBASE;
/** A timer further off than this, over a century, counts as not set. */
const HORIZON: u64 = 1 << 55;

/** Ticks from the last `updateTimers` until the next timer is due, or -1. */
let untilNext: u64 = -1;


@inline
export function followsInstructions(): bool {
  return engine.icountShift >= 0;
}

export function time(): u64 {
  if (followsInstructions()) return engine.timeOffset + (executed() << engine.icountShift) / NANOSECONDS_PER_TICK;
  return engine.timeOffset + <u64>(<i64>(now() * (TIMEBASE / 1000)));
}


@inline
function check(time: u64, compare: u64, line: u64): u64 {
  if (time >= compare) return line;
  if (compare - time < HORIZON) untilNext = min(untilNext, compare - time);
  return 0;
}

function updateHart(hart: Hart, time: u64): void {
  let lines = check(time, hart.mtimecmp, TIMER_M);
  if (hart.menvcfg & STCE || model.builtInSbi) lines |= check(time, hart.stimecmp, TIMER_S);
  if (hart.menvcfg & hart.henvcfg & STCE) lines |= check(time + hart.htimedelta, hart.vstimecmp, TIMER_VS);
  hart.lines = merge(hart.lines, lines, TIMER_M | TIMER_S | TIMER_VS);
}

/** Brings every hart's timer interrupts up to date. */
export function updateTimers(): void {
  const current = time();
  untilNext = -1;
  for (let id: u32 = 0; id < engine.hartCount; id++) updateHart(hartAt(id), current);
}

export function timersChanged(): void {
  updateTimers();
  if (followsInstructions()) endSlice();
}

/** Ticks until the next timer is due, as of the last update; or -1. */
export function nextTimer(): i64 {
  return untilNext;
}

/** Where time follows instructions: how many more will make the next timer due. */
export function instructionsToNextTimer(): u64 {
  const nanoseconds = executed() << engine.icountShift;
  const wait = min<u64>(untilNext, 1 << 40) * NANOSECONDS_PER_TICK - (nanoseconds % NANOSECONDS_PER_TICK);
  return ((wait - 1) >> engine.icountShift) + 1;
}
