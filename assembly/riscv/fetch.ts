// Finding instructions: through the fetch TLB, or the long way where a page cannot be cached.
import { hostOf } from "../bus";
import { codePageOf, dropCode, slotIn } from "../code_pages";
import { breakpointAt } from "../debug_points";
import { unmapped } from "../host";
import { ANY_MODE, Context, Region, REGIONS } from "../layout.generated";
import { engine, offsetInPage, pageOf, stats } from "../state";
import { fetchEntry, fillFetch } from "../tlb";
import { EXECUTE } from "./constants";
import { opAt } from "./decode";
import { lengthOf } from "./fields";
import { Op } from "./layout.generated";
import { raiseFault } from "./memory";
import { currentMode } from "./mode";
import { Fault, INSPECT, mapping, NO_ADDRESS, PROBE, resolve, translate } from "./paging";
import { narrow, unsigned } from "./state";
import { instruction, Outcome } from "./trap";

/** Where the code at `pc` lies in linear memory, or 0 if it must be fetched the long way. Changes no guest state. */
@inline
export function codeAt(pc: u64): u32 {
  const entry = fetchEntry(Context.at(engine.fetchContext), pc);
  return entry.tag == pageOf(pc) ? entry.host + offsetInPage(pc) : refill(pc);
}

function refill(pc: u64): u32 {
  stats.fetchTlbMisses++;
  const physical = resolve(pc, 2, EXECUTE, currentMode(), PROBE);
  if (physical == NO_ADDRESS || !(mapping.allows & EXECUTE)) return 0;
  const host = hostOf(physical);
  if (host && engine.breakpointCount && dropUnmarkedCode(unsigned(pc), host)) return 0;
  if (host) fillFetch(Context.at(engine.fetchContext), pc, host, mapping.shift, !mapping.global);
  return host;
}

/** Drops a page's code if it was decoded before one of its breakpoints was set. Setting one flushes the TLBs. */
function dropUnmarkedCode(pc: u64, host: u32): bool {
  for (let i: u32 = 0; i < engine.breakpointCount; i++) {
    if (pageOf(breakpointAt(i)) != pageOf(pc)) continue;
    const op = opAt(slotIn(codePageOf(host), breakpointAt(i) & ~1));
    if (op == Op.UNDECODED || op == Op.BREAKPOINT) continue;
    dropCode(host);
    return true;
  }
  return false;
}

/** For the translator: the slot of the instruction at `pc`, or 0. */
export function slotAt(pc: u64): u32 {
  const host = pc == narrow(pc) ? codeAt(pc) : 0;
  return host ? slotIn(codePageOf(host), host) : 0;
}

/** Whether a region suits the current mode, and its other pages are where it expects them, seen from `pc`. */
export function regionFits(number: u32, pc: u64): bool {
  const region = Region.at(REGIONS + number * Region.SIZE);
  let fits = region.mode == ANY_MODE || region.mode == currentMode();
  for (let i: u32 = 0; fits && i < region.pageCount; i++) {
    const page = pageOf(pc) + <i64>load<i32>(region.distance(i));
    fits = page == narrow(page) && codeAt(page) == load<u32>(region.host(i));
  }
  if (!fits) region.mismatches++;
  return fits;
}

function fetchHalf(address: u64): u32 {
  const cached = codeAt(address);
  if (cached) return load<u16>(cached);
  const physical = resolve(address, 2, EXECUTE, currentMode(), 0);
  if (physical != NO_ADDRESS) {
    if (hostOf(physical)) return load<u16>(hostOf(physical));
    unmapped(physical, 2, false);
    mapping.fault = Fault.Access;
  }
  raiseFault(address, EXECUTE, currentMode(), 0);
  return 0;
}

/** Fetches an instruction with every check. The caller checks `instruction.outcome`. */
export function fetchChecked(pc: u64): u32 {
  const low = fetchHalf(pc);
  if (instruction.outcome != Outcome.Completed || lengthOf(low) == 2) return low;
  return low | (fetchHalf(narrow(pc + 2)) << 16);
}

/** For a debugger: the physical address behind a virtual one, or NO_ADDRESS. */
export function debugTranslate(address: u64): u64 {
  return translate(address, EXECUTE, currentMode(), INSPECT);
}
