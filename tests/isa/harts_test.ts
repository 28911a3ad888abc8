import assert from "node:assert/strict";
import { encode } from "../support/mod.ts";
import { type Bench, CODE, DATA, test } from "./support/bench.ts";

const HARTS = 3;

/** Starts every hart on `source`, with `a0` its number and `a1` at DATA, and runs until all wait in the `wfi` after it. */
function runAll(bench: Bench, source: string): void {
  bench.place(CODE, `csrr a0, mhartid; li a1, ${DATA}; ${source}; wfi`);
  for (const hart of bench.cpu.harts) hart.reset(CODE);
  assert.equal(bench.cpu.run({ instructions: 10_000_000n }).kind, "idle");
}

test("atomics and reservations lose no update when turns end in the middle of them", (bench) => {
  const rounds = 60_000;
  runAll(
    bench,
    `li s0, ${rounds}; addi a2, a1, 64; li a3, 1
    1: lr.w t0, (a1); addi t0, t0, 1; sc.w t0, t0, (a1); bnez t0, 1b
    amoadd.w zero, a3, (a2); addi s0, s0, -1; bnez s0, 1b`,
  );
  assert.deepEqual([bench.read(DATA), bench.read(DATA + 64n)], [BigInt(HARTS * rounds), BigInt(HARTS * rounds)]);
}, { harts: HARTS });

test("another hart's store breaks a reservation", (bench) => {
  runAll(
    bench,
    `bnez a0, 2f; lr.w t0, (a1); 1: lw t0, 0(a1); beqz t0, 1b; sc.w s0, zero, (a1); wfi
    2: sw a0, 0(a1)`,
  );
  assert.notEqual(bench.get("s0"), 0n);
  assert.equal(bench.read(DATA), BigInt(HARTS - 1));
}, { harts: HARTS });

test("spinning harts let the one that they wait for run", (bench) => {
  for (const hint of ["nop", "pause", "wrs.nto"]) {
    bench.write(DATA, BigInt(HARTS - 1));
    runAll(bench, `1: ${hint}; lr.w t0, (a1); bne t0, a0, 1b; addi t0, t0, -1; sw t0, 0(a1)`);
    assert.equal(BigInt.asIntN(32, bench.read(DATA, 4)), -1n);
  }
}, { harts: HARTS });

test("a hart that spins on a plain load gives up its turn early", (bench) => {
  const ROUNDS = 20;
  runAll(
    bench,
    `li s0, ${ROUNDS}
    1: lw t0, 0(a1); bne t0, a0, 1b
    addi t0, t0, 1; sw t0, 0(a1); addi a0, a0, ${HARTS}; addi s0, s0, -1; bnez s0, 1b`,
  );
  assert.equal(bench.read(DATA, 4), BigInt(ROUNDS * HARTS));
  assert.ok(bench.cpu.executed < 5000n * BigInt(ROUNDS * HARTS), `${bench.cpu.executed} instructions`);
}, { harts: HARTS });

test("a hart runs code that another has rewritten", (bench) => {
  runAll(
    bench,
    `bnez a0, 2f; 1: fence.i; patch: li s0, 0; beqz s0, 1b; wfi
    2: la t0, patch; li t1, ${encode("li s0, 7")}; sw t1, 0(t0)`,
  );
  bench.expect({ s0: 7 });
}, { harts: HARTS });

test("each hart has its own registers and count of instructions", (bench) => {
  runAll(bench, "csrw mscratch, a0; csrw minstret, zero; 1: pause; addi a0, a0, -1; bgez a0, 1b; csrr s0, minstret");
  for (const hart of bench.cpu.harts) {
    assert.deepEqual([hart.readCsr("mscratch"), hart.getX(8)], [BigInt(hart.id), BigInt(3 * (hart.id + 1))]);
  }
}, { harts: HARTS });
