// Checks for breakpoints and watchpoints. Only slow paths call these: the decoder marks a breakpoint's slot, and a
// watched page is kept out of the TLBs.
import { BREAKPOINTS, PAGE_SIZE, Stop, WatchKind, Watchpoint, WATCHPOINTS } from "./layout.generated";
import { engine, executed, offsetInPage, pageOf, requestStop } from "./state";

/** The instruction count at the last stop of each kind, so that running on passes the point. */
let brokeAt: u64 = -1;
let watchedAt: u64 = -1;
let brokeOn: u64 = 0;


@inline
export function breakpointAt(index: u32): u64 {
  return load<u64>(BREAKPOINTS + index * 8);
}

/** Whether a breakpoint has this place in its page. Code is shared by every virtual page that maps it. */
export function mayBeBreakpoint(host: u32): bool {
  for (let i: u32 = 0; i < engine.breakpointCount; i++) {
    if (offsetInPage(breakpointAt(i)) == offsetInPage(host)) return true;
  }
  return false;
}

/** Stops the run if there is a breakpoint at `pc`. */
export function stopsAtBreakpoint(pc: u64): bool {
  if (brokeAt == executed() && brokeOn == pc) return false;
  for (let i: u32 = 0; i < engine.breakpointCount; i++) {
    if (breakpointAt(i) != pc) continue;
    passBreakpoint(pc);
    requestStop(Stop.Breakpoint);
    return true;
  }
  return false;
}

/** Lets the next instruction run even if it is at a breakpoint. */
export function passBreakpoint(pc: u64): void {
  brokeAt = executed();
  brokeOn = pc;
}

function findWatchpoint(first: u64, size: u32, kind: u32): i32 {
  for (let i: u32 = 0; i < engine.watchpointCount; i++) {
    const watch = Watchpoint.at(WATCHPOINTS + i * Watchpoint.SIZE);
    if (watch.kind & kind && watch.first <= first + size - 1 && first <= watch.last) return i;
  }
  return -1;
}


@inline
export function pageHasWatchpoint(address: u64): bool {
  return engine.watchpointCount != 0 && findWatchpoint(pageOf(address), PAGE_SIZE, WatchKind.Access) >= 0;
}

/** Stops the run if an access is watched. */
export function stopsAtWatchpoint(address: u64, size: u32, kind: u32): bool {
  const index = findWatchpoint(address, size, kind);
  if (index < 0 || watchedAt == executed()) return false;
  watchedAt = executed();
  engine.watchHit = index;
  engine.watchAddress = max(address, Watchpoint.at(WATCHPOINTS + index * Watchpoint.SIZE).first);
  requestStop(Stop.Watchpoint);
  return true;
}
