// Neighbouring accesses share one check. That must not show where they span two pages, or alias other accesses.
import assert from "node:assert/strict";
import { type Bench, DATA } from "../isa/support/bench.ts";
import { PAGE } from "../isa/support/page_tables.ts";
import { turnOnPaging, VIRTUAL } from "../isa/support/paged.ts";
import { Cause } from "../isa/support/privileged.ts";
import { again, growth, profiled } from "./support.ts";

const [FIRST, SECOND] = [DATA + 4n * PAGE, DATA];

/** Two virtual neighbours that are far apart in RAM, and `a1` eight bytes before the second. */
function acrossPages(bench: Bench, second = "vrwad") {
  const tables = turnOnPaging(bench, "satp");
  tables.map(VIRTUAL, FIRST, "vrwad");
  tables.map(VIRTUAL + PAGE, SECOND, second);
  bench.set({ a1: VIRTUAL + PAGE - 8n });
}

for (const turns of [300, 20_000]) {
  profiled(`${turns} runs across two pages read and write both, and leave the bytes between alone`, (bench) => {
    acrossPages(bench);
    bench.write(SECOND, 0x55n, 4);
    bench.set({ t0: turns });
    const grown = growth(bench, () =>
      bench.run(
        `1: lw a2, 0(a1); lw a3, 12(a1); addi a2, a2, 1; addi a3, a3, 2; sw a2, 0(a1); sw a3, 12(a1)
        addi t0, t0, -1; bnez t0, 1b`,
        "S",
      ));
    const words = [FIRST + PAGE - 8n, SECOND, SECOND + 4n].map((address) => Number(bench.read(address, 4)));
    assert.deepEqual(words, [turns, 0x55, 2 * turns]);
    assert.ok(grown.interpreted < 1000, "translated code does it");
    assert.equal(grown.regionsDropped > 0, turns > 10_000, "a run that keeps spanning pages is taken apart");
  });
}

profiled("a run across two pages sees a store through another register, and another load sees the run's", (bench) => {
  acrossPages(bench);
  bench.set({ t0: 300, a4: VIRTUAL + PAGE });
  bench.run(
    `1: lw a2, 0(a1); sw t0, 0(a4); lw a3, 8(a1); add s0, s0, a3
    sw zero, 0(a1); sw t0, 12(a1); lw a5, 4(a4); sw zero, 4(a1); add s1, s1, a5
    addi t0, t0, -1; bnez t0, 1b`,
    "S",
  );
  bench.expect({ s0: 300 * 301 / 2, s1: 300 * 301 / 2 });
});

profiled("a run whose second page faults has done exactly the accesses before the fault", (bench) => {
  acrossPages(bench, "vra");
  bench.set({ t0: 300, a1: VIRTUAL });
  bench.run(
    "loop: sw t0, 0(a1); addi a2, t0, 5; fault: sw t0, 8(a1); sw t0, 4(a1); addi t0, t0, -1; bnez t0, loop",
    "S",
  );
  bench.set({ t0: 7, a1: VIRTUAL + PAGE - 8n });
  const trap = again(bench, "loop", "S");
  assert.deepEqual([trap?.cause, trap?.epc, trap?.tval], [Cause.StorePage, bench.labels.fault, VIRTUAL + PAGE]);
  assert.deepEqual([bench.read(FIRST + PAGE - 8n, 4), bench.read(FIRST + PAGE - 4n, 4)], [7n, 0n]);
  bench.expect({ a2: 12 });
});

profiled("a load leans on an earlier block's access only within one page", (bench) => {
  acrossPages(bench);
  const words = new Map<number, number>();
  for (let offset = -256; offset < 256; offset += 4) {
    words.set(offset, offset * offset + offset);
    bench.write(offset < 0 ? FIRST + PAGE + BigInt(offset) : SECOND + BigInt(offset), BigInt(words.get(offset)!), 4);
  }
  // The base hops from one page to the other and closes in on their boundary, so no access gets a site.
  bench.set({ s0: VIRTUAL + PAGE, s1: 20 });
  bench.run(
    `1: li t0, 200
    2: add a1, s0, t0; lw a2, 0(a1); beqz s1, end; lw a3, 16(a1); beqz s1, end; lw a4, -20(a1)
    add a0, a0, a2; add a0, a0, a3; sub a0, a0, a4
    sub t0, zero, t0; bltz t0, 2b; addi t0, t0, -4; bnez t0, 2b; addi s1, s1, -1; bnez s1, 1b`,
    "S",
  );
  const bases = [...words.keys()].filter((offset) => offset && Math.abs(offset) <= 200);
  bench.expect({
    a0: 20 * bases.reduce((sum, at) => sum + words.get(at)! + words.get(at + 16)! - words.get(at - 20)!, 0),
  });
});

profiled("a run ends where its base register changes", (bench) => {
  for (const [node, next, value] of [[DATA, DATA + 64n, 3n], [DATA + 64n, DATA, 4n]]) {
    bench.write(node, next);
    bench.write(node + 8n, value, 4);
  }
  bench.set({ t0: 301, a1: DATA });
  bench.run(
    `1: ${bench.xlen === 64 ? "ld" : "lw"} a1, 0(a1); lw a2, 8(a1); add a0, a0, a2; addi t0, t0, -1; bnez t0, 1b`,
  );
  bench.expect({ a0: 150 * 7 + 4 });
});
