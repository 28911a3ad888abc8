// Turns hot guest code into Wasm: forms a region, analyses it, writes it, and hands it to the cache.
import {
  ANY_MODE,
  MAX_REGION_INSTRUCTIONS,
  MAX_REGIONS,
  PROFILE,
  SiteKind,
  STATS,
  Stats,
  WASM_PAGE,
} from "../../engine/layout.ts";
import type { Core } from "../../riscv/core.ts";
import { MAX_MOVES } from "../../riscv/layout.ts";
import { CodeCache } from "../cache.ts";
import { analyse } from "../flow.ts";
import { Sites } from "../sites.ts";
import { Code, type FunctionBody } from "../wasm/code.ts";
import { HELPERS, REGION_SIGNATURE } from "./abi.ts";
import { RegionWriter } from "./control.ts";
import { planDirect } from "./direct.ts";
import { Frame } from "./frame.ts";
import { GuestCode, type Instruction, markIndirect, markRestless, markSplit, Role } from "./guest_code.ts";
import { type Block, End, formRegion, sizeOf } from "./region.ts";
import { unroll } from "./unroll.ts";
import { untangle } from "./untangle.ts";

// In thresholds: how many more entries a translated block waits for others to share its module, and how many extra
// ones a block needs to start a region when another region holds it already.
const PATIENCE = 0.5;
const RELUCTANCE = 4;
const NEVER_HOT = -(2 ** 30);
/** An access gets a site if it has moved to another page at most once in this many executions. */
const STEADY = 40;
/** After this many regions that did not suit where they ran, an entry gets one that depends on no mapping or mode. */
const MAX_MISFITS = 2;
/** Histories outlive their regions, and are only hints. */
const MAX_HISTORIES = 4 * MAX_REGIONS;

/** What an entry's earlier regions have shown. */
interface History {
  size: number;
  misfits: number;
}

export class Translator {
  private readonly view: DataView;
  private readonly cache: CodeCache;
  private readonly sites: Sites;
  private readonly code = new Code();
  private readonly histories = new Map<number, History>();
  private instructions = 0;
  private milliseconds = 0;

  constructor(
    private readonly core: Core,
    memory: WebAssembly.Memory,
    table: WebAssembly.Table,
    private readonly xlen: 32 | 64,
    private readonly threshold: number,
  ) {
    this.view = new DataView(memory.buffer);
    this.sites = new Sites(this.view);
    const memoryPages = memory.buffer.byteLength / WASM_PAGE;
    const linkage = { signature: REGION_SIGNATURE, imports: HELPERS, memoryPages, tableSize: MAX_REGIONS };
    const helpers = Object.fromEntries(Object.keys(HELPERS).map((name) => [name, core[name]]));
    this.cache = new CodeCache(this.view, linkage, { ...helpers, memory, table }, () => core.flushJumpCaches());
    table.set(0, core.noRegion as CallableFunction);
  }

  get counts(): Record<string, number> {
    const translateMilliseconds = Math.round(this.milliseconds);
    return { ...this.cache.counts, instructionsCompiled: this.instructions, translateMilliseconds };
  }

  /** The block at `slot`, which the active hart has reached at `pc`, is hot and has no region that suits. */
  hot(slot: number, pc: bigint): void {
    const start = performance.now();
    const waiting = this.cache.isWaiting(slot);
    if (!waiting) this.translate(slot, pc);
    if (waiting || this.threshold === 0) this.cache.install();
    this.milliseconds += performance.now() - start;
  }

  /** Translates a region again, soon, if some of its sites keep missing. Returns whether it has been dropped. */
  siteMisses(site: number): boolean {
    const verdict = this.sites.review(site, Number(this.core.executed()));
    if (!verdict || !this.cache.has(verdict.entry)) return false;
    for (const slot of verdict.restless) markRestless(this.view, slot);
    for (const slot of verdict.indirect) markIndirect(this.view, slot);
    for (const slot of verdict.split) markSplit(this.view, slot);
    this.cache.dropAt(verdict.entry);
    this.setHeat(verdict.entry, this.threshold);
    return true;
  }

