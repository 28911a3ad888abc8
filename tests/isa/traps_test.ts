import assert from "node:assert/strict";
import { encode } from "../support/mod.ts";
import { CODE, DATA, type Mode, test, UNMAPPED, VECTORS } from "./support/bench.ts";
import { Cause, Envcfg, Hstatus, maskOf, Status } from "./support/privileged.ts";

const MODES: Mode[] = ["M", "S", "U", "VS", "VU"];

test("ecall gives the cause of its mode", (bench) => {
  const causes = [Cause.MachineCall, Cause.SupervisorCall, Cause.UserCall, Cause.GuestCall, Cause.UserCall];
  MODES.forEach((mode, i) => bench.traps("nop; ecall", mode, causes[i], { mode: "M", epc: CODE + 4n, tval: 0n }));
});

test("an illegal instruction leaves its bits in tval", (bench) => {
  bench.traps(".word 0xffffffff", "M", Cause.Illegal, { tval: 0xffff_ffffn });
  bench.traps(".half 0, 0xffff", "M", Cause.Illegal, { tval: 0n });
  bench.traps(".half 0x8002, 0xffff", "M", Cause.Illegal, { tval: 0x8002n });
});

test("a trap to machine mode stacks the mode and MIE, and mret unstacks them", (bench) => {
  const fields = Status.MPP | Status.MIE | Status.MPIE;
  for (const [mode, previous] of [["M", Status.MPP], ["S", Status.MPP_S], ["U", 0n]] as const) {
    bench.set({ mstatus: Status.MIE });
    bench.attempt("ecall", mode);
    assert.equal(bench.hart.pc, VECTORS.M);
    assert.equal(bench.get("mstatus") & fields, previous | Status.MPIE);
    bench.run("la a0, end; csrw mepc, a0; mret");
    assert.equal(bench.mode, mode);
    assert.equal(bench.get("mstatus") & fields, Status.MIE | Status.MPIE);
  }
});

test("a trap to supervisor mode stacks the mode and SIE, and sret unstacks them", (bench) => {
  const fields = Status.SPP | Status.SIE | Status.SPIE;
  for (const [mode, previous] of [["S", Status.SPP], ["U", 0n]] as const) {
    bench.set({ mstatus: Status.SIE, medeleg: maskOf(Cause.Illegal), mcause: 0 });
    bench.traps("unimp", mode, Cause.Illegal, { mode: "S", epc: CODE });
    assert.equal(bench.hart.pc, VECTORS.S);
    assert.equal(bench.get("sstatus") & fields, previous | Status.SPIE);
    bench.run("la a0, end; csrw sepc, a0; sret", "S");
    assert.equal(bench.mode, mode);
    assert.equal(bench.get("sstatus") & fields, Status.SIE | Status.SPIE);
    bench.expect({ mcause: 0 });
  }
});

test("an exception goes down as far as it is delegated, but never below the mode that raised it", (bench) => {
  const bit = maskOf(Cause.LoadAccess);
  for (
    const [medeleg, hedeleg, handlers] of [[0n, bit, "M M M M M"], [bit, 0n, "M S S S S"], [
      bit,
      bit,
      "M S S VS VS",
    ]] as const
  ) {
    bench.set({ medeleg, hedeleg, a0: UNMAPPED });
    MODES.forEach((from, i) =>
      bench.traps("lw a1, 0(a0)", from, Cause.LoadAccess, { mode: handlers.split(" ")[i] as Mode, tval: UNMAPPED })
    );
  }
});

test("an exception goes to the base of a vectored table", (bench) => {
  bench.set({ mtvec: VECTORS.M | 1n });
  bench.attempt("ecall");
  assert.equal(bench.hart.pc, VECTORS.M);
});

test("returning to a lower mode clears MPRV", (bench) => {
  for (
    const [status, line, kept] of [[Status.MPP, "mret", true], [Status.MPP_S, "mret", false], [
      Status.MPP,
      "sret",
      false,
    ]] as const
  ) {
    bench.set({ mstatus: Status.MPRV | status });
    bench.run(`la a0, end; csrw mepc, a0; csrw sepc, a0; ${line}`);
    assert.equal((bench.get("mstatus") & Status.MPRV) !== 0n, kept);
  }
});

test("a jump to nowhere completes, and the fetch faults", (bench) => {
  bench.set({ a0: UNMAPPED });
  bench.traps("jalr a0", "M", Cause.FetchAccess, { epc: UNMAPPED, tval: UNMAPPED });
  bench.expect({ ra: CODE + 4n });
});

test("a fault in a loop leaves the registers and memory of that very turn", (bench) => {
  const end = bench.cpu.bus.ram.base + BigInt(bench.cpu.bus.ram.size);
  bench.set({ a0: end - 400n });
  bench.traps("1: addi a1, a1, 1; sw a1, 0(a0); addi a2, a2, 1; addi a0, a0, 4; j 1b", "M", Cause.StoreAccess, {
    epc: CODE + 4n,
    tval: end,
  });
  bench.expect({ a0: end, a1: 101, a2: 100 });
  assert.equal(bench.read(end - 4n, 4), 100n);
});

