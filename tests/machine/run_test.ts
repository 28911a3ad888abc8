import { deepEqual, equal, match, ok, rejects, throws } from "node:assert/strict";
import { internals } from "../../core/machine.ts";
import { ConfigError, Machine, type MachineOptions } from "../../mod.ts";
import { assemble, writeElf } from "../support/mod.ts";
import { bareMetal, CLINT, delay, finalOutput, finish, PLIC, print, RTC } from "./support.ts";

const COUNT = "_start: addi s0, s0, 1; j _start";

Deno.test("the finisher's code is the status, and a failure is never 0", async () => {
  for (const [value, status, code] of [[0x5555, 0, 0], [0x73333, 7, 7], [0x3333, 1, 1], [0x1003333, 1, 256]]) {
    await using machine = await bareMetal(finish(value));
    deepEqual(await machine.run(), { reason: "poweroff", status, code });
  }
});

Deno.test("a guest that has ended stays ended until it is reset", async () => {
  await using machine = await bareMetal(`${print("a")}; ${finish()}`);
  const exit = await machine.run();
  deepEqual([await machine.run(), machine.step()], [exit, exit]);
  machine.reset();
  await machine.run();
  equal(await finalOutput(machine), "aa");
});

for (const accel of ["interp", "jit"] as const) {
  Deno.test(`a limit is exact, and the next run carries on (${accel})`, async () => {
    await using machine = await bareMetal(COUNT, { accel });
    await machine.run({ limit: 100 });
    const before = machine.readRegister("s0");
    deepEqual(await machine.run({ limit: 200_000 }), { reason: "limit" });
    deepEqual(await machine.run({ limit: 0 }), { reason: "limit" });
    deepEqual([machine.instructions, machine.readRegister("s0") - before], [200_100n, 100_000n]);
    await rejects(machine.run({ limit: -1 }), RangeError);
  });
}

Deno.test("a spinning or sleeping guest leaves timers running, so a signal or pause() stops it", async () => {
  for (const source of [COUNT, "1: wfi; j 1b"]) {
    await using machine = await bareMetal(source);
    const controller = new AbortController();
    setTimeout(() => controller.abort(), 15);
    deepEqual(await machine.run(controller), { reason: "aborted" });
    deepEqual(await machine.run(controller), { reason: "aborted" });
    setTimeout(() => machine.pause(), 15);
    deepEqual(await machine.run(), { reason: "paused" });
  }
});

Deno.test("many short runs do not starve the event loop", async () => {
  await using machine = await bareMetal(COUNT);
  let fired = false;
  setTimeout(() => fired = true, 1);
  while (!fired) equal((await machine.run({ limit: 1000 })).reason, "limit");
});

Deno.test("step runs one instruction of one hart", async () => {
  await using machine = await bareMetal(COUNT, { harts: 2 });
  machine.writeRegister("pc", machine.symbol("_start")!, 1);
  machine.writeRegister("x8", -2, 1);
  equal(machine.step(1), undefined);
  deepEqual([machine.readRegister("fp", 1), machine.readRegister("pc", 1)], [2n ** 64n - 1n, 0x80000004n]);
  deepEqual([machine.readRegister("pc"), machine.readRegister("mhartid", 1)], [0x1000n, 1n]);
  throws(() => machine.step(2), /no hart 2/);
  throws(() => machine.readRegister("x32"), /no register named "x32"/);
});

Deno.test("memory is read and written by physical address, and patched code takes effect", async () => {
  await using machine = await bareMetal(COUNT);
  await machine.run({ limit: 100_000 });
  const patch = assemble(finish(0x53333)).bytes;
  machine.writeMemory(0x80000004, patch);
  deepEqual(machine.readMemory(0x80000004n, patch.length), patch);
  deepEqual(await machine.run(), { reason: "poweroff", status: 5, code: 5 });
  deepEqual(machine.readMemory(0x10000005, 1), Uint8Array.of(0x60));
  throws(() => machine.readMemory(0x80ffffff, 2), RangeError);
  throws(() => machine.writeMemory(0x40000000, new Uint8Array(4)), RangeError);
});

