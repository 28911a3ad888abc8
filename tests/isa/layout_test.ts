import assert from "node:assert/strict";
import * as engine from "../../core/engine/layout.ts";
import { INSTRUCTIONS } from "../../core/isa/riscv/instructions.ts";
import * as riscv from "../../core/riscv/layout.ts";

Deno.test("the areas of linear memory do not overlap, even at every limit", () => {
  const map = { ...engine, ...riscv };
  const sizes = {
    ACTIVE_HART: map.Hart.size,
    ENGINE: map.Engine.size,
    STATS: map.Stats.size,
    STATIC_DATA: 1,
    WINDOWS: map.MAX_WINDOWS * map.Window.size,
    WATCHPOINTS: map.MAX_WATCHPOINTS * map.Watchpoint.size,
    BREAKPOINTS: map.MAX_BREAKPOINTS * 8,
    BOUNCE: map.BOUNCE_COUNT * map.BOUNCE_SIZE,
    MODEL: map.Model.size,
    DECODER_ROWS: INSTRUCTIONS.length * map.DecoderRow.size,
    CSR_EXISTS: 2 ** 12,
    DECODER_INDEX: 2 ** 8 * 4,
    // A row is listed under at most eight values of funct3, and each of the 256 lists ends in a zero.
    DECODER_LISTS: (8 * INSTRUCTIONS.length + 2 ** 8) * 4,
    EXPANSIONS: 2 ** 16 * 4,
    WALK_CACHE: map.WALK_CACHE_ENTRIES * map.WalkEntry.size,
    HARTS: map.MAX_HARTS * map.HART_STRIDE,
    DEVICE_STATE: map.DEVICE_STATE_SIZE,
    REGIONS: map.MAX_REGIONS * map.Region.size,
    PAGE_MAP: (map.ROM_SIZE + map.MAX_RAM) / map.PAGE_SIZE * 4,
    // One more is the scratch page.
    CODE_PAGES: (map.CODE_PAGE_COUNT + 1) * map.CODE_PAGE_STRIDE,
    SITES: map.SITES_SIZE,
    CONTEXTS: map.MAX_HARTS * map.CONTEXTS_PER_HART * map.CONTEXT_STRIDE,
    ROM: map.ROM_SIZE,
    RAM: map.MAX_RAM,
  };
  let end = 0;
  for (const name of Object.keys(sizes) as (keyof typeof sizes)[]) {
    assert.ok(map[name] >= end, `${name} overlaps the area before it`);
    end = map[name] + sizes[name];
  }
  assert.ok(end <= 2 ** 32 && map.Hart.size <= map.HART_STRIDE);
});
