import * as fc from "fast-check";
import { deepEqual, equal, ok, rejects } from "node:assert/strict";
import { HostFiles } from "../../cli/debug/host_files.ts";
import { toLittleEndian } from "../../core/bytes.ts";
import type { InternalOptions } from "../../core/options.ts";
import { bareMetal, bytesOf, delay, finalOutput, finish } from "../machine/support.ts";
import { scratch } from "../system/support/scratch.ts";
import { ENGINES, ENTER_PAGING, WIDTHS } from "./support.ts";

const CALL = "slli zero, zero, 0x1f; ebreak; srai zero, zero, 7";
const [OPEN, CLOSE, WRITEC, WRITE0, WRITE, READ, READC, ISERROR, ISTTY, SEEK] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
const [FLEN, TMPNAM, REMOVE, RENAME, CLOCK, TIME, SYSTEM, ERRNO] = [12, 13, 14, 15, 16, 17, 18, 19];
const [GET_CMDLINE, HEAPINFO, EXIT, EXIT_EXTENDED, ELAPSED, TICKFREQ] = [0x15, 0x16, 0x18, 0x20, 0x30, 0x31];
const APPLICATION_EXIT = 0x20026;
const BLOCK = 0x80010000;
const STRINGS = 0x80020000;
const BUFFER = 0x80030000;

type Field = number | bigint | string;

/** A machine that makes the calls that the test asks for. A string stands for its address. */
async function caller(options: InternalOptions = {}, xlen: 32 | 64 = 64) {
  const machine = await bareMetal(CALL, { semihosting: {}, ...options }, xlen);
  const place = (field: Field, index = 0) => {
    if (typeof field !== "string") return BigInt(field);
    machine.writeMemory(STRINGS + 0x1000 * index, bytesOf(field + "\0"));
    return BigInt(STRINGS + 0x1000 * index);
  };
  const call = (operation: number, parameter: Field | Field[] = 0) => {
    if (Array.isArray(parameter)) {
      parameter.map(place).forEach((field, index) =>
        machine.writeMemory(BLOCK + index * xlen / 8, toLittleEndian(field, xlen / 8))
      );
    }
    machine.writeRegister("a0", operation);
    machine.writeRegister("a1", Array.isArray(parameter) ? BLOCK : place(parameter));
    machine.writeRegister("pc", 0x80000004);
    machine.step();
    return Number(BigInt.asIntN(xlen, machine.readRegister("a0")));
  };
  return {
    machine,
    call,
    open: (path: string, mode: number) => call(OPEN, [path, mode, path.length]),
    text: (length: number) => new TextDecoder().decode(machine.readMemory(BUFFER, length)),
    words: (address: number, count: number) => [...new Uint32Array(machine.readMemory(address, 4 * count).buffer)],
    [Symbol.asyncDispose]: () => machine.dispose(),
  };
}

