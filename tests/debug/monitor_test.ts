import { deepEqual, equal, match, ok } from "node:assert/strict";
import { Commands } from "../../core/debug/monitor/commands.ts";
import { LineEditor } from "../../core/debug/monitor/line_editor.ts";
import { Monitor } from "../../core/debug/monitor/monitor.ts";
import { bytesOf, delay } from "../machine/support.ts";
import { debugged, ENTER_PAGING } from "./support.ts";

async function monitored(...args: Parameters<typeof debugged>) {
  const guest = await debugged(...args);
  const commands = new Commands(guest.gdb.debuggee);
  return { ...guest, run: (line: string) => commands.run(line) };
}

// The expected lines are QEMU's, for the same words.
Deno.test("xp shows memory in each format, and remembers the last", async () => {
  await using guest = await monitored(".word 0x00080437, 0x4004041b, 0x04930432, 0x09370104, 0x49831000, 0xd5130004");
  const shows = (command: string, ...lines: string[]) =>
    equal(guest.run(command), lines.map((line) => `00000000800000${line}\n`).join(""));
  shows("xp/5wx 0x80000000", "00: 0x00080437 0x4004041b 0x04930432 0x09370104", "10: 0x49831000");
  shows("xp /9b 0x80000000", "00: 0x37 0x04 0x08 0x00 0x1b 0x04 0x04 0x40", "08: 0x32");
  shows("xp/3gd 0x80000000", "00:  4612816432345383991   664000586828678194", "10: -3093128500660203520");
  shows("xp/3hu 0x80000000", "00:  1079     8  1051");
  shows("xp 0x80000002", "02:     8");
  shows("xp/3wo 0x80000000", "00:    02002067 010001002033  0444602062");
  shows("xp/3c 0x80000000", "00: '7' '\\x04' '\\x08'");
  equal(guest.run("xp/2wx 0x80fffffc"), "0000000080fffffc: 0x00000000\n0000000081000000: Cannot access memory\n");
});

Deno.test("x/i lists instructions of both lengths, with the symbols that jumps lead to", async () => {
  await using guest = await monitored("top: lbu s3, 0(s0); .half 0x0505; j top");
  equal(
    guest.run("x/3i $pc"),
    "0x80000000:  00044983  lbu       s3,0(s0)\n" +
      "0x80000004:  0505      addi      a0,a0,1\n" +
      "0x80000006:  ffbff06f  j         0x80000000 <top>\n",
  );
  equal(guest.run("x/i 0"), "0000000000000000: Cannot access memory\n");
});

