// Hands out sites, the one-entry translation caches of loads and stores (see assembly/sites.ts), and finds out which
// of them miss too often to be worth having.
import { Site, SITE_MISS_BATCH, SiteKind, SITES, SITES_SIZE } from "../engine/layout.ts";

const CAPACITY = Math.floor(SITES_SIZE / Site.size);
/** A region's sites cost more than they save if they miss once in this many of the machine's instructions. */
const MISS_INTERVAL = 1000;
const BATCH_ALLOWANCE = SITE_MISS_BATCH * MISS_INTERVAL;
const TOLERATED_BATCHES = 3;
const MANY = SITE_MISS_BATCH / 4;

/** The slots of a region's entry, and of its instructions that are not to be translated in the same way again. */
interface Verdict {
  readonly entry: number;
  readonly restless: number[];
  readonly indirect: number[];
  readonly split: number[];
}

export class Sites {
  /** For each site: the slots of its instruction and of its region's entry. */
  private instructions: number[] = [];
  private entries: number[] = [];
  /** For a region's entry: the instruction count by which its misses so far will have been paid for. */
  private readonly debts = new Map<number, number>();

  constructor(private readonly view: DataView) {}

  /** Whether `count` more can be had. Sites are not reused until `clear`. */
  hasRoom(count: number): boolean {
    return this.entries.length + count <= CAPACITY;
  }

  /** Starts over. Every region must have been dropped. */
  clear(): void {
    this.instructions = [];
    this.entries = [];
    this.debts.clear();
  }

  /** The address of a new site. */
  add(entrySlot: number, instructionSlot: number, kind: SiteKind, displacement = 0, bias = 0): number {
    const site = SITES + this.entries.length * Site.size;
    this.entries.push(entrySlot);
    this.instructions.push(instructionSlot);
    for (let offset = 0; offset < Site.size; offset += 4) this.view.setUint32(site + offset, 0);
    this.view.setUint8(site + Site.at.kind, kind);
    this.view.setInt16(site + Site.at.displacement, displacement, true);
    this.view.setInt16(site + Site.at.bias, bias, true);
    return site;
  }

  /**
   * A site has had another batch of misses or splits. If they came too fast, gives its region's entry, and all the
   * instructions of that region whose sites have had many, so that one new translation mends them all.
   */
  review(site: number, executed: number): Verdict | undefined {
    let index = (site - SITES) / Site.size;
    const verdict: Verdict = { entry: this.entries[index], restless: [], indirect: [], split: [] };
    const debt = Math.max(this.debts.get(verdict.entry) ?? 0, executed) + BATCH_ALLOWANCE;
    this.debts.set(verdict.entry, debt);
    if (debt - executed < TOLERATED_BATCHES * BATCH_ALLOWANCE) return undefined;
    this.debts.delete(verdict.entry);
    const count = (field: number): number => this.view.getUint16(SITES + index * Site.size + field, true);
    while (this.entries[index - 1] === verdict.entry) index--;
    for (; this.entries[index] === verdict.entry; index++) {
      const direct = this.view.getUint8(SITES + index * Site.size + Site.at.kind) === SiteKind.Direct;
      if (count(Site.at.misses) >= MANY) (direct ? verdict.indirect : verdict.restless).push(this.instructions[index]);
      if (count(Site.at.splits) >= MANY) verdict.split.push(this.instructions[index]);
    }
    return verdict;
  }
}