for (const xlen of WIDTHS) {
  Deno.test(`the console takes characters, strings and blocks, and standard error is apart (RV${xlen})`, async () => {
    let errors = "";
    const stderr = (bytes: Uint8Array) => errors += new TextDecoder().decode(bytes);
    await using guest = await caller({ semihosting: { stderr } }, xlen);
    guest.call(WRITEC, "ax");
    guest.call(WRITE0, "b".repeat(1000));
    const [out, err] = [guest.open(":tt", 4), guest.open(":tt", 8)];
    equal(guest.call(WRITE, [out, "cdx", 2]), 0);
    equal(guest.call(WRITE, [err, "oops", 4]), 0);
    equal(guest.call(ISTTY, [out]), 1);
    deepEqual([await finalOutput(guest.machine), errors], [`a${"b".repeat(1000)}cd`, "oops"]);
  });

  Deno.test(`SYS_ELAPSED reports a failure in both registers (RV${xlen})`, async () => {
    await using guest = await caller({}, xlen);
    const parameter = () => Number(BigInt.asIntN(xlen, guest.machine.readRegister("a1")));
    deepEqual([guest.call(ELAPSED, BUFFER), parameter() >>> 0], [0, BUFFER]);
    deepEqual([guest.call(ELAPSED, 0x40000000), parameter()], [-1, -1]);
  });

  Deno.test(`files are written, read, renamed and removed (RV${xlen})`, async () => {
    using dir = scratch();
    await using guest = await caller({ semihosting: { files: new HostFiles(dir.path, () => {}) } }, xlen);
    const { call } = guest;
    equal(call(TMPNAM, [BUFFER, 7, 64]), 0);
    const name = guest.text(64).split("\0")[0];
    const file = guest.open(name, 7);
    ok(file > 0);
    equal(call(WRITE, [file, "hello world", 11]), 0);
    deepEqual([call(FLEN, [file]), call(ISTTY, [file]), call(SEEK, [file, 6])], [11, 0, 0]);
    equal(call(READ, [file, BUFFER, 8]), 3);
    equal(guest.text(5), "world");
    equal(call(READ, [file, BUFFER, 8]), 8);
    deepEqual([call(CLOSE, [file]), call(CLOSE, [file]), call(ERRNO)], [0, -1, 9]);
    equal(call(RENAME, [name, name.length, "kept", 4]), 0);
    equal(call(WRITE, [guest.open("kept", 8), "!", 1]), 0);
    equal(Deno.readTextFileSync(dir.file("kept")), "hello world!");
    equal(call(REMOVE, ["kept", 4]), 0);
    deepEqual([guest.open("kept", 0), call(ERRNO), call(ISERROR, [-1]), call(ISERROR, [3])], [-1, 2, 1, 0]);
  });

  Deno.test(`the command line is given whole or not at all (RV${xlen})`, async () => {
    await using guest = await caller({ semihosting: { args: ["app", "-v"] } }, xlen);
    equal(guest.call(GET_CMDLINE, [BUFFER, 6]), -1);
    equal(guest.call(GET_CMDLINE, [BUFFER, 7]), 0);
    deepEqual([guest.text(7), guest.words(BLOCK + xlen / 8, 1)], ["app -v\0", [6]]);
  });

  Deno.test(`an application's exit gives its status, and any other reason gives 1 (RV${xlen})`, async () => {
    const cases: [number, Field | Field[], number][] = [
      [EXIT_EXTENDED, [APPLICATION_EXIT, 42], 42],
      [EXIT_EXTENDED, [APPLICATION_EXIT, -1], 255],
      [EXIT_EXTENDED, [0x20023, 0], 1],
      xlen === 32 ? [EXIT, APPLICATION_EXIT, 0] : [EXIT, [APPLICATION_EXIT, 3], 3],
      [EXIT, xlen === 32 ? 0x20023 : [0x20023, 0], 1],
    ];
    for (const [operation, parameter, status] of cases) {
      await using guest = await caller({}, xlen);
      guest.call(operation, parameter);
      const exit = await guest.machine.run();
      equal(exit.reason === "poweroff" && exit.status, status);
    }
  });

  Deno.test(`no call, whatever its fields, breaks the machine (RV${xlen})`, async () => {
    using dir = scratch();
    const files = new HostFiles(dir.path, () => {});
    await using guest = await caller({ memory: "4M", semihosting: { files }, output() {} }, xlen);
    await guest.machine.console.writable.close();
    const field = fc.constantFrom<Field>(0, 1, 2, 3, 6, 255, -1, BUFFER, 0x803ffffe, 0x1000, ":tt", "a", ".", "a/b");
    const operation = fc.integer({ min: 0, max: 0x32 }).filter((number) =>
      ![READC, EXIT, EXIT_EXTENDED].includes(number)
    );
    await fc.assert(
      fc.property(operation, fc.oneof(field, fc.array(field, { minLength: 4, maxLength: 4 })), (number, parameter) => {
        guest.call(number, parameter);
        equal(guest.machine.readRegister("pc"), 0x80000008n);
      }),
      { seed: 8, numRuns: 1000 },
    );
  });
}

Deno.test("the feature file reports extended exit and separate streams", async () => {
  await using guest = await caller();
  const file = guest.open(":semihosting-features", 0);
  deepEqual([guest.call(FLEN, [file]), guest.call(READ, [file, BUFFER, 5]), guest.text(5)], [5, 0, "SHFB\x03"]);
  equal(guest.open(":semihosting-features", 4), -1);
});

Deno.test("the clocks follow guest time", async () => {
  await using guest = await caller({ icount: 10, date: new Date(86_400_000) });
  guest.machine.writeMemory(0x200bff8, toLittleEndian(0n, 8));
  for (let count = 0; count < 10_000; count++) guest.call(ERRNO);
  deepEqual([guest.call(CLOCK), guest.call(TIME), guest.call(TICKFREQ)], [1, 86_400, 1e9]);
  equal(guest.call(ELAPSED, BUFFER), 0);
  const [low, high] = guest.words(BUFFER, 2);
  ok(Math.abs(low - 10_004 * 1024) < 2048 && high === 0, `${low} ns`);
});

