// Loads and stores that miss the TLB: filling it, devices, page crossings, watchpoints and faults.
import { hostOf, isMapped, isRam, loadHost, loadPhysical, storeHost, storePhysical, touchesMailbox } from "../bus";
import { claimForWriting, touchesCode } from "../code_pages";
import { pageHasWatchpoint, stopsAtWatchpoint } from "../debug_points";
import { unmapped } from "../host";
import { Context, PAGE_SHIFT, PAGE_SIZE } from "../layout.generated";
import { engine, offsetInPage, pageOf, stats } from "../state";
import { dataEntry, fillData, hits } from "../tlb";
import { Cause, EXECUTE, READ, VIRTUAL, WRITE } from "./constants";
import { lengthOf } from "./fields";
import { dataMode } from "./mode";
import { Fault, mapping, NO_ADDRESS, PROBE, resolve, UNPAGED } from "./paging";
import { isRv32, narrow, unsigned } from "./state";
import { instruction, Outcome, raiseWith } from "./trap";

const OPCODE: u32 = 0x7f;
const OPCODE_LOAD: u32 = 0x03;
const OPCODE_STORE: u32 = 0x23;
const OPCODE_FLOAT_BIT: u32 = 0x04;

/** Where a TLB entry lets an access go without more ado, or 0. */
@inline
function cached(address: u64, size: u32, access: u32): u32 {
  const entry = dataEntry(Context.at(engine.dataContext), address);
  if (!hits(entry.readTag, address, size)) return 0;
  const host = <u32>address + entry.addend;
  if (access == READ) return host;
  if (!entry.writable) return 0;
  if (!touchesMailbox(<u32>pageOf(host), PAGE_SIZE) && claimForWriting(host)) entry.writeTag = entry.readTag;
  else if (touchesCode(host, size) || touchesMailbox(host, size)) return 0;
  return host;
}

/** Caches what `resolve` has just found, if it holds for a whole page of memory. */
function remember(address: u64, physical: u64): void {
  const host = hostOf(physical);
  stats.dataTlbMisses++;
  if (!host || !(mapping.allows & READ) || pageHasWatchpoint(unsigned(address))) return;
  // A 32-bit address that has overflowed would be cached under a second name, which no fence would find.
  if (address != narrow(address)) return;
  const entry = fillData(Context.at(engine.dataContext), address, host, mapping.shift, !mapping.global);
  entry.writable = <u8>((mapping.allows & WRITE) != 0 && isRam(host));
  entry.readSpan = <u8>mapping.span;
  // Code may lie anywhere in a kernel's large pages, but a bare program has it below its data.
  entry.writeSpan = <u8>(mapping.span == UNPAGED ? UNPAGED : PAGE_SHIFT);
}

/** Where bytes of one page lie in linear memory, or 0 if the slow path is needed. Changes no guest state. */
export function probe(address: u64, size: u32, access: u32): u32 {
  const host = cached(address, size, access);
  if (host) return host;
  const physical = resolve(address, size, access, dataMode(), PROBE);
  if (physical == NO_ADDRESS) return 0;
  remember(address, physical);
  return cached(address, size, access);
}

/** "Transformed Instruction or Pseudoinstruction for mtinst or htinst", for a fault `offset` bytes into an access. */
function transformed(offset: u32): u32 {
  const word = instruction.word;
  const opcode = word & OPCODE & ~OPCODE_FLOAT_BIT;
  const kept: u32 = opcode == OPCODE_LOAD ? 0x00007fff : opcode == OPCODE_STORE ? 0x01f0707f : 0xfff07fff;
  return (word & kept & (lengthOf(instruction.bits) == 2 ? ~2 : ~0)) | (offset << 15);
}

