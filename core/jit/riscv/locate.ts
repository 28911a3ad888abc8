// Finds where a run of accesses lies in linear memory, by the cheapest of three caches: a site, the last run through
// the same base register, or the TLB; unless direct.ts needs none. On a miss the core probes, and what it
// cannot place is left to the interpreter.
import { Context, DATA_TLB_ENTRIES, DataEntry, PAGE_SHIFT, PAGE_SIZE, Site } from "../../engine/layout.ts";
import { Type, W } from "../wasm/opcodes.ts";
import { Helper } from "./abi.ts";
import { isDirect, locateDirectly } from "./direct.ts";
import { type Frame, Scratch, TLB } from "./frame.ts";
import type { Anchor } from "./knowledge.ts";
import type { Run } from "./runs.ts";

const ENTRY_SHIFT = Math.log2(DataEntry.size);
/** The wider two runs are together, the more often they span two pages. */
const MAX_ANCHORED_SPAN = 160;

/** A cache gives an addend. The run's place, with its bias, is that plus the base register plus `rest`. */
interface Lookup {
  /** Pushes whether the cache misses. */
  misses(): void;
  pushAddend(): void;
  readonly rest: number;
  /** The site that hears of a miss, or 0. */
  readonly site: number;
}

/** Pushes the place of a run in linear memory, plus `bias`. */
export function locate(frame: Frame, run: Run, bias: number): void {
  if (isDirect(frame, run)) return locateDirectly(frame, run, bias);
  const { code } = frame;
  const { first, last, write, start, end } = run;
  const host = frame.scratch(Scratch.Host);
  const lookup = chooseLookup(frame, run, bias);
  frame.prepareReplay(first.offset);
  lookup.misses();

  // Both ways give an addend rather than a place, which saves V8 a move on the way to the access.
  code.unlikely().open(W.if, Type.I32);
  const buffer = write ? Number(first !== last) : first.rs1;
  pushAddress(frame, run);
  code.i32(buffer << 16 | end - start).i32(lookup.site).call(write ? Helper.probeWrite : Helper.probeRead);
  code.tee(host).op(W.i32Eqz).unlikely().open(W.if);
  frame.replay();
  code.end().get(host);
  frame.getWord(first.rs1).op(W.i32Sub).add(bias - lookup.rest).op(W.else);
  lookup.pushAddend();
  code.end();
  if (first.rs1) code.tee(frame.anchor(first.rs1, start, end, lookup.rest - bias));
  frame.getWord(first.rs1).add(lookup.rest).op(W.i32Add);
}

function chooseLookup(frame: Frame, run: Run, bias: number): Lookup {
  const site = frame.sites.caching(run.first, frame.frequency, run.start, bias);
  if (site) return throughSite(frame, run, site);
  // A page may be writable in part, so only loads can lean on an earlier run.
  const anchor = run.write ? undefined : frame.known.anchors.find(({ register }) => register === run.first.rs1);
  if (
    anchor && !run.first.split && Math.max(anchor.end, run.end) - Math.min(anchor.start, run.start) <= MAX_ANCHORED_SPAN
  ) {
    return throughAnchor(frame, run, bias, anchor);
  }
  return throughTlb(frame, run, bias);
}

function throughSite(frame: Frame, { first }: Run, site: number): Lookup {
  const { code } = frame;
  return {
    misses(): void {
      frame.get(first.rs1).loadAt(W.i64Load, site + Site.at.first).op(W.i64Sub);
      code.loadAt(W.i64Load, site + Site.at.limit).op(W.i64GeU);
    },
    pushAddend: () => code.loadAt(W.i32Load, site + Site.at.addend),
    rest: 0,
    site,
  };
}

/** Hits if both runs lie in one page. */
function throughAnchor(frame: Frame, { first, start, end }: Run, bias: number, anchor: Anchor): Lookup {
  const from = Math.min(anchor.start, start);
  const span = Math.max(anchor.end, end) - from;
  return {
    misses: () => frame.getWord(first.rs1).add(from).i32(PAGE_SIZE - 1).op(W.i32And).i32(PAGE_SIZE - span).op(W.i32GtU),
    pushAddend: () => frame.code.get(anchor.addend),
    rest: anchor.rest + start - anchor.start + bias,
    site: 0,
  };
}

function throughTlb(frame: Frame, run: Run, bias: number): Lookup {
  const { code } = frame;
  const entry = frame.scratch(Scratch.Entry);
  return {
    misses(): void {
      frame.cache(TLB);
      pushAddress(frame, run);
      code.tee(frame.scratch(Scratch.Address)).get(frame.scratch(Scratch.Address)).wrap();
      code.i32(PAGE_SHIFT - ENTRY_SHIFT).op(W.i32ShrU).i32(DATA_TLB_ENTRIES - 1 << ENTRY_SHIFT).op(W.i32And);
      frame.getTlb().op(W.i32Add).tee(entry);
      code.loadFrom(W.i64Load, Context.at.data + (run.write ? DataEntry.at.writeTag : DataEntry.at.readTag), 8);
      code.op(W.i64Sub).i64(PAGE_SIZE - (run.end - run.start)).op(W.i64GtU);
    },
    pushAddend: () => code.get(entry).loadFrom(W.i32Load, Context.at.data + DataEntry.at.addend, 4),
    rest: run.start + bias,
    site: run.first === run.last ? 0 : frame.sites.counting(run.first),
  };
}

function pushAddress(frame: Frame, { first, start }: Run): void {
  frame.get(first.rs1);
  if (start) frame.code.i64(start).op(W.i64Add);
}