Deno.test("the heap is the largest range that no image uses", async () => {
  await using guest = await caller({}, 32);
  equal(guest.call(HEAPINFO, [BUFFER]), 0);
  deepEqual(guest.words(BUFFER, 4), [0x80000010, 0x80e00000, 0x80e00000, 0x80000010]);
});

Deno.test("a host command is never run, and without a folder no file is opened", async () => {
  using dir = scratch();
  const command = `touch ${dir.file("ran")}`;
  await using guest = await caller();
  equal(guest.call(SYSTEM, [command, command.length]), -1);
  deepEqual([guest.open(dir.file("made"), 4), guest.call(ERRNO)], [-1, 13]);
  deepEqual([...Deno.readDirSync(dir.path)], []);
});

Deno.test("open files are limited, and a reset closes them", async () => {
  await using guest = await caller();
  for (let handle = 1; handle <= 256; handle++) equal(guest.open(":tt", 0), handle);
  equal(guest.open(":tt", 0), -1);
  guest.machine.reset();
  equal(guest.open(":tt", 0), 1);
});

Deno.test("an error of the host's output ends the run, and is not hidden from it", async () => {
  const stdout = () => {
    throw new Error("the pipe has gone");
  };
  await using machine = await bareMetal(`1: li a0, ${WRITEC}; auipc a1, 0; ${CALL}; j 1b`, { semihosting: { stdout } });
  await rejects(machine.run(), /the pipe has gone/);
});

for (const [engine, options] of ENGINES) {
  Deno.test(`a read of the console sleeps until there is input, and sees its end (${engine})`, async () => {
    await using machine = await bareMetal(
      `li a0, ${READC}; ${CALL}; mv s0, a0
       li a0, ${OPEN}; la a1, opening; ${CALL}
       1: li a0, ${READ}; la a1, reading; ${CALL}; li t0, 8; bne a0, t0, 1b
       ${finish()}
       .balign 8; opening: .dword name, 0, 3; reading: .dword 1, ${BUFFER}, 8; name: .asciz ":tt"`,
      { ...options, semihosting: {} },
    );
    const exit = machine.run();
    await delay(20);
    ok(machine.instructions < 100n);
    machine.console.write("a");
    await delay(20);
    machine.console.write("bc");
    await machine.console.writable.close();
    equal((await exit).reason, "poweroff");
    deepEqual([machine.readRegister("s0"), machine.readMemory(BUFFER, 3)], [0x61n, bytesOf("bc\0")]);
  });

  Deno.test(`a call's addresses are virtual (${engine})`, async () => {
    await using machine = await bareMetal(
      `${ENTER_PAGING}; paged: li a0, ${WRITE0}; la a1, text; ${CALL}; 1: j 1b; text: .asciz "paged"`,
      { ...options, semihosting: {} },
    );
    await machine.run({ limit: 100 });
    equal(await finalOutput(machine), "paged");
  });
}

Deno.test("ebreak traps unless it is a call from a mode that may make one", async () => {
  const USER = "li t0, -1; csrw pmpaddr0, t0; li t0, 0x1f; csrw pmpcfg0, t0; la t0, 1f; csrw mepc, t0; mret; 1:";
  const traps = async (code: string, options: InternalOptions) => {
    const source = `la t0, end; csrw mtvec, t0; li a0, ${ERRNO}; ${code}; .balign 4; end: j end`;
    await using machine = await bareMetal(source, options);
    await machine.run({ limit: 100 });
    return machine.readRegister("mcause") === 3n;
  };
  ok(!await traps(CALL, { semihosting: {} }));
  ok(await traps(CALL, {}));
  ok(await traps("ebreak; srai zero, zero, 7", { semihosting: {} }));
  ok(await traps("slli zero, zero, 0x1f; .half 0x9002, 1; srai zero, zero, 7", { semihosting: {} }));
  ok(await traps(`${USER} ${CALL}`, { semihosting: {} }));
  ok(!await traps(`${USER} ${CALL}`, { semihosting: { userspace: true } }));
});
