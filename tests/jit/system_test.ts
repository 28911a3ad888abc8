// A kernel's frequent instructions are inlined. They must still obey the mode and the registers that govern them.
import assert from "node:assert/strict";
import { encode } from "../support/mod.ts";
import { type Bench, DATA, type Mode, UNMAPPED } from "../isa/support/bench.ts";
import { PAGE } from "../isa/support/page_tables.ts";
import { turnOnPaging, VIRTUAL } from "../isa/support/paged.ts";
import { Cause, Envcfg, Irq, maskOf, Status } from "../isa/support/privileged.ts";
import { again, profiled } from "./support.ts";

/** Runs `body` until it is translated, and gives a function that runs it once more. */
function heat(bench: Bench, body: string, mode: Mode) {
  bench.set({ t0: 300 });
  bench.run(`j loop; call: jalr a1; j end; loop: ${body}; addi t0, t0, -1; bnez t0, loop`, mode);
  return (mode: Mode) => {
    bench.set({ t0: 1 });
    return again(bench, "loop", mode)?.cause;
  };
}

for (const name of ["sscratch", "sepc", "scause", "stval"]) {
  profiled(`${name} is read and written in a hot loop, by those who may`, (bench) => {
    const once = heat(bench, `csrrw a0, ${name}, a0; csrrsi a2, ${name}, 3; csrrc a3, ${name}, a4`, "S");
    bench.set({ [name]: -8, [`v${name}`]: 64, a0: -256, a4: 256 });
    assert.equal(once("S"), undefined);
    const low = name === "sepc" ? 2 : 3;
    bench.expect({ a0: -8, a2: -256, a3: -256 + low, [name]: -512 + low, [`v${name}`]: 64 });
    assert.equal(once("VS"), undefined);
    bench.expect({ a0: 64, [name]: -512 + low, [`v${name}`]: -264 + low });
    assert.equal(once("U"), Cause.Illegal);
  });
}

for (const name of ["mscratch", "mepc", "mcause", "mtval"]) {
  profiled(`${name} is read and written in a hot loop, by machine mode alone`, (bench) => {
    const once = heat(bench, `csrrw a0, ${name}, a0; csrrsi a2, ${name}, 3; csrrc a3, ${name}, a4`, "M");
    bench.set({ [name]: -8, a0: -256, a4: 256 });
    assert.equal(once("M"), undefined);
    const low = name === "mepc" ? 2 : 3;
    bench.expect({ a0: -8, a2: -256, a3: -256 + low, [name]: -512 + low });
    assert.equal(once("S"), Cause.Illegal);
  });
}

profiled("a hot loop switches machine interrupts, and takes a pending one before the next instruction", (bench) => {
  const once = heat(bench, "csrrsi a0, mstatus, 8; next: csrrc a1, mstatus, a4", "M");
  bench.set({ mstatus: Status.FS | Status.TW, a4: 8 });
  const status = bench.get("mstatus");
  once("M");
  bench.expect({ a0: status, a1: status | 8n, mstatus: status });
  for (const other of bench.xlen === 64 ? [Status.TW, Status.MPV] : [Status.TW]) {
    bench.set({ mstatus: status | other, a4: other | 8n });
    once("M");
    bench.expect({ mstatus: status & ~other });
  }
  bench.set({ mie: maskOf(Irq.SSI), mip: maskOf(Irq.SSI) });
  assert.equal(once("M"), Irq.SSI);
  bench.expect({ mepc: bench.labels.next });
  bench.set({ mip: 0 });
  assert.equal(once("S"), Cause.Illegal);
});

for (const leaving of ["ecall", "lw a0, 0(a1)"]) {
  profiled(`after ${leaving}, the interpreter sees the sign of what a region has computed`, (bench) => {
    bench.set({ a1: UNMAPPED, a3: 1 });
    bench.run(`j end; loop: sub a2, zero, a3; beqz a3, end; ${leaving}; test: slt a4, a2, zero`);
    for (let i = 0; i < 100; i++) {
      bench.set({ a2: 0 });
      assert.ok(again(bench, "loop"));
    }
    again(bench, "test");
    bench.expect({ a4: 1 });
  });
}

