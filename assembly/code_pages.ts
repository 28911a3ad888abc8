// Decoded instructions and their profiles, kept by physical page, and dropped when a store hits one of them.
import { codeChanged } from "./host";
import {
  CODE_PAGE_COUNT,
  CODE_PAGE_STRIDE,
  CODE_PAGES,
  CodePage,
  PAGE_MAP,
  PAGE_SHIFT,
  PAGE_SIZE,
  PAGE_WAS_WRITABLE,
  RAM,
  ROM,
  SLOT_SIZE,
  SLOTS,
} from "./layout.generated";
import { offsetInPage, pageOf, stats } from "./state";
import { closeDirect, emptyAllSites, revokeWrites } from "./tlb";

/** Holds an instruction that must be fetched anew each time. No guest page maps to it. */
@inline export const SCRATCH_PAGE: u32 = CODE_PAGES + CODE_PAGE_COUNT * CODE_PAGE_STRIDE;

let pagesUsed: u32 = 0;
let firstFree: u32 = 0;
let nextVictim: u32 = 0;
/** The highest byte that has been decoded, and whether a site may be writing anywhere above it. */
let lastCode: u32 = RAM - 1;
let aboveCodeClaimed = false;


@inline
function mapEntry(host: u32): u32 {
  return PAGE_MAP + ((host - ROM) >> PAGE_SHIFT) * 4;
}

/** The code page of a place in linear memory, or 0. */
@inline
function existingPage(host: u32): u32 {
  return load<u32>(mapEntry(host)) & ~PAGE_WAS_WRITABLE;
}


@inline
export function codePageOf(host: u32): u32 {
  const page = existingPage(host);
  return page ? page : addCodePage(<u32>pageOf(host));
}


@inline
export function slotIn(page: u32, address: u64): u32 {
  return page + SLOTS + offsetInPage(address) * (SLOT_SIZE / 2);
}

function addCodePage(host: u32): u32 {
  if (load<u32>(mapEntry(host)) == PAGE_WAS_WRITABLE) revokeWrites(host);
  let page: u32;
  if (!firstFree && pagesUsed < CODE_PAGE_COUNT) {
    page = CODE_PAGES + pagesUsed++ * CODE_PAGE_STRIDE;
  } else {
    if (!firstFree) evict();
    page = firstFree;
    firstFree = CodePage.at(page).nextFree;
    memory.fill(page, 0, CODE_PAGE_STRIDE);
  }
  CodePage.at(page).host = host;
  store<u32>(mapEntry(host), page);
  return page;
}

/** Frees pages in rotation, passing over a few that were translated, as they cost more to bring back. */
function evict(): void {
  for (let spared = 0; ; spared++) {
    const page = CodePage.at(CODE_PAGES + nextVictim * CODE_PAGE_STRIDE);
    nextVictim = (nextVictim + 1) % CODE_PAGE_COUNT;
    if (page.translated && spared < 64) continue;
    dropCode(page.host);
    return;
  }
}

/** Whether a page may be given a write tag. If so, it is noted that it may have one. */
export function claimForWriting(host: u32): bool {
  if (existingPage(host)) return false;
  store<u32>(mapEntry(host), PAGE_WAS_WRITABLE);
  return true;
}

/** Notes that an instruction has been decoded which ends at `last`. */
export function noteCode(last: u32): void {
  if (last <= lastCode) return;
  if (aboveCodeClaimed) emptyAllSites();
  aboveCodeClaimed = false;
  lastCode = last;
  closeDirect();
}

/** Where the part of RAM begins that lies above all code. */
@inline
export function endOfCode(): u64 {
  return <u64>lastCode + 1;
}

/** The same, for a site that is to write there, even in a page that holds code. */
export function claimAboveCode(): u64 {
  aboveCodeClaimed = true;
  return endOfCode();
}

/** Whether a range within one page overlaps a decoded instruction. Data beside code does not. */
export function touchesCode(host: u32, size: u32): bool {
  const page = existingPage(host);
  if (!page) return false;
  const first = slotIn(page, host & ~1);
  const last = slotIn(page, (host + size - 1) & ~1);
  if (first == page + SLOTS) {
    if (CodePage.at(page).continues) return true;
  } else if (slotStep(first - SLOT_SIZE) > SLOT_SIZE) {
    return true;
  }
  for (let slot = first; slot <= last; slot += SLOT_SIZE) if (load<u16>(slot)) return true;
  return false;
}

/** The distance to the next instruction's slot, which lies in the top seven bits of a slot's first halfword. */
@inline
export function slotStep(slot: u32): u32 {
  return (<u32>load<u16>(slot)) >> 9;
}

/** Forgets all code in the page that holds `host`. */
export function dropCode(host: u32): void {
  const address = existingPage(host);
  const page = CodePage.at(address);
  stats.codePagesDropped++;
  if (page.translated) codeChanged(address);
  store<u32>(mapEntry(host), 0);
  page.host = 0;
  page.nextFree = firstFree;
  firstFree = address;
}

/** The host is about to write a range of linear memory. */
export function invalidateCode(host: u32, length: u32): void {
  while (length) {
    const size = min(length, PAGE_SIZE - offsetInPage(host));
    if (touchesCode(host, size)) dropCode(host);
    host += size;
    length -= size;
  }
}
