import assert from "node:assert/strict";
import { type Bench, CODE, type Mode, test, VECTORS } from "./support/bench.ts";
import { Counter, Envcfg, Irq, maskOf, Status } from "./support/privileged.ts";

const ALL = maskOf(...Object.values(Irq));
const SUPERVISOR = maskOf(Irq.SSI, Irq.STI, Irq.SEI);
const GUEST = maskOf(Irq.VSSI, Irq.VSTI, Irq.VSEI);

/** Makes exactly these interrupts pending. */
function pend(bench: Bench, ...irqs: number[]): void {
  const mask = maskOf(...irqs);
  for (const line of [Irq.MSI, Irq.MEI]) bench.hart.setLine(line, irqs.includes(line));
  bench.hart.mtimecmp = irqs.includes(Irq.MTI) ? 0n : -1n;
  bench.set({ mip: mask, hvip: mask });
}

/** Which interrupt is taken into which mode, as in `S 5`, or `none`. */
function taken(bench: Bench, mode: Mode, source = "nop"): string {
  const trap = bench.attempt(source, mode);
  assert.ok(trap?.interrupt ?? true);
  return trap ? `${trap.mode} ${trap.cause}` : "none";
}

test("interrupts are taken in the order of their priority", (bench) => {
  const order = [Irq.MEI, Irq.MSI, Irq.MTI, Irq.SEI, Irq.SSI, Irq.STI, Irq.VSEI, Irq.VSSI, Irq.VSTI];
  bench.set({ mie: ALL, mideleg: SUPERVISOR });
  for (const [i, irq] of order.entries()) {
    pend(bench, ...order.slice(i));
    assert.equal(taken(bench, "U"), `${i < 3 ? "M" : "S"} ${irq}`);
  }
});

test("an interrupt for a higher mode goes before a more urgent one for a lower", (bench) => {
  bench.set({ mie: ALL, mideleg: maskOf(Irq.SEI) });
  pend(bench, Irq.SEI, Irq.STI);
  assert.equal(taken(bench, "U"), `M ${Irq.STI}`);
});

test("a mode's enable bit masks only its own interrupts, and only in that mode", (bench) => {
  const table: [irq: number, enabled: boolean, outcomes: string[]][] = [
    [Irq.MSI, false, ["none", "M 3", "M 3", "M 3", "M 3"]],
    [Irq.MSI, true, ["M 3", "M 3", "M 3", "M 3", "M 3"]],
    [Irq.SSI, false, ["none", "none", "S 1", "S 1", "S 1"]],
    [Irq.SSI, true, ["none", "S 1", "S 1", "S 1", "S 1"]],
    [Irq.VSEI, false, ["none", "none", "none", "none", "VS 9"]],
    [Irq.VSTI, true, ["none", "none", "none", "VS 5", "VS 5"]],
  ];
  bench.set({ mie: ALL, mideleg: SUPERVISOR, hideleg: GUEST });
  for (const [irq, enabled, outcomes] of table) {
    pend(bench, irq);
    const status = enabled ? Status.MIE | Status.SIE : 0n;
    const actual = (["M", "S", "U", "VS", "VU"] as const).map((mode) => {
      bench.set({ mstatus: status, vsstatus: status });
      return taken(bench, mode);
    });
    assert.deepEqual(actual, outcomes);
  }
  bench.set({ mie: 0 });
  assert.equal(taken(bench, "VU"), "none");
});

test("an interrupt is taken right after the instruction that lets it in", (bench) => {
  const bit = maskOf(Irq.SSI);
  const open = { mip: bit, mie: bit, mideleg: bit, mstatus: Status.SIE };
  const ways = [["mip", "csrsi sip, 2"], ["mie", "csrsi sie, 2"], ["mstatus", "csrsi sstatus, 2"]];
  for (const [closed, line] of ways) {
    bench.set({ ...open, [closed]: 0, a0: 0 });
    const trap = bench.attempt(`addi a0, a0, 1; ${line}; addi a0, a0, 1`, "S");
    assert.deepEqual(trap, { mode: "S", interrupt: true, cause: Irq.SSI, epc: CODE + 8n, tval: 0n });
    bench.expect({ a0: 1 });
  }
  bench.set({ ...open, mstatus: Status.SPIE | Status.SPP, sepc: CODE + 8n });
  assert.equal(bench.attempt("sret; unimp; unimp", "S")?.interrupt, true);
});

