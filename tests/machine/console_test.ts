import { deepEqual, equal, ok, rejects } from "node:assert/strict";
import { Machine } from "../../mod.ts";
import { assemble } from "../support/mod.ts";
import { bareMetal, bytesOf, delay, finalOutput, finish, PLIC, print, UART } from "./support.ts";

/** Resets the FIFO as a driver does, then echoes from its interrupt until it has echoed a NUL. */
const ECHO = `
  li s0, ${UART}; li t0, 7; sb t0, 2(s0); lbu t0, 5(s0); lbu t0, 0(s0); li t0, 1; sb t0, 1(s0)
  li t1, ${PLIC}; sw t0, 40(t1); li t1, ${PLIC + 0x2000}; li t0, ${1 << 10}; sw t0, 0(t1)
  li t0, ${1 << 11}; csrw mie, t0; li s1, ${PLIC + 0x200004}
  sleep: wfi; lw s2, 0(s1)
  1: lbu t0, 5(s0); andi t0, t0, 1; beqz t0, 2f; lbu t0, 0(s0); sb t0, 0(s0); bnez t0, 1b; ${finish()}
  2: sw s2, 0(s1); j sleep`;

const MiB = 1 << 20;

/** Prints `blocks` times 64 KiB through the SBI, each block led by its number, then powers off. */
function flood(blocks: number) {
  const source = `
    li s1, ${blocks}; li s2, 0x80300000
    1: sb s0, 0(s2); li a7, 0x4442434e; li a6, 0; li a0, 65536; mv a1, s2; li a2, 0; ecall
    addi s0, s0, 1; bne s0, s1, 1b; ${finish()}`;
  return { memory: "16M", kernel: assemble(source, { address: 0x80200000n }).bytes };
}

Deno.test("waitFor runs the machine, and consumes the output through each match", async () => {
  await using machine = await bareMetal(`${print("one é two 22 three")}; 1: j 1b`);
  equal(await machine.console.waitFor("é"), "one é");
  equal(await machine.console.waitFor(/\d+/g), " two 22");
  equal(await machine.console.waitFor("three"), " three");
});

Deno.test("a timeout's error shows the last output", async () => {
  await using machine = await bareMetal(`${print("login: ")}; 1: wfi; j 1b`);
  await machine.console.waitFor("log");
  await rejects(machine.console.waitFor("# ", { timeout: 10 }), /"# ".*timed out after 10 ms[^]*login: /);
});

Deno.test("waitFor fails at once when the guest ends, but sees its last words", async () => {
  await using machine = await bareMetal(`${print("bye")}; ${finish(0x33333)}`);
  await rejects(machine.console.waitFor("hello"), /status 3[^]*bye/);
  equal(await machine.console.waitFor("bye"), "bye");
});

Deno.test("waitFor ends with its signal, and with disposal", async () => {
  await using machine = await bareMetal("1: wfi; j 1b");
  const controller = new AbortController();
  const aborted = rejects(machine.console.waitFor("x", controller), /enough/);
  const disposed = rejects(machine.console.waitFor("y"), /stopped/);
  controller.abort(new Error("enough"));
  await aborted;
  await machine.dispose();
  await disposed;
});

Deno.test("input wakes a sleeping guest, while a run is pending too", async () => {
  await using machine = await bareMetal(ECHO);
  const run = machine.run();
  await delay(10);
  machine.console.write("ping");
  await machine.console.waitFor("ping");
  machine.console.write(Uint8Array.of(0));
  equal((await run).reason, "poweroff");
});

Deno.test("input piped before the driver starts arrives whole, under back-pressure", async () => {
  await using machine = await bareMetal(ECHO);
  const text = Array.from({ length: 20_000 }, (_, line) => `${line}\n`).join("") + "\0";
  let piped = false;
  const piping = ReadableStream.from([bytesOf(text)]).pipeTo(machine.console.writable).then(() => piped = true);
  await delay(5);
  equal(piped, false);
  await Promise.all([machine.run(), piping]);
  equal(await finalOutput(machine), text);
});

