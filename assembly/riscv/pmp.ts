// Physical memory protection, with a grain of four bytes.
import { engine } from "../state";
import { flushHart } from "../tlb";
import { EXECUTE, READ, WRITE } from "./constants";
import { Feature, PMP_ENTRIES } from "./layout.generated";
import { hart, has, isRv32, model } from "./state";

const ALL: u32 = READ | WRITE | EXECUTE;
const LOCKED: u32 = 0x80;
const MATCHING: u32 = 3 << 3;
const TOP_OF_RANGE: u32 = 1 << 3;
const FOUR_BYTES: u32 = 2 << 3;
const ADDRESS_MASK: u64 = (1 << 54) - 1;


@inline
function configOf(index: u32): u32 {
  return load<u32>(hart.pmpcfg(index));
}

/** The kinds of access allowed on a whole range. None is, where an entry covers only part of it. */
@inline
export function pmpAllows(address: u64, size: u32, machine: bool): u32 {
  if (!isPlain(address, size)) return search(address, size, machine);
  return machine ? hart.plainToMachine : hart.plainToOthers;
}


@inline
function isPlain(address: u64, size: u32): bool {
  return address >= hart.plainStart && address < hart.plainEnd && size <= hart.plainEnd - address;
}

/** Notes what holds at the top of RAM. Firmware as a rule keeps to the bottom, so that spares most searches. */
export function notePlainRange(): void {
  const last = engine.ramBase + engine.ramSize - 1;
  hart.plainEnd = 0;
  hart.plainStart = pmpRangeStart(last);
  hart.plainEnd = pmpRangeEnd(last);
  hart.plainToMachine = search(last, 1, true);
  hart.plainToOthers = search(last, 1, false);
}

function search(address: u64, size: u32, machine: bool): u32 {
  const last = address + size - 1;
  for (let index: u32 = 0; index < hart.pmpCount; index++) {
    const from = load<u64>(hart.pmpFirst(index));
    const to = load<u64>(hart.pmpLast(index));
    if (last < from || address > to) continue;
    if (address < from || last > to) return 0;
    return machine && !(configOf(index) & LOCKED) ? ALL : configOf(index) & ALL;
  }
  return machine || !has(Feature.Pmp) ? ALL : 0;
}

/** The start of the range around an address in which no entry begins or ends. */
export function pmpRangeStart(address: u64): u64 {
  if (isPlain(address, 1)) return hart.plainStart;
  let start: u64 = 0;
  for (let index: u32 = 0; index < hart.pmpCount; index++) {
    const from = load<u64>(hart.pmpFirst(index));
    const to = load<u64>(hart.pmpLast(index));
    if (from <= address) start = max(start, to < address ? to + 1 : from);
  }
  return start;
}

/** The end of that range. */
export function pmpRangeEnd(address: u64): u64 {
  if (isPlain(address, 1)) return hart.plainEnd;
  let end: u64 = -1;
  for (let index: u32 = 0; index < hart.pmpCount; index++) {
    const from = load<u64>(hart.pmpFirst(index));
    const to = load<u64>(hart.pmpLast(index));
    if (to >= address) end = min(end, from > address ? from : to + 1);
  }
  return end;
}

/** `register` counts from `pmpcfg0`. */
export function readPmpConfig(register: u32): u64 {
  let value: u64 = 0;
  for (let i: u32 = 0; i < model.xlen / 8; i++) value |= (<u64>configOf(register * 4 + i)) << (8 * i);
  return value;
}

export function writePmpConfig(register: u32, value: u64): void {
  for (let i: u32 = 0; i < model.xlen / 8; i++) {
    let config = (<u32>(value >> (8 * i))) & (LOCKED | MATCHING | ALL);
    // Write without read is reserved.
    if (!(config & READ)) config &= ~WRITE;
    if (!(configOf(register * 4 + i) & LOCKED)) store<u32>(hart.pmpcfg(register * 4 + i), config);
  }
  updateRanges();
}

export function writePmpAddress(index: u32, value: u64): void {
  const boundsLocked =
    index + 1 < PMP_ENTRIES && (configOf(index + 1) & (LOCKED | MATCHING)) == (LOCKED | TOP_OF_RANGE);
  if (configOf(index) & LOCKED || boundsLocked) return;
  store<u64>(hart.pmpaddr(index), isRv32() ? value : value & ADDRESS_MASK);
  updateRanges();
}

function updateRanges(): void {
  hart.pmpCount = 0;
  for (let index: u32 = 0; index < PMP_ENTRIES; index++) {
    const matching = configOf(index) & MATCHING;
    const address = load<u64>(hart.pmpaddr(index));
    let first = address << 2;
    let end = first + 4;
    if (matching == TOP_OF_RANGE) {
      end = first;
      first = index ? load<u64>(hart.pmpaddr(index - 1)) << 2 : 0;
    } else if (matching != FOUR_BYTES) {
      const size = (<u64>8) << ctz(~address);
      first &= ~(size - 1);
      end = first + size;
    }
    const used = matching != 0 && first < end;
    store<u64>(hart.pmpFirst(index), used ? first : -1);
    store<u64>(hart.pmpLast(index), used ? end - 1 : 0);
    if (used) hart.pmpCount = index + 1;
  }
  notePlainRange();
  flushHart(engine.activeHart);
}
