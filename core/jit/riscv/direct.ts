// Reaches unpaged RAM without a cache: one comparison vouches for every access near a base register, until that
// register changes. See assembly/riscv/direct.ts.
import { DIRECT_SPAN, ENGINE, Engine, RAM } from "../../engine/layout.ts";
import type { Core } from "../../riscv/core.ts";
import { W } from "../wasm/opcodes.ts";
import { ACCESSES } from "./accesses.ts";
import type { Frame } from "./frame.ts";
import type { Block } from "./region.ts";
import type { Run } from "./runs.ts";

/** How a region is to use the ranges of unpaged RAM. */
export interface DirectPlan {
  /** Whether it is worth trying them for loads, and for stores. */
  readonly reads: boolean;
  readonly writes: boolean;
  /** The address at which they end. */
  readonly top: bigint;
  /** From an address to its place in linear memory. */
  readonly addend: number;
  /** For each base register, the highest offset at which an access through it ends. */
  readonly reaches: readonly number[];
}

/** A range is worth trying if it now holds most of RAM. Code at the top of RAM leaves none for stores. */
export function planDirect(core: Core, view: DataView, blocks: readonly Block[]): DirectPlan {
  const field = (name: keyof typeof Engine.at): bigint => view.getBigUint64(ENGINE + Engine.at[name], true);
  core.openDirect();
  const top = core.directTop();
  const half = (top - field("ramBase")) / 2n;
  const reads = field("directReads") > half;
  const writes = reads && field("directWrites") > half;
  const addend = Number(BigInt.asIntN(32, BigInt(RAM) - field("ramBase")));
  return { reads, writes, top, addend, reaches: reads ? reachesIn(blocks) : [] };
}

function reachesIn(blocks: readonly Block[]): number[] {
  const reaches = new Array<number>(32).fill(-Infinity);
  for (const { instructions } of blocks) {
    for (const { info, rs1, imm } of instructions) {
      const access = ACCESSES[info.name];
      if (access) reaches[rs1] = Math.max(reaches[rs1], imm + access.size);
    }
  }
  return reaches;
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
  // A stack may begin at the very top of RAM, so the check reaches no higher than some access does.
  const reach = Math.max(end, Math.min(frame.direct.reaches[first.rs1], start + DIRECT_SPAN));
  const highest = frame.direct.top - BigInt(reach);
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
  known.ranges = [...known.ranges, { register: first.rs1, write, start: reach - DIRECT_SPAN, end: reach }];
}
