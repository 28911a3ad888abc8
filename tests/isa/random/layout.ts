// Where a random program keeps things, as offsets from its start, and the registers that it may not scramble.

export const BODY = 0x1000;
/** The trap handler's copy of the registers. */
export const FRAME = 0xc000;
/** Operands that the body loads: integers, then half, single and double values. */
export const POOL = 0xd000;
export const POOL_ENTRIES = 64;
export const STACK_TOP = 0xf000;

/** The pages that loads and stores aim at, in order. Those that are absent or read-only are so under paging. */
export const PAGES = {
  absent: 0x10000,
  first: 0x11000,
  second: 0x12000,
  pmpReadOnly: 0x13000,
  readOnly: 0x14000,
  absentFromSecondStage: 0x15000,
  pmpClosed: 0x16000,
};
export const DATA_END = 0x17000;
export const FIRST_STAGE = 0x18000;
export const SECOND_STAGE = 0x20000;
export const SIZE = 0x2a000;

/** Points between the two writable pages. */
export const BASE = "gp";
export const COUNTER = "tp";
export const STACK = "t5";
/** A running sum of results, so that one that is overwritten still counts. */
export const SIGNATURE = "t6";
export const RESERVED = ["ra", BASE, COUNTER, STACK, SIGNATURE];
