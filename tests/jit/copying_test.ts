// Without paging, a region copies blocks: to unroll short loops, and to untangle those that have several entries.
import assert from "node:assert/strict";
import { MAX_REGION_INSTRUCTIONS } from "../../core/engine/layout.ts";
import { Bench, CODE, DATA, RAM, RAM_SIZE } from "../isa/support/bench.ts";
import { again, growth, profiled } from "./support.ts";

const SUM = "loop: lw a0, 0(a1); beqz a0, 1f; add a2, a2, a0; 1: addi a1, a1, 4; addi t0, t0, -1; bnez t0, loop";

profiled("an unrolled loop may end, or fault, in any turn", (bench) => {
  const end = RAM + BigInt(RAM_SIZE);
  for (let i = 0n; i < 100n; i++) for (const at of [DATA + 4n * i, end - 4n - 4n * i]) bench.write(at, i % 2n * 3n, 4);
  bench.set({ a1: DATA, t0: 100 });
  bench.run(SUM);
  for (let i = 0; i < 200; i++) {
    bench.set({ a1: DATA, t0: 2 });
    again(bench, "loop");
  }
  for (let turns = 1; turns <= 7; turns++) {
    const odd = Math.floor(turns / 2);
    bench.set({ a1: DATA, a2: 0, t0: turns });
    const grown = growth(bench, () => again(bench, "loop"));
    bench.expect({ a1: DATA + BigInt(4 * turns), a2: 3 * odd });
    assert.equal(grown.translated, 5 * turns + odd);

    bench.set({ a1: end - BigInt(4 * turns), a2: 0, t0: 50 });
    assert.equal(again(bench, "loop")?.tval, end);
    bench.expect({ a2: 3 * odd, t0: 50 - turns });
  }
});

Deno.test("unrolling leaves an instruction limit exact in a region that is nearly full", () => {
  const bench = new Bench(64, { threshold: 0 });
  const loops = "li t1, 3; 1: addi a0, a0, 1; addi a0, a0, 1; addi t1, t1, -1; bnez t1, 1b;"
    .repeat(MAX_REGION_INSTRUCTIONS / 6);
  bench.set({ t0: 60 });
  bench.run(`la t2, start; start: ${loops} addi t0, t0, -1; beqz t0, end; jr t2`);
  for (const instructions of [1002n, 1003n, 1500n, 2600n]) {
    bench.set({ t0: 60 });
    bench.enter(CODE, "M");
    const before = bench.cpu.executed;
    bench.cpu.run({ instructions });
    assert.equal(bench.cpu.executed - before, instructions);
  }
});

profiled("a loop with two entries runs in one region, from either", (bench) => {
  // Each call enters at `even` or `odd`, and takes 9 turns in all.
  const source = `j start
    machine: li t1, 9; andi t2, t0, 1; bnez t2, odd
    even: addi a0, a0, 1; addi t1, t1, -1; beqz t1, 1f
    odd: addi a2, a2, 1; addi t1, t1, -1; bnez t1, even
    1: ret
    start: la a3, machine; 2: jalr a3; addi t0, t0, -1; bnez t0, 2b`;
  bench.set({ t0: 1000 });
  bench.run(source);
  bench.expect({ a0: 4500, a2: 4500 });
  for (const [t0, a0, a2] of [[0, 5, 4], [1, 4, 5]]) {
    // With the jump cache empty, going on in another region would have to pass through the core.
    bench.cpu.flushTlbs();
    bench.set({ t0, a0: 0, a2: 0, ra: bench.labels.end });
    const grown = growth(bench, () => again(bench, "machine"));
    bench.expect({ a0, a2 });
    assert.equal(grown.exitsForJump, 1);
  }
});