Deno.test("x goes through the chosen hart's page tables, and xp does not", async () => {
  await using guest = await monitored(`${ENTER_PAGING}; paged: j paged`, { harts: 2 });
  for (let count = 0; count < 50; count++) guest.machine.step(1);
  match(guest.run("x/wx 0x40100008"), /Cannot access/);
  guest.run("cpu 1");
  equal(guest.run("x/wx 0x40100008"), "0000000040100008: 0x200000cf\n");
  match(guest.run("xp/wx 0x40100008"), /Cannot access/);
  equal(guest.run("gva2gpa 0x40100008"), "gpa: 0x80100008\n");
  equal(guest.run("gva2gpa 0"), "Unmapped\n");
  match(guest.run("info cpus"), /^ {2}CPU #0.*\n\* CPU #1/);
});

Deno.test("info shows the registers, the images and the memory map", async () => {
  await using guest = await monitored("nop; nop", { harts: 2 }, 32);
  guest.machine.writeRegister("a0", -2, 1);
  match(guest.run("info registers"), /^CPU#0$[^]*^ pc {7}80000000$[^]*^ mhartid {2}00000000$[^]* f31\/ft11 0{16}$/m);
  match(guest.run("info registers 1"), /x10\/a0 {3}fffffffe/);
  equal(guest.run("info registers -a").match(/CPU#/g)?.length, 2);
  match(guest.run("info roms"), /^addr=0000000080000000 size=0x000008 mem=ram name=".*bios.*"$/m);
  match(guest.run("info roms"), /^addr=0000000000001000 .* mem=rom/);
  match(guest.run("info mtree"), /0000000080000000-0000000080ffffff \(prio 0, ram\)/);
  match(guest.run("info mtree"), /0000000010000000-\w+ \(prio 0, i\/o\): serial/);
});

Deno.test("cont, stop, system_reset and quit control the machine", async () => {
  await using guest = await monitored("1: addi s0, s0, 1; j 1b");
  const { machine, run } = guest;
  run("cont");
  equal(run("info status"), "VM status: running\n");
  while (machine.instructions === 0n) await delay(1);
  run("stop");
  const count = machine.instructions;
  run("system_reset");
  await delay(15);
  deepEqual([machine.instructions, machine.readRegister("s0"), machine.readRegister("pc")], [count, 0n, 0x1000n]);
  equal(run("info status"), "VM status: paused\n");
  run("quit");
  deepEqual(await guest.exit, { reason: "aborted" });
});

Deno.test("stop reaches a GDB that waits", async () => {
  await using guest = await monitored("1: j 1b");
  const stop = guest.gdb.ask("c");
  guest.run("stop");
  equal(await stop, "T02thread:01;");
});

Deno.test("expressions have registers, C's literals and arithmetic", async () => {
  await using guest = await monitored("nop");
  guest.machine.writeRegister("a0", 5);
  equal(guest.run("p ($a0 + 010) * 0x10 - $x10 % 3"), "0xce\n");
  equal(guest.run("print/d -7 / 2"), "-3\n");
  equal(guest.run("p ~0"), "0xffffffffffffffff\n");
});

Deno.test("a faulty command gets one line that says why", async () => {
  await using guest = await monitored("nop");
  const faults = {
    "nonsense": /unknown command: 'nonsense'/,
    "constructor": /unknown command/,
    "info nonsense": /unknown command: 'info nonsense'/,
    "help nonsense": /unknown command/,
    "x": /end of expression/,
    "x/z 0": /invalid char/,
    "x/99999999999 0": /count/,
    "x $nonsense": /unknown register/,
    "x 1 constructor": /unexpected/,
    "x 09": /unexpected/,
    "x (1": /'\)'/,
    "x 1/0": /zero/,
    "x 0x10000000000000000": /64 bits/,
    [`x ${"(".repeat(4000)}`]: /too long/,
    "cpu 1": /no hart 1/,
    "quit now": /no arguments/,
  };
  for (const [line, reason] of Object.entries(faults)) {
    match(guest.run(line), reason);
    match(guest.run(line), /^.*\n$/);
  }
});

Deno.test("help names every command", async () => {
  await using guest = await monitored("nop");
  const names = guest.run("help").match(/^\w+/gm)!;
  for (const name of "info x xp stop cont system_reset quit help".split(" ")) ok(names.includes(name), name);
  match(guest.run("help info"), /info mtree[^]*info registers[^]*info roms/);
  match(guest.run("help xp"), /^xp \/fmt addr -- .*\n$/);
});

Deno.test("the terminal gets a prompt, an echo and the answer, and nothing after quit", async () => {
  await using guest = await debugged("nop");
  let screen = "";
  const monitor = new Monitor(guest.gdb.debuggee, (text) => screen += text);
  monitor.focus();
  monitor.input(bytesOf("p 1\r\nquit\np 2\n"));
  equal(screen.slice(screen.indexOf("(wemu)")), "(wemu) p 1\r\n0x1\r\n(wemu) quit\r\n");
});

Deno.test("a line can be edited, recalled and completed", () => {
  const editor = new LineEditor("> ", () => {}, (text) => ["info", "quit"].filter((name) => name.startsWith(text)));
  const enter = (keys: string) => [...keys + "\r"].map((key) => editor.type(key)).at(-1);
  equal(enter("ac\x1b[Db\x1b[Cdx\x7f"), "abcd");
  equal(enter("one two\x17three\x1b[H\x1b[3~"), "ne three");
  equal(enter("\x1b[A\x1bOA\x1b[A"), "abcd");
  equal(enter("junk\x15i\t"), "info ");
  equal(enter("a\x1b[1;5Cb"), "ab");
  equal(enter("a".repeat(5000))?.length, 4096);
});
