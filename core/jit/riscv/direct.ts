// Reaches unpaged RAM without a cache: one comparison vouches for every access near a base register, until that
// register changes. See assembly/riscv/direct.ts.
import { DIRECT_ABOVE, DIRECT_BELOW, ENGINE, Engine } from "../../engine/layout.ts";
import { W } from "../wasm/opcodes.ts";
import type { Frame } from "./frame.ts";
import type { Run } from "./runs.ts";

/** The ranges of unpaged RAM, as they were when a region was formed. */
export interface DirectRanges {
  /** Whether it is worth trying them for loads, and for stores. */
  readonly reads: boolean;
  readonly writes: boolean;
  /** The address at which they end. */
  readonly top: bigint;
  /** From an address to its place in linear memory. */
  readonly addend: number;
}

export function isDirect({ direct }: Frame, { first, write }: Run): boolean {
  return !first.indirect && first.rs1 !== 0 && (write ? direct.writes : direct.reads);
}

/** Pushes the place of a run in linear memory, plus `bias`. */
export function locateDirectly(frame: Frame, run: Run, bias: number): void {
  const { first: { rs1 }, write, start, end } = run;
  const vouched = frame.known.ranges.some((range) =>
    range.register === rs1 && (range.write || !write) && range.start <= start && end <= range.end
  );
  if (!vouched) check(frame, run);
  frame.getWord(rs1).add(frame.direct.addend + start + bias);
}

function check(frame: Frame, { first, write, start, end }: Run): void {
  const { code, known } = frame;
  const centre = start >= -DIRECT_BELOW && end <= DIRECT_ABOVE ? 0 : start;
  const highest = frame.direct.top - BigInt(DIRECT_ABOVE + centre);
  const length = ENGINE + (write ? Engine.at.directWrites : Engine.at.directReads);
  frame.prepareReplay(first.offset);
  if (frame.xlen === 32) {
    code.i32(Number(highest));
    frame.getWord(first.rs1).op(W.i32Sub).loadAt(W.i32Load, length).op(W.i32GeU);
  } else {
    code.i64Bits(highest);
    frame.get(first.rs1).op(W.i64Sub).loadAt(W.i64Load, length).op(W.i64GeU);
  }
  code.unlikely().open(W.if);
  code.i32(0).i32(frame.sites.direct(first)).access(W.i32Store, ENGINE + Engine.at.missedSite);
  frame.replay();
  code.end();
  const range = { register: first.rs1, write, start: centre - DIRECT_BELOW, end: centre + DIRECT_ABOVE };
  known.ranges = [...known.ranges, range];
}
