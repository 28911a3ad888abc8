// Hands out sites, the one-entry translation caches of loads and stores (see assembly/sites.ts), and finds out which
// of them miss too often to be worth having.
import { Site, SITE_MISS_BATCH, SITES, SITES_SIZE } from "../engine/layout.ts";

const CAPACITY = Math.floor(SITES_SIZE / Site.size);
/** A site costs more than it saves if it misses once in this many of the machine's instructions. */
const MISS_INTERVAL = (globalThis as any).TUNE?.MI ?? 4000; // TUNE

export class Sites {
  /** For each site: the slots of its instruction and of its region's entry. */
  private instructions: number[] = [];
  private entries: number[] = [];
  private readonly lastReport = new Map<number, number>();

  constructor(private readonly view: DataView) {}

  /** Whether `count` more can be had. Sites are not reused until `clear`. */
  hasRoom(count: number): boolean {
    return this.entries.length + count <= CAPACITY;
  }

  /** Starts over. Every region must have been dropped, and every site emptied. */
  clear(): void {
    this.instructions = [];
    this.entries = [];
    this.lastReport.clear();
  }

  /** The address of a new site. */
  add(entrySlot: number, instructionSlot: number): number {
    const site = SITES + this.entries.length * Site.size;
    this.entries.push(entrySlot);
    this.instructions.push(instructionSlot);
    new Uint8Array(this.view.buffer, site, Site.size).fill(0);
    return site;
  }

  /**
   * A site has had another batch of misses. If they came too fast, gives its region's entry, and the instructions of
   * that region whose sites have missed much, so that one new translation mends them all.
   */
  review(site: number, executed: number): { entry: number; restless: number[] } | undefined {
    const last = this.lastReport.get(site) ?? -Infinity;
    this.lastReport.set(site, executed);
    if (executed - last > SITE_MISS_BATCH * MISS_INTERVAL) return undefined;
    let index = (site - SITES) / Site.size;
    const entry = this.entries[index];
    const many = Math.min(this.missesOf(index) / 8, SITE_MISS_BATCH);
    const restless: number[] = [];
    while (this.entries[index - 1] === entry) index--;
    for (; this.entries[index] === entry; index++) {
      if (this.missesOf(index) >= many) restless.push(this.instructions[index]);
    }
    return { entry, restless };
  }

  private missesOf(index: number): number {
    return this.view.getUint32(SITES + index * Site.size + Site.at.misses, true);
  }
}
