import { equal, match, rejects } from "node:assert/strict";
import type { TraceItem } from "../../core/debug/options.ts";
import type { InternalOptions } from "../../core/options.ts";
import { bareMetal, CLINT, finish } from "../machine/support.ts";
import { ENGINES } from "./support.ts";

async function traceOf(items: TraceItem[], source: string, options: InternalOptions = {}, xlen: 32 | 64 = 64) {
  let log = "";
  await using machine = await bareMetal(source, { ...options, trace: { items, write: (text) => log += text } }, xlen);
  equal((await machine.run()).reason, "poweroff");
  return log;
}

const WITH_HANDLER = (code: string) => `la t0, handler; csrw mtvec, t0; ${code}; handler: ${finish()}`;

for (const [engine, options] of ENGINES) {
  Deno.test(`in_asm lists a loop once, under its symbol (${engine})`, async () => {
    const log = await traceOf(["in_asm"], `li s0, 2000; loop: addi s0, s0, -1; bnez s0, loop; ${finish()}`, options);
    match(
      log,
      /^IN: loop\n0x80000004: {2}fff40413 {2}addi +s0,s0,-1\n0x80000008: {2}\w+ {2}bnez +s0,0x80000004 <loop>$/m,
    );
    equal(log.match(/^0x80000004:/gm)?.length, 1);
    match(log, /^0x00001000: .* auipc/m);
  });

  Deno.test(`int shows an exception with its place and value (${engine})`, async () => {
    equal(
      await traceOf(["int"], WITH_HANDLER("main: nop; lw t0, 0x50(zero)"), options, 32),
      "riscv_cpu_do_interrupt: hart:0, async:0, cause:00000005, epc:0x80000010, tval:0x00000050, " +
        "desc=fault_load <main+0x4>\n",
    );
  });

  Deno.test(`guest_errors shows an access to nothing, and where it was made (${engine})`, async () => {
    match(
      await traceOf(["guest_errors"], WITH_HANDLER("main: nop; sh t0, 0x50(zero)"), options),
      /^Invalid write at addr 0x50, size 2.* \(hart 0, pc 0x80000010 <main\+0x4>\)\n$/,
    );
  });

  Deno.test(`guest_errors shows what a device refuses (${engine})`, async () => {
    const source = `li t0, 0x100000; li t1, 1; main: nop; sw t1, 0(t0); ${finish()}`;
    match(await traceOf(["guest_errors"], source, options), /^.+ \(hart 0, pc 0x\w+ <main\+0x4>\)\n$/);
  });
}

Deno.test("int shows an interrupt", async () => {
  const source = WITH_HANDLER(
    `li t0, 8; csrw mie, t0; csrw mstatus, t0; li t0, ${CLINT}; li t1, 1; sw t1, 0(t0); 1: j 1b`,
  );
  match(await traceOf(["int"], source), /^riscv_cpu_do_interrupt: hart:0, async:1, cause:0{15}3, .*desc=m_software/);
});

Deno.test("unimp shows an unknown call, and other items stay silent about it", async () => {
  const source = `li a0, 0x77; slli zero, zero, 0x1f; ebreak; srai zero, zero, 7; ${finish()}`;
  match(await traceOf(["unimp"], source, { semihosting: {} }), /^semihosting: unknown operation 0x77 /);
  equal(await traceOf(["int", "guest_errors"], source, { semihosting: {} }), "");
});

Deno.test("an unknown item is refused", async () => {
  await rejects(traceOf(["exec" as TraceItem], finish()), { name: "ConfigError", message: /"exec"/ });
});