// For each of M, HS, U, VS and VU: whether the instruction runs (.), is illegal (I) or is a virtual instruction (V).
const BLOCKS = Envcfg.CBIE_FLUSH | Envcfg.CBCFE | Envcfg.CBZE;
const CBO = ["cbo.zero (a1)", "cbo.clean (a1)", "cbo.flush (a1)", "cbo.inval (a1)"];
const SUPERVISOR_MEMORY = ["sfence.vma", "sinval.vma zero, zero", "csrr a0, satp"];
const GUEST_FENCES = ["hfence.vvma", "hinval.vvma zero, zero"];
const SECOND_STAGE = ["hfence.gvma", "hinval.gvma zero, zero", "csrr a0, hgatp"];
const GUEST_ACCESSES = ["hlv.w a0, (a1)", "hlvx.hu a0, (a1)", "hsv.b a0, (a1)"];
const PERMISSIONS: [lines: string[], settings: Record<string, bigint>, outcomes: string][] = [
  [["mret", "csrr a0, mstatus", "csrr a0, mhartid"], {}, ".IIII"],
  [["csrw mhartid, zero", "csrrs a0, cycle, a2", "csrw hgeip, zero", "csrr a0, 0x5ff", "csrr a0, 0x7b0"], {}, "IIIII"],
  [["sret", "wfi", "csrr a0, sscratch", "csrr a0, senvcfg", "sfence.w.inval", ...SUPERVISOR_MEMORY], {}, "..I.V"],
  [["sret"], { mstatus: Status.TSR }, ".II.V"],
  [["sret"], { hstatus: Hstatus.VTSR }, "..IVV"],
  [["wfi"], { mstatus: Status.TW, hstatus: Hstatus.VTW }, ".IIII"],
  [["wfi"], { hstatus: Hstatus.VTW }, "..IVV"],
  [SUPERVISOR_MEMORY, { mstatus: Status.TVM }, ".II.V"],
  [SUPERVISOR_MEMORY, { hstatus: Hstatus.VTVM }, "..IVV"],
  [["sfence.w.inval", "sfence.inval.ir"], { mstatus: Status.TVM, hstatus: Hstatus.VTVM }, "..I.V"],
  [["csrr a0, hstatus", "csrr a0, vsscratch", ...GUEST_FENCES, ...SECOND_STAGE, ...GUEST_ACCESSES], {}, "..IVV"],
  [["csrr a0, vsatp", ...GUEST_FENCES], { mstatus: Status.TVM }, "..IVV"],
  [SECOND_STAGE, { mstatus: Status.TVM }, ".IIVV"],
  [GUEST_ACCESSES, { hstatus: Hstatus.HU }, "...VV"],
  [CBO, { henvcfg: BLOCKS, senvcfg: BLOCKS }, ".IIII"],
  [CBO, { menvcfg: BLOCKS, senvcfg: BLOCKS }, "...VV"],
  [CBO, { menvcfg: BLOCKS, henvcfg: BLOCKS }, "..I.V"],
  [CBO, { menvcfg: BLOCKS, henvcfg: BLOCKS, senvcfg: BLOCKS }, "....."],
  ...["cycle", "time", "instret", "hpmcounter3"].flatMap((name, i): typeof PERMISSIONS => {
    const [line, on] = [[`csrr a0, ${name}`], maskOf(i)];
    return [
      [line, { mcounteren: ~on, hcounteren: on, scounteren: on }, ".IIII"],
      [line, { mcounteren: on, hcounteren: ~on, scounteren: on }, "...VV"],
      [line, { mcounteren: on, hcounteren: on, scounteren: ~on }, "..I.V"],
      [line, { mcounteren: on, hcounteren: on, scounteren: on }, "....."],
    ];
  }),
  [["csrr a0, stimecmp", "csrr a0, vstimecmp"], { mcounteren: -1n }, ".IIII"],
  [["csrr a0, stimecmp", "csrr a0, vstimecmp"], { menvcfg: Envcfg.STCE }, ".IIII"],
  [["csrr a0, stimecmp"], { menvcfg: Envcfg.STCE, mcounteren: -1n, hcounteren: -1n }, "..IVV"],
  [["csrr a0, stimecmp"], { menvcfg: Envcfg.STCE, mcounteren: -1n, henvcfg: Envcfg.STCE }, "..IVV"],
  [["csrr a0, stimecmp"], { menvcfg: Envcfg.STCE, mcounteren: -1n, henvcfg: Envcfg.STCE, hcounteren: -1n }, "..I.V"],
  [
    ["fadd.s f0, f0, f0", "fld f0, 0(a1)", "fsw f0, 0(a1)", "fmv.x.w a0, f0", "csrr a0, fflags"],
    { mstatus: 0n },
    "IIIII",
  ],
  [["fadd.s f0, f0, f0", "fld f0, 0(a1)", "csrw frm, zero"], { vsstatus: 0n }, "...II"],
  [["fadd.d f0, f0, f0, 5", "fcvt.d.w f0, a0, 6", "fsqrt.s f0, f0", "fcvt.d.s f0, f0"], { frm: 5n }, "IIIII"],
  [["fadd.d f0, f0, f0, rne", "fmin.d f0, f0, f0", "fltq.s a0, f0, f0"], { frm: 7n }, "....."],
];

test("each mode may do what the specification lets it, and no more", (bench) => {
  for (const [lines, settings, outcomes] of PERMISSIONS) {
    for (const line of lines) {
      const actual = MODES.map((mode) => {
        bench.reset();
        // A pending interrupt that nothing takes lets `wfi` finish.
        const [end, wake] = [CODE + 4n, maskOf(2)];
        bench.set({ a1: DATA, mepc: end, sepc: end, vsepc: end, mie: wake, hideleg: wake, ...settings });
        if (line === "wfi" && mode !== "VU") bench.set({ hvip: wake });
        const trap = bench.attempt(line, mode);
        if (trap) assert.equal(trap.tval, BigInt(encode(line, bench)), `tval of ${line} in ${mode}`);
        return trap ? { [Cause.Illegal]: "I", [Cause.Virtual]: "V" }[trap.cause] : ".";
      });
      assert.deepEqual({ line, settings, outcomes: actual.join("") }, { line, settings, outcomes });
    }
  }
});
