import assert from "node:assert/strict";
import { ROOT } from "./support/checkout.ts";
import { type Emulator, run, scratch, start, tool } from "./support/mod.ts";

const task = (name: string): Emulator => ({
  name: `deno task ${name}`,
  command: (args) => [Deno.execPath(), "task", "--quiet", "--config", `${ROOT}deno.json`, name, ...args],
});

Deno.test("deno task linux boots to a shell, which can mount a disk named relative to the current folder", async () => {
  using dir = scratch();
  dir.write("tree/note", "from the disk\n");
  await tool("mke2fs", ["-q", "-t", "ext4", "-d", dir.file("tree"), dir.file("disk.img"), "8M"]);
  const disk = ["-drive", "file=disk.img,format=raw,if=none,id=disk", "-device", "virtio-blk-device,drive=disk"];
  const { status, stdout } = await run(task("linux"), disk, {
    cwd: dir.path,
    // Deno keeps the starting folder that an outer task, such as the one running this test, has recorded.
    env: { INIT_CWD: dir.path },
    dialogue: [["\n# ", "uname -m; mount /dev/vda /mnt; cat /mnt/note; exit\n"]],
  });
  assert.match(stdout, /^riscv64$/m);
  assert.match(stdout, /^from the disk$/m);
  assert.equal(status, 0);
});

Deno.test("deno task linux says what it needs on a machine without apt", async () => {
  using dir = scratch();
  const { status, stderr } = await run(task("linux"), [], { env: { PATH: dir.path, WEMU_CACHE: dir.path } });
  assert.match(stderr, /apt-get is not installed\nhint: run it on Debian/);
  assert.doesNotMatch(stderr, /^\s+at /m);
  assert.equal(status, 1);
});

Deno.test("a build that is killed half way leaves nothing that the cache takes for a result", async () => {
  using dir = scratch();
  const builder = dir.write(
    "build.ts",
    `import { cached } from "${new URL("../../tools/system/cache.ts", import.meta.url)}";
     const folder = await cached("thing", 1, async (folder) => {
       Deno.writeTextFileSync(folder + "/" + Deno.args[0], "");
       console.log("building");
       await Deno.stdin.read(new Uint8Array(1));
     });
     console.log([...Deno.readDirSync(folder)].map((entry) => entry.name).join());`,
  );
  const build: Emulator = { name: "build", command: (args) => [Deno.execPath(), "run", "-A", builder, ...args] };
  const env = { WEMU_CACHE: dir.file("cache") };
  {
    await using interrupted = start(build, ["first"], { env });
    await interrupted.waitFor("building");
  }
  assert.equal((await run(build, ["second"], { env })).stdout, "building\nsecond\n");
  assert.equal((await run(build, ["third"], { env })).stdout, "second\n");
});

Deno.test("deno task bench runs a chosen row on both emulators and compares their answers", async () => {
  const { status, stdout } = await run(task("bench"), ["--runs", "1", "bare-hello"]);
  assert.match(stdout, /^\| bare-hello( +\| +[\d.]+x?){5} \| +same \|$/m);
  assert.equal(status, 0);
});
