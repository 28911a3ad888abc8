// The map of linear memory, and the records in it that know no instruction set. tools/build_core.ts gives the
// AssemblyScript side every number, record and enumeration exported here.
import { struct } from "./struct.ts";

const KiB = 1024;
const MiB = 1024 * KiB;

export const WASM_PAGE: number = 64 * KiB;
export const PAGE_SHIFT = 12;
export const PAGE_SIZE = 4096;
export const MAX_HARTS = 64;
export const MAX_WINDOWS = 256;
export const MAX_BREAKPOINTS = 1024;
export const MAX_WATCHPOINTS = 64;

/** The running hart's state is copied to address 0, so code reaches its registers without a base pointer. */
export const ACTIVE_HART = 0;
export const HART_STRIDE = 2048;
export const ENGINE = 0x800;
export const STATS = 0xc00;
/** AssemblyScript's own constants. */
export const STATIC_DATA = 0x1000;
export const WINDOWS = 0x10000;
export const WATCHPOINTS = 0x12000;
export const BREAKPOINTS = 0x14000;
/** Buffers that stand in for neighbouring accesses that span two pages. */
export const BOUNCE = 0x18000;
export const BOUNCE_SIZE = 256;
export const BOUNCE_COUNT = 32;
/** Tables that the instruction set's decoder fills. */
export const ISA_TABLES = 0x20000;
export const HARTS = 0x80000;
/** State of devices that keep theirs in linear memory. */
export const DEVICE_STATE = 1 * MiB;
export const DEVICE_STATE_SIZE: number = 1 * MiB;
export const REGIONS = 2 * MiB;
/** A u32 for each page of ROM and RAM: the address of its code page, `PAGE_WAS_WRITABLE`, or 0. */
export const PAGE_MAP = 8 * MiB;
export const PAGE_WAS_WRITABLE = 1;
export const CODE_PAGES = 16 * MiB;
export const SITES = 160 * MiB;
export const SITES_SIZE: number = 12 * MiB;
export const CONTEXTS = 192 * MiB;
export const ROM_SIZE: number = 64 * KiB;
export const RAM = 512 * MiB;
export const ROM: number = RAM - ROM_SIZE;
/** What a 32-bit Wasm memory has left. */
export const MAX_RAM: number = 4096 * MiB - RAM;

/** Why the run loop returned. */
export enum Stop {
  None,
  Deadline,
  Limit,
  Idle,
  Requested,
  Breakpoint,
  Watchpoint,
  Stuck,
}

export const Engine = struct({
  /** Instructions left in the slice, less `slack`. Translated code leaves once it is negative. */
  budget: "i32",
  /** The tail of the slice that only the interpreter may run, where the slice must end on an exact count. */
  slack: "i32",
  /** The translation contexts of the running hart's loads and stores, and of its fetches. */
  dataContext: "u32",
  fetchContext: "u32",
  /** The lengths of the ranges in which regions may load and store directly, less `DIRECT_SPAN`; or 0. */
  directReads: "u64",
  directWrites: "u64",
  /** The site of a direct access that has just been outside its range, or 0. */
  missedSite: "u32",
  /** Instructions executed by all harts once the slice has been used up. */
  sliceEnd: "u64",
  turnEnd: "u64",
  timeOffset: "u64",
  /** Nanoseconds an instruction as a power of two, or -1 to follow the host's clock. */
  icountShift: "i32",
  hartCount: "u32",
  activeHart: "u32",
  stop: "i32",
  /** Entries into a block before it is offered to the translator. */
  threshold: "i32",
  windowCount: "u32",
  ramBase: "u64",
  ramSize: "u64",
  romBase: "u64",
  romSize: "u64",
  /** A physical address whose stores the host hears of, or 0. */
  mailbox: "u64",
  breakpointCount: "u32",
  watchpointCount: "u32",
  /** The index of the watchpoint that stopped the run, and the address accessed. */
  watchHit: "u32",
  watchAddress: "u64",
  traceTraps: "u32",
  traceDecoding: "u32",
});

export const Stats = struct({
  interpreted: "u64",
  decoded: "u64",
  dataTlbMisses: "u64",
  fetchTlbMisses: "u64",
  tlbFlushes: "u64",
  jumpCacheMisses: "u64",
  siteMisses: "u64",
  directMisses: "u64",
  codePagesDropped: "u64",
  exitsForBudget: "u64",
  exitsForInstruction: "u64",
  exitsForJump: "u64",
  unwinds: "u64",
  exceptions: "u64",
  interrupts: "u64",
});

/** A device's place on the bus. */
export const Window = struct({ base: "u64", size: "u64" });

export enum WatchKind {
  Read = 1,
  Write = 2,
  Access = 3,
}
export const Watchpoint = struct({ first: "u64", last: "u64", kind: "u32" });

