import { deepEqual, equal, ok } from "node:assert/strict";
import type { InternalOptions } from "../../core/options.ts";
import type { Machine } from "../../mod.ts";
import { bareMetal, CLINT, finalOutput, finish, UART } from "../machine/support.ts";
import { ENGINES, WIDTHS } from "./support.ts";

const MTIME = CLINT + 0xbff8;
const MTIMECMP = CLINT + 0x4000;

/**
 * Harts race on one unguarded word, and each folds it and the counters into s0. A timer interrupts each at its own
 * rate, and the handler prints the hart's number and part of where it struck. Odd harts often sleep.
 */
const RACE = `
  csrr s1, mhartid; la s2, shared; li s3, ${UART}; li s4, ${MTIME}
  li s5, ${MTIMECMP}; slli t0, s1, 3; add s5, s5, t0
  la t0, tick; csrw mtvec, t0; sw zero, 0(s5); sw zero, 4(s5)
  li t0, 0x80; csrw mie, t0; csrsi mstatus, 8
  li s6, 30000
  work: lw t0, 0(s2); add t0, t0, s1; xor t0, t0, s0; sw t0, 0(s2)
  slli t1, s0, 5; add s0, s0, t1; add s0, s0, t0
  andi t0, s6, 63; bnez t0, 1f
  csrr t0, time; add s0, s0, t0; csrr t0, instret; add s0, s0, t0; csrr t0, cycle; add s0, s0, t0
  andi t0, s6, 1023; bnez t0, 1f; andi t0, s1, 1; beqz t0, 1f; wfi
  1: addi s6, s6, -1; bnez s6, work
  la t0, finished; li t1, 1; amoadd.w zero, t1, (t0)
  2: bnez s1, 3f; lw t1, 0(t0); li t2, HARTS; bne t1, t2, 2b
  ${finish()}
  3: wfi; j 3b

  tick: addi a0, s1, 48; sb a0, 0(s3)
  csrr a0, mepc; add s0, s0, a0; srli a0, a0, 2; andi a0, a0, 15; addi a0, a0, 97; sb a0, 0(s3)
  lw a0, 0(s4); slli a1, s1, 5; add a0, a0, a1; addi a0, a0, 701; sw a0, 0(s5)
  mret
  .balign 4096
  shared: .word 1
  finished: .word 0
`;

async function race(options: InternalOptions, xlen: 32 | 64, drive = (machine: Machine) => machine.run()) {
  const { harts = 1 } = options;
  await using machine = await bareMetal(RACE.replace("HARTS", String(harts)), { icount: 3, ...options }, xlen);
  equal((await drive(machine)).reason, "poweroff");
  const sums = Array.from({ length: harts }, (_, hart) => machine.readRegister("s0", hart));
  return { sums, instructions: machine.instructions, output: await finalOutput(machine) };
}

for (const xlen of WIDTHS) {
  for (const harts of [1, 4]) {
    Deno.test(`runs of ${harts} RV${xlen} harts repeat, interpreted, translated or both`, async () => {
      const first = await race({ harts, accel: "interp" }, xlen);
      for (let hart = 0; hart < harts; hart++) ok(first.output.split(String(hart)).length > 20, first.output);
      for (const options of [{ accel: "interp" } as const, {}, {}, { threshold: 0 }]) {
        deepEqual(await race({ harts, ...options }, xlen), first, JSON.stringify(options));
      }
    });
  }
}

for (const [engine, options] of ENGINES) {
  Deno.test(`a run is the same wherever the host cuts it (${engine})`, async () => {
    const inPieces = async (machine: Machine) => {
      for (let piece = 0;; piece++) {
        const exit = await machine.run({ limit: 1 + piece * 7919 % 9973 });
        if (exit.reason !== "limit") return exit;
      }
    };
    deepEqual(await race({ ...options, harts: 3 }, 64, inPieces), await race({ ...options, harts: 3 }, 64));
  });

  Deno.test(`an instruction takes 2^shift nanoseconds (${engine})`, async () => {
    for (const icount of [0, 4, 10]) {
      const source = `li t0, 49999; csrr s0, time; 1: addi t0, t0, -1; bnez t0, 1b; nop; csrr s1, time; ${finish()}`;
      await using machine = await bareMetal(source, { ...options, icount });
      await machine.run();
      // 100,000 instructions, in ticks of 100 ns.
      equal(machine.readRegister("s1") - machine.readRegister("s0"), 1000n << BigInt(icount));
    }
  });
}

Deno.test("a year of idle time is skipped", async () => {
  const year = 365n * 86_400n * 10_000_000n;
  await using machine = await bareMetal(
    `li t0, ${MTIMECMP}; li t1, ${year}; sd t1, 0(t0); li t0, 0x80; csrw mie, t0; wfi; csrr s0, time; ${finish()}`,
    { icount: 0 },
  );
  await machine.run();
  equal(machine.readRegister("s0"), year);
});
