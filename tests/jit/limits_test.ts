// Translated code at the edges: of linear memory, of the address space, of the host's stack, and of a slice.
import assert from "node:assert/strict";
import { CODE_PAGE_COUNT, MAX_RAM, MAX_REGION_INSTRUCTIONS, PAGE_SIZE } from "../../core/engine/layout.ts";
import { Bench, CODE, DATA, RAM, UNMAPPED } from "../isa/support/bench.ts";
import { Cause } from "../isa/support/privileged.ts";
import { again, growth, profiled, THRESHOLD } from "./support.ts";

const LARGEST = { ram: { base: RAM, size: MAX_RAM } };

Deno.test("an access that runs off the end of the largest RAM faults", () => {
  const end = RAM + BigInt(MAX_RAM);
  for (const [line, cause] of [["ld a0", Cause.LoadAccess], ["sd a0", Cause.StoreAccess]] as const) {
    const bench = new Bench(64, { threshold: 0 }, LARGEST);
    bench.set({ a1: end - 8n });
    bench.traps(`${line}, 0(a1); ${line}, 8(a1)`, "M", cause, { epc: CODE + 4n, tval: end });
    bench.traps(`${line}, 4(a1)`, "M", cause, { epc: CODE, tval: end });
  }
});

Deno.test("on RV32, RAM above 4 GiB does not show at low addresses", () => {
  for (const [line, cause] of [["lw a0", Cause.LoadAccess], ["sw a0", Cause.StoreAccess]] as const) {
    const bench = new Bench(32, { threshold: THRESHOLD }, LARGEST);
    bench.set({ t0: 300, a1: DATA });
    bench.run(`loop: ${line}, 0(a1); addi t0, t0, -1; bnez t0, loop`);
    bench.set({ t0: 1, a1: UNMAPPED });
    assert.equal(again(bench, "loop")?.cause, cause);
  }
});

Deno.test("the most deeply nested region can be translated under the deepest calls", () => {
  const bench = new Bench(64, { threshold: 0 });
  for (const branch of ["bltz a0, end", "bltz a0, . - 4"]) {
    bench.set({ t1: 198, a0: 0 });
    bench.run(`down: addi t1, t1, -1; beqz t1, 1f; jal down; ebreak
      1: la t2, 2f; jr t2
      2: ${`${branch}\n`.repeat(MAX_REGION_INSTRUCTIONS)} li a0, 7`);
    bench.expect({ a0: 7 });
  }
});

Deno.test("a run ends on its exact count however callees come back", () => {
  const work = "addi a0, a0, 1\n".repeat(100);
  const pop = "ld ra, 0(sp); addi sp, sp, 8";
  // The first returns by a plain jump. In the second, the return address heads a loop, which is left there too.
  const tails = [
    `${work} ${pop}; mv t2, ra; jr t2`,
    `1: ${work} addi t3, t3, 1; andi t3, t3, 1; bnez t3, 1b; ${pop}; ret`,
  ];
  for (const tail of tails) {
    const bench = new Bench(64, { threshold: 0 }, { icountShift: 0 });
    bench.place(
      CODE,
      `top: li sp, ${DATA}; li t1, 100; jal down; j top
      down: addi sp, sp, -8; sd ra, 0(sp); addi t1, t1, -1; beqz t1, 2f; jal down
      ${tail}
      2: ${pop}; ret`,
    );
    for (let round = 1n; round <= 40n; round++) {
      bench.cpu.run({ instructions: 33_331n });
      assert.equal(bench.cpu.executed, round * 33_331n);
    }
  }
});

Deno.test("a page that is pushed out during a translation leaves nothing in the page that takes its place", () => {
  const bench = new Bench(64, { threshold: 0 }, { ram: { base: RAM, size: 32 << 20 } });
  const callee = CODE + BigInt(PAGE_SIZE);
  bench.place(CODE, `nop; beqz zero, . + 8; ebreak; beqz a1, . + 4092; li a0, 1; wfi`);
  bench.place(callee + 8n, "wfi; nop; li a0, 2; wfi");
  // A step at a breakpoint takes a code page and translates nothing, so the entry's page is the next to go.
  for (let page = 0; page < CODE_PAGE_COUNT; page++) {
    const address = page ? DATA + BigInt(page * PAGE_SIZE) : CODE;
    bench.cpu.debugPoints.setBreakpoints([address]);
    bench.enter(address, "M");
    bench.cpu.step(bench.hart);
  }
  bench.cpu.debugPoints.setBreakpoints([]);
  for (const [pc, a0] of [[CODE, 1], [callee + 16n, 2]] as const) {
    bench.reset();
    bench.set({ a1: 1 });
    bench.enter(pc, "M");
    assert.equal(bench.cpu.run({ instructions: 100_000n }).kind, "idle");
    bench.expect({ a0 });
  }
});

profiled("a loop that takes many regions is translated in a few turns once its head is hot", (bench) => {
  const length = 8 * MAX_REGION_INSTRUCTIONS;
  bench.set({ t0: 200 });
  const grown = growth(
    bench,
    () => bench.run(`la t1, loop; loop: ${"addi a0, a0, 1;".repeat(length)} addi t0, t0, -1; beqz t0, end; jr t1`),
  );
  bench.expect({ a0: 200 * length });
  assert.ok(grown.interpreted < (THRESHOLD + 10) * length, `${grown.interpreted} interpreted`);
});

profiled("a loop that carries more registers than stay in locals keeps them all", (bench) => {
  const names = ["a0", "a1", "a2", "a3", "a4", "a5", "a6", "a7", "s2", "s3"];
  const steps = names.map((name, index) => `addi ${name}, ${name}, ${index + 1};`.repeat(1 + index % 2));
  bench.set({ t0: 500 });
  bench.run(`1: ${steps.join("")} addi t0, t0, -1; bnez t0, 1b`);
  bench.expect(Object.fromEntries(names.map((name, index) => [name, 500 * (index + 1) * (1 + index % 2)])));
});
