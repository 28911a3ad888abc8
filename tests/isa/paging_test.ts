import assert from "node:assert/strict";
import { encode } from "../support/mod.ts";
import { CODE, DATA, RAM, test, UNMAPPED } from "./support/bench.ts";
import { PAGE, PageTables, pte, schemesOf } from "./support/page_tables.ts";
import { probe, turnOnPaging, VIRTUAL } from "./support/paged.ts";
import { Cause, Envcfg, Status } from "./support/privileged.ts";

const NAPOT = 1n << 63n;
const memoryType = (type: bigint) => type << 61n;

test("every scheme translates pages of every size, in both halves of the address space", (bench) => {
  for (const scheme of schemesOf(bench.xlen)) {
    for (let level = 0; level < turnOnPaging(bench, "satp", "vrxa", scheme).levels; level++) {
      const tables = turnOnPaging(bench, "satp", "vrxa", scheme);
      const [size, physical] = [tables.span(level), DATA + 0x238n];
      for (const base of [-size, tables.span(tables.levels - 1) * 5n + size]) {
        tables.map(base, physical & -size, "vrwxad", { level });
        assert.equal(probe(bench, "S", base + physical % size, physical), "rwx", `${scheme} level ${level}`);
        if (level === 0) continue;
        tables.map(base, (physical & -size) + size / 2n, "vrwxad", { level });
        assert.equal(probe(bench, "S", base + physical % size, physical), "PPP", "a misaligned superpage");
      }
    }
  }
});

test("an address whose upper bits are not all equal faults", (bench) => {
  for (const scheme of schemesOf(64)) {
    const tables = turnOnPaging(bench, "satp", "vrxa", scheme);
    const reach = tables.span(tables.levels);
    tables.map(VIRTUAL, DATA, "vrwxad");
    tables.map(VIRTUAL - reach / 2n, DATA, "vrwxad");
    for (const stray of [reach / 2n, reach, 1n << 63n]) assert.equal(probe(bench, "S", VIRTUAL + stray), "PPP");
  }
}, { xlen: 64 });

test("Sv32 reaches 34 bits of physical address", (bench) => {
  turnOnPaging(bench, "satp").map(VIRTUAL, DATA + (1n << 32n), "vrwxad");
  assert.equal(probe(bench, "S", VIRTUAL), "AAA");
}, { xlen: 32 });

test("a page allows what its bits, the mode, SUM and MXR say", (bench) => {
  const { SUM, MXR } = Status;
  const table: [letters: string, mode: "S" | "U", status: bigint, outcome: string][] = [
    ["rwxad", "S", 0n, "PPP"],
    ["vad", "S", 0n, "PPP"],
    ["v", "S", 0n, "PPP"],
    ["vrad", "S", 0n, "rPP"],
    ["vrwad", "S", 0n, "rwP"],
    ["vwad", "S", 0n, "PPP"],
    ["vwxad", "S", MXR, "PPP"],
    ["vxad", "S", MXR, "rPx"],
    ["vxad", "S", 0n, "PPx"],
    ["vrwxuad", "S", SUM, "rwP"],
    ["vrwxuad", "S", 0n, "PPP"],
    ["vxuad", "S", SUM | MXR, "rPP"],
    ["vxuad", "S", MXR, "PPP"],
    ["vrwxad", "U", SUM, "PPP"],
    ["vrwxuad", "U", 0n, "rwx"],
    ["vxuad", "U", MXR, "rPx"],
  ];
  for (const [letters, mode, mstatus, outcome] of table) {
    turnOnPaging(bench, "satp", mode === "U" ? "vrxua" : "vrxa").map(VIRTUAL, DATA, letters);
    bench.set({ mstatus });
    assert.equal(probe(bench, mode, VIRTUAL), outcome, `${letters} in ${mode} with mstatus ${mstatus}`);
  }
});

test("clearing SUM or MXR takes effect without a fence", (bench) => {
  const tables = turnOnPaging(bench, "satp");
  for (const [letters, bit] of [["vrua", Status.SUM], ["vxa", Status.MXR]] as const) {
    tables.map(VIRTUAL, DATA, letters);
    bench.set({ a1: VIRTUAL, a2: bit });
    const source = "sfence.vma; csrs sstatus, a2; lw a0, 0(a1); csrc sstatus, a2; lw a0, 0(a1)";
    bench.traps(source, "S", Cause.LoadPage, { epc: CODE + 16n });
  }
});

