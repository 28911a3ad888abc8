import assert from "node:assert/strict";
import { test } from "./support/bench.ts";
import { Cause, Counter, Envcfg, Hstatus, maskOf, Status } from "./support/privileged.ts";

test("a control register keeps only the bits that exist", (bench) => {
  const is64 = bench.xlen === 64;
  const supervisor = Status.SIE | Status.SPIE | Status.SPP | Status.FS | Status.SUM | Status.MXR;
  const sstatus = supervisor | 1n << BigInt(bench.xlen - 1) | (is64 ? 2n << 32n : 0n);
  const machine = Status.MIE | Status.MPIE | Status.MPP | Status.MPRV | Status.TVM | Status.TW | Status.TSR;
  const kept = {
    fflags: 0x1f,
    frm: 7,
    fcsr: 0xff,
    sstatus,
    vsstatus: sstatus,
    mstatus: sstatus | machine | (is64 ? 2n << 34n | Status.GVA | Status.MPV : 0n),
    hstatus: Object.values(Hstatus).reduce((a, b) => a | b) | (is64 ? 2n << 32n : 0n),
    medeleg: 0xf0b7ff,
    hedeleg: 0xb1ff,
    hideleg: 0x444,
    hvip: 0x444,
    mip: 0x226,
    mie: 0xeee,
    mepc: -2,
    sepc: -2,
    vsepc: -2,
    mscratch: -1,
    mcounteren: 0xffff_ffff,
    mcountinhibit: 0xffff_fffd,
    senvcfg: 0xf1,
    menvcfg: 0xf1n | (is64 ? Envcfg.ADUE | Envcfg.PBMTE | Envcfg.STCE : 0n),
    // Its upper fields are read-only zero while those of menvcfg are clear.
    henvcfg: 0xf1,
    pmpaddr0: is64 ? (1n << 54n) - 1n : -1n,
  };
  for (const [name, value] of Object.entries(kept)) {
    bench.reset();
    bench.run(`li a0, -1; csrw ${name}, a0; csrr a0, ${name}`);
    bench.expect({ a0: value }, `in ${name}`);
  }
});

test("the guest's interrupts are always delegated, and machine mode's never", (bench) => {
  bench.run("csrw mideleg, zero; csrr a0, mideleg; li a1, -1; csrw mideleg, a1; csrr a1, mideleg");
  assert.deepEqual([bench.get("a0") & 0xfffn, bench.get("a1") & 0xfffn], [0x444n, 0x666n]);
});

test("a reserved value is never read back", (bench) => {
  bench.set({ mstatus: 2n << 11n, mtvec: 0x102, menvcfg: 2 << 4, pmpcfg0: 2 });
  assert.notEqual(bench.get("mstatus") & Status.MPP, 2n << 11n);
  assert.equal(bench.get("mtvec") & 2n, 0n);
  assert.notEqual(bench.get("menvcfg") >> 4n & 3n, 2n);
  assert.notEqual(bench.get("pmpcfg0") & 3n, 2n);
});

test("fflags and frm are views of fcsr", (bench) => {
  bench.run(
    "csrwi fflags, 0x15; csrwi frm, 3; csrr a0, fcsr; li a1, 0x8a; csrw fcsr, a1; csrr a1, frm; csrr a2, fflags",
  );
  bench.expect({ a0: 0x75, a1: 4, a2: 0xa });
});

test("changing floating-point state makes FS dirty, at both levels for a guest", (bench) => {
  const isDirty = (name: string) =>
    (bench.get(name) & Status.FS) === Status.FS && bench.get(name) >> BigInt(bench.xlen - 1) === 1n;
  for (const line of ["fmv.w.x f0, zero", "auipc a0, 0; flw f0, 0(a0)", "csrwi frm, 1"]) {
    for (const mode of ["U", "VU"] as const) {
      bench.reset();
      assert.ok(!isDirty("mstatus"));
      bench.run(line, mode);
      assert.deepEqual([isDirty("mstatus"), isDirty("vsstatus")], [true, mode === "VU"]);
    }
  }
});

test("FS is looked at again after the code itself has changed it", (bench) => {
  bench.set({ a0: Status.FS, a1: Status.FS_INITIAL });
  bench.run("fadd.d f0, f0, f0; csrc sstatus, a0; csrs sstatus, a1; fadd.d f0, f0, f0", "S");
  assert.equal(bench.get("sstatus") & Status.FS, Status.FS);
  bench.traps("fadd.d f0, f0, f0; csrc sstatus, a0; fadd.d f0, f0, f0", "S", Cause.Illegal);
});

test("minstret counts each instruction that retires", (bench) => {
  bench.run("csrr a0, minstret; li a1, 1000; 1: addi a1, a1, -1; bnez a1, 1b; csrr a2, minstret; sub a0, a2, a0");
  bench.expect({ a0: 2002 });
  bench.set({ minstret: 0 });
  bench.attempt("nop; nop; ecall");
  bench.expect({ minstret: 2 });
});

test("a write to a counter takes the place of its increment", (bench) => {
  bench.run("csrwi minstret, 7; csrr a0, minstret; csrr a1, instret; csrwi mcycle, 9; csrr a2, mcycle");
  bench.expect({ a0: 7, a1: 8, a2: 9 });
});

test("mcountinhibit stops a counter and lets it go on from there", (bench) => {
  bench.set({ mcountinhibit: Counter.instret, minstret: 50, mcycle: 0 });
  bench.attempt("nop; nop; ecall");
  bench.expect({ minstret: 50 });
  assert.ok(bench.get("mcycle") > 0n);
  bench.set({ mcountinhibit: 0 });
  bench.attempt("nop; nop; ecall");
  bench.expect({ minstret: 52 });
});

test("RV32 carries a counter into its upper half", (bench) => {
  bench.cpu.time = 0x5_0000_0007n;
  bench.run(
    "csrwi minstreth, 3; li a0, -2; csrw minstret, a0; nop; nop; csrr a0, instreth; csrr a1, timeh; csrr a2, time",
  );
  bench.expect({ a0: 4, a1: 5, a2: 7 });
}, { xlen: 32 });

test("RV64 has no upper halves", (bench) => {
  for (const name of ["cycleh", "mstatush", "pmpcfg1", "stimecmph"]) {
    bench.traps(`csrr a0, ${name}`, "M", Cause.Illegal);
  }
}, { xlen: 64 });

test("a guest's time is offset by htimedelta", (bench) => {
  bench.cpu.time = 100n;
  bench.set({ htimedelta: -30n, mcounteren: maskOf(1), hcounteren: maskOf(1) });
  bench.run("csrr a0, time", "VS");
  bench.run("csrr a1, time", "S");
  bench.expect({ a0: 70, a1: 100 });
});
