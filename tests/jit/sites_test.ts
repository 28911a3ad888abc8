// A load or store that stays on one page gets a translation cache of its own. Whatever empties a TLB must empty it.
import assert from "node:assert/strict";
import { encode } from "../support/mod.ts";
import { type Bench, CODE, DATA, type Mode, RAM, RAM_SIZE } from "../isa/support/bench.ts";
import { PAGE, PageTables, schemesOf } from "../isa/support/page_tables.ts";
import { turnOnPaging, VIRTUAL } from "../isa/support/paged.ts";
import { Cause, napot, Pmp, Status } from "../isa/support/privileged.ts";
import { again, growth, profiled } from "./support.ts";

const LOOPS = `
  j end
  load: li t0, 200; 1: lw a0, 0(a1); addi t0, t0, -1; bnez t0, 1b; j end
  store: li t0, 200; 1: sw a2, 0(a1); addi t0, t0, -1; bnez t0, 1b; j end
  fence: sfence.vma a1, zero; j end
  call: jalr a1; j end`;

/** A range of PMP at the top of RAM leaves too little for direct access, so that unpaged code gets sites. */
function divideRam(bench: Bench) {
  const entry = bench.xlen === 64 ? "pmpcfg2" : "pmpcfg3";
  const config = bench.get(entry) | (Pmp.NAPOT | Pmp.RWX) << BigInt(bench.xlen - 16);
  bench.set({ pmpaddr14: napot(RAM + BigInt(RAM_SIZE) - PAGE, PAGE), [entry]: config });
}

function warm(bench: Bench, mode: Mode, address: bigint) {
  divideRam(bench);
  bench.run(LOOPS, mode);
  bench.set({ a1: address, a2: bench.read(DATA, 4) });
  const grown = growth(bench, () => {
    for (const label of ["load", "store", "load", "store"]) assert.equal(again(bench, label, mode), undefined);
  });
  assert.equal(grown.siteMisses, 2, "each access fills its site once");
}

function loads(bench: Bench, mode: Mode, address: bigint) {
  bench.set({ a1: address });
  const trap = again(bench, "load", mode);
  return trap ? `cause ${trap.cause}` : bench.get("a0");
}

function twoWords(bench: Bench) {
  bench.write(DATA, 11n, 4);
  bench.write(DATA + PAGE, 22n, 4);
}

profiled("a site follows a page that is mapped anew and fenced by address", (bench) => {
  twoWords(bench);
  const tables = turnOnPaging(bench, "satp");
  tables.map(VIRTUAL, DATA, "vrwad");
  warm(bench, "S", VIRTUAL);
  tables.map(VIRTUAL, DATA + PAGE, "vra");
  again(bench, "fence", "S");
  assert.equal(loads(bench, "S", VIRTUAL), 22n);
  assert.equal(again(bench, "store", "S")?.cause, Cause.StorePage);
});

profiled("a fence on any part of a large page empties the sites that cover it", (bench) => {
  const tables = turnOnPaging(bench, "satp");
  tables.map(VIRTUAL, DATA, "vrwad", { level: 1 });
  warm(bench, "S", VIRTUAL);
  tables.map(VIRTUAL, DATA, "", { level: 1 });
  bench.set({ a1: VIRTUAL + 77n * PAGE });
  again(bench, "fence", "S");
  assert.equal(loads(bench, "S", VIRTUAL), `cause ${Cause.LoadPage}`);
});

profiled("a site serves only the address space that filled it", (bench) => {
  twoWords(bench);
  const satps = [0n, 1n].map((i) => {
    const tables = new PageTables(bench, schemesOf(bench.xlen)[0], DATA + 0x10_0000n + i * 0x1_0000n);
    tables.map(CODE, CODE, "vrxua");
    tables.map(VIRTUAL, DATA + i * PAGE, "vrwuad");
    return tables.atp | i + 1n << (bench.xlen === 64 ? 44n : 22n);
  });
  bench.set({ satp: satps[0] });
  warm(bench, "U", VIRTUAL);
  for (const [space, word] of [[1, 22n], [0, 11n], [1, 22n]] as const) {
    bench.set({ satp: satps[space] });
    assert.equal(loads(bench, "U", VIRTUAL), word);
  }
});

