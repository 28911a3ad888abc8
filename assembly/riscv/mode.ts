// What follows from the privilege mode and the status registers: which translation contexts are in use, and when
// they are flushed. Each mode has its own context, so a trap or a change of SUM flushes nothing.
import { Context, CONTEXTS_PER_HART } from "../layout.generated";
import { emptySites } from "../sites";
import { engine } from "../state";
import { contextOf, flushAddress, flushAll, flushLocal, forgetWalks, initialiseContext } from "../tlb";
import { CBZE, FS, MPP, MPP_SHIFT, MPRV, MPV, PRIVILEGE, SUM, VIRTUAL } from "./constants";
import { openDirect } from "./direct";
import { Privilege } from "./layout.generated";
import { hart, isRv32, unsigned } from "./state";
import { walkEntry } from "./walk_cache";

const enum Slot {
  Machine,
  Guest,
  GuestWithSum,
  GuestUser,
  Supervisor,
  SupervisorWithSum,
  /** The rest serve user mode, one for each recent address space. */
  User,
}
const USER_CONTEXTS: u32 = CONTEXTS_PER_HART - Slot.User;

/** A region's sites serve one mode. For each mode, this is the one context that may have filled any. */
const siteOwners = memory.data(8 * 4, 4);


@inline
function context(slot: u32): Context {
  return contextOf(engine.activeHart, slot);
}


@inline
export function currentMode(): u32 {
  return hart.privilege | (hart.virtual ? VIRTUAL : 0);
}

/** The mode in which loads and stores are translated and checked. */
export function dataMode(): u32 {
  if (hart.privilege != Privilege.Machine || !(hart.mstatus & MPRV)) return currentMode();
  const privilege = <u32>((hart.mstatus & MPP) >> MPP_SHIFT);
  return privilege != Privilege.Machine && hart.mstatus & MPV ? privilege | VIRTUAL : privilege;
}


@inline
function contextFor(mode: u32, forData: bool): u32 {
  let slot: u32;
  if (mode == Privilege.Supervisor) slot = forData && hart.mstatus & SUM ? Slot.SupervisorWithSum : Slot.Supervisor;
  else if (mode == Privilege.User) slot = Slot.User + hart.userContext;
  else if (mode == Privilege.Machine) slot = Slot.Machine;
  else if (mode & PRIVILEGE) slot = forData && hart.vsstatus & SUM ? Slot.GuestWithSum : Slot.Guest;
  else slot = Slot.GuestUser;
  const chosen = context(slot);
  if (!chosen.stamp) initialiseContext(chosen);
  return changetype<u32>(chosen);
}

/** Recomputes all derived state. Call it after changing the mode, `satp`, or a status or `envcfg` register. */
export function updateMode(): void {
  const mode = currentMode();
  const own = contextFor(mode, false);
  const owner = <u32>siteOwners + mode * 4;
  engine.fetchContext = own;
  const data = contextFor(dataMode(), true);
  if (data != engine.dataContext) openDirect();
  engine.dataContext = data;
  if (load<u32>(owner) != own) {
    if (load<u32>(owner)) emptySites(Context.at(load<u32>(owner)));
    store<u32>(owner, own);
  }
  if (mode == Privilege.Machine && engine.dataContext != own) emptySites(Context.at(own));
  hart.floatReady = (hart.mstatus & FS) == FS && (!hart.virtual || (hart.vsstatus & FS) == FS);
  hart.ownsStatus = hart.privilege != Privilege.User && !hart.virtual;
  hart.mayZero = envcfgAllows(CBZE);
}

/** Whether a field is on in every `envcfg` register that governs the current mode. */
@inline
export function envcfgAllows(field: u64): bool {
  if (hart.privilege == Privilege.Machine) return true;
  if (!(hart.menvcfg & field) || (hart.virtual && !(hart.henvcfg & field))) return false;
  return hart.privilege != Privilege.User || (hart.senvcfg & field) != 0;
}

export function setMode(privilege: u32, virtual: bool): void {
  hart.privilege = privilege;
  hart.virtual = virtual;
  hart.reservation = 0;
  updateMode();
}

/** Marks the floating-point state dirty. Returns false if floating point is off. */
export function useFloat(): bool {
  if (hart.floatReady) return true;
  if (!(hart.mstatus & FS) || (hart.virtual && !(hart.vsstatus & FS))) return false;
  hart.mstatus |= FS;
  if (hart.virtual) hart.vsstatus |= FS;
  hart.floatReady = true;
  return true;
}


@inline
function asidOf(satp: u64): u32 {
  return isRv32() ? (<u32>(satp >> 22)) & 0x1ff : (<u32>(satp >> 44)) & 0xffff;
}

/** The MODE field of `satp`, `vsatp` or `hgatp`; 0 is Bare. */
@inline
export function pagingOf(atp: u64): u32 {
  return <u32>(atp >> (isRv32() ? 31 : 60));
}

export function setSatp(satp: u64): void {
  const old = hart.satp;
  if (satp == old) return;
  hart.satp = satp;
  if (pagingOf(satp) != pagingOf(old)) fence(false, false, 0, false, 0);
  flushLocal(context(Slot.Supervisor));
  flushLocal(context(Slot.SupervisorWithSum));

  let chosen: u32 = 0;
  while (chosen < USER_CONTEXTS && context(Slot.User + chosen).space != satp) chosen++;
  if (chosen == USER_CONTEXTS) {
    // A guest that leaves the ASID at 0 does not expect its translations to outlive a switch, so one context serves.
    chosen = asidOf(satp) ? (hart.userVictim = (hart.userVictim + 1) % USER_CONTEXTS) : hart.userContext;
    flushAll(context(Slot.User + chosen));
    context(Slot.User + chosen).space = satp;
  } else if (!asidOf(satp)) {
    flushAll(context(Slot.User + chosen));
  }
  if (!asidOf(satp)) forgetWalks();
  hart.userContext = chosen;
  updateMode();
}

export function setVsatp(vsatp: u64): void {
  if (vsatp == hart.vsatp) return;
  const samePaging = pagingOf(vsatp) == pagingOf(hart.vsatp);
  hart.vsatp = vsatp;
  forgetWalks();
  for (let slot = Slot.Guest; slot <= Slot.GuestUser; slot++) {
    if (samePaging) flushLocal(context(slot));
    else flushAll(context(slot));
  }
}

/** Marks every user context as serving the reset value of `satp`. */
export function resetUserContexts(): void {
  for (let slot: u32 = Slot.User; slot < CONTEXTS_PER_HART; slot++) {
    if (context(slot).space) context(slot).space = 0;
  }
}

/** `sfence.vma`, or `hfence.vvma` for a guest's contexts. */
export function fence(guest: bool, byAddress: bool, address: u64, byAsid: bool, asid: u64): void {
  const end: u32 = guest ? Slot.GuestUser + 1 : CONTEXTS_PER_HART;
  if (byAddress) walkEntry(unsigned(address)).key = 0;
  else forgetWalks();
  const wanted = (<u32>asid) & (isRv32() ? 0x1ff : 0xffff);
  for (let slot: u32 = guest ? Slot.Guest : Slot.Supervisor; slot < end; slot++) {
    const each = context(slot);
    if (byAsid && asidOf(guest ? hart.vsatp : slot < <u32>Slot.User ? hart.satp : each.space) != wanted) continue;
    if (byAddress) flushAddress(each, address);
    else if (byAsid) flushLocal(each);
    else flushAll(each);
  }
}

export function flushGuest(): void {
  fence(true, false, 0, false, 0);
}
