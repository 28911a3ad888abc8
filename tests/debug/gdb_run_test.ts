// The packets that run a machine and stop it.
import { deepEqual, equal, match, ok } from "node:assert/strict";
import { internals } from "../../core/machine.ts";
import { CLINT, delay, finish } from "../machine/support.ts";
import { encode } from "../support/mod.ts";
import { Client, debugged, ENGINES, packet, WIDTHS } from "./support.ts";

/** Counts in s0 and in `counter`, up to s1. */
const COUNTING = `
  li s1, 5000; la s2, counter
  loop: addi s0, s0, 1
  store: sw s0, 0(s2)
  load: lw t0, 4(s2)
  back: bne s0, s1, loop
  done: li s1, 10000
  bne s0, s1, loop
  end: ${finish()}
  .balign 8
  counter: .word 0
  constant: .word 7
`;

for (const [engine, options] of ENGINES) {
  for (const xlen of WIDTHS) {
    const name = (behaviour: string) => `${behaviour} (RV${xlen}, ${engine})`;

    /** Stops at `done`, when the loop has run often and is about to run again. */
    const warmedUp = async () => {
      const guest = await debugged(COUNTING, options, xlen);
      await guest.gdb.must(`Z0,${guest.at("done")},4`);
      equal(await guest.gdb.ask("c"), "T05thread:01;");
      await guest.gdb.must(`z0,${guest.at("done")},4`);
      return { ...guest, state: () => ["pc", "s0"].map((name) => guest.machine.readRegister(name)) };
    };

    Deno.test(name("a breakpoint stops code that has already run, each time round"), async () => {
      await using guest = await warmedUp();
      const { gdb, machine } = guest;
      await gdb.must(`Z1,${guest.at("load")},4`);
      for (const count of [5001n, 5002n, 5003n]) {
        equal(await gdb.ask("vCont;c"), "T05thread:01;");
        deepEqual(guest.state(), [machine.symbol("load"), count]);
        await gdb.ask("vCont;s:1");
      }
      await gdb.must("D");
      equal((await guest.exit).reason, "poweroff");
      equal(internals(machine).cpu.statistics().translated > 1000, engine === "translated");
    });

    Deno.test(name("a watchpoint stops before the access that it watches, and no other"), async () => {
      await using guest = await warmedUp();
      const { gdb, machine, at } = guest;
      await gdb.must(`Z3,${at("counter")},4`);
      await gdb.must(`Z2,${at("constant")},4`);
      const lastByte = (machine.symbol("counter")! + 3n).toString(16);
      await gdb.must(`Z2,${lastByte},1`);
      equal(await gdb.ask("c"), `T05thread:01;watch:${lastByte};`);
      deepEqual(guest.state(), [machine.symbol("store"), 5001n]);
      equal(await gdb.ask(`m${at("counter")},2`), "8813");
      await gdb.must(`z2,${lastByte},1`);
      await gdb.must(`Z4,${at("constant")},4`);
      equal(await gdb.ask("s"), "T05thread:01;");
      equal(await gdb.ask("s"), `T05thread:01;awatch:${at("constant")};`);
      deepEqual(guest.state(), [machine.symbol("load"), 5001n]);
    });

    Deno.test(name("code that GDB overwrites takes effect"), async () => {
      await using guest = await warmedUp();
      const patch = new Uint8Array(Uint32Array.of(encode("addi s3,s3,1")).buffer);
      await guest.gdb.must(`M${guest.at("load")},4:${patch.toHex()}`);
      await guest.gdb.must("D");
      await guest.exit;
      equal(guest.machine.readRegister("s3"), 5000n);
    });
  }

  Deno.test(`Ctrl-C stops an endless loop (${engine})`, async () => {
    await using guest = await debugged("1: addi s0, s0, 1; j 1b", options);
    const stop = guest.gdb.ask("c");
    while (guest.machine.instructions === 0n) await delay(1);
    guest.gdb.session.receive(Uint8Array.of(3));
    equal(await stop, "T02thread:01;");
    const count = guest.machine.instructions;
    equal(guest.machine.readRegister("s0"), (count + 1n) / 2n);
    await delay(15);
    equal(guest.machine.instructions, count);
  });

  Deno.test(`a breakpoint is reported for each hart that reaches it (${engine})`, async () => {
    await using guest = await debugged("nop; meet: nop; 1: wfi; j 1b", { ...options, harts: 3 });
    await guest.gdb.must(`Z0,${guest.at("meet")},4`);
    const stops = [];
    for (let count = 0; count < 3; count++) {
      stops.push(await guest.gdb.ask("vCont;c"));
      await guest.gdb.ask(`vCont;s:${/thread:(\w+)/.exec(stops[count])![1]}`);
    }
    deepEqual(stops.sort(), ["T05thread:01;", "T05thread:02;", "T05thread:03;"]);
  });
}