  dropPage(codePage: number): void {
    this.cache.dropPage(codePage);
  }

  private translate(slot: number, pc: bigint): void {
    const { cache, threshold } = this;
    if (!this.sites.hasRoom(MAX_REGION_INSTRUCTIONS)) this.startOver();
    const guest = new GuestCode(this.core, this.view, pc);
    const history = guest.roleAt(0) === Role.Entry && this.histories.get(slot) || { size: 0, misfits: 0 };
    if (cache.has(slot)) history.misfits++;
    const portable = history.misfits > MAX_MISFITS;
    if (portable) guest.keepToOnePage();

    const dropped = this.pagesDropped();
    const entry = formRegion(guest, threshold, history.size);
    // Looking at a new page may have pushed out one that was read before it.
    if (this.pagesDropped() !== dropped) return;
    if (!entry) {
      cache.dropAt(slot);
      return this.setHeat(slot, NEVER_HOT);
    }

    const blocks = analyse(entry);
    const { body, mode } = this.write(slot, blocks, portable);
    for (const block of blocks) {
      guest.cover(block.offset, block.loop || block === entry ? Role.Entry : Role.Inner, -threshold * RELUCTANCE);
    }
    history.size = sizeOf(blocks);
    if (this.histories.size >= MAX_HISTORIES) this.histories.clear();
    this.histories.set(slot, history);
    this.instructions += history.size;
    cache.add(slot, `guest_${BigInt.asUintN(this.xlen, pc).toString(16)}`, body, guest.pages, mode);
    if (history.size === MAX_REGION_INSTRUCTIONS) this.handOn(guest, blocks);
    if (cache.isWaiting(slot)) this.setHeat(slot, Math.min(threshold * (1 - PATIENCE), threshold - 1));
  }

  /**
   * A region that has run out of room may end inside a block, where nothing has counted entries and none is made until
   * the region runs. A long stretch of code would become hot one region at a time.
   */
  private handOn(guest: GuestCode, blocks: readonly Block[]): void {
    for (const { end, successors, targets, frequency } of blocks) {
      if (end === End.Next && !successors[0]) guest.warm(targets[0], Math.min(frequency, this.threshold));
    }
    this.cache.install();
  }

  /** Gives a region's function, and the privilege mode that its sites tie it to. */
  private write(slot: number, blocks: Block[], portable: boolean): { body: FunctionBody; mode: number } {
    let mode = ANY_MODE;
    const direct = planDirect(this.core, this.view, blocks);
    // Copies pay only where accesses are direct. Elsewhere each needs its own sites, and takes V8 longer.
    if (direct.reads) blocks = unroll(untangle(blocks, this.threshold));
    const frame = new Frame(this.code, this.xlen, direct, {
      caching: (instruction, frequency, displacement, bias) => {
        if (portable || !isSteady(instruction, frequency)) return 0;
        mode = this.core.currentMode();
        return this.sites.add(slot, instruction.slot, SiteKind.Caching, displacement, bias);
      },
      counting: (instruction) => this.sites.add(slot, instruction.slot, SiteKind.Counting),
      direct: (instruction) => this.sites.add(slot, instruction.slot, SiteKind.Direct),
    });
    const body = new RegionWriter(frame).write(blocks);
    return { body, mode };
  }

  private startOver(): void {
    this.cache.dropAll();
    this.sites.clear();
    this.histories.clear();
  }

  private setHeat(slot: number, heat: number): void {
    this.view.setInt32(slot + PROFILE, heat, true);
  }

  private pagesDropped(): number {
    return this.view.getUint32(STATS + Stats.at.codePagesDropped, true);
  }
}

/** The first touch of a page counts as a move. */
function isSteady({ moves }: Instruction, frequency: number): boolean {
  return moves < MAX_MOVES && moves <= 1 + frequency / STEADY;
}
