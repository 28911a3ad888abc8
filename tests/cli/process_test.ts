import { deepEqual, doesNotMatch, equal, match, ok } from "node:assert/strict";
import { run, start } from "../system/support/guest.ts";
import { type Scratch, scratch } from "../system/support/scratch.ts";
import * as guests from "./guests.ts";
import { wemu } from "./support.ts";

const inShell = (line: string) => ({
  name: line,
  command: (args: string[]) => ["bash", "-o", "pipefail", "-c", line, "-", ...wemu.command(args)],
});

function kernel(dir: Scratch, elf: Uint8Array): string[] {
  return ["-kernel", dir.write("guest.elf", elf)];
}

Deno.test("the guest's output is on standard output, whole, and nothing else is", async () => {
  using dir = scratch();
  const { status, stdout, stderr } = await run(wemu, ["-nographic", ...kernel(dir, guests.flood(300_000))]);
  deepEqual([status, stdout.length, stdout.replaceAll("y", ""), stderr], [0, 300_000, "", ""]);
});

Deno.test("the guest's status is the exit status", async () => {
  using dir = scratch();
  equal((await run(wemu, kernel(dir, guests.finish(7 << 16 | 0x3333)))).status, 7);
  equal((await run(wemu, ["-no-reboot", ...kernel(dir, guests.finish(0x7777))])).status, 0);
});

Deno.test("a stuck guest ends with a report", async () => {
  using dir = scratch();
  const { status, stderr } = await run(wemu, kernel(dir, guests.stuck()));
  equal(status, 1);
  match(stderr, /illegal instruction.*fault/is);
});

Deno.test("piped input reaches the guest byte for byte, after the pipe has closed", async () => {
  using dir = scratch();
  const input = Uint8Array.from({ length: 1_200_000 }, (_, i) => i % 251 === 0x2e ? 1 : i % 251).fill(0x2e, -1);
  const { status, bytes } = await run(wemu, ["-serial", "stdio", ...kernel(dir, guests.echo())], { input });
  equal(status, 0);
  ok(bytes.length === input.length + 2 && input.every((byte, i) => bytes[i + 2] === byte));
});

Deno.test("Ctrl-A C leads to the monitor and back, and Ctrl-A X quits", async () => {
  using dir = scratch();
  const { status } = await run(wemu, kernel(dir, guests.echo()), {
    dialogue: [["> ", "\x01cinfo registers\n"], ["mstatus", "\x01cback"], ["back", "\x01h"], ["C-a x", "\x01x"]],
  });
  equal(status, 0);
});

Deno.test("a monitor that was asked for shows its prompt, and one by default only answers", async () => {
  using dir = scratch();
  const args = ["-nographic", "-serial", "null", ...kernel(dir, guests.idle())];
  equal((await run(wemu, [...args, "-monitor", "stdio"], { dialogue: [["(wemu) ", "quit\n"]] })).status, 0);
  equal((await run(wemu, args, { input: "quit\n" })).status, 0);
  equal((await run(wemu, [...args, ...kernel(dir, guests.hello())])).stdout, "");
});

Deno.test("a closed standard output ends the run quietly", async () => {
  using dir = scratch();
  const { status, stdout, stderr } = await run(inShell('"$@" | head -c 3'), kernel(dir, guests.flood(1e9)));
  deepEqual([status, stdout, stderr], [141, "yyy", ""]);
});

Deno.test("an image may come from standard input, and is then not typed at the guest", async () => {
  using dir = scratch();
  const piped = await run(wemu, ["-kernel", "/dev/stdin"], { input: guests.hello() });
  equal(piped.stdout, "hello\n");
  const path = dir.write("hello.elf", guests.hello());
  equal((await run(inShell(`"$@" -kernel <(cat '${path}')`), [])).stdout, "hello\n");
});