Deno.test("a step enters a trap handler and returns from it", async () => {
  await using guest = await debugged(`
    la t0, handler; csrw mtvec, t0
    call: ecall
    handler: mret`);
  await guest.gdb.must(`Z0,${guest.at("call")},4`);
  await guest.gdb.ask("c");
  for (const label of ["handler", "call"]) {
    await guest.gdb.ask("s");
    equal(guest.machine.readRegister("pc"), guest.machine.symbol(label));
  }
});

Deno.test("a step takes no pending interrupt, and passes wfi", async () => {
  await using guest = await debugged(`
    wfi; li t0, 8; csrw mie, t0; csrw mstatus, t0
    li t0, ${CLINT}; li t1, 1; sw t1, 0(t0)
    nop; last: nop`);
  const last = guest.machine.symbol("last")!;
  for (let pc = 0x80000004n; pc <= last; pc += 4n) {
    await guest.gdb.ask("s");
    equal(guest.machine.readRegister("pc"), pc);
  }
});

Deno.test("Ctrl-C between two steps is reported in place of the second", async () => {
  await using guest = await debugged("1: j 1b");
  equal(await guest.gdb.ask("s"), "T05thread:01;");
  guest.gdb.session.receive(Uint8Array.of(3));
  deepEqual([await guest.gdb.ask("s"), await guest.gdb.ask("s")], ["T02thread:01;", "T05thread:01;"]);
});

Deno.test("a reservation survives steps", async () => {
  await using guest = await debugged("auipc a0, 1; lr.w t0, (a0); li t1, 9; sc.w t1, t0, (a0)", { harts: 2 });
  for (let count = 0; count < 4; count++) {
    await guest.gdb.ask("vCont;s:1");
    await guest.gdb.must("Hg2");
    await guest.gdb.ask(`p${(65 + 0x300).toString(16)}`);
  }
  equal(guest.machine.readRegister("t1"), 0n);
});

Deno.test("only the harts that vCont names move", async () => {
  await using guest = await debugged("1: addi s0, s0, 1; li t0, 100000; bne s0, t0, 1b; end: j end", { harts: 3 });
  const counts = () => [0, 1, 2].map((hart) => guest.machine.readRegister("s0", hart));
  equal(await guest.gdb.ask("vCont;s:2;c:3"), "T05thread:02;");
  deepEqual(counts(), [0n, 1n, 1n]);
  await guest.gdb.must(`Z0,${guest.at("end")},4`);
  equal(await guest.gdb.ask("vCont;c:3"), "T05thread:03;");
  deepEqual(counts(), [0n, 1n, 100000n]);
  equal(await guest.gdb.ask("vCont;c:1"), "T05thread:01;");
  deepEqual(counts(), [100000n, 1n, 100000n]);
});

Deno.test("a stuck guest is handed to GDB, and runs on once it is mended", async () => {
  await using guest = await debugged(`.word 0; mended: ${finish()}`);
  equal(await guest.gdb.ask("c"), "T0bthread:01;");
  guest.gdb.session.receive(packet(`c${guest.at("mended")}`));
  equal((await guest.exit).reason, "poweroff");
});

Deno.test("breakpoints outlast a reset", async () => {
  await using guest = await debugged(`first: addi s0, s0, 1; second: ${finish(0x7777)}`);
  await guest.gdb.must(`Z0,${guest.at("second")},4`);
  for (let round = 0; round < 2; round++) {
    await guest.gdb.ask("c");
    deepEqual(["pc", "s0"].map((name) => guest.machine.readRegister(name)), [guest.machine.symbol("second"), 1n]);
  }
});

Deno.test("a lost connection leaves the machine paused and takes its breakpoints with it", async () => {
  await using guest = await debugged(COUNTING);
  await guest.gdb.must(`Z0,${guest.at("load")},4`);
  await guest.gdb.must(`Z2,${guest.at("counter")},4`);
  guest.gdb.session.close();
  ok(guest.gdb.debuggee.paused);
  const second = new Client(guest.gdb.debuggee);
  match(await second.ask("?"), /^T05/);
  const end = second.ask("c");
  equal((await guest.exit).reason, "poweroff");
  second.session.exited(42);
  equal(await end, "W2a");
});

Deno.test("kill ends the run", async () => {
  await using guest = await debugged("1: j 1b");
  await guest.gdb.must("vKill;1");
  deepEqual(await guest.exit, { reason: "aborted" });
});