test("MPRV translates loads and stores, but not fetches", (bench) => {
  turnOnPaging(bench, "satp", "").map(VIRTUAL, DATA, "vrad");
  bench.write(DATA, 77n);
  bench.set({ a1: VIRTUAL, a2: Status.MPRV | Status.MPP_S });
  bench.traps("csrw mstatus, a2; lw a0, 0(a1); sw a0, 0(a1)", "M", Cause.StorePage, { epc: CODE + 8n });
  bench.expect({ a0: 77 });
  bench.traps("lw a0, 0(a1)", "M", Cause.LoadAccess);
});

test("a table outside memory gives an access fault", (bench) => {
  const tables = turnOnPaging(bench, "satp");
  bench.write(tables.slot(VIRTUAL, 1), pte(UNMAPPED, "v"), tables.entrySize);
  assert.equal(probe(bench, "S", VIRTUAL), "AAA");
});

test("reserved bits in an entry fault", (bench) => {
  for (
    const [level, bits] of [[0, 1n << 54n], [0, 1n << 60n], [1, pte(0n, "a")], [1, pte(0n, "u")], [1, NAPOT], [
      1,
      memoryType(1n),
    ]] as const
  ) {
    const tables = turnOnPaging(bench, "satp");
    tables.map(VIRTUAL, DATA, "vrwxad");
    bench.set({ menvcfg: Envcfg.PBMTE });
    bench.write(tables.slot(VIRTUAL, level), bench.read(tables.slot(VIRTUAL, level)) | bits);
    assert.equal(probe(bench, "S", VIRTUAL), "PPP");
  }
}, { xlen: 64 });

test("without ADUE, clear accessed and dirty bits fault", (bench) => {
  const tables = turnOnPaging(bench, "satp");
  bench.set({ menvcfg: 0 });
  for (const [letters, outcome] of [["vrwxd", "PPP"], ["vrwxa", "rPx"]]) {
    const slot = tables.map(VIRTUAL, DATA, letters);
    assert.equal(probe(bench, "S", VIRTUAL), outcome);
    assert.equal(bench.read(slot), pte(DATA, letters));
  }
});

test("with ADUE, an access sets the accessed bit, and only a store that succeeds sets the dirty bit", (bench) => {
  const tables = turnOnPaging(bench, "satp", "vx");
  const [writable, readOnly] = [tables.map(VIRTUAL, DATA, "vrw"), tables.map(VIRTUAL + PAGE, DATA, "vra")];
  bench.set({ menvcfg: Envcfg.ADUE, a1: VIRTUAL, a2: VIRTUAL + PAGE });
  bench.run("lw a0, 0(a1)", "S");
  assert.deepEqual([bench.read(tables.slot(CODE)), bench.read(writable)], [pte(CODE, "vxa"), pte(DATA, "vrwa")]);
  bench.traps("sw a0, 0(a1); sw a0, 0(a2)", "S", Cause.StorePage);
  assert.deepEqual([bench.read(writable), bench.read(readOnly)], [pte(DATA, "vrwad"), pte(DATA, "vra")]);
});

test("Svnapot maps 64 KiB, and no other size", (bench) => {
  const tables = turnOnPaging(bench, "satp");
  const offset = 5n * PAGE + 8n;
  for (const [low, outcome] of [[8n, "rwx"], [4n, "PPP"], [0n, "PPP"], [9n, "PPP"]] as const) {
    tables.map(VIRTUAL + offset, DATA + low * PAGE, "vrwxad", { extra: NAPOT });
    assert.equal(probe(bench, "S", VIRTUAL + offset, DATA + offset), outcome);
  }
  tables.map(VIRTUAL, DATA + 8n * PAGE, "vrwxad", { level: 1, extra: NAPOT });
  assert.equal(probe(bench, "S", VIRTUAL), "PPP");
}, { xlen: 64 });

test("Svpbmt's memory types need PBMTE, and the fourth is reserved", (bench) => {
  const tables = turnOnPaging(bench, "satp");
  for (
    const [type, menvcfg, outcome] of [
      [1n, Envcfg.PBMTE, "rwx"],
      [2n, Envcfg.PBMTE, "rwx"],
      [3n, Envcfg.PBMTE, "PPP"],
      [1n, 0n, "PPP"],
    ] as const
  ) {
    tables.map(VIRTUAL, DATA, "vrwxad", { extra: memoryType(type) });
    bench.set({ menvcfg });
    assert.equal(probe(bench, "S", VIRTUAL), outcome);
  }
}, { xlen: 64 });

