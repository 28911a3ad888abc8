// Instructions whose usual case is inlined must still get the unusual one right. Values are from IEEE 754.
import assert from "node:assert/strict";
import { Bench, VECTORS } from "../isa/support/bench.ts";
import { Status } from "../isa/support/privileged.ts";
import { again, growth, profiled } from "./support.ts";

const [NX, UF, OF, DZ, NV] = [1, 2, 4, 8, 16];
const [RNE, RUP] = [0, 3];
const bits = (value: number) => new BigUint64Array(Float64Array.of(value).buffer)[0];
const CANONICAL_NAN = 0x7ff8_0000_0000_0000n;
const SMALLEST_NORMAL = 2 ** -1022;

// deno-fmt-ignore
const CASES: [instruction: string, a: number, b: number, frm: number, before: number, result: bigint, after: number][] = [
  ["fadd.d f0, f1, f2", 1, 2 ** -60, RNE, 0, bits(1), NX],
  ["fadd.d f0, f1, f2", 1, 2, RNE, 0, bits(3), 0],
  ["fadd.d f0, f1, f2", 1, 2 ** -60, RUP, NX, bits(1 + 2 ** -52), NX],
  ["fadd.d f0, f1, f2", Number.MAX_VALUE, Number.MAX_VALUE, RNE, NX, bits(Infinity), NX | OF],
  ["fsub.d f0, f1, f2", Infinity, Infinity, RNE, NX, CANONICAL_NAN, NX | NV],
  ["fmul.d f0, f1, f2", 2 ** -600, 2 ** -600, RNE, NX, 0n, NX | UF],
  ["fmul.d f0, f1, f2", SMALLEST_NORMAL, 1 - 2 ** -53, RNE, NX, bits(SMALLEST_NORMAL), NX | UF],
  ["fdiv.d f0, f1, f2", 1, 0, RNE, NX, bits(Infinity), NX | DZ],
  ["fsqrt.d f0, f1", -1, 0, RNE, NX, CANONICAL_NAN, NX | NV],
  ["fmadd.d f0, f1, f2, f3", 1 + 2 ** -30, 1 - 2 ** -30, RNE, NX, bits(-(2 ** -60)), NX],
  ["flt.d a0, f1, f2; fcvt.d.w f0, a0", NaN, 1, RNE, 0, bits(0), NV],
  ["fcvt.w.d a0, f1, rtz; fcvt.d.w f0, a0", -2.5, 0, RNE, 0, bits(-2), NX],
  ["fcvt.w.d a0, f1; fcvt.d.w f0, a0", 2 ** 31 - 0.5, 0, RNE, 0, bits(2 ** 31 - 1), NV],
  ["fcvt.wu.d a0, f1, rdn; fcvt.d.wu f0, a0", -0.5, 0, RNE, 0, bits(0), NV],
  // A double is not a NaN-boxed single, so it counts as a quiet NaN.
  ["fadd.s f0, f1, f2", 1, 1, RNE, NX, 0xffff_ffff_7fc0_0000n, NX],
];

Deno.test("translated floating point raises every flag and honours the rounding mode", () => {
  const bench = new Bench(64, { threshold: 0 });
  for (const [instruction, a, b, frm, before, result, after] of CASES) {
    bench.set({ f1: bits(a), f2: bits(b), f3: bits(-1), frm, fflags: before, mstatus: Status.FS });
    const { translated } = growth(bench, () => bench.run(instruction));
    bench.expect({ f0: result, fflags: after }, `after ${instruction} of ${a} and ${b}`);
    assert.equal(translated, instruction.split(";").length);
  }
});

profiled("turning interrupts on in a hot loop takes a pending one before the next instruction", (bench) => {
  const SUPERVISOR_SOFTWARE = 2;
  bench.set({ t0: 300, mideleg: SUPERVISOR_SOFTWARE, mie: SUPERVISOR_SOFTWARE });
  const grown = growth(
    bench,
    () => bench.run("loop: csrrsi a0, sstatus, 2; next: csrrci a1, sstatus, 2; addi t0, t0, -1; bnez t0, loop", "S"),
  );
  assert.ok(grown.interpreted < 300);
  bench.expect({ a0: bench.get("sstatus"), a1: bench.get("sstatus") | 2n });
  bench.set({ t0: 300, mip: SUPERVISOR_SOFTWARE });
  const trap = again(bench, "loop", "S");
  assert.deepEqual([trap?.interrupt, trap?.epc, bench.hart.pc], [true, bench.labels.next, VECTORS.S]);
  assert.equal(again(bench, "loop", "U")?.cause, 1, "user mode takes the interrupt");
  bench.set({ mip: 0 });
  assert.equal(again(bench, "loop", "U")?.cause, 2, "and may not touch sstatus");
});