// A code page holds what is known of one guest page: a header, then a slot for each halfword, which is a decoded
// instruction and its profile. Two spare slots stay undecoded, which stops the interpreter at the page's end.
export const CODE_PAGE_COUNT = 4096;
export const SLOT_SIZE = 16;
export const CodePage = struct({
  /** Where the guest page lies in linear memory; 0 while the code page is free. */
  host: "u32",
  /** Some region was translated from it. */
  translated: "u32",
  /** Its first halfword ends a translated instruction of another page. */
  continues: "u32",
  nextFree: "u32",
});
export const SLOTS: number = CodePage.size;
export const SLOTS_SIZE: number = PAGE_SIZE / 2 * SLOT_SIZE;
/** From a slot to its profile. */
export const PROFILE = 8;
export const CODE_PAGE_STRIDE: number = SLOTS + SLOTS_SIZE + 2 * SLOT_SIZE;
/** A profile starts with an i32 of heat, the count of entries; these are the offsets of its two u16 fields. */
export const PROFILE_REGION = 4;
export const PROFILE_NOTES = 6;
/** The heat of a slot at which a region starts: above every threshold. */
export const HEAT_TRANSLATED = 0x4000_0000;

// A region's number is its index in the function table. Index 0 returns its argument, so a miss needs no branch.
export const MAX_REGIONS = 32768;
export const MAX_REGION_PAGES = 14;
export const MAX_REGION_INSTRUCTIONS = 1000;
/** The other pages that a region was translated from: each one's distance from the entry's page, and its place. */
export const Region = struct({
  pageCount: "u32",
  distance: ["i32", MAX_REGION_PAGES],
  host: ["u32", MAX_REGION_PAGES],
  /** The privilege mode that its sites serve, or `ANY_MODE` if it has none. */
  mode: "u32",
  /** How often those pages were found to be mapped otherwise, or the mode to be another. */
  mismatches: "u32",
});
export const ANY_MODE = 255;

/**
 * An access hits its site when its base register less `first` is below `limit`, which is 0 in an empty site. That
 * register plus `addend` is then the place of its run in linear memory, plus `bias`.
 */
export const Site = struct({
  first: "u64",
  limit: "u64",
  addend: "u32",
  /** From the base register to the run. */
  displacement: "i16",
  bias: "i16",
  misses: "u16",
  /** How often its run of accesses has spanned two pages that do not adjoin. */
  splits: "u16",
  kind: "u8",
});
export enum SiteKind {
  Caching,
  /** Its accesses use the TLB, and it only counts splits. */
  Counting,
  /** Its accesses are direct, and it only counts misses. */
  Direct,
}
/** The check of a direct access vouches for this many bytes, which is enough for any run. */
export const DIRECT_SPAN: number = BOUNCE_SIZE;
/** The host hears of a site each time that it has missed, or been split, this often. */
export const SITE_MISS_BATCH = 2048;
export const SITE_LOG_ENTRIES = 16384;

// A context caches the translations of one hart in one privilege mode and address space.
export const CONTEXTS_PER_HART = 12;
export const DATA_TLB_ENTRIES = 4096;
export const FETCH_TLB_ENTRIES = 512;
/**
 * A u64 each: an address whose low bits, which are the entry's index, give way to the number of the region that
 * starts there.
 */
export const JUMP_CACHE_ENTRIES: number = MAX_REGIONS / 2;
export const FILTER_BITS = 16384;
/** An access hits when `address - tag` lies within a page. Its place in linear memory is then `address + addend`. */
export const DataEntry = struct({
  /** The size of the mapping that it is part of, as a power of two. */
  shift: "u32",
  /** Translated code loads from this offset with the least delay. */
  addend: "u32",
  readTag: "u64",
  writeTag: "u64",
  /** The page may be written, even if `writeTag` is withheld because it holds code. */
  writable: "u8",
  /** It belongs to one address space. */
  local: "u8",
  /** The sizes, as powers of two, of the ranges around it that a site may cover. */
  readSpan: "u8",
  writeSpan: "u8",
});
export const FetchEntry = struct({ tag: "u64", host: "u32" });
export const Context = struct({
  data: ["u64", DATA_TLB_ENTRIES * DataEntry.size / 8],
  jumps: ["u64", JUMP_CACHE_ENTRIES],
  fetch: ["u64", FETCH_TLB_ENTRIES * FetchEntry.size / 8],
  // A bit an entry, so that a flush costs what was filled. Local entries belong to one address space.
  dataFilled: ["u64", DATA_TLB_ENTRIES / 64],
  dataLocal: ["u64", DATA_TLB_ENTRIES / 64],
  jumpsFilled: ["u64", JUMP_CACHE_ENTRIES / 64],
  fetchFilled: ["u64", FETCH_TLB_ENTRIES / 64],
  // Bloom filters of the mappings fetched from, of the large ones that data entries are part of, and of sites'.
  fetchFilter: ["u64", FILTER_BITS / 64],
  largeFilter: ["u64", FILTER_BITS / 64],
  siteFilter: ["u64", FILTER_BITS / 64],
  /** Bit n says that the filter holds mappings of 2^n bytes. */
  fetchShifts: "u64",
  largeShifts: "u64",
  siteShifts: "u64",
  /** Changes whenever the jump cache is emptied, and is never the same in two contexts. */
  stamp: "u64",
  /** The address space that it serves, as the instruction set names it. */
  space: "u64",
  hasData: "u32",
  hasLocalData: "u32",
  hasLocalCode: "u32",
  hasLocalSites: "u32",
  siteCount: "u32",
  siteLog: ["u32", SITE_LOG_ENTRIES],
});
export const CONTEXT_STRIDE: number = Math.ceil(Context.size / PAGE_SIZE) * PAGE_SIZE + 256;