const REBOOT_TWICE = `
  la t0, loaded; lw s0, 0(t0); addi t1, s0, 1; sw t1, 0(t0)
  li t0, 0x80100000; lw s1, 0(t0); addi s1, s1, 1; sw s1, 0(t0)
  li t0, 3; beq s1, t0, 1f
  ${finish(0x7777)}
  1: ${finish()}
  loaded: .word 40`;

Deno.test("a reset loads the images again and keeps other memory", async () => {
  await using machine = await bareMetal(REBOOT_TWICE);
  equal((await machine.run()).reason, "poweroff");
  deepEqual([machine.readRegister("s0"), machine.readRegister("s1")], [40n, 3n]);
});

Deno.test("with reboot off, a reset ends the run", async () => {
  await using machine = await bareMetal(REBOOT_TWICE, { reboot: false });
  deepEqual(await machine.run(), { reason: "reboot", status: 0 });
});

Deno.test("a guest that resets for ever can still be stopped", async () => {
  await using machine = await bareMetal(COUNT, { loaders: [{ addr: 0x100000, data: 0x7777, dataLen: 4 }] });
  setTimeout(() => machine.pause(), 5);
  deepEqual(await machine.run(), { reason: "paused" });
});

Deno.test("a stuck guest is reported with its first cause, symbol and address", async () => {
  await using machine = await bareMetal("li t0, 0x40000008; crash: nop; lw t1, 0(t0)");
  const exit = await machine.run();
  ok(exit.reason === "stuck");
  deepEqual([exit.status, exit.cause, exit.pc, exit.address], [1, 5, machine.symbol("crash")! + 4n, 0x40000008n]);
  match(exit.report, /load access fault.*<crash\+0x4>.*0x40000008/);
});

Deno.test("a lone stuck hart gives no warning besides its exit, wherever a run ends", async () => {
  const warnings: string[] = [];
  await using machine = await bareMetal(".word 0", { onWarning: (text) => warnings.push(text) });
  while ((await machine.run({ limit: 1 })).reason === "limit");
  deepEqual([(await machine.run()).reason, warnings], ["stuck", []]);
});

Deno.test("harts that are stuck alike, beside a working one, give one warning", async () => {
  const warnings: string[] = [];
  const source = "beqz a0, 1f; .word 0; 1: j 1b";
  await using machine = await bareMetal(source, { harts: 3, onWarning: (text) => warnings.push(text) });
  for (let run = 0; run < 4; run++) equal((await machine.run({ limit: 8_000_000 })).reason, "limit");
  equal(warnings.length, 1);
  match(warnings[0], /hart 1 is stuck[^]*illegal instruction/);
});

Deno.test("harts that all fail alike give the exit alone, wherever a run ends", async () => {
  const warnings: string[] = [];
  await using machine = await bareMetal(".word 0", { harts: 3, onWarning: (text) => warnings.push(text) });
  while ((await machine.run({ limit: 1 })).reason === "limit");
  const exit = await machine.run();
  deepEqual([exit.reason === "stuck" && exit.hart, warnings], [0, []]);
});

Deno.test("after a warning of one stuck hart, the exit tells of the other", async () => {
  const warnings: string[] = [];
  const source = "bnez a0, 1f; .word 0; 1: li t0, 10000000; 2: addi t0, t0, -1; bnez t0, 2b; lw t0, 0(zero)";
  await using machine = await bareMetal(source, { harts: 2, onWarning: (text) => warnings.push(text) });
  await machine.run({ limit: 1000 });
  await machine.run({ limit: 10_000_000 });
  const exit = await machine.run();
  deepEqual([exit.reason === "stuck" && exit.hart, warnings.map((text) => text.slice(0, 6))], [1, ["hart 0"]]);
});

Deno.test("a hart that was seen stuck is reported when another ends the guest", async () => {
  const warnings: string[] = [];
  const source = `bnez a0, 1f; .word 0; 1: li t0, 1000; 2: addi t0, t0, -1; bnez t0, 2b; ${finish()}`;
  await using machine = await bareMetal(source, { harts: 2, onWarning: (text) => warnings.push(text) });
  await machine.run({ limit: 100 });
  deepEqual([(await machine.run()).reason, warnings.length], ["poweroff", 1]);
});

