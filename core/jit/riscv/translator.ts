// Turns hot guest code into Wasm: forms a region, analyses it, writes it, and hands it to the cache.
import {
  ANY_MODE,
  MAX_REGION_INSTRUCTIONS,
  MAX_REGIONS,
  PROFILE,
  PROFILE_REGION,
  STATS,
  Stats,
} from "../../engine/layout.ts";
import type { Core } from "../../riscv/core.ts";
import { CodeCache } from "../cache.ts";
import { analyse } from "../flow.ts";
import { Code } from "../wasm/code.ts";
import { HELPERS, REGION_SIGNATURE } from "./abi.ts";
import { RegionWriter } from "./control.ts";
import { Frame } from "./frame.ts";
import { MAX_MOVES } from "../../riscv/layout.ts";
import { Sites } from "../sites.ts";
import { GuestCode, type Instruction, markRestless, markSplit } from "./guest_code.ts";
import { formRegion } from "./region.ts";

const WASM_PAGE = 65536;
const T = (name: string, value: number): number => (globalThis as any).TUNE?.[name] ?? value; // TUNE
/** How many more entries a translated block waits for others to share its module, as a part of the threshold. */
const PATIENCE = T("PAT", 0.5);
/** How many thresholds' worth of extra entries a block needs to start a region when another region holds it. */
const RELUCTANCE = T("REL", 1);
const STAY = T("STAY", 40);
const STAY0 = T("STAY0", 1);
const NEVER_HOT = -(2 ** 30);

export class Translator {
  private readonly view: DataView;
  private readonly cache: CodeCache;
  private readonly sites: Sites;
  private readonly code = new Code();
  /** Entries whose region has had to be replaced because its other pages were not mapped as before, and how often. */
  private readonly replaced = new Map<number, number>();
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

  /** The block at `slot`, which the active hart has reached at `pc`, is hot. */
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
    for (const slot of verdict.split) markSplit(this.view, slot);
    this.cache.dropAt(verdict.entry);
    this.view.setInt32(verdict.entry + PROFILE, this.threshold, true);
    return true;
  }

  dropPage(codePage: number): void {
    this.cache.dropPage(codePage);
  }

  private translate(slot: number, pc: bigint): void {
    const { view, threshold } = this;
    if (!this.sites.hasRoom(MAX_REGION_INSTRUCTIONS)) this.startOver();
    const replacing = view.getUint16(slot + PROFILE + PROFILE_REGION, true) !== 0;
    if (replacing) this.replaced.set(slot, (this.replaced.get(slot) ?? 0) + 1);
    const onePage = replacing && this.replaced.get(slot)! > 2;
    const guest = new GuestCode(this.core, view, pc, onePage, (slot) => this.cache.has(slot));
    const dropped = this.pagesDropped();
    const entry = formRegion(guest, threshold === 0);
    // Looking at a new page may have pushed out one that was read before it.
    if (this.pagesDropped() !== dropped) return;
    if (!entry) return replacing ? this.cache.dropAt(slot) : view.setInt32(slot + PROFILE, NEVER_HOT, true);

    const blocks = analyse(entry);
    let mode = ANY_MODE;
    const frame = new Frame(this.code, this.xlen, {
      caching: (instruction, frequency, displacement, bias) => {
        if (onePage || !this.staysPut(instruction, frequency)) return 0;
        mode = this.core.currentMode();
        return this.sites.add(slot, instruction.slot, { displacement, bias });
      },
      counting: (instruction) => this.sites.add(slot, instruction.slot),
    });
    const body = new RegionWriter(frame).write(blocks);
    for (const block of blocks) {
      guest.cover(block.offset, -threshold * RELUCTANCE);
      this.instructions += block.instructions.length;
    }
    this.cache.add(slot, `guest_${BigInt.asUintN(this.xlen, pc).toString(16)}`, body, guest.pages, mode);
    if (this.cache.isWaiting(slot)) {
      view.setInt32(slot + PROFILE, Math.min(threshold * (1 - PATIENCE), threshold - 1), true);
    }
  }

  /** Whether an access has kept to one page for long enough that a site should serve it well. */
  private staysPut({ moves }: Instruction, frequency: number): boolean {
    return moves < MAX_MOVES && moves <= STAY0 + frequency / STAY;
  }

  private startOver(): void {
    this.cache.dropAll();
    this.sites.clear();
  }

  private pagesDropped(): number {
    return this.view.getUint32(STATS + Stats.at.codePagesDropped, true);
  }
}
