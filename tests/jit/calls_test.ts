// Guest calls are Wasm calls, or inlined. A guest need not return where it was called from, nor at all.
import assert from "node:assert/strict";
import { encode } from "../support/mod.ts";
import { Bench, CODE, DATA } from "../isa/support/bench.ts";
import { PAGE } from "../isa/support/page_tables.ts";
import { turnOnPaging } from "../isa/support/paged.ts";
import { again, growth, profiled, THRESHOLD } from "./support.ts";

/** Too long to be inlined. */
const LONG = "addi s5, s5, 1\n".repeat(150);

profiled("recursion far deeper than the host's stack gives its result", (bench) => {
  const [load, store] = bench.xlen === 64 ? ["ld", "sd"] : ["lw", "sw"];
  bench.set({ sp: DATA + 0x40_0000n, a0: 60_000 });
  bench.run(`
    call sum; j end
    sum: beqz a0, 1f; addi sp, sp, -16; ${store} ra, 0(sp); ${store} a0, 8(sp); addi a0, a0, -1; call sum
    ${load} t1, 8(sp); add a0, a0, t1; ${load} ra, 0(sp); addi sp, sp, 16
    1: ret`);
  bench.expect({ a0: 60_000 * 60_001 / 2 });
});

for (const [kind, body] of [["an inlined", ""], ["a called", LONG]]) {
  profiled(`${kind} function may return past the instruction after its call`, (bench) => {
    bench.set({ s0: 1000 });
    bench.run(`
      1: jal skip; addi a0, a0, 1; addi a1, a1, 1; addi s0, s0, -1; bnez s0, 1b; j end
      skip: ${body}; andi t1, s0, 4; add ra, ra, t1; ret`);
    bench.expect({ a0: 500, a1: 1000 });
  });
}

profiled("recursive functions that share a module each call themselves", (bench) => {
  const recursive = (name: string, total: string) =>
    `${name}: beqz a0, 1f; addi sp, sp, -16; sw ra, 0(sp); addi a0, a0, -1; call ${name}
    addi ${total}, ${total}, 1; lwu ra, 0(sp); addi sp, sp, 16; 1: ret`.replace(
      "lwu",
      bench.xlen === 64 ? "lwu" : "lw",
    );
  bench.set({ sp: DATA, s0: 100 });
  const grown = growth(bench, () =>
    bench.run(`j loop; ${recursive("first", "a1")}; ${recursive("second", "a2")}
      loop: li a0, 3; call first; li a0, 3; call second; addi s0, s0, -1; bnez s0, loop`));
  bench.expect({ a1: 300, a2: 300 });
  assert.ok(grown.modules < grown.regionsCompiled);
});

profiled("a call through a stub reaches whichever function the stub's table names", (bench) => {
  bench.set({ s0: 1000, s1: DATA });
  bench.run(`
    la s2, one; la s3, other; xor s3, s3, s2
    1: sw s2, 0(s1); jal stub; addi a1, a1, 1; xor s2, s2, s3; addi s0, s0, -1; bnez s0, 1b; j end
    stub: ${bench.xlen === 64 ? "lwu" : "lw"} t3, 0(s1); jalr t1, 0(t3)
    one: addi a0, a0, 1; ret
    other: addi a0, a0, 100; ret`);
  bench.expect({ a0: 500 * 101, a1: 1000, t1: bench.labels.one });
});

profiled("calls that never return do not pile up", (bench) => {
  bench.set({ s0: 20_000 });
  bench.run(`top: addi s0, s0, -1; beqz s0, end; la t1, top; jal away; ebreak; away: ${LONG}; jr t1`);
  bench.expect({ s5: 19_999 * 150 });
});

profiled("a callee may rewrite the instruction that it returns to", (bench) => {
  bench.set({ s0: 300, a1: DATA, a2: encode("addi a0,a0,100") });
  bench.run(`
    1: jal patch; addi a0, a0, 1; addi s0, s0, -1; bnez s0, 1b; j end
    .balign 4096
    patch: ${LONG}; addi t1, s0, -3; seqz t1, t1; sub t2, ra, a1; mul t2, t2, t1; add t2, t2, a1; sw a2, 0(t2); ret`);
  bench.expect({ a0: 297 + 300 });
});

profiled("a region that spans pages notices when the second is mapped elsewhere", (bench) => {
  const tables = turnOnPaging(bench, "satp");
  const callee = CODE + 2n * PAGE;
  bench.place(DATA, "addi a0, a0, 1; ret");
  bench.place(DATA + PAGE, "addi a0, a0, 2; ret");
  tables.map(callee, DATA, "vxa");
  bench.set({ s0: 1000 });
  bench.run(
    `loop: jal loop + ${callee - CODE}; addi s0, s0, -1; bnez s0, loop; j end; fence: sfence.vma a1, zero; j loop`,
    "S",
  );
  for (const step of [2, 1, 2, 1, 2, 1]) {
    tables.map(callee, DATA + BigInt(step - 1) * PAGE, "vxa");
    bench.set({ s0: 5000, a0: 0, a1: callee });
    const grown = growth(bench, () => again(bench, "fence", "S"));
    bench.expect({ a0: 5000 * step });
    assert.ok(grown.translated > grown.interpreted, "the loop is translated again");
  }
});

Deno.test("an instruction limit is exact inside translated loops and calls", () => {
  const counts = [{ accel: "interp" } as const, { threshold: THRESHOLD }].map((engine) => {
    const bench = new Bench(64, engine);
    bench.place(CODE, `1: jal outer; j 1b; outer: mv s1, ra; jal inner; ${LONG}; mv ra, s1; ret; inner: ${LONG}; ret`);
    return [100_000n, 1n, 1234n, 4321n, 77_777n].map((instructions) => {
      bench.cpu.run({ instructions });
      return [bench.get("minstret"), bench.hart.pc, bench.get("s5")];
    });
  });
  assert.deepEqual(counts[1], counts[0]);
  assert.equal(counts[1][4][0], 183_333n);
});