test("a vectored table has an entry for each interrupt", (bench) => {
  bench.set({ mie: ALL, mideleg: SUPERVISOR, hideleg: GUEST });
  bench.set({ mtvec: VECTORS.M | 1n, stvec: VECTORS.S | 1n, vstvec: VECTORS.VS | 1n });
  for (
    const [irq, entry] of [[Irq.MTI, VECTORS.M + 28n], [Irq.SEI, VECTORS.S + 36n], [Irq.VSSI, VECTORS.VS + 4n]] as const
  ) {
    pend(bench, irq);
    taken(bench, "VU");
    assert.equal(bench.hart.pc, entry);
  }
});

test("the external line shows in mip, but a read-modify-write does not latch it", (bench) => {
  bench.hart.setLine(Irq.SEI, true);
  bench.run("csrrsi a0, mip, 2");
  bench.hart.setLine(Irq.SEI, false);
  bench.expect({ a0: maskOf(Irq.SEI), mip: maskOf(Irq.SSI) });
});

test("sip, sie, vsip and vsie show only what is delegated", (bench) => {
  pend(bench, ...Object.values(Irq));
  bench.set({ mie: ALL, mideleg: maskOf(Irq.STI), hideleg: maskOf(Irq.VSSI) });
  bench.expect({
    sip: maskOf(Irq.STI),
    sie: maskOf(Irq.STI),
    hip: GUEST,
    vsip: maskOf(Irq.SSI),
    vsie: maskOf(Irq.SSI),
  });
  bench.run("csrw sie, zero; csrw sip, zero; csrw vsie, zero; csrw vsip, zero");
  bench.expect({ mie: ALL & ~maskOf(Irq.STI, Irq.VSSI), mip: ALL & ~maskOf(Irq.VSSI) });
});

test("wfi waits for an interrupt, which is then taken after it", (bench) => {
  bench.set({ mie: maskOf(Irq.MEI), mstatus: Status.MIE });
  bench.place(CODE, "wfi; unimp");
  assert.equal(bench.cpu.run().kind, "idle");
  bench.hart.setLine(Irq.MSI, true);
  assert.equal(bench.cpu.run().kind, "idle");
  bench.hart.setLine(Irq.MEI, true);
  assert.deepEqual(bench.resume(), { mode: "M", interrupt: true, cause: Irq.MEI, epc: CODE + 4n, tval: 0n });
});

test("each timer is pending from the tick at which it is due", (bench) => {
  const due = 0x1_0000_0005n;
  bench.set({ menvcfg: Envcfg.STCE, henvcfg: Envcfg.STCE, stimecmp: due + 1n, vstimecmp: due - 8n, htimedelta: -10n });
  bench.hart.mtimecmp = due;
  const timers = [Irq.MTI, Irq.STI, Irq.VSTI];
  for (let count = 0; count <= timers.length; count++) {
    bench.cpu.time = due - 1n + BigInt(count);
    bench.expect({ mip: maskOf(...timers.slice(0, count)) });
  }
  bench.set({ stimecmp: -1n, vstimecmp: -1n });
  bench.expect({ mip: maskOf(Irq.MTI) });
});

test("under Sstc, software cannot set STIP, and without it stimecmp does nothing", (bench) => {
  bench.set({ menvcfg: Envcfg.STCE, stimecmp: -1n, mip: maskOf(Irq.STI) });
  bench.expect({ mip: 0 });
  bench.set({ menvcfg: 0, stimecmp: 0 });
  bench.expect({ mip: 0 });
});

test("a timer interrupts a loop that never leaves its code", (bench) => {
  bench.set({ menvcfg: Envcfg.STCE, henvcfg: Envcfg.STCE, mcounteren: Counter.time, hcounteren: Counter.time });
  bench.set({ mideleg: SUPERVISOR, hideleg: GUEST, stimecmp: -1n, vstimecmp: -1n, htimedelta: 1000 });
  for (const mode of ["VS", "S"] as const) {
    const arm = `${bench.xlen === 32 ? "csrw stimecmph, zero" : ""}; csrr a0, time; addi a0, a0, 50; csrw stimecmp, a0`;
    assert.equal(taken(bench, mode, `${arm}; li a1, 32; csrs sie, a1; csrsi sstatus, 2; j .`), `${mode} ${Irq.STI}`);
    assert.equal(bench.get("time"), bench.get("a0"));
  }
}, { icountShift: 0 });
