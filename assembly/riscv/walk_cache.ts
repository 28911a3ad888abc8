// Remembers where recent last-level page tables lie, so that most walks read one entry instead of up to thirty.
import { engine } from "../state";
import { flushCount } from "../tlb";
import { WALK_CACHE, WALK_CACHE_ENTRIES, WalkEntry } from "./layout.generated";
import { isRv32 } from "./state";

/** The number of the last-level table that covers an address. */
@inline
function tableOf(address: u64): u64 {
  return address >> (isRv32() ? 22 : 21);
}


@inline
export function walkEntry(address: u64): WalkEntry {
  return WalkEntry.at(WALK_CACHE + (<u32>tableOf(address) % WALK_CACHE_ENTRIES) * WalkEntry.SIZE);
}

/** Never 0, which marks an empty entry. */
@inline
function keyOf(address: u64, guest: bool): u64 {
  return (tableOf(address) << 16) | (engine.activeHart << 2) | (guest ? 2 : 1);
}


@inline
export function holds(entry: WalkEntry, address: u64, atp: u64, guest: bool): bool {
  return entry.key == keyOf(address, guest) && entry.atp == atp && entry.flushCount == flushCount;
}

/** `table` is the address that the parent entry names, and `host` the table's place in linear memory. */
export function rememberTable(address: u64, atp: u64, guest: bool, table: u64, host: u32, global: bool): void {
  const entry = walkEntry(address);
  entry.key = keyOf(address, guest);
  entry.atp = atp;
  entry.flushCount = flushCount;
  entry.table = table;
  entry.host = host;
  entry.global = global;
}