const sleepFor = (ticks: number) =>
  `li t0, ${
    CLINT + 0x4000
  }; csrr s0, time; li t1, ${ticks}; add t1, t1, s0; sd t1, 0(t0); li t0, 0x80; csrw mie, t0; wfi
   csrr s1, time; ${finish()}`;

Deno.test("a timer wakes a sleeping guest, which runs nothing meanwhile", async () => {
  await using machine = await bareMetal(sleepFor(300_000));
  await machine.run();
  ok(machine.readRegister("s1") - machine.readRegister("s0") >= 300_000n);
  ok(machine.instructions < 100n);
});

Deno.test("with icount, an idle hour passes at once and two runs agree", async () => {
  const results = [];
  for (const limit of [3, Infinity]) {
    await using machine = await bareMetal(sleepFor(36e9), { icount: 3 });
    while ((await machine.run({ limit })).reason === "limit");
    results.push([machine.readRegister("s1"), machine.instructions, machine.deviceTree] as const);
  }
  ok(results[0][0] >= 36e9);
  deepEqual(results[0], results[1]);
});

for (const [alarm, timer] of [[5e9, 3600e9], [3600e9, 5e9]]) {
  Deno.test(`with icount, an RTC alarm at ${alarm} ns and a hart's timer at ${timer} ns both ring on time`, async () => {
    const source = `
      li s2, ${RTC}; li t0, 1; sw t0, 16(s2); li t1, ${alarm}; srli t2, t1, 32; sw t2, 12(s2); sw t1, 8(s2)
      li t1, ${PLIC}; sw t0, 44(t1); li t1, ${PLIC + 0x2000}; li t0, ${1 << 11}; sw t0, 0(t1)
      li t0, ${CLINT + 0x4000}; li t1, ${timer / 100}; sd t1, 0(t0)
      li t0, 0x880; csrw mie, t0; wfi; csrr s0, time; csrr s3, mip
      csrc mie, s3; wfi; csrr s1, time; ${finish()}`;
    await using machine = await bareMetal(source, { icount: 0, date: new Date(0) });
    await machine.run();
    const [first, second, pending] = ["s0", "s1", "s3"].map((name) => Number(machine.readRegister(name)));
    equal(pending & 0x880, alarm < timer ? 0x800 : 0x80);
    for (const late of [first - 5e7, second - 36e9]) ok(late >= 0 && late <= 2, `${late} ticks late`);
  });
}

Deno.test("guest time stands still between runs, and while suspended", async () => {
  await using machine = await bareMetal(COUNT);
  await machine.run({ limit: 1000 });
  const { control } = internals(machine);
  const before = [machine.readRegister("time"), machine.instructions];
  await delay(5);
  control.suspend();
  const run = machine.run({ limit: 10 });
  await delay(5);
  deepEqual([machine.readRegister("time"), machine.instructions], before);
  control.resume();
  deepEqual(await run, { reason: "limit" });
});

Deno.test("machines run side by side", async () => {
  await using spinner = await bareMetal(COUNT);
  const spinning = spinner.run();
  await using other = await bareMetal(sleepFor(100_000));
  equal((await other.run()).reason, "poweroff");
  await spinner.dispose();
  deepEqual(await spinning, { reason: "aborted" });
  throws(() => spinner.readRegister("pc"), /disposed/);
});

Deno.test({
  name: "500 machines are made, run and disposed of with no permission and no leak",
  permissions: "none",
  sanitizeOps: true,
  sanitizeResources: true,
  async fn() {
    const bios = assemble(`${print("!")}; 1: wfi; j 1b`).bytes;
    const kept = [];
    for (let count = 0; count < 500; count++) {
      await using machine = await Machine.create({ bios });
      equal(await machine.console.waitFor("!"), "!");
      machine.run();
      kept.push(machine);
    }
  },
});

