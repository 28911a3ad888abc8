// Translation contexts. Each holds a data TLB, a fetch TLB, and a jump cache from virtual addresses to regions.
import {
  Context,
  CONTEXT_STRIDE,
  CONTEXTS,
  CONTEXTS_PER_HART,
  DATA_TLB_ENTRIES,
  DataEntry,
  FETCH_TLB_ENTRIES,
  FetchEntry,
  FILTER_BITS,
  JUMP_CACHE_ENTRIES,
  MAX_REGIONS,
  PAGE_SHIFT,
  PAGE_SIZE,
} from "./layout.generated";
import { emptySites } from "./sites";
import { engine, pageOf, stats } from "./state";

let lastStamp: u64 = 0;
/** How many flushes there have been of more than one address. */
export let flushCount: u64 = 0;


@inline
export function contextOf(hart: u32, index: u32): Context {
  return Context.at(CONTEXTS + (hart * CONTEXTS_PER_HART + index) * CONTEXT_STRIDE);
}

/** A tag that no address of this entry's set can match. It is 0 but for one entry, so fresh memory is nearly right. */
@inline
function noTag(index: u32): u64 {
  return index ? 0 : PAGE_SIZE;
}


@inline
function indexOf(address: u64, entries: u32): u32 {
  return ((<u32>address) >> PAGE_SHIFT) & (entries - 1);
}


@inline
function dataEntryAt(context: Context, index: u32): DataEntry {
  return DataEntry.at(context.data() + index * DataEntry.SIZE);
}


@inline
export function dataEntry(context: Context, address: u64): DataEntry {
  return dataEntryAt(context, indexOf(address, DATA_TLB_ENTRIES));
}


@inline
export function fetchEntry(context: Context, address: u64): FetchEntry {
  return FetchEntry.at(context.fetch() + indexOf(address, FETCH_TLB_ENTRIES) * FetchEntry.SIZE);
}


@inline
function jumpIndex(pc: u64): u32 {
  return ((<u32>pc) >> 1) & (JUMP_CACHE_ENTRIES - 1);
}


@inline
function jumpTag(pc: u64): u64 {
  return pc & ~(<u64>MAX_REGIONS - 1);
}

/** The region that starts at `pc`, or 0. */
@inline
export function cachedRegion(context: Context, pc: u64): u32 {
  const region = load<u64>(context.jumps(jumpIndex(pc))) ^ jumpTag(pc);
  return region < MAX_REGIONS ? <u32>region : 0;
}

/** Whether `size` bytes at `address` lie within the page of a tag. */
@inline
export function hits(tag: u64, address: u64, size: u32): bool {
  return address - tag <= <u64>(PAGE_SIZE - size);
}


@inline
function setBit(bitmap: u32, index: u32, value: bool): void {
  const byte = bitmap + (index >> 3);
  store<u8>(byte, ((<u32>load<u8>(byte)) & ~(1 << (index & 7))) | ((<u32>value) << (index & 7)));
}


@inline
function filterIndex(address: u64, shift: u32): u32 {
  return <u32>((((address >> shift) ^ ((<u64>shift) << 56)) * 0x9e3779b97f4a7c15) >> (64 - ctz(FILTER_BITS)));
}

function mayHold(filter: u32, shifts: u64, address: u64): bool {
  for (; shifts; shifts &= shifts - 1) {
    const index = filterIndex(address, <u32>ctz(shifts));
    if ((load<u8>(filter + (index >> 3)) >> (<u8>(index & 7))) & 1) return true;
  }
  return false;
}

export function initialiseContext(context: Context): void {
  if (context.stamp) return;
  context.stamp = ++lastStamp;
  clearData(context, 0);
  fetchEntry(context, 0).tag = noTag(0);
}

/** Caches a readable page that is part of a mapping of 2^shift bytes. The caller says what else it allows. */
export function fillData(context: Context, address: u64, host: u32, shift: u32, local: bool): DataEntry {
  const index = indexOf(address, DATA_TLB_ENTRIES);
  const entry = dataEntryAt(context, index);
  entry.readTag = pageOf(address);
  entry.writeTag = noTag(index);
  entry.addend = host - <u32>address;
  entry.shift = shift;
  entry.local = <u8>local;
  setBit(context.dataFilled(), index, true);
  setBit(context.dataLocal(), index, local);
  context.hasData = true;
  context.hasLocalData |= <u32>local;
  if (shift > PAGE_SHIFT) {
    context.largeShifts |= (<u64>1) << shift;
    setBit(context.largeFilter(), filterIndex(address, shift), true);
  }
  return entry;
}

/** Notes that a site depends on the mapping behind a data entry. */
@inline
export function noteSite(context: Context, address: u64, entry: DataEntry): void {
  context.hasLocalSites |= entry.local;
  context.siteShifts |= (<u64>1) << entry.shift;
  setBit(context.siteFilter(), filterIndex(address, entry.shift), true);
}

export function fillFetch(context: Context, address: u64, host: u32, shift: u32, local: bool): void {
  const entry = fetchEntry(context, address);
  entry.tag = pageOf(address);
  entry.host = <u32>pageOf(host);
  setBit(context.fetchFilled(), indexOf(address, FETCH_TLB_ENTRIES), true);
  context.hasLocalCode |= <u32>local;
  context.fetchShifts |= (<u64>1) << shift;
  setBit(context.fetchFilter(), filterIndex(address, shift), true);
}

