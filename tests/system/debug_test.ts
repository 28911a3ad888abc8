// The debugging tools, with real GDB and picolibc. What QEMU does too is run on both, which checks the expectations.
import { deepEqual, equal, match, ok } from "node:assert/strict";
import { fileURLToPath } from "node:url";
import {
  compile,
  type Emulator,
  emulators,
  linuxArgs,
  linuxInitrd,
  run,
  scratch,
  start,
  tool,
  wemu,
} from "./support/mod.ts";

const source = (name: string) => fileURLToPath(new URL(`debug/${name}`, import.meta.url));
const board = (xlen = 64) => ["-M", "virt", "-cpu", `rv${xlen}`, "-nographic", "-bios", "none"];

function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** work.c on a machine that waits for GDB. */
async function session(emulator: Emulator, { xlen = 64 as 32 | 64, args = [] as string[], preloaded = true } = {}) {
  const dir = scratch();
  const elf = await compile(dir.file("work.elf"), [source("work.c")], { xlen, flags: ["-g", "-mno-relax"] });
  const address = `127.0.0.1:${freePort()}`;
  const all = [...board(xlen), ...(preloaded ? ["-kernel", elf] : []), "-S", "-gdb", `tcp:${address}`, ...args];
  const guest = start(emulator, all, { timeout: 30 });
  const gdbArgs = (commands: string[]) => [
    ...["-nx", "-batch", elf],
    ...[`target remote ${address}`, ...commands].flatMap((command) => ["-ex", command]),
  ];
  return {
    guest,
    gdbArgs,
    /** Runs one GDB to its end. `values` are what its `print` commands showed. */
    async gdb(...commands: string[]) {
      const text = await tool("sh", ["-c", 'exec gdb-multiarch "$@" 2>&1', "sh", ...gdbArgs(commands)]);
      return { text, values: [...text.matchAll(/^\$\d+ = (.*)$/gm)].map((found) => found[1]) };
    },
    async [Symbol.asyncDispose]() {
      await guest[Symbol.asyncDispose]();
      dir[Symbol.dispose]();
    },
  };
}