profiled("a fence in a region names the address that its register has just been given", (bench) => {
  const high = bench.xlen === 64 ? -1n << 30n : 0xc000_0000n;
  const tables = turnOnPaging(bench, "satp");
  tables.map(high, DATA, "vra");
  bench.write(DATA + PAGE, 22n, 4);
  bench.set({ a1: high });
  const once = heat(bench, "mv a2, a1; sfence.vma a2, zero; lw a0, 0(a1)", "S");
  tables.map(high, DATA + PAGE, "vra");
  bench.set({ a2: 0 });
  once("S");
  bench.expect({ a0: 22 });
});

profiled("without C, a hot read of sepc hides its second bit", (bench) => {
  const once = heat(bench, "csrw sepc, a1; csrr a0, sepc", "S");
  bench.set({ a1: 0x107 });
  once("S");
  bench.expect({ a0: 0x104 });
}, { switches: "c=off" });

function fill(bench: Bench) {
  bench.cpu.bus.writable(DATA, 192)!.fill(0xff);
}

function zeroed(bench: Bench) {
  const bytes = bench.cpu.bus.writable(DATA, 192)!;
  return [bytes.indexOf(0), bytes.lastIndexOf(0), bytes.filter((byte) => !byte).length];
}

profiled("a hot cbo.zero clears the block that holds its address, where every envcfg allows it", (bench) => {
  bench.set({ menvcfg: Envcfg.CBZE, a1: DATA });
  const once = heat(bench, "cbo.zero (a1)", "S");
  for (const offset of [64n, 72n, 127n]) {
    fill(bench);
    bench.set({ a1: DATA + offset });
    once("S");
    assert.deepEqual(zeroed(bench), [64, 127, 64]);
  }
  bench.set({ a1: DATA });
  assert.deepEqual([once("U"), once("VS")], [Cause.Illegal, Cause.Virtual]);
  bench.set({ senvcfg: Envcfg.CBZE });
  assert.deepEqual([once("U"), once("VU")], [undefined, Cause.Virtual]);
  bench.set({ menvcfg: 0 });
  assert.deepEqual([once("M"), once("S")], [undefined, Cause.Illegal]);
});

profiled("a hot cbo.zero hears at once that senvcfg or menvcfg has changed", (bench) => {
  bench.set({ menvcfg: Envcfg.CBZE, senvcfg: Envcfg.CBZE, a1: DATA });
  heat(bench, "cbo.zero (a1)", "U");
  for (const register of ["senvcfg", "menvcfg"]) {
    bench.set({ menvcfg: Envcfg.CBZE, senvcfg: Envcfg.CBZE, t0: 1 });
    bench.enter(bench.labels.loop, "U");
    bench.set({ [register]: 0 });
    assert.equal(bench.resume()?.cause, Cause.Illegal);
  }
});

profiled("a hot cbo.zero faults on a read-only page", (bench) => {
  const tables = turnOnPaging(bench, "satp");
  tables.map(VIRTUAL, DATA, "vrwad");
  tables.map(DATA, DATA, "vra");
  bench.set({ menvcfg: Envcfg.CBZE, a1: VIRTUAL });
  const once = heat(bench, "cbo.zero (a1)", "S");
  bench.set({ a1: DATA });
  assert.equal(once("S"), Cause.StorePage);
});

profiled("a hot cbo.zero wipes out code that has run", (bench) => {
  bench.set({ a1: DATA });
  const once = heat(bench, "cbo.zero (a1)", "M");
  bench.write(DATA, BigInt(encode("jalr zero,0(ra)")), 4);
  assert.equal(again(bench, "call"), undefined);
  once("M");
  assert.equal(again(bench, "call")?.cause, Cause.Illegal);
});
