// Hands out sites, the one-entry translation caches of loads and stores (see assembly/sites.ts), and finds out which
// of them miss too often to be worth having.
import { Site, SITE_MISS_BATCH, SITES, SITES_SIZE } from "../engine/layout.ts";

const CAPACITY = Math.floor(SITES_SIZE / Site.size);
/** A site costs more than it saves if it misses once in this many of the machine's instructions. */
const MISS_INTERVAL = 4000;
const MANY = SITE_MISS_BATCH / 4;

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

  /** Starts over. Every region must have been dropped. */
  clear(): void {
    this.instructions = [];
    this.entries = [];
    this.lastReport.clear();
  }

  /** The address of a new site. Without `caching`, it only counts splits. */
  add(entrySlot: number, instructionSlot: number, caching?: { displacement: number; bias: number }): number {
    const site = SITES + this.entries.length * Site.size;
    this.entries.push(entrySlot);
    this.instructions.push(instructionSlot);
    for (let offset = 0; offset < Site.size; offset += 4) this.view.setUint32(site + offset, 0);
    this.view.setUint8(site + Site.at.countsOnly, Number(!caching));
    this.view.setInt16(site + Site.at.displacement, caching?.displacement ?? 0, true);
    this.view.setInt16(site + Site.at.bias, caching?.bias ?? 0, true);
    return site;
  }

  /**
   * A site has had another batch of misses or splits. If they came too fast, gives its region's entry, and all the
   * instructions of that region whose sites have had many, so that one new translation mends them all.
   */
  review(site: number, executed: number): { entry: number; restless: number[]; split: number[] } | undefined {
    const last = this.lastReport.get(site) ?? -Infinity;
    this.lastReport.set(site, executed);
    if (executed - last > SITE_MISS_BATCH * MISS_INTERVAL) return undefined;
    let index = (site - SITES) / Site.size;
    const verdict = { entry: this.entries[index], restless: [] as number[], split: [] as number[] };
    const count = (field: number): number => this.view.getUint16(SITES + index * Site.size + field, true);
    while (this.entries[index - 1] === verdict.entry) index--;
    for (; this.entries[index] === verdict.entry; index++) {
      if (count(Site.at.misses) >= MANY) verdict.restless.push(this.instructions[index]);
      if (count(Site.at.splits) >= MANY) verdict.split.push(this.instructions[index]);
    }
    return verdict;
  }
}
