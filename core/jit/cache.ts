// Keeps translated regions: batches them into modules, installs them, drops the ones that go stale, and bounds them.
import {
  CodePage,
  HEAT_TRANSLATED,
  MAX_REGIONS,
  PROFILE,
  PROFILE_REGION,
  Region as RegionRecord,
  REGIONS,
} from "../engine/layout.ts";
import type { FunctionBody } from "./wasm/code.ts";
import { type Linkage, ModuleWriter, type TableFunction } from "./wasm/module.ts";

/** A module costs about as much as a few thousand instructions translated, so regions share one. See `callSelf`. */
const BATCH = 48;
export const MAX_MODULES = 2000;
/** Of Wasm; V8's two tiers of machine code take several times as much. */
const MAX_BYTES = 24 << 20;

/** A guest page that a region was translated from. */
export interface SourcePage {
  readonly codePage: number;
  /** Virtual bytes from the page of the region's entry. */
  readonly distance: number;
}

interface Region extends Omit<TableFunction, "body"> {
  readonly slot: number;
  readonly pages: readonly SourcePage[];
  /** The privilege mode that it may run in, or `ANY_MODE`. */
  readonly mode: number;
  readonly size: number;
  /** Until it is installed. */
  body?: FunctionBody;
  /** Once it is: the live regions of its module. */
  module?: Set<Region>;
}

export class CodeCache {
  readonly counts = { regionsCompiled: 0, regionsDropped: 0, modules: 0, wasmBytes: 0 };
  private readonly writer: ModuleWriter;
  private readonly bySlot = new Map<number, Region>();
  private readonly byPage = new Map<number, Set<Region>>();
  private readonly waiting = new Set<Region>();
  /** Oldest first. */
  private readonly modules = new Set<Set<Region>>();
  private readonly freeIndices: number[] = [];
  private nextIndex = 1;
  private liveBytes = 0;

  /** `forget` empties the jump caches, which must happen before a dropped region's index is used again. */
  constructor(
    private readonly view: DataView,
    linkage: Linkage,
    private readonly env: WebAssembly.ModuleImports & { table: WebAssembly.Table },
    private readonly forget: () => void,
  ) {
    this.writer = new ModuleWriter(linkage);
  }

  has(slot: number): boolean {
    return this.bySlot.has(slot);
  }

  /** Whether a region at this slot has been translated but not installed. */
  isWaiting(slot: number): boolean {
    return this.bySlot.get(slot)?.body !== undefined;
  }

  /** Adds a region, in place of any other at that slot. It runs once its batch is installed. */
  add(slot: number, name: string, body: FunctionBody, pages: readonly SourcePage[], mode: number): void {
    this.dropAt(slot);
    this.makeRoom();
    const tableIndex = this.freeIndices.pop() ?? this.nextIndex++;
    const region: Region = { name, tableIndex, slot, pages, mode, size: body.bytes.length, body };
    this.bySlot.set(slot, region);
    for (const { codePage } of pages) {
      if (!this.byPage.has(codePage)) this.byPage.set(codePage, new Set());
      this.byPage.get(codePage)!.add(region);
      this.view.setUint32(codePage + CodePage.at.translated, 1, true);
    }
    this.liveBytes += region.size;
    if (this.waiting.add(region).size >= BATCH) this.install();
  }

  /** Compiles the waiting regions as one module. */
  install(): void {
    if (!this.waiting.size) return;
    const module = new Set(this.waiting);
    this.waiting.clear();
    const bytes = this.writer.write([...module] as TableFunction[]);
    new WebAssembly.Instance(new WebAssembly.Module(bytes), { env: this.env });
    this.modules.add(module);
    for (const region of module) {
      region.body = undefined;
      region.module = module;
      this.publish(region);
    }
    this.counts.modules++;
    this.counts.regionsCompiled += module.size;
    this.counts.wasmBytes += bytes.length;
  }

  dropAt(slot: number): void {
    const region = this.bySlot.get(slot);
    if (region) this.drop([region]);
  }

  dropAll(): void {
    this.drop([...this.bySlot.values()]);
  }

  /** Drops every region that was translated from a code page. */
  dropPage(codePage: number): void {
    // Even with none left, one that was dropped earlier may still be on the stack.
    this.drop([...this.byPage.get(codePage) ?? []]);
  }

  private publish({ slot, tableIndex, pages, mode }: Region): void {
    const { view } = this;
    const record = REGIONS + tableIndex * RegionRecord.size;
    const others = pages.filter(({ distance }) => distance !== 0);
    view.setUint32(record + RegionRecord.at.pageCount, others.length, true);
    view.setUint32(record + RegionRecord.at.mode, mode, true);
    view.setUint32(record + RegionRecord.at.mismatches, 0, true);
    others.forEach(({ codePage, distance }, index) => {
      view.setInt32(record + RegionRecord.at.distance + 4 * index, distance, true);
      view.setUint32(
        record + RegionRecord.at.host + 4 * index,
        view.getUint32(codePage + CodePage.at.host, true),
        true,
      );
    });
    view.setUint16(slot + PROFILE + PROFILE_REGION, tableIndex, true);
    view.setInt32(slot + PROFILE, HEAT_TRANSLATED, true);
  }

  /** At a limit, drops the oldest quarter of the modules. What is still hot comes back. */
  private makeRoom(): void {
    if (this.modules.size < MAX_MODULES && this.liveBytes < MAX_BYTES && this.bySlot.size < MAX_REGIONS - 1) return;
    const oldest = [...this.modules].slice(0, Math.ceil(this.modules.size / 4));
    this.drop(oldest.flatMap((module) => [...module]));
  }

  private drop(regions: readonly Region[]): void {
    for (const region of regions) {
      this.bySlot.delete(region.slot);
      for (const { codePage } of region.pages) {
        const siblings = this.byPage.get(codePage);
        if (siblings?.delete(region) && !siblings.size) this.byPage.delete(codePage);
      }
      this.waiting.delete(region);
      if (region.module?.delete(region) && !region.module.size) this.modules.delete(region.module);
      // The module is collected once the table holds none of its functions.
      this.env.table.set(region.tableIndex, null);
      this.freeIndices.push(region.tableIndex);
      this.liveBytes -= region.size;
      this.view.setUint16(region.slot + PROFILE + PROFILE_REGION, 0, true);
      this.view.setInt32(region.slot + PROFILE, 0, true);
    }
    this.counts.regionsDropped += regions.length;
    this.forget();
  }
}
