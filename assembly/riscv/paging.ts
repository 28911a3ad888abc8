// Address translation: Sv32, Sv39, Sv48 and Sv57, in one stage or two.
import { hostOf, isRam, storePhysical } from "../bus";
import { PAGE_SHIFT, PAGE_SIZE } from "../layout.generated";
import { offsetInPage, pageOf } from "../state";
import { ADUE, EXECUTE, MXR, PBMTE, PRIVILEGE, READ, SUM, VIRTUAL, WRITE } from "./constants";
import { Feature, Privilege } from "./layout.generated";
import { pagingOf } from "./mode";
import { pmpAllows } from "./pmp";
import { hart, has, isRv32, unsigned } from "./state";
import { holds, rememberTable, walkEntry } from "./walk_cache";

export const NO_ADDRESS: u64 = -1;

/** The span of an address that no stage translates. */
export const UNPAGED: u32 = 63;

// How to translate.
/** Fails rather than set an accessed or dirty bit. */
export const PROBE: u32 = 1;
/** Ignores permissions, and sets no bit. */
export const INSPECT: u32 = 2;
/** `hlvx`: a load that needs execute permission instead. */
export const READ_CODE: u32 = 4;
/** The second stage of an access to a guest's page table. */
const IMPLICIT: u32 = 8;

export const enum Fault {
  Access,
  Page,
  GuestPage,
}

/** What the last translation found. */
export namespace mapping {
  /** The kinds of access that need no further walk. */
  export let allows: u32 = 0;
  /** The size of the (first-stage) page as a power of two. */
  export let shift: u32 = 0;
  export let global: bool = false;
  /** The size of the range that all stages translate alike, as a power of two; `UNPAGED` if none translates. */
  export let span: u32 = 0;

  export let fault: Fault = Fault.Access;
  export let guestPhysical: u64 = 0;
  /** If the fault came from reading or writing a guest's page table: which of the two. */
  export let implicit: u32 = 0;
}

const enum Stage {
  Single,
  Guest,
  Second,
}

const VALID: u64 = 1;
const USER: u64 = 1 << 4;
const GLOBAL: u64 = 1 << 5;
const ACCESSED: u64 = 1 << 6;
const DIRTY: u64 = 1 << 7;
const RESERVED: u64 = 0x7f << 54;
const MEMORY_TYPE: u64 = 3 << 61;
const NAPOT: u64 = 1 << 63;
const NAPOT_SHIFT: u32 = 16;
const PPN_MASK: u64 = (1 << 44) - 1;
const SV32_PPN_MASK: u64 = (1 << 22) - 1;
/** Sv39 is mode 8 and has three levels. */
export const MODE_LESS_LEVELS: u32 = 5;
const ALL: u32 = READ | WRITE | EXECUTE;

/** The physical address of an access in some mode, before PMP; or NO_ADDRESS. */
export function translate(virtual: u64, access: u32, mode: u32, how: u32): u64 {
  const address = unsigned(virtual);
  const user = (mode & PRIVILEGE) == Privilege.User;
  if (mode == Privilege.Machine) return walk(address, 0, Stage.Single, user, access, how);
  if (!(mode & VIRTUAL)) return walk(address, hart.satp, Stage.Single, user, access, how);

  const guestPhysical = walk(address, hart.vsatp, Stage.Guest, user, access, how);
  if (guestPhysical == NO_ADDRESS && mapping.allows == 0) return NO_ADDRESS;
  const allows = mapping.allows;
  const shift = mapping.shift;
  const span = mapping.span;
  const global = mapping.global;
  const physical = walk(guestPhysical, hart.hgatp, Stage.Second, true, access, how);
  mapping.allows &= allows;
  mapping.span = min(mapping.span, span);
  mapping.shift = shift;
  mapping.global = global;
  return physical;
}

function fail(fault: Fault): u64 {
  mapping.fault = fault;
  mapping.allows = 0;
  return NO_ADDRESS;
}

function pageFault(stage: Stage, address: u64, access: u32, how: u32): u64 {
  mapping.guestPhysical = address;
  mapping.implicit = how & IMPLICIT ? access : 0;
  return fail(stage == Stage.Second ? Fault.GuestPage : Fault.Page);
}

/** The physical address of a page-table entry, if it may be accessed. */
@inline
function locateEntry(address: u64, stage: Stage, access: u32, how: u32): u64 {
  if (stage == Stage.Guest) {
    address = walk(address, hart.hgatp, Stage.Second, true, access, (how & ~READ_CODE) | IMPLICIT);
    if (address == NO_ADDRESS) return NO_ADDRESS;
  }
  const host = hostOf(address);
  const exists = access == WRITE ? isRam(host) : host != 0;
  return exists && (how & INSPECT || pmpAllows(address, isRv32() ? 4 : 8, false) & access)
    ? address
    : fail(Fault.Access);
}