Deno.test("QEMU's arguments make a machine", async () => {
  const files = { "app.elf": writeElf(assemble(finish(0x23333), { xlen: 32 })) };
  await using machine = await Machine.fromArguments(["-M", "virt", "-m", "32M", "-kernel", "app.elf"], { files });
  deepEqual(await machine.run(), { reason: "poweroff", status: 2, code: 2 });
  equal(machine.readRegister("misa") >> 30n, 1n);
});

Deno.test("options that cannot be used are refused by name", async () => {
  const cases: [MachineOptions, RegExp][] = [
    [{ memory: "lots" }, /memory.*lots/],
    [{ memory: 0 }, /memory/],
    [{ memory: "1T" }, /limit/],
    [{ harts: 0 }, /harts/],
    [{ harts: 1.5 }, /harts/],
    [{ icount: 11 }, /icount/],
    [{ seed: 0.5 }, /seed/],
    [{ date: new Date(NaN) }, /date/],
    [{ date: 0 as never }, /date/],
    [{ smp: 2 } as MachineOptions, /no option "smp"/],
    [{ virtio: [{ type: "block", disk: "root.img" as never }] }, /must be a Uint8Array/],
    [{ devices: [{ address: 0x4000000, create: () => ({ name: "mute", size: 4 }) as never }] }, /devices\[0\].*read/],
    [{ cpu: "rv64,v=on" }, /lacks/],
  ];
  for (const [options, message] of cases) {
    await rejects(bareMetal(COUNT, options), (error) => error instanceof ConfigError && message.test(error.message));
  }
});

Deno.test("a disk is closed once, wherever the making of its machine fails", async () => {
  const bios = new Uint8Array(4);
  const device = { name: "clash", size: 4, read: () => 0, write() {} };
  const faults: MachineOptions[] = [
    { harts: 0 },
    { cpu: "z80" },
    { memory: "1T" },
    { virtio: [{ type: "block", disk: new Uint8Array(1) }] },
    { virtio: [{ type: "rng", slot: 9 }] },
    { devices: [{ address: 0x80000000, create: () => device }] },
    { loaders: [{ addr: 0x40000000, file: bios }] },
    { trace: { items: ["nothing" as "int"], write() {} } },
  ];
  let closed = 0;
  const disk = { size: 512, read() {}, write() {}, flush() {}, close: () => closed++ };
  for (const [index, fault] of faults.entries()) {
    await rejects(Machine.create({ bios, ...fault, virtio: [...fault.virtio ?? [], { type: "block", disk }] }));
    equal(closed, index + 1);
  }
  await rejects(Machine.fromArguments(["-nonsense"], { virtio: [{ type: "block", disk }] }), ConfigError);
  equal(closed, faults.length + 1);
});

Deno.test("an option that is undefined does not override an argument", async () => {
  const files = { "spin.bin": Uint8Array.of(0x6f, 0, 0, 0) };
  await using machine = await Machine.fromArguments(["-smp", "2", "-bios", "spin.bin"], { files, harts: undefined });
  equal(machine.readRegister("mhartid", 1), 1n);
});

Deno.test("a new pc wakes a hart from wfi", async () => {
  await using machine = await bareMetal(`1: wfi; j 1b; done: ${finish()}`);
  machine.writeRegister("pc", 0x80000000);
  await machine.run({ limit: 1 });
  machine.writeRegister("pc", machine.symbol("done")!);
  equal((await machine.run({ signal: AbortSignal.timeout(5000) })).reason, "poweroff");
});

Deno.test("arguments of the wrong type are refused, not misread", async () => {
  await using machine = await bareMetal(COUNT);
  await rejects(machine.run(100 as never), /run\(\{ limit \}\)/);
  throws(() => machine.writeMemory(0x80001000, Uint32Array.of(0x11223344) as never), /Uint8Array/);
  await rejects(Machine.fromArguments("-m 64M" as never), /array/);
});

Deno.test("a device whose read gives no integer is named in the error", async () => {
  const device = { name: "sensor", size: 8, read: () => undefined as never, write() {} };
  const devices = [{ address: 0x4000000, create: () => device }];
  await using machine = await bareMetal("li t0, 0x4000000; lw t0, 4(t0)", { devices });
  await rejects(machine.run(), /device sensor: a read at offset 0x4 gave undefined/);
});
