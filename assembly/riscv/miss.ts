// What translated code calls when a run of neighbouring accesses misses its site or the TLB. Each probe gives the
// place of `size` bytes in linear memory, or 0 if the interpreter must make the accesses. Bytes that span two pages
// which do not adjoin there are copied to a bounce buffer.
import { hostOf, isRam, MAILBOX_SIZE } from "../bus";
import { claimAboveCode } from "../code_pages";
import { siteMisses } from "../host";
import {
  BOUNCE,
  BOUNCE_SIZE,
  Context,
  PAGE_SHIFT,
  PAGE_SIZE,
  RAM,
  Site,
  SITE_MISS_BATCH,
  SiteKind,
} from "../layout.generated";
import { fillSite } from "../sites";
import { engine, offsetInPage, pageOf, stats } from "../state";
import { dataEntry, hits, noteSite } from "../tlb";
import { READ, WRITE } from "./constants";
import { probe } from "./memory";
import { pmpRangeEnd, pmpRangeStart } from "./pmp";
import { model } from "./state";

// Where the bytes in the write buffer belong.
let firstPart: u32 = 0;
let firstSize: u32 = 0;
let secondPart: u32 = 0;
let secondSize: u32 = 0;

/** Runs of loads may interleave, so each names a buffer of its own, above 0, in the upper half of `request`. */
export function probeRead(address: u64, request: u32, site: u32): u32 {
  return probeRun(address, request & 0xffff, READ, BOUNCE + (request >> 16) * BOUNCE_SIZE, site);
}

/** If the upper half of `request` is set, the caller calls `finishWrite` after its stores to the first buffer. */
export function probeWrite(address: u64, request: u32, site: u32): u32 {
  const host = probeRun(address, request & 0xffff, WRITE, BOUNCE, site);
  return host == BOUNCE && !(request >> 16) ? 0 : host;
}

export function finishWrite(): void {
  memory.copy(firstPart, BOUNCE, firstSize);
  memory.copy(secondPart, BOUNCE + firstSize, secondSize);
}


@inline
function probeRun(address: u64, size: u32, access: u32, buffer: u32, site: u32): u32 {
  const room = PAGE_SIZE - offsetInPage(address);
  const first = probe(address, min(size, room), access);
  if (site && first && Site.at(site).kind == <u8>SiteKind.Caching && !refill(Site.at(site), address, size, access))
    return 0;
  if (!first || size <= room) return first;
  const second = probe(address + room, size - room, access);
  // Checked first, because the end of the largest RAM wraps to 0.
  if (!second) return 0;
  if (second == first + room) return first;
  if (site && ++Site.at(site).splits % SITE_MISS_BATCH == 0 && siteMisses(site)) return 0;
  memory.copy(buffer, first, room);
  memory.copy(buffer + room, second, size - room);
  if (access == WRITE) {
    firstPart = first;
    firstSize = room;
    secondPart = second;
    secondSize = size - room;
  }
  return buffer;
}

/** Counts a miss of a site, and refills it. Returns false if its region has been dropped, and must be left. */
@inline
function refill(site: Site, address: u64, size: u32, access: u32): bool {
  // Sites belong to the mode's own context, so what only SUM or MPRV allows stays out of them.
  const own = engine.dataContext == engine.fetchContext;
  const roams = (site.limit != 0 || !own) && offsetInPage(address) + size <= PAGE_SIZE;
  stats.siteMisses++;
  if (own) cover(site, address, size, access);
  return !(roams && ++site.misses % SITE_MISS_BATCH == 0 && siteMisses(changetype<u32>(site)));
}

/** Points a site at as much memory around an address as its TLB entry, which is in place, vouches for. */
@inline
function cover(site: Site, address: u64, size: u32, access: u32): void {
  const context = Context.at(engine.dataContext);
  const entry = dataEntry(context, address);
  const host = <u32>address + entry.addend;
  const span = access == READ ? entry.readSpan : entry.writeSpan;
  const wide = span > PAGE_SHIFT && isRam(host) && !engine.watchpointCount;
  const lowest = !wide ? u64.MAX_VALUE : access == READ ? <u64>RAM : claimAboveCode();
  let start = pageOf(host);
  let end = start + PAGE_SIZE;
  if (host >= lowest) {
    const toHost = <u64>RAM - engine.ramBase;
    const physical = host - toHost;
    // RV32 registers are sign-extended, so only addresses within one half of its space are consecutive.
    const mask = ((<u64>1) << min<u32>(span, model.xlen - 1)) - 1;
    start = max(max(max(physical & ~mask, pmpRangeStart(physical)), engine.ramBase) + toHost, lowest);
    end = min(min((physical | mask) + 1, pmpRangeEnd(physical)), engine.ramBase + engine.ramSize) + toHost;
    if (access == WRITE && engine.mailbox) {
      const mailbox = <u64>hostOf(engine.mailbox);
      if (host < mailbox) end = min(end, mailbox);
      else start = max(start, mailbox + MAILBOX_SIZE);
    }
  } else if (access == WRITE && !hits(entry.writeTag, address, 1)) {
    return;
  }
  if (end < start + size) return;
  fillSite(context, site, address - (host - start), <u32>(end - start), size, entry.addend);
  noteSite(context, address, entry);
}
