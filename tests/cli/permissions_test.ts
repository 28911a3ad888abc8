import { deepEqual, equal, match } from "node:assert/strict";
import { run } from "../system/support/guest.ts";
import { scratch } from "../system/support/scratch.ts";
import * as guests from "./guests.ts";
import { wemuWith, words } from "./support.ts";

/** The jobs of docs/install.md: each one's options, and what it needs beside the reading of its kernel. */
const JOBS: Record<string, [options: string, ...flags: string[]]> = {
  "booting an image": [""],
  "a disk with -snapshot": ["-hda disk -snapshot", "--allow-read=disk"],
  "a disk that is written": ["-hda disk", "--allow-read=disk", "--allow-write=disk"],
  "a shared folder that is only read": ["-virtfs local,path=share,mount_tag=t,readonly=on", "--allow-read=share"],
  "dumpdtb": ["-M dumpdtb=out", "--allow-write=out"],
  "a serial log": ["-serial file:out", "--allow-write=out"],
  "a trace file": ["-d int -D out", "--allow-write=out"],
  "a serial socket": ["-serial tcp::0,server=on,wait=off", "--allow-net=127.0.0.1"],
  "the GDB server": ["-gdb tcp::0", "--allow-net=127.0.0.1"],
};

async function boot(options: string, flags: string[]) {
  using dir = scratch();
  dir.write("hello.elf", guests.hello());
  dir.write("disk", new Uint8Array(512));
  dir.write("share/file", "");
  return await run(wemuWith("--no-prompt", ...flags), words(`-kernel hello.elf ${options}`), { cwd: dir.path });
}

for (const [job, [options, ...extra]] of Object.entries(JOBS)) {
  Deno.test(`${job} needs ${extra.join(" ") || "only --allow-read"}, and says so`, async () => {
    const flags = ["--allow-read=hello.elf", ...extra];
    const [granted, denied] = await Promise.all([boot(options, flags), boot(options, flags.slice(0, -1))]);
    equal(granted.status, 0, granted.stderr);
    deepEqual([denied.status, denied.stdout], [1, ""]);
    match(denied.stderr, new RegExp(`^wemu: .*no permission.*\nhint: .*${flags.at(-1)!.split("=")[0]}.*\n$`));
  });
}

Deno.test("an image on standard input needs no permission", async () => {
  const { stdout } = await run(wemuWith("--no-prompt"), ["-kernel", "/dev/stdin"], { input: guests.hello() });
  equal(stdout, "hello\n");
});
