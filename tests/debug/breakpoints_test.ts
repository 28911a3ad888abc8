// Breakpoints among decoded and translated code, wherever they fall.
import * as fc from "fast-check";
import { deepEqual, equal } from "node:assert/strict";
import { internals } from "../../core/machine.ts";
import type { InternalOptions } from "../../core/options.ts";
import { bareMetal } from "../machine/support.ts";
import { ENGINES, ENTER_PAGING } from "./support.ts";

/**
 * A loop that calls into the next page, through an instruction that spans both and by way of a second mapping, and
 * that keeps overwriting one of its own instructions.
 */
const PROGRAM = `
  ${ENTER_PAGING}
  paged: la s1, far; li t0, 0x40000000; add s2, s1, t0; la s3, patched; lw s4, 0(s3)
  loop: addi s0, s0, 1; call far; jalr s2; call leaf
  andi t0, s0, 15; bnez t0, patched; sw s4, 0(s3); fence.i
  patched: csrr t1, sscratch; j loop
  leaf: addi a0, a0, 1; ret
  .org 0xffa
  far: addi a1, a1, 1; addi a1, a1, 1; addi a1, a1, 1; ret
`;
const STEPS = 3000;

async function pcsByStepping() {
  await using machine = await bareMetal(PROGRAM, { accel: "interp" });
  return Array.from({ length: STEPS }, () => {
    const pc = machine.readRegister("pc");
    machine.step();
    return pc;
  });
}

const MIXED: [string, InternalOptions] = ["translated when warm", { threshold: 4 }];

for (const [engine, options] of [...ENGINES, MIXED]) {
  Deno.test(`breakpoints that come and go stop exactly where stepping arrives (${engine})`, async () => {
    const pcs = await pcsByStepping();
    const places = fc.constantFrom(...new Set(pcs.slice(100)));
    const phases = fc.array(fc.array(places, { maxLength: 3 }), { minLength: 6, maxLength: 6 });
    await fc.assert(
      fc.asyncProperty(phases, async (sets) => {
        await using machine = await bareMetal(PROGRAM, options);
        const { cpu } = internals(machine);
        for (const [phase, addresses] of sets.entries()) {
          const [start, end] = [phase, phase + 1].map((index) => index * STEPS / sets.length);
          cpu.debugPoints.setBreakpoints(addresses);
          const stops = [];
          while (cpu.run({ instructions: BigInt(end) - cpu.executed }).kind === "breakpoint") {
            stops.push(Number(cpu.executed));
          }
          deepEqual(stops, [...pcs.keys()].slice(start, end).filter((count) => addresses.includes(pcs[count])));
        }
        equal(cpu.executed, BigInt(STEPS));
      }),
      { seed: 8, numRuns: 8 },
    );
  });
}

Deno.test("a loop stays translated beside a breakpoint, and is translated again once its own has gone", async () => {
  await using machine = await bareMetal("loop: addi s0, s0, 1; inside: addi s1, s1, 1; j loop; beside: nop");
  const { cpu } = internals(machine);
  const shareInterpreted = (...labels: string[]) => {
    cpu.debugPoints.setBreakpoints(labels.map((label) => machine.symbol(label)!));
    const before = cpu.statistics().interpreted;
    cpu.run({ instructions: 1_000_000n });
    return Math.round((cpu.statistics().interpreted - before) / 100_000);
  };
  equal(shareInterpreted("beside"), 0);
  shareInterpreted("inside");
  equal(machine.readRegister("pc"), machine.symbol("inside"));
  equal(shareInterpreted(), 0);
});
