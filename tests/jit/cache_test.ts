// Translated code is dropped when it goes stale and only then, and there is only so much of it.
import assert from "node:assert/strict";
import { CODE_PAGE_COUNT } from "../../core/engine/layout.ts";
import { parseCpu } from "../../core/isa/riscv/extensions.ts";
import { MAX_MODULES } from "../../core/jit/cache.ts";
import { Cpu } from "../../core/riscv/cpu.ts";
import { assemble, encode } from "../support/mod.ts";
import { CODE, DATA, RAM } from "../isa/support/bench.ts";
import { again, growth, profiled } from "./support.ts";

profiled("stores to data between instructions drop no code", (bench) => {
  bench.set({ t0: 5000 });
  const grown = growth(bench, () =>
    bench.run(`start: la a1, count
      1: lw a0, 0(a1); addi a0, a0, 1; sw a0, 0(a1); j 2f
      count: .word 0
      2: addi t0, t0, -1; bnez t0, 1b`));
  bench.expect({ a0: 5000 });
  assert.equal(grown.codePagesDropped, 0);
  bench.set({ t0: 5000 });
  const later = growth(bench, () => again(bench, "start"));
  bench.expect({ a0: 10_000 });
  assert.ok(later.regionsDropped === 0 && later.interpreted < 1000);
});

profiled("a hot loop that rewrites its next instruction runs the new one at once", (bench) => {
  bench.set({ t0: 300, a1: DATA, a2: encode("addi a0,a0,100") });
  bench.run("loop: sw a2, 0(a1); next: addi a0, a0, 1; addi t0, t0, -1; bnez t0, loop");
  bench.set({ t0: 3, a0: 0, a1: bench.labels.next });
  again(bench, "loop");
  bench.expect({ a0: 300 });
});

profiled("a device's write drops the instruction that it hits, even just the half in the next page", (bench) => {
  bench.set({ t0: 300 });
  bench.run("j loop; .org 4094; loop: addi a0, a0, 1; addi t0, t0, -1; bnez t0, loop; j end; .org 8192");
  bench.write(CODE + 4096n, BigInt(encode("addi a0,a0,7") >>> 16), 2);
  bench.set({ t0: 300, a0: 0 });
  again(bench, "loop");
  bench.expect({ a0: 2100 });
});

/** Calls `count` functions, `stride` bytes apart, `rounds` times over. Function n adds n % 2048 to a0. */
function callMany(count: number, stride: number, rounds: number, threshold: number) {
  const cpu = new Cpu({ isa: parseCpu("rv64"), ram: { base: RAM, size: 32 << 20 }, threshold });
  const words = new DataView(cpu.bus.view.buffer, cpu.bus.writable(DATA, count * stride)!.byteOffset);
  const [add, ret] = [encode("addi a0,a0,0"), encode("jalr zero,0(ra)")];
  for (let n = 0; n < count; n++) {
    words.setUint32(n * stride, add | n % 2048 << 20, true);
    words.setUint32(n * stride + 4, ret, true);
  }
  const { bytes } = assemble(`li s0, ${rounds}; li s3, ${stride}
    1: li s1, ${DATA}; li s2, ${count}
    2: jalr s1; add s1, s1, s3; addi s2, s2, -1; bnez s2, 2b
    addi s0, s0, -1; bnez s0, 1b; wfi`);
  cpu.bus.writable(CODE, bytes.length)!.set(bytes);
  cpu.harts[0].reset(CODE);
  assert.equal(cpu.run().kind, "idle");
  const sum = Array.from({ length: count }, (_, n) => n % 2048).reduce((a, b) => a + b);
  assert.equal(cpu.harts[0].getX(10), BigInt(sum * rounds));
  return cpu.statistics();
}

Deno.test("past the limit on modules, old regions go and come back when they are needed", () => {
  const { regionsCompiled, regionsDropped } = callMany(MAX_MODULES + 200, 8, 2, 0);
  assert.ok(regionsDropped > 0 && regionsCompiled - regionsDropped <= MAX_MODULES);
});

Deno.test("code on more pages than are kept decoded still runs", () => {
  assert.ok(callMany(CODE_PAGE_COUNT + 100, 4096, 3, 20).codePagesDropped > 0);
});