export function fillJump(context: Context, pc: u64, region: u32): void {
  store<u64>(context.jumps(jumpIndex(pc)), jumpTag(pc) | region);
  setBit(context.jumpsFilled(), jumpIndex(pc), true);
}


@inline
function clearData(context: Context, index: u32): void {
  const entry = dataEntryAt(context, index);
  entry.readTag = noTag(index);
  entry.writeTag = noTag(index);
}

/** Empties the data entries that a bitmap of the context marks. */
function flushMarkedData(context: Context, marks: u32): void {
  for (let word: u32 = 0; word < DATA_TLB_ENTRIES / 64; word++) {
    const marked = load<u64>(marks + word * 8);
    if (!marked) continue;
    for (let bits = marked; bits; bits &= bits - 1) clearData(context, word * 64 + <u32>ctz(bits));
    store<u64>(context.dataFilled(word), load<u64>(context.dataFilled(word)) & ~marked);
    store<u64>(context.dataLocal(word), 0);
  }
  context.hasLocalData = false;
}

function flushJumps(context: Context): void {
  for (let word: u32 = 0; word < JUMP_CACHE_ENTRIES / 64; word++) {
    for (let bits = load<u64>(context.jumpsFilled(word)); bits; bits &= bits - 1) {
      store<u64>(context.jumps(word * 64 + <u32>ctz(bits)), 0);
    }
    store<u64>(context.jumpsFilled(word), 0);
  }
  context.stamp = ++lastStamp;
}

function flushCode(context: Context): void {
  if (!context.fetchShifts) return;
  for (let word: u32 = 0; word < FETCH_TLB_ENTRIES / 64; word++) {
    for (let bits = load<u64>(context.fetchFilled(word)); bits; bits &= bits - 1) {
      const index = word * 64 + <u32>ctz(bits);
      FetchEntry.at(context.fetch() + index * FetchEntry.SIZE).tag = noTag(index);
    }
    store<u64>(context.fetchFilled(word), 0);
  }
  memory.fill(context.fetchFilter(), 0, FILTER_BITS / 8);
  context.fetchShifts = 0;
  context.hasLocalCode = false;
  flushJumps(context);
}

/** Stops direct access, until a region misses it. */
@inline
export function closeDirect(): void {
  engine.directReads = 0;
  engine.directWrites = 0;
}

export function flushAll(context: Context): void {
  closeDirect();
  flushCode(context);
  if (!context.hasData) return;
  stats.tlbFlushes++;
  emptySites(context);
  flushMarkedData(context, context.dataFilled());
  if (context.largeShifts) memory.fill(context.largeFilter(), 0, FILTER_BITS / 8);
  context.largeShifts = 0;
  context.hasData = false;
}

/** Forgets what belongs to one address space, and keeps global mappings. */
export function flushLocal(context: Context): void {
  if (context.hasLocalCode) flushCode(context);
  if (context.hasLocalSites) emptySites(context);
  if (context.hasLocalData) flushMarkedData(context, context.dataLocal());
}

/** Forgets the mapping that covers an address, however large it is. */
export function flushAddress(context: Context, address: u64): void {
  if (mayHold(context.fetchFilter(), context.fetchShifts, address)) flushCode(context);
  if (!context.hasData) return;
  if (mayHold(context.siteFilter(), context.siteShifts, address)) emptySites(context);
  clearData(context, indexOf(address, DATA_TLB_ENTRIES));
  if (!mayHold(context.largeFilter(), context.largeShifts, address)) return;
  for (let word: u32 = 0; word < DATA_TLB_ENTRIES / 64; word++) {
    for (let bits = load<u64>(context.dataFilled(word)); bits; bits &= bits - 1) {
      const index = word * 64 + <u32>ctz(bits);
      const entry = dataEntryAt(context, index);
      if ((entry.readTag ^ address) >> entry.shift == 0) clearData(context, index);
    }
  }
}

/** Empties the instruction set's cache of page-table walks. */
export function forgetWalks(): void {
  flushCount++;
}

export function flushHart(hart: u32): void {
  forgetWalks();
  for (let index: u32 = 0; index < CONTEXTS_PER_HART; index++) flushAll(contextOf(hart, index));
}

/** Forgets every region, which also keeps the ones now on the stack from being returned to. */
export function flushJumpCaches(): void {
  for (let index: u32 = 0; index < engine.hartCount * CONTEXTS_PER_HART; index++) {
    if (contextOf(0, index).fetchShifts) flushJumps(contextOf(0, index));
  }
}

export function emptyAllSites(): void {
  for (let index: u32 = 0; index < engine.hartCount * CONTEXTS_PER_HART; index++) emptySites(contextOf(0, index));
}

/** Sends every hart's stores to a page of linear memory down the slow path. */
export function revokeWrites(hostPage: u32): void {
  for (let each: u32 = 0; each < engine.hartCount * CONTEXTS_PER_HART; each++) {
    const context = contextOf(0, each);
    if (!context.hasData) continue;
    emptySites(context);
    for (let word: u32 = 0; word < DATA_TLB_ENTRIES / 64; word++) {
      for (let bits = load<u64>(context.dataFilled(word)); bits; bits &= bits - 1) {
        const index = word * 64 + <u32>ctz(bits);
        const entry = dataEntryAt(context, index);
        if (<u32>entry.readTag + entry.addend == hostPage) entry.writeTag = noTag(index);
      }
    }
  }
}
