// Expected values are from the RISC-V SBI specification 2.0.
import { deepEqual, equal, ok } from "node:assert/strict";
import { Machine, type MachineOptions } from "../../mod.ts";
import { assemble, writeElf } from "../support/mod.ts";
import { bytesOf, finalOutput } from "./support.ts";

const [BASE, TIME, IPI, RFENCE, HSM, SRST, DBCN] = [
  0x10,
  0x54494d45,
  0x735049,
  0x52464e43,
  0x48534d,
  0x53525354,
  0x4442434e,
];
const [NOT_SUPPORTED, INVALID_PARAM, INVALID_ADDRESS, ALREADY_AVAILABLE] = [-2, -3, -5, -6];
const [SSIP, STIP] = [1n << 1n, 1n << 5n];
const [CALL, PARK, BUFFER] = [0x80400000, 0x80400004, 0x80500000];

for (const xlen of [32, 64] as const) {
  /** A kernel whose `call` makes one SBI call from the test's side, and gives a0 and a1 as signed numbers. */
  const boot = async (options: MachineOptions = {}) => {
    const kernel = writeElf(assemble("ecall; 1: j 1b", { xlen, address: BigInt(CALL) }));
    const machine = await Machine.create({ memory: "16M", harts: 3, kernel, ...options });
    const callOn = (hart: number, extension: number, number: number, ...args: number[]) => {
      const registers = {
        pc: CALL,
        a7: extension,
        a6: number,
        ...Object.fromEntries(args.map((v, i) => [`a${i}`, v])),
      };
      for (const [name, value] of Object.entries(registers)) machine.writeRegister(name, value, hart);
      machine.step(hart);
      return ["a0", "a1"].map((name) => Number(BigInt.asIntN(xlen, machine.readRegister(name, hart))));
    };
    const call = (extension: number, number: number, ...args: number[]) => callOn(0, extension, number, ...args);
    const pending = (bit: bigint) => [0, 1, 2].map((hart) => (machine.readRegister("sip", hart) & bit) !== 0n);
    return { machine, call, callOn, pending, [Symbol.asyncDispose]: () => machine.dispose() };
  };

  Deno.test(`RV${xlen}: the kernel starts with its hart and device tree in a0 and a1`, async () => {
    await using guest = await boot();
    const { machine } = guest;
    deepEqual([machine.readRegister("pc"), machine.readRegister("a0")], [BigInt(CALL), 0n]);
    deepEqual(machine.readMemory(machine.readRegister("a1"), machine.deviceTree.length), machine.deviceTree);
  });

  Deno.test(`RV${xlen}: the base extension tells the version and what exists`, async () => {
    await using guest = await boot();
    const { call } = guest;
    deepEqual(call(BASE, 0), [0, 2 << 24]);
    for (const id of [0, 8, BASE, TIME, IPI, RFENCE, HSM, SRST, DBCN]) deepEqual(call(BASE, 3, id), [0, 1]);
    for (const id of [9, 0x504d55]) deepEqual(call(BASE, 3, id), [0, 0]);
    deepEqual([call(BASE, 7)[0], call(0x504d55, 0)[0], call(BASE, -1)[0]], Array(3).fill(NOT_SUPPORTED));
  });

  for (const sstc of ["on", "off"]) {
    Deno.test(`RV${xlen}: set_timer raises and clears the timer interrupt, with sstc=${sstc}`, async () => {
      await using guest = await boot({ cpu: `rv${xlen},sstc=${sstc}`, icount: 0 });
      const { machine, call, pending } = guest;
      equal(call(TIME, 0, 100, 0)[0], 0);
      equal(pending(STIP)[0], false);
      await machine.run({ limit: 20_000 });
      equal(pending(STIP)[0], true);
      call(0, 0, ...xlen === 32 ? [0, 1] : [2 ** 32]);
      equal(pending(STIP)[0], false);
    });
  }

  Deno.test(`RV${xlen}: harts start, stop and start again`, async () => {
    await using guest = await boot();
    const { machine, call, callOn } = guest;
    deepEqual([call(HSM, 2, 0), call(HSM, 2, 2)], [[0, 0], [0, 1]]);
    deepEqual([call(HSM, 2, 3)[0], call(HSM, 0, -1, PARK)[0]], [INVALID_PARAM, INVALID_PARAM]);
    equal(call(HSM, 0, 2, 0x40000000)[0], INVALID_ADDRESS);
    for (const opaque of [77, 78]) {
      equal(call(HSM, 0, 2, PARK, opaque)[0], 0);
      deepEqual(["pc", "a0", "a1", "satp"].map((name) => Number(machine.readRegister(name, 2))), [PARK, 2, opaque, 0]);
      equal(call(HSM, 0, 2, PARK)[0], ALREADY_AVAILABLE);
      callOn(2, HSM, 1);
      deepEqual(call(HSM, 2, 2), [0, 1]);
    }
  });

  Deno.test(`RV${xlen}: a suspended hart resumes on an interrupt`, async () => {
    await using guest = await boot();
    const { machine, call, callOn } = guest;
    equal(call(HSM, 3, 1)[0], INVALID_PARAM);
    call(HSM, 0, 1, PARK);
    machine.writeRegister("sie", SSIP, 1);
    for (const [type, result] of [[0, [0, 0]], [0x80000000, [1, 99]]] as const) {
      machine.writeRegister("sip", 0, 1);
      deepEqual(callOn(1, HSM, 3, type, PARK, 99), result);
      deepEqual(call(HSM, 2, 1), [0, 4]);
      call(IPI, 0, 1, 1);
      await machine.run({ limit: 1_000_000 });
      deepEqual(call(HSM, 2, 1), [0, 0]);
    }
  });

  Deno.test(`RV${xlen}: a hart mask names harts from its base, all of them, or is refused whole`, async () => {
    await using guest = await boot();
    const { call, pending } = guest;
    for (const hart of [1, 2]) call(HSM, 0, hart, PARK);
    deepEqual([call(IPI, 0, 0b1001, 0)[0], call(RFENCE, 1, 1, -2)[0]], [INVALID_PARAM, INVALID_PARAM]);
    deepEqual(pending(SSIP), [false, false, false]);
    call(IPI, 0, 0b10, 1);
    deepEqual(pending(SSIP), [false, false, true]);
    call(IPI, 0, 0, -1);
    deepEqual(pending(SSIP), [true, true, true]);
  });

  Deno.test(`RV${xlen}: hypervisor fences exist only with H`, async () => {
    await using guest = await boot({ cpu: `rv${xlen},h=off` });
    deepEqual([0, 1, 2, 3, 6].map((n) => guest.call(RFENCE, n, 1, 0)[0]), [0, 0, 0, NOT_SUPPORTED, NOT_SUPPORTED]);
  });

  Deno.test(`RV${xlen}: legacy calls leave a1 alone, read masks from memory, and fault at the ecall`, async () => {
    await using guest = await boot();
    const { machine, call } = guest;
    machine.console.write("k");
    deepEqual([call(1, 0, 0x21, 5), call(2, 0), call(2, 0)], [[0, 5], [0x6b, 5], [-1, 5]]);
    machine.writeMemory(BUFFER, Uint8Array.of(1));
    deepEqual([call(4, 0, BUFFER)[0], call(3, 0)[0], call(3, 0)[0]], [0, 1, 0]);
    machine.writeRegister("stvec", BUFFER);
    machine.writeRegister("htval", 8);
    call(4, 0, 0x40000000);
    const trap = ["pc", "sepc", "scause", "stval", "htval"].map((name) => Number(machine.readRegister(name)));
    deepEqual(trap, [BUFFER, CALL, 5, 0x40000000, 0]);
    equal(await finalOutput(machine), "!");
  });

  Deno.test(`RV${xlen}: the debug console moves bytes to and from RAM only`, async () => {
    await using guest = await boot();
    const { machine, call } = guest;
    machine.console.write("abc");
    deepEqual([call(DBCN, 1, 8, BUFFER, 0), call(DBCN, 1, 8, BUFFER, 0)], [[0, 3], [0, 0]]);
    deepEqual(machine.readMemory(BUFFER, 3), bytesOf("abc"));
    deepEqual([call(DBCN, 0, 2, BUFFER, 0), call(DBCN, 2, 0x21)], [[0, 2], [0, 0]]);
    for (const args of [[1, 0x1000, 0], [1, BUFFER, 1], [-1, BUFFER, 0]]) {
      equal(call(DBCN, 0, ...args)[0], INVALID_PARAM);
    }
    equal(await finalOutput(machine), "ab!");
  });

  Deno.test(`RV${xlen}: system reset reboots, powers off, and reports a failure`, async () => {
    await using guest = await boot();
    const { machine, call } = guest;
    deepEqual([call(SRST, 0, 3, 0)[0], call(SRST, 0, 0, 2)[0]], [INVALID_PARAM, INVALID_PARAM]);
    call(HSM, 0, 1, PARK);
    call(SRST, 0, 1, 0);
    equal(machine.readRegister("pc"), BigInt(CALL));
    deepEqual(call(HSM, 2, 1), [0, 1]);
    for (const reason of [0, 1]) {
      call(SRST, 0, 0, reason);
      const exit = await machine.run();
      ok(exit.reason === "poweroff" && exit.status === reason);
      machine.reset();
    }
  });
}