test("an access across two pages uses both, and names the one that faults", (bench) => {
  const tables = turnOnPaging(bench, "satp");
  tables.map(VIRTUAL, DATA + 2n * PAGE, "vrwad");
  tables.map(VIRTUAL + PAGE, DATA, "vrwad");
  bench.set({ a0: 0x4433_2211, a1: VIRTUAL + PAGE - 1n, a2: VIRTUAL + 2n * PAGE - 1n, a3: VIRTUAL - 1n });
  bench.run("sw a0, 0(a1); lw a4, 0(a1)", "S");
  assert.deepEqual([bench.get("a4"), bench.read(DATA + 3n * PAGE - 1n, 1), bench.read(DATA, 4)], [
    0x4433_2211n,
    0x11n,
    0x44_3322n,
  ]);
  bench.traps("lw a4, 0(a2)", "S", Cause.LoadPage, { tval: VIRTUAL + 2n * PAGE });
  bench.traps("sw a0, 0(a2)", "S", Cause.StorePage, { tval: VIRTUAL + 2n * PAGE });
  bench.traps("sw a0, 0(a3)", "S", Cause.StorePage, { tval: VIRTUAL - 1n });
});

test("an instruction across two pages follows the second one's mapping", (bench) => {
  const tables = turnOnPaging(bench, "satp");
  tables.map(VIRTUAL, DATA, "vxa");
  bench.set({ a1: VIRTUAL + PAGE - 2n });
  bench.write(DATA + PAGE - 2n, BigInt(encode("li a0, 0")), 2);
  for (const value of [2n, 3n]) {
    bench.place(DATA + value * PAGE, `.half ${encode(`li a0, ${value}`) >>> 16}; ret`);
    tables.map(VIRTUAL + PAGE, DATA + value * PAGE, "vxa");
    bench.run("sfence.vma; jalr a1", "S");
    bench.expect({ a0: value });
  }
  tables.map(VIRTUAL + PAGE, DATA, "vra");
  bench.traps("sfence.vma; jalr a1", "S", Cause.FetchPage, { epc: VIRTUAL + PAGE - 2n, tval: VIRTUAL + PAGE });
});

test("code mapped at two addresses sees each as its own, and each one's neighbour", (bench) => {
  const tables = turnOnPaging(bench, "satp");
  bench.place(DATA, "auipc a0, 0; j . + 4092");
  for (const [i, base] of [VIRTUAL, bench.wrap(-2n * PAGE), VIRTUAL + 8n * PAGE].entries()) {
    const neighbour = DATA + BigInt(i + 1) * PAGE;
    bench.place(neighbour, `li a2, ${i}; ret`);
    tables.map(base, DATA, "vxa");
    tables.map(base + PAGE, neighbour, "vxa");
    bench.set({ a1: base });
    bench.run("sfence.vma; jalr a1", "S");
    bench.expect({ a0: base, a2: i });
  }
});

test("a fence for one address drops the whole superpage", (bench) => {
  const tables = turnOnPaging(bench, "satp");
  tables.map(VIRTUAL, RAM, "vra", { level: 1 });
  bench.set({ a1: VIRTUAL + 9n * PAGE, a2: VIRTUAL });
  bench.run("lw a0, 0(a1)", "S");
  tables.map(VIRTUAL, RAM, "", { level: 1 });
  bench.traps("sfence.vma a2, zero; lw a0, 0(a1)", "S", Cause.LoadPage);
});

test("address spaces keep apart without a fence, and a fence reaches one that is not in use", (bench) => {
  const spaces = Array.from({ length: 20 }, (_, i) => {
    const tables = new PageTables(bench, schemesOf(bench.xlen)[0], DATA + BigInt(i + 1) * 0x1_0000n);
    tables.map(CODE, CODE, "vxua");
    tables.map(VIRTUAL, DATA + BigInt(i % 15) * PAGE, "vrua");
    bench.write(DATA + BigInt(i % 15) * PAGE, BigInt(i % 15));
    return { tables, satp: tables.atp | BigInt(i + 1) << (bench.xlen === 64 ? 44n : 22n) };
  });
  const visit = (i: number, expected: number) => {
    bench.set({ satp: spaces[i].satp, a1: VIRTUAL });
    bench.run("lw a0, 0(a1)", "U");
    bench.expect({ a0: expected });
  };
  for (const i of [...spaces.keys(), 19, 18, 0, 1]) visit(i, i % 15);
  spaces[0].tables.map(VIRTUAL, DATA + 7n * PAGE, "vrua");
  bench.run("li a2, 1; sfence.vma a1, a2");
  visit(0, 7);
});

test("writing a scheme that does not exist leaves satp as it was", (bench) => {
  const { atp } = turnOnPaging(bench, "satp");
  for (const mode of [1n, 7n, 11n, 15n]) {
    bench.set({ satp: mode << 60n });
    bench.expect({ satp: atp });
  }
}, { xlen: 64 });
