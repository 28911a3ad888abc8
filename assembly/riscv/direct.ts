// Direct access. Without paging, RAM lies at a fixed distance in linear memory, so a region needs only one comparison
// to reach it. The two ranges, for loads and for stores, end at the top of RAM, and the engine holds their lengths.
import { hostOf, MAILBOX_SIZE } from "../bus";
import { endOfCode } from "../code_pages";
import { siteMisses } from "../host";
import { DIRECT_SPAN, RAM, Site, SITE_MISS_BATCH } from "../layout.generated";
import { engine, stats } from "../state";
import { closeDirect } from "../tlb";
import { READ, VIRTUAL, WRITE } from "./constants";
import { Privilege } from "./layout.generated";
import { dataMode, pagingOf } from "./mode";
import { pmpAllows, pmpRangeStart } from "./pmp";
import { hart, isRv32 } from "./state";

/** A miss leaves its region, which costs as much as this many refills of a site. */
const MISS_WEIGHT: u16 = 8;

/** The physical address at which the ranges end. */
export function directTop(): u64 {
  const end = engine.ramBase + engine.ramSize;
  return isRv32() ? min<u64>(end, 1 << 32) : end;
}

function lengthFrom(start: u64): u64 {
  return max<i64>(directTop() - start - DIRECT_SPAN, 0);
}

/** Makes the ranges as long as the mode, PMP, and the code in RAM let them be. */
export function openDirect(): void {
  const mode = dataMode();
  closeDirect();
  if (mode != Privilege.Machine && (mode & VIRTUAL || pagingOf(hart.satp))) return;
  if (engine.watchpointCount) return;
  const last = directTop() - 1;
  const allows = pmpAllows(last, 1, mode == Privilege.Machine);
  const start = max(pmpRangeStart(last), engine.ramBase);
  if (allows & READ) engine.directReads = lengthFrom(start);
  const guarded = max(endOfCode(), engine.mailbox ? <u64>hostOf(engine.mailbox) + MAILBOX_SIZE : 0);
  if (allows & WRITE) engine.directWrites = lengthFrom(max(start, guarded - RAM + engine.ramBase));
}

/** A region has been left because of `engine.missedSite`. That counts against it unless the ranges were just closed. */
export function noteDirectMiss(): void {
  const site = Site.at(engine.missedSite);
  const before = engine.directReads;
  engine.missedSite = 0;
  stats.directMisses++;
  openDirect();
  if (engine.directReads != before) return;
  site.misses += MISS_WEIGHT;
  if (site.misses % SITE_MISS_BATCH == 0) siteMisses(changetype<u32>(site));
}