for (const emulator of emulators) {
  for (const xlen of [32, 64] as const) {
    const name = (behaviour: string) => `${emulator.name}, RV${xlen}: ${behaviour}`;

    Deno.test(name("GDB breaks, watches and steps in code that has run hot"), async () => {
      await using debug = await session(emulator, { xlen });
      const { text, values } = await debug.gdb(
        ...["tbreak warm", "continue", "print total"],
        ...["break add if amount == 3", "continue", "print total", "backtrace", "delete"],
        ...["watch total", "continue", "print total", "delete"],
        ...["tbreak scale", "continue", "next", "print result", "print $fa0.double", "finish", "print scale(0.5, 5)"],
        ...["print sizeof $sp", "print $mstatus >> 13 & 3", "print $priv", "set $mscratch = 77", "print $mscratch"],
        ...["rwatch verdict", "set var verdict = 7", "continue", "delete", "detach"],
      );
      deepEqual(values, ["300000", "300003", "300006", "6", "1.5", "2.5", String(xlen / 8), "3", "3", "77"], text);
      match(text, /#1 .* in main \(hart=0\)/);
      match(text, /Value returned is \$\d+ = 6/);
      match(text, /Hardware read watchpoint \d+: verdict\s+Value = 7/);
      equal((await debug.guest.finish()).status, 7);
    });

    Deno.test(name("GDB sees harts as threads"), async () => {
      await using debug = await session(emulator, { xlen, args: ["-smp", "4"] });
      const visit = ["continue", "print hart == $mhartid && hart + 1 == $_thread ? hart : -1"];
      const { text, values } = await debug.gdb(
        ...["set var spin = 1", "break greet", ...visit, ...visit, ...visit],
        ...["info threads", "thread 2", "print $mhartid", "kill"],
      );
      deepEqual([values.slice(0, 3).sort(), values[3]], [["1", "2", "3"], "1"], text);
      equal(text.match(/Thread 1\.\d \(CPU#\d/g)?.length, 4);
      equal((await debug.guest.finish()).status, 0);
    });

    Deno.test(name("GDB loads a program into an empty machine, and hears of its exit"), async () => {
      await using debug = await session(emulator, { xlen, preloaded: false });
      const { text } = await debug.gdb("load", "compare-sections .text", "continue", "echo");
      match(text, /Section \.text.*: matched/);
      match(text, /exited with code 03/);
      equal((await debug.guest.finish()).status, 3);
    });

    Deno.test(name("a picolibc program has its arguments, files, clock and exit status"), async () => {
      using dir = scratch();
      const elf = await compile(dir.file("hosted.elf"), [source("hosted.c")], { xlen, libc: true });
      dir.write("in.txt", "hello world\n");
      const config = "enable=on,target=native,arg=hosted,arg=one,arg=two,,three";
      const { status, stdout, stderr } = await run(
        emulator,
        [...board(xlen), "-kernel", elf, "-semihosting-config", config],
        { cwd: dir.path },
      );
      equal(stdout + stderr, "last arguments: one two,three\nsize: 12\nread: world\nremoved: 0\ngone: 1\nyear: 1\n");
      equal(Deno.readTextFileSync(dir.file("out.txt")), Array.from({ length: 1000 }, (_, i) => `${i}\n`).join(""));
      equal(status, 42);
    });
  }

  Deno.test(`${emulator.name}: GDB interrupts with Ctrl-C, detaches and comes back`, async () => {
    await using debug = await session(emulator);
    const gdb = { name: "GDB", command: (args: string[]) => ["gdb-multiarch", ...args] };
    await using first = start(gdb, debug.gdbArgs(["set var spin = 1", "continue", "print total", "detach"]));
    await debug.guest.waitFor(">");
    first.kill("SIGINT");
    match((await first.finish()).stdout, /received signal SIGINT[^]*\$1 = 600000/);
    const { text, values } = await debug.gdb("print spin", "monitor info status", "set var spin = 0", "disconnect");
    deepEqual(values, ["1"]);
    match(text, /VM status: paused/);
    await debug.gdb("set var verdict = 9", "detach");
    equal((await debug.guest.finish()).status, 9);
  });

  Deno.test(`${emulator.name}: the monitor inspects and resumes, and the log has the code that ran`, async () => {
    using dir = scratch();
    const elf = await compile(dir.file("work.elf"), [source("work.c")], { flags: ["-mno-relax"] });
    const args = [...board(), "-kernel", elf, "-S", "-d", "in_asm", "-D", dir.file("log")];
    const { status, stdout } = await run(emulator, args, {
      input: "\x01c",
      dialogue: [["u) ", "xp/2i 0x80000000\n"], [/auipc[^]*u\) /, "info registers\n"], [/ft11[^]*u\) /, "cont\n"]],
    });
    match(stdout, /^0x80000000: +f1402573 +csrr/m);
    match(stdout, /^ pc +0000000000001000$/m);
    match(Deno.readTextFileSync(dir.file("log")), /^IN: scale\n0x8000\w+: +\w+ +addi +sp,sp,-/m);
    equal(status, 3);
  });
}

Deno.test("wemu: the stub listens on loopback, outlives rubbish, and refuses a port in use", async () => {
  await using guest = start(wemu, [...board(), "-S", "-gdb", "tcp::0"]);
  const port = Number(/127\.0\.0\.1:(\d+)/.exec(await guest.waitForError(/:\d+\n/))![1]);
  const second = await run(wemu, [...board(), "-S", "-gdb", `tcp::${port}`]);
  equal(second.status, 1);
  match(second.stderr, /^wemu: cannot listen for GDB .*in use.*\n$/i);
  for (const rubbish of ["$m0,ffffffff", "\xff\0$#$$##", "$g#67".repeat(1000), "$k#6b"]) {
    using connection = await Deno.connect({ hostname: "127.0.0.1", port });
    await connection.write(new TextEncoder().encode(rubbish));
  }
  equal((await guest.finish()).status, 0);
});

Deno.test("wemu: a picolibc program reads its input, and no file above its folder", async () => {
  using dir = scratch();
  dir.write("secret", "secret");
  const program = dir.write(
    "inner/main.c",
    `#include <stdio.h>
     int main(void) { char line[16]; printf("got %s", fgets(line, sizeof line, stdin)); return !!fopen("../secret", "r"); }`,
  );
  const elf = await compile(dir.file("main.elf"), [program], { libc: true });
  const result = await run(wemu, [...board(), "-kernel", elf, "-semihosting"], {
    cwd: dir.file("inner"),
    input: "hi\n",
  });
  deepEqual([result.status, result.stdout], [0, "got hi\n"]);
  match(result.stderr, /"\.\.\/secret" is refused/);
});

Deno.test("wemu: with -icount, two boots of Linux on two harts are the same", async () => {
  using dir = scratch();
  const initrd = dir.write("initrd", await linuxInitrd({ script: "sleep 1000; date; cat /proc/interrupts; dmesg" }));
  const boot = async () => {
    const args = linuxArgs(initrd, { args: ["-smp", "2", "-icount", "shift=2", "-d", "stats"] });
    const { stdout, stderr } = await run(wemu, args, { timeout: 300 });
    return { stdout, instructions: /instructions +(\d+)/.exec(stderr)![1] };
  };
  const [first, second] = await Promise.all([boot(), boot()]);
  ok(first.stdout.includes("2 CPUs"), first.stdout);
  deepEqual(second, first);
});
