import assert from "node:assert/strict";
import { CODE, DATA, RAM, RAM_SIZE, test } from "./support/bench.ts";
import { PAGE } from "./support/page_tables.ts";
import { probe, turnOnPaging, VIRTUAL } from "./support/paged.ts";
import { Cause, Envcfg, napot, Pmp, Status } from "./support/privileged.ts";

const { R, W, X, RWX, TOR, NA4, NAPOT, L } = Pmp;

test("an entry's permissions bind the lower modes, and machine mode once it is locked", (bench) => {
  for (const [permissions, outcome] of [[0n, "AAA"], [R, "rAA"], [R | W, "rwA"], [X, "AAx"], [RWX, "rwx"]] as const) {
    bench.reset();
    bench.set({ pmpaddr0: napot(DATA, PAGE), pmpcfg0: NAPOT | permissions });
    for (const mode of ["S", "U", "VS"] as const) assert.equal(probe(bench, mode, DATA), outcome);
    assert.equal(probe(bench, "M", DATA), "rwx");
    bench.set({ pmpcfg0: L | NAPOT | permissions });
    assert.equal(probe(bench, "M", DATA), outcome);
  }
});

test("each way of matching covers exactly its range", (bench) => {
  const base = DATA + 0x40n;
  const entries = [[TOR, (base + 0x1014n) >> 2n, 0x1014n], [NA4, base >> 2n, 4n], [NAPOT, napot(base, 8n), 8n], [
    NAPOT,
    napot(base, 64n),
    64n,
  ]];
  for (const [matching, pmpaddr1, size] of entries) {
    bench.set({ pmpaddr0: base >> 2n, pmpaddr1, pmpcfg0: matching << 8n });
    const outcomes = [-4n, 0n, size - 4n, size].map((offset) => probe(bench, "S", base + offset, base + offset));
    assert.deepEqual(outcomes, ["rwx", "AAA", "AAA", "rwx"]);
  }
});

test("a closed word stays closed after its neighbours have been used", (bench) => {
  bench.set({ pmpaddr0: (DATA + 4n) >> 2n, pmpcfg0: NA4, a1: DATA });
  bench.traps("lw a0, 0(a1); lw a0, 8(a1); lw a0, 4(a1)", "U", Cause.LoadAccess, { epc: CODE + 8n });
  bench.set({ pmpaddr0: (CODE + 8n) >> 2n });
  bench.traps("nop; nop; nop", "U", Cause.FetchAccess, { epc: CODE + 8n });
});

test("the lowest entry that matches decides, and must cover the whole access", (bench) => {
  bench.set({ pmpaddr0: DATA >> 2n, pmpaddr1: napot(DATA, PAGE), pmpcfg0: NA4 | R | NAPOT << 8n });
  assert.equal(probe(bench, "S", DATA), "rAA");
  bench.set({ pmpcfg0: NA4 | R, a1: DATA });
  bench.traps("fld f0, 0(a1)", "S", Cause.LoadAccess);
});

test("an access may not straddle the start of the entry that covers the top of RAM", (bench) => {
  bench.set({ pmpaddr0: DATA >> 2n, pmpaddr1: (RAM + BigInt(RAM_SIZE)) >> 2n, pmpcfg0: (TOR | R) << 8n });
  assert.deepEqual([probe(bench, "S", DATA - 4n, DATA - 4n), probe(bench, "S", DATA)], ["rwx", "rAA"]);
  bench.set({ pmpaddr0: (DATA + 4n) >> 2n, a1: DATA });
  bench.traps("fld f0, 0(a1)", "S", Cause.LoadAccess);
});

test("where no entry matches, only machine mode has access", (bench) => {
  bench.set({ pmpaddr15: napot(CODE, PAGE) });
  assert.deepEqual([probe(bench, "S", DATA), probe(bench, "M", DATA)], ["AAA", "rwx"]);
  bench.set({ mstatus: Status.MPRV, a1: DATA });
  bench.traps("lw a0, 0(a1)", "M", Cause.LoadAccess);
});

test("a change applies to memory that is already in use", (bench) => {
  bench.set({ pmpaddr0: napot(DATA, PAGE), a1: DATA, a2: L | NAPOT | R });
  bench.traps("sw a0, 0(a1); csrw pmpcfg0, a2; sfence.vma; sw a0, 0(a1)", "M", Cause.StoreAccess, { epc: CODE + 12n });
});

test("a locked entry ignores writes, as does the address below a locked range", (bench) => {
  const pmpcfg0 = (L | TOR | R) << 8n;
  bench.set({ pmpaddr0: 0x100, pmpaddr1: 0x200, pmpcfg0 });
  bench.run("csrw pmpaddr0, zero; csrw pmpaddr1, zero; csrwi pmpcfg0, 1");
  bench.expect({ pmpaddr0: 0x100, pmpaddr1: 0x200, pmpcfg0: pmpcfg0 | R });
});

test("page tables are read and updated under PMP too", (bench) => {
  const slot = turnOnPaging(bench, "satp").map(VIRTUAL, DATA, "vrwxa");
  bench.set({ menvcfg: Envcfg.ADUE, pmpaddr0: napot(slot, 8n), pmpcfg0: NAPOT });
  assert.equal(probe(bench, "S", VIRTUAL), "AAA");
  bench.set({ pmpcfg0: NAPOT | R });
  assert.equal(probe(bench, "S", VIRTUAL), "rAx");
});