profiled("a site that machine mode filled gives a lower mode nothing", (bench) => {
  bench.set({ pmpaddr0: napot(DATA, PAGE), pmpcfg0: Pmp.NAPOT });
  warm(bench, "M", DATA);
  assert.equal(loads(bench, "S", DATA), `cause ${Cause.LoadAccess}`);
  bench.set({ mstatus: Status.MPRV });
  assert.equal(loads(bench, "M", DATA), `cause ${Cause.LoadAccess}`);
});

profiled("what SUM allowed is refused again once it is off", (bench) => {
  twoWords(bench);
  turnOnPaging(bench, "satp").map(VIRTUAL, DATA, "vrwuad");
  bench.run(LOOPS, "S");
  bench.set({ mstatus: Status.SUM });
  for (let i = 0; i < 2; i++) assert.equal(loads(bench, "S", VIRTUAL), 11n);
  bench.set({ mstatus: 0 });
  assert.equal(loads(bench, "S", VIRTUAL), `cause ${Cause.LoadPage}`);
});

profiled("without paging a site spans RAM, but not its end or a protected range", (bench) => {
  const guarded = DATA + 8n * PAGE;
  bench.set({ pmpaddr0: napot(guarded, PAGE), pmpcfg0: Pmp.NAPOT });
  bench.write(guarded - 4n, 33n, 4);
  warm(bench, "S", DATA);
  assert.equal(growth(bench, () => assert.equal(loads(bench, "S", guarded - 4n), 33n)).siteMisses, 0);
  const end = RAM + BigInt(RAM_SIZE);
  for (
    const [inside, outside] of [[DATA, guarded - 3n], [end - 4n, guarded + PAGE - 1n], [end - 4n, end - 3n], [
      DATA,
      RAM - 1n,
    ]]
  ) {
    assert.equal(loads(bench, "S", inside), 0n);
    assert.equal(loads(bench, "S", outside), `cause ${Cause.LoadAccess}`);
  }
});

profiled("a store's site lets go of memory in which code has begun to run", (bench) => {
  const routine = DATA + 5n * PAGE;
  bench.place(routine, "li a0, 1; ret");
  warm(bench, "M", DATA);
  bench.set({ a1: routine });
  again(bench, "call");
  bench.set({ a2: encode("addi a0,zero,2") });
  again(bench, "store");
  again(bench, "call");
  bench.expect({ a0: 2 });
});

profiled("data just above code is written through a site, until code runs there", (bench) => {
  divideRam(bench);
  bench.set({ t0: 5000, a2: encode("jalr zero,0(ra)") });
  bench.run("la a1, end + 8; j loop; call: jalr a1; j end; loop: sw a2, 0(a1); addi t0, t0, -1; bnez t0, loop");
  assert.ok(bench.cpu.statistics().siteMisses < 5);
  bench.set({ a1: bench.labels.end + 4n, a2: encode("addi a0,zero,1"), t0: 100 });
  again(bench, "loop");
  again(bench, "call");
  bench.set({ a2: encode("addi a0,zero,2"), t0: 100 });
  again(bench, "loop");
  again(bench, "call");
  bench.expect({ a0: 2 });
});

profiled("an access that starts to roam goes back to the TLB", (bench) => {
  twoWords(bench);
  const tables = turnOnPaging(bench, "satp");
  for (const page of [0n, PAGE]) tables.map(VIRTUAL + page, DATA + page, "vra");
  bench.set({ a1: VIRTUAL, a3: 0, a4: 0, t0: 1000 });
  bench.run("sum: lw a0, 0(a1); add a4, a4, a0; xor a1, a1, a3; addi t0, t0, -1; bnez t0, sum", "S");
  bench.set({ a3: PAGE, a4: 0, t0: 100_000 });
  const grown = growth(bench, () => again(bench, "sum", "S"));
  bench.expect({ a4: 50_000 * 33 });
  assert.ok(grown.siteMisses < 10_000 && grown.interpreted < 1000, JSON.stringify(grown));
});