Deno.test("a slow reader holds the guest back and loses nothing", async () => {
  await using machine = await Machine.create(flood(40));
  const reader = machine.console.readable.getReader();
  const run = machine.run().then(() => machine.dispose());
  while (machine.readRegister("s0") < 15n) await delay(5);
  await delay(30);
  ok(machine.readRegister("s0") < 20n);
  const chunks = [];
  for (let next; !(next = await reader.read()).done;) chunks.push(next.value as BlobPart);
  await run;
  const output = await new Blob(chunks).bytes();
  equal(output.length, 40 << 16);
  deepEqual(Array.from({ length: 40 }, (_, block) => output[block << 16]), [...Array(40).keys()]);
});

Deno.test("a reader that lets go no longer holds the guest back", async () => {
  await using machine = await Machine.create(flood(20));
  const reader = machine.console.readable.getReader();
  const run = machine.run();
  while (machine.readRegister("s0") < 15n) await delay(5);
  reader.releaseLock();
  equal((await run).reason, "poweroff");
});

Deno.test("with no reader the guest runs on, and the latest 1 MiB is kept", async () => {
  await using machine = await Machine.create(flood(40));
  await machine.run();
  const output = await finalOutput(machine);
  deepEqual([output.length, output.charCodeAt(0)], [MiB, 24]);
});

Deno.test("the output callback gets batches, and the guest waits for its promise", async () => {
  let [total, busy] = [0, false];
  const output = async (bytes: Uint8Array) => {
    ok(!busy);
    busy = true;
    total += bytes.length;
    await delay(1);
    busy = false;
  };
  await using machine = await Machine.create({ ...flood(4), output });
  await machine.run();
  equal(total, 4 << 16);
});

Deno.test("a failing output callback fails the run", async () => {
  await using machine = await Machine.create({ ...flood(4), output: () => Promise.reject(new Error("disk full")) });
  await rejects(machine.run(), /disk full/);
});

Deno.test("an output callback that throws on the guest's last words fails the run too", async () => {
  const output = () => {
    throw new Error("disk full");
  };
  await using machine = await bareMetal(`${print("bye")}; ${finish()}`, { output });
  await rejects(machine.run(), /disk full/);
});

Deno.test("a promise of the output callback that fails after the guest's end fails the run", async () => {
  const output = () => delay(5).then(() => Promise.reject(new Error("disk full")));
  await using machine = await bareMetal(`${print("bye")}; ${finish()}`, { output });
  await rejects(machine.run(), /disk full/);
});

Deno.test("output that is never taken does not keep an ended run from its signal, pause() or disposal", async () => {
  for (const stop of ["abort", "pause", "dispose"] as const) {
    await using machine = await bareMetal(`${print("bye")}; ${finish()}`, { output: () => new Promise(() => {}) });
    const controller = new AbortController();
    machine.writeRegister("pc", 0x80000000);
    while (!machine.step());
    const run = machine.run(controller);
    await delay(1);
    await (stop === "abort" ? controller.abort() : machine[stop]());
    equal((await run).reason, "poweroff");
  }
});

Deno.test("an error that follows a match is kept for the next run", async () => {
  const write = () => {
    throw new Error("broken device");
  };
  const devices = [{ address: 0x4000000, create: () => ({ name: "broken", size: 4, read: () => 0, write }) }];
  await using machine = await bareMetal(`${print("ok")}; li t0, 0x4000000; sw t0, 0(t0); ${finish()}`, { devices });
  await rejects(machine.console.waitFor("ok").then(() => machine.run()), /broken device/);
});

Deno.test("a reader that left in the middle of a read leaves no stale output behind", async () => {
  await using machine = await Machine.create(flood(40));
  const reader = machine.console.readable.getReader();
  const read = reader.read();
  await delay(1);
  reader.releaseLock();
  await rejects(read);
  await machine.run();
  await machine.dispose();
  const chunks = await Array.fromAsync(machine.console.readable);
  deepEqual(chunks.map((chunk) => [chunk.length, chunk[0]]), [[MiB, 24]]);
});

Deno.test("a pattern does not match across output that was dropped", async () => {
  await using machine = await Machine.create(flood(40));
  await machine.console.waitFor("\x01");
  await machine.run();
  await rejects(machine.console.waitFor("\x02"), /powered off/);
  ok((await machine.console.waitFor("\x27")).length <= MiB + (1 << 16));
});

Deno.test("a timeout says so when a reader holds the guest back", async () => {
  await using machine = await Machine.create(flood(40));
  machine.console.readable.getReader();
  await machine.console.waitFor("\x0f");
  await rejects(machine.console.waitFor("never", { timeout: 10 }), /waited for its output to be taken/);
});