Deno.test("a file that cannot be used gives one message and status 1, and empties no log", async () => {
  using dir = scratch();
  Deno.truncateSync(dir.write("huge", ""), 2 ** 36);
  dir.write("log", "kept");
  const faults = {
    missing: /^wemu: -kernel missing: cannot read 'missing': No such file or directory\n$/,
    ".": /is a folder/,
    "/dev/zero": /is a device/,
    huge: /68719476736 bytes, and the limit is/,
    "/dev/null": /empty/,
  };
  for (const [path, message] of Object.entries(faults)) {
    const { status, stdout, stderr } = await run(wemu, ["-serial", "file:log", "-kernel", path], { cwd: dir.path });
    deepEqual([status, stdout], [1, ""]);
    match(stderr, message);
    doesNotMatch(stderr, /^\s+at /m);
  }
  equal(Deno.readTextFileSync(dir.file("log")), "kept");
});

Deno.test("-serial file: takes the serial port, and semihosting keeps standard output", async () => {
  using dir = scratch();
  const args = ["-semihosting", "-serial", `file:${dir.file("log")}`, ...kernel(dir, guests.semihosted())];
  equal((await run(wemu, args)).stdout, "S");
  equal(Deno.readTextFileSync(dir.file("log")), "U");
});

Deno.test("a TCP server holds the guest for its first client, and takes another after it", async () => {
  using dir = scratch();
  await using guest = start(wemu, ["-serial", "tcp::0,server=on", ...kernel(dir, guests.echo())]);
  const port = Number((await guest.waitForError(/127\.0\.0\.1:\d+\n/)).split(":").at(-1));
  const talk = async (text: string) => {
    const client = await Deno.connect({ hostname: "127.0.0.1", port });
    await client.write(new TextEncoder().encode(text));
    return client;
  };
  const first = await talk("a");
  let heard = "";
  for await (const bytes of first.readable) if ((heard += new TextDecoder().decode(bytes)).length >= 3) break;
  equal(heard, "> a");
  equal(await new Response((await talk("b.")).readable).text(), "b.");
  equal((await guest.finish()).status, 0);
});

Deno.test("a signal ends the run with its status, after the statistics and the pid file", async () => {
  using dir = scratch();
  await using guest = start(wemu, ["-d", "stats", "-pidfile", dir.file("pid"), ...kernel(dir, guests.idle())]);
  await guest.waitFor("idle");
  equal(Deno.readTextFileSync(dir.file("pid")), `${guest.pid}\n`);
  guest.kill("SIGTERM");
  const { status, stderr } = await guest.finish();
  equal(status, 143);
  match(stderr, /^ +instructions +[1-9]\d*$/m);
  deepEqual([...Deno.readDirSync(dir.path)].map(({ name }) => name), ["guest.elf"]);
});

Deno.test("dumpdtb and -print-layout describe the machine and run nothing", async () => {
  using dir = scratch();
  const args = ["-M", `dumpdtb=${dir.file("out.dts")}`, "-print-layout=json", ...kernel(dir, guests.idle())];
  const { status, stdout } = await run(wemu, args);
  equal(status, 0);
  match(JSON.stringify(JSON.parse(stdout)), /guest\.elf/);
  match(Deno.readTextFileSync(dir.file("out.dts")), /^\/dts-v1\/;.*memory@80000000/s);
  const { bytes, stderr } = await run(wemu, ["-M", "dumpdtb=/dev/stdout"]);
  deepEqual([[...bytes.subarray(0, 4)], stderr], [[0xd0, 0x0d, 0xfe, 0xed], ""]);
});

Deno.test("a raw file larger than RAM is refused with the -m that would do, and a padded ELF is loaded", async () => {
  using dir = scratch();
  const huge = dir.write("huge.bin", "raw");
  Deno.truncateSync(huge, 2 ** 31);
  const raw = await run(wemu, ["-device", `loader,file=${huge},addr=0x80400000`]);
  equal(raw.status, 1);
  match(raw.stderr, /0x80400000-0x1003fffff.*outside RAM \(0x80000000-0x87ffffff\)\nhint: give at least -m 2052M/);
  const args = kernel(dir, guests.finish(7 << 16 | 0x3333));
  Deno.truncateSync(args[1], 32 << 20);
  equal((await run(wemu, ["-m", "16M", ...args])).status, 7);
});