/** "Virtual Address Translation Process" in the privileged specification. */
function walk(address: u64, atp: u64, stage: Stage, user: bool, access: u32, how: u32): u64 {
  if (!pagingOf(atp)) {
    mapping.allows = ALL;
    mapping.shift = PAGE_SHIFT;
    mapping.span = UNPAGED;
    mapping.global = false;
    return address;
  }
  const rv32 = isRv32();
  const levelBits: u32 = rv32 ? 10 : 9;
  let shift = PAGE_SHIFT + levelBits * (rv32 ? 1 : pagingOf(atp) - MODE_LESS_LEVELS - 1);
  // The second stage's root table is four times as large, and its addresses are zero-extended.
  let indexBits = stage == Stage.Second ? levelBits + 2 : levelBits;
  const above = (<i64>address) >> (shift + indexBits - 1);
  if (stage == Stage.Second ? above >>> 1 != 0 : !rv32 && above != 0 && above != -1) {
    return pageFault(stage, address, access, how);
  }

  const config = stage == Stage.Guest ? hart.henvcfg & hart.menvcfg : hart.menvcfg;
  let table = (atp & (rv32 ? SV32_PPN_MASK : PPN_MASK)) << PAGE_SHIFT;
  let global = false;
  let entryAddress: u64;
  let entry: u64;
  const cacheable = stage != Stage.Second && !(how & INSPECT);
  const known = walkEntry(address);
  const shortCut = cacheable && holds(known, address, atp, stage == Stage.Guest);
  if (shortCut) {
    table = known.table;
    global = known.global != 0;
    shift = PAGE_SHIFT;
  }
  while (true) {
    entryAddress = table + (((address >> shift) & ((1 << indexBits) - 1)) << (rv32 ? 2 : 3));
    let host = known.host + offsetInPage(entryAddress);
    if (!shortCut) {
      const physical = locateEntry(entryAddress, stage, READ, how);
      if (physical == NO_ADDRESS) return NO_ADDRESS;
      host = hostOf(physical);
      if (cacheable && shift == PAGE_SHIFT && pmpAllows(pageOf(physical), PAGE_SIZE, false) & READ) {
        rememberTable(address, atp, stage == Stage.Guest, table, <u32>pageOf(host), global);
      }
    }
    entry = rv32 ? load<u32>(host) : load<u64>(host);
    table = ((entry >> 10) & PPN_MASK) << PAGE_SHIFT;
    global = global || (entry & GLOBAL) != 0;
    if (!(entry & VALID) || entry & RESERVED) return pageFault(stage, address, access, how);
    if ((entry >> 1) & ALL) break;
    if (shift == PAGE_SHIFT || entry & (USER | ACCESSED | DIRTY | MEMORY_TYPE | NAPOT)) {
      return pageFault(stage, address, access, how);
    }
    shift -= levelBits;
    indexBits = levelBits;
  }

  let allows = (<u32>(entry >> 1)) & ALL;
  let wellFormed = (allows & (READ | WRITE)) != WRITE;
  if (entry & MEMORY_TYPE) wellFormed = wellFormed && (config & PBMTE) != 0 && (entry & MEMORY_TYPE) != MEMORY_TYPE;
  if (entry & NAPOT) {
    // The page number ends in 0b1000, which the alignment check below requires of what is left.
    wellFormed = wellFormed && has(Feature.Svnapot) && shift == PAGE_SHIFT;
    shift = NAPOT_SHIFT;
    table ^= 1 << (NAPOT_SHIFT - 1);
  }
  const offsetMask = ((<u64>1) << shift) - 1;
  if (!wellFormed || table & offsetMask) return pageFault(stage, address, access, how);
  if (how & INSPECT) return table | (address & offsetMask);

  const status = stage == Stage.Guest ? hart.vsstatus : hart.mstatus;
  if (user != ((entry & USER) != 0)) allows = !user && status & SUM && access != EXECUTE ? allows : 0;
  // What MXR allows is never cached, so changing it flushes nothing.
  const readsCode = access == READ && !(how & IMPLICIT) && ((status | hart.mstatus) & MXR) != 0;
  if (!(allows & (how & READ_CODE ? EXECUTE : readsCode ? READ | EXECUTE : access))) {
    return pageFault(stage, address, access, how);
  }

  const needed = access == WRITE ? ACCESSED | DIRTY : ACCESSED;
  if ((entry & needed) != needed) {
    const updates = has(Feature.Svadu) ? (config & ADUE) != 0 : !has(Feature.Svade);
    if (!updates || how & PROBE) return pageFault(stage, address, access, how);
    const physical = locateEntry(entryAddress, stage, WRITE, how);
    if (physical == NO_ADDRESS) return NO_ADDRESS;
    entry |= needed;
    storePhysical(physical, entry, rv32 ? 4 : 8);
  }
  mapping.allows = entry & DIRTY ? allows : allows & ~WRITE;
  mapping.shift = shift;
  // Each entry of a 64 KiB page is valid, and accessed, by itself.
  mapping.span = entry & NAPOT ? PAGE_SHIFT : shift;
  mapping.global = global;
  return table | (address & offsetMask);
}

/**
 * Translates an access within one page and applies PMP. Afterwards `mapping.allows` holds for the whole page, so a
 * TLB may cache it.
 */
export function resolve(address: u64, size: u32, access: u32, mode: u32, how: u32): u64 {
  const physical = translate(address, access, mode, how);
  if (physical == NO_ADDRESS && mapping.allows == 0) return NO_ADDRESS;
  const machine = mode == Privilege.Machine;
  const needed = how & READ_CODE ? READ | EXECUTE : access;
  const onPage = pmpAllows(pageOf(physical), PAGE_SIZE, machine);
  mapping.allows &= onPage;
  const allowed = (onPage & needed) == needed || (pmpAllows(physical, size, machine) & needed) == needed;
  // No bus is as wide as NO_ADDRESS, which an untranslated access can name.
  return allowed && physical != NO_ADDRESS ? physical : fail(Fault.Access);
}
