// The records that every part of the core shares.
import { Engine, ENGINE, PAGE_SIZE, Stats, STATS } from "./layout.generated";


@inline export const engine = changetype<Engine>(ENGINE);


@inline export const stats = changetype<Stats>(STATS);

/** Instructions begun by all harts so far. */
@inline
export function executed(): u64 {
  return engine.sliceEnd - <i64>(engine.budget + engine.slack);
}

/** Makes the current instruction the last of its slice, so that the scheduler looks at the machine again. */
export function endSlice(): void {
  engine.sliceEnd = executed();
  engine.budget = -engine.slack;
}

export function requestStop(reason: i32): void {
  if (!engine.stop) engine.stop = reason;
  endSlice();
}


@inline export const PAGE_MASK: u32 = PAGE_SIZE - 1;


@inline
export function pageOf(address: u64): u64 {
  return address & ~(<u64>PAGE_MASK);
}


@inline
export function offsetInPage(address: u64): u32 {
  return (<u32>address) & PAGE_MASK;
}
