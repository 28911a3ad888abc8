import { deepEqual, equal } from "node:assert/strict";
import { bareMetal, finalOutput } from "./support.ts";

const MAILBOXES = "1: j 1b; .balign 8; tohost: .dword 0; fromhost: .dword 0";

for (const xlen of [32, 64] as const) {
  /** Sends the request whose halves are `high` and register a0, and waits until it has been taken. */
  const send = (high: number) =>
    `la t0, tohost; sw zero, 8(t0); sw zero, 12(t0); li t1, ${high}
     ${xlen === 32 ? "sw a0, 0(t0); sw t1, 4(t0)" : "slli t1, t1, 32; or t1, t1, a0; sd t1, 0(t0)"}
     2: lw t1, 0(t0); bnez t1, 2b`;

  Deno.test(`RV${xlen}: HTIF prints, and exits with a test's number`, async () => {
    await using machine = await bareMetal(
      `li a0, 'a'; ${send(0x01010000)}; li a0, 7; ${send(0)}; ${MAILBOXES}`,
      {},
      xlen,
    );
    deepEqual(await machine.run(), { reason: "poweroff", status: 3, code: 3 });
    equal(await finalOutput(machine), "a");
  });

  Deno.test(`RV${xlen}: a store to the low half alone exits too`, async () => {
    for (const then of ["nop", "wfi"]) {
      await using machine = await bareMetal(`la t0, tohost; li a0, 1; sw a0, 0(t0); ${then}; ${MAILBOXES}`, {}, xlen);
      deepEqual(await machine.run(), { reason: "poweroff", status: 0, code: 0 });
    }
  });

  Deno.test(`RV${xlen}: HTIF serves the write system call and console input`, async () => {
    const source = `
      la a0, block; la t0, text; sw t0, 16(a0); ${send(0)}; lw s0, 0(a0)
      li a0, 0; ${send(0x01000000)}; 3: lbu s1, 8(t0); beqz s1, 3b
      li a0, 1; ${send(0)}; ${MAILBOXES}
      block: .dword 64; .dword 1; .dword 0; .dword 5; text: .ascii "hello"`;
    await using machine = await bareMetal(source, {}, xlen);
    machine.console.write("x");
    await machine.run();
    deepEqual([machine.readRegister("s0"), machine.readRegister("s1")], [5n, 0x78n]);
    equal(await finalOutput(machine), "hello");
  });
}