/** Raises the exception for the translation that has just failed. */
export function raiseFault(address: u64, access: u32, mode: u32, offset: u32): void {
  const fault = mapping.fault;
  let cause: u32;
  if (fault == Fault.Access) {
    cause = access == READ ? Cause.LoadAccess : access == WRITE ? Cause.StoreAccess : Cause.FetchAccess;
  } else if (fault == Fault.Page) {
    cause = access == READ ? Cause.LoadPage : access == WRITE ? Cause.StorePage : Cause.FetchPage;
  } else {
    cause = access == READ ? Cause.LoadGuestPage : access == WRITE ? Cause.StoreGuestPage : Cause.FetchGuestPage;
  }
  let description = access == EXECUTE ? 0 : transformed(offset);
  if (fault == Fault.GuestPage && mapping.implicit) {
    description = (isRv32() ? 0x2000 : 0x3000) | (mapping.implicit == WRITE ? 0x20 : 0);
  }
  raiseWith(cause, address, (mode & VIRTUAL) != 0, fault == Fault.GuestPage ? mapping.guestPhysical : 0, description);
}

export function raiseMisaligned(address: u64, access: u32): void {
  const cause = access == READ ? Cause.LoadMisaligned : Cause.StoreMisaligned;
  raiseWith(cause, address, (dataMode() & VIRTUAL) != 0, 0, transformed(0));
}

/** Returns whether a watchpoint holds the instruction back. READ and WRITE are also the kinds of watchpoint. */
export function isHeld(address: u64, size: u32, kinds: u32): bool {
  if (!engine.watchpointCount || !stopsAtWatchpoint(unsigned(address), size, kinds)) return false;
  instruction.outcome = Outcome.Held;
  return true;
}

/** The mapped physical address of an access within one page; or NO_ADDRESS, with the exception raised. */
export function locate(address: u64, size: u32, access: u32, mode: u32, how: u32, offset: u32 = 0): u64 {
  const physical = resolve(address, size, access, mode, how);
  if (physical != NO_ADDRESS) {
    if (mode == dataMode()) remember(address, physical);
    if (isMapped(physical, size)) return physical;
    unmapped(physical, size, access == WRITE);
    mapping.fault = Fault.Access;
  }
  raiseFault(address, access, mode, offset);
  return NO_ADDRESS;
}

/** Loads 1 to 8 bytes, zero-extended. The caller checks `instruction.outcome`. */
export function loadAs(address: u64, size: u32, mode: u32, how: u32): u64 {
  if (isHeld(address, size, READ)) return 0;
  const first = min(size, PAGE_SIZE - offsetInPage(address));
  const low = locate(address, first, READ, mode, how);
  if (low == NO_ADDRESS) return 0;
  if (first == size) return loadPhysical(low, size);
  const high = locate(address + first, size - first, READ, mode, how, first);
  if (high == NO_ADDRESS) return 0;
  return loadPhysical(low, first) | (loadPhysical(high, size - first) << (8 * first));
}

/** Stores 1 to 8 bytes, or none if either page faults. */
export function storeAs(address: u64, value: u64, size: u32, mode: u32): void {
  if (isHeld(address, size, WRITE)) return;
  const first = min(size, PAGE_SIZE - offsetInPage(address));
  const low = locate(address, first, WRITE, mode, 0);
  if (low == NO_ADDRESS) return;
  if (first == size) return storePhysical(low, value, size);
  const high = locate(address + first, size - first, WRITE, mode, 0, first);
  if (high == NO_ADDRESS) return;
  storePhysical(low, value, first);
  storePhysical(high, value >> (8 * first), size - first);
}

export function loadData(address: u64, size: u32): u64 {
  const host = cached(address, size, READ);
  return host ? loadHost(host, size) : loadAs(address, size, dataMode(), 0);
}

export function storeData(address: u64, value: u64, size: u32): void {
  const host = cached(address, size, WRITE);
  if (host) storeHost(host, value, size);
  else storeAs(address, value, size, dataMode());
}


@inline
export function signExtend(value: u64, size: u32): u64 {
  const unused = <i64>(64 - 8 * size);
  return ((<i64>value) << unused) >> unused;
}
