// What translated code calls when a run of neighbouring accesses misses the TLB. Each probe gives the place of
// `size` bytes in linear memory, or 0 if the interpreter must make the accesses. Bytes that span two pages which do
// not adjoin there are copied to a bounce buffer.
import { BOUNCE, BOUNCE_SIZE, PAGE_SIZE } from "../layout.generated";
import { offsetInPage } from "../state";
import { READ, WRITE } from "./constants";
import { probe } from "./memory";

// Where the bytes in the write buffer belong.
let firstPart: u32 = 0;
let firstSize: u32 = 0;
let secondPart: u32 = 0;
let secondSize: u32 = 0;


@inline
function probeRun(address: u64, size: u32, access: u32, buffer: u32): u32 {
  const room = PAGE_SIZE - offsetInPage(address);
  const first = probe(address, min(size, room), access);
  if (!first || size <= room) return first;
  const second = probe(address + room, size - room, access);
  if (second == first + room) return first;
  if (!second) return 0;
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

/** Runs of loads may interleave, so each names a buffer of its own, above 0, in the upper half of `sizeAndBuffer`. */
export function probeRead(address: u64, sizeAndBuffer: u32): u32 {
  return probeRun(address, sizeAndBuffer & 0xffff, READ, BOUNCE + (sizeAndBuffer >> 16) * BOUNCE_SIZE);
}

/** With `mayBounce`, the caller calls `finishWrite` after its stores if it was given the first bounce buffer. */
export function probeWrite(address: u64, size: u32, mayBounce: bool): u32 {
  const host = probeRun(address, size, WRITE, BOUNCE);
  return host == BOUNCE && !mayBounce ? 0 : host;
}

export function finishWrite(): void {
  memory.copy(firstPart, BOUNCE, firstSize);
  memory.copy(secondPart, BOUNCE + firstSize, secondSize);
}
