// Each way of installing wemu, tried outside the checkout.
import { deepEqual, equal, match, ok } from "node:assert/strict";
import { dirname } from "node:path";
import * as guests from "../cli/guests.ts";
import { checkout, ROOT } from "./support/checkout.ts";
import { run, type Scratch, scratch, start, tool } from "./support/mod.ts";

const DENO = Deno.execPath();

/** Runs a command in a folder that holds only its images, with nothing in its environment but `env`. */
async function works(program: string, env: Record<string, string>): Promise<void> {
  using dir = scratch();
  const variables = Object.entries(env).map((pair) => pair.join("="));
  const installed = { name: program, command: (args: string[]) => ["env", "-i", ...variables, program, ...args] };
  const options = { cwd: dir.path, timeout: 30 };
  dir.write("an echo.elf", guests.echo());
  dir.write("fail.elf", guests.finish(7 << 16 | 0x3333));
  dir.write("disk", new Uint8Array(512));

  const talk = await run(installed, ["-kernel", "an echo.elf"], { ...options, input: "typed." });
  deepEqual([talk.status, talk.stdout, talk.stderr], [0, "> typed.", ""]);
  equal((await run(installed, ["-kernel", "fail.elf", "-hda", "disk", "-d", "in_asm"], options)).status, 7);
  match((await run(installed, ["--version"], options)).stdout, /^wemu version/);
  match((await run(installed, ["-M", "dumpdtb=/dev/stdout"], options)).stdout, /riscv-virtio/);

  await using guest = start(installed, ["-kernel", "an echo.elf", "-pidfile", "pid"], options);
  await guest.waitFor("> ");
  equal(Number(Deno.readTextFileSync(dir.file("pid"))), guest.pid, "a wrapper would outlive or orphan the emulator");
  await guest.write("\x01cquit\n");
  equal((await guest.finish()).status, 0);
}

Deno.test("the single executable runs with neither Deno nor Node on the PATH, and with no home", async () => {
  using dir = scratch();
  dir.write("bin/wemu", "an earlier build");
  const said = await tool(DENO, ["task", "--quiet", "compile", "--output", dir.file("bin/wemu")], { cwd: ROOT });
  match(said, /with deno compile|cannot download its runtime.*self-extracting/s);
  await works(dir.file("bin/wemu"), { PATH: dir.file("bin"), HOME: dir.file("home") });
  await works(dir.file("bin/wemu"), { PATH: dir.file("bin"), TMPDIR: dir.path });
});

Deno.test("deno install -g gives a wemu command", async () => {
  using dir = scratch();
  const args = ["install", "-g", "-A", "--root", dir.path, "--name", "wemu", "--config", "deno.json", "mod.ts"];
  await tool(DENO, args, { cwd: await checkout(dir) });
  await works(dir.file("bin/wemu"), { PATH: `${dirname(DENO)}:/usr/bin:/bin`, HOME: dir.file("home") });
});

async function npmInstallWorks(dir: Scratch, source: string): Promise<void> {
  await tool("npm", ["install", "-g", "--prefix", dir.file("npm"), "--no-audit", source], { cwd: dir.path });
  Deno.removeSync(dir.file("checkout"), { recursive: true });
  const contents = [...Deno.readDirSync(dir.file("npm/lib/node_modules/wemu"))].map(({ name }) => name);
  const expected = /^(bin|cli|core|fdt|loaders|mod\.ts|package\.json|LICENSE|README\.md|node_modules)$/;
  deepEqual(contents.filter((name) => !expected.test(name)), []);
  await works(dir.file("npm/bin/wemu"), { PATH: dir.file("npm/bin"), HOME: dir.file("home") });
}

Deno.test("npm install -g of the tarball gives a wemu command that brings its own Deno", async () => {
  using dir = scratch();
  const tarball = await tool("npm", ["pack", "--silent", "--pack-destination", dir.path], { cwd: await checkout(dir) });
  await npmInstallWorks(dir, dir.file(tarball.trim()));
});

Deno.test("npm install -g of a git URL gives the same", async () => {
  using dir = scratch();
  const cwd = await checkout(dir);
  const git = (...args: string[]) => tool("git", ["-c", "user.name=test", "-c", "user.email=", ...args], { cwd });
  await git("init", "--quiet");
  await git("add", ".");
  await git("commit", "--quiet", "--message", "Test");
  await npmInstallWorks(dir, `git+file://${cwd}`);
});

Deno.test("another project imports the library and fdt, and needs no permission", async () => {
  using dir = scratch();
  dir.write("project/deno.json", JSON.stringify({ links: [await checkout(dir)] }));
  dir.write(
    "project/main.ts",
    `import { Machine } from "@wemu/wemu";
     import { readDtb } from "@wemu/wemu/fdt";
     await using machine = await Machine.create({ kernel: Uint8Array.of(${guests.hello()}) });
     console.log(await machine.console.waitFor("hello"), readDtb(machine.deviceTree).find("serial0")?.name);`,
  );
  const output = await tool(DENO, ["run", "--check", "--no-prompt", "main.ts"], { cwd: dir.file("project") });
  equal(output, "hello serial@10000000\n");
});

Deno.test("the JSR package has no slow types, and holds only the product", async () => {
  using dir = scratch();
  const cwd = await checkout(dir);
  const listing = await tool("sh", ["-c", '"$0" publish --dry-run 2>&1', DENO], { cwd, env: { NO_COLOR: "1" } });
  const files = [...listing.matchAll(/^ +file:.*?\/checkout\/(\S+)/gm)].map(([, name]) => name);
  ok(files.includes("mod.ts"), listing);
  const expected = /^((cli|core|fdt|loaders)\/.*\.ts|mod\.ts|deno\.json|LICENSE|README\.md)$/;
  deepEqual(files.filter((name) => !expected.test(name)), []);
});
