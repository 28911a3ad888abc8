// Runs each command of the README as it is written there, in a copy of the checkout.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { checkout, ROOT } from "./support/checkout.ts";
import { assets, type Emulator, run, scratch } from "./support/mod.ts";

const read = (name: string) => Deno.readTextFileSync(join(ROOT, name));
const README = read("README.md");
const FENCED = /^```(\w*)\n([^]*?)^```$/gm;
const blocks = [...README.matchAll(FENCED)].map(([, language, text]) => ({ language, text }));

const commands = new Set([
  ...blocks.filter(({ language }) => language === "sh").flatMap(({ text }) => text.trim().split(/(?<!\\)\n+/)),
  ...README.replace(FENCED, "").match(/(?<=`)(deno (task|run)|npx|wemu) [^`]+(?=`)/g) ?? [],
].map((command) => command.replace(/\s+#.*/, "").replace(/\\?\n/g, " ")));

const taskOf = (command: string) => / task (\S+)/.exec(command)?.[1];
const shell = (line: string): Emulator => ({ name: line, command: () => ["sh", "-c", `exec ${line}`] });
const env = { PATH: dirname(Deno.execPath()) + delimiter + Deno.env.get("PATH") };

Deno.test("the README gives the demo and the tests first", () => {
  assert.deepEqual([...commands].slice(0, 2).map(taskOf), ["demo", "test"]);
});

Deno.test("the README's links lead to files, and to every page of the manual", () => {
  const links = [...README.matchAll(/\]\(([^)#:]+)[)#]/g)].map(([, path]) => path);
  assert.deepEqual(links.filter((path) => !existsSync(join(ROOT, path))), []);
  const pages = [...Deno.readDirSync(join(ROOT, "docs"))].map(({ name }) => `docs/${name}`);
  assert.deepEqual(pages.filter((page) => !links.includes(page)), []);
});

for (const command of commands) {
  const task = taskOf(command);
  if (task?.startsWith("test")) {
    // Run from here, the tests would run twice, or without end.
    Deno.test(`CI runs the README's ${command}`, () => {
      assert.match(read(".ci/run"), new RegExp(`^step task ${task}$`, "m"));
    });
    continue;
  }
  Deno.test(`the README's ${command} works`, async () => {
    using dir = scratch();
    const options = { cwd: await checkout(dir), env };
    if (task === "demo") {
      const { status, stdout } = await run(shell(command), [], options);
      assert.equal(stdout, blocks.find(({ language }) => language === "")?.text);
      assert.equal(status, 0);
    } else if (task === "bench") {
      // The whole benchmark is too long for a test. tasks_test.ts runs one row.
      assert.match((await run(shell(`${command} --list`), [], options)).stdout, /bare-hello/);
    } else {
      Deno.copyFileSync(assets.kernel, join(options.cwd, "Image"));
      Deno.copyFileSync(assets.initrd, join(options.cwd, "initrd.cpio"));
      const { status } = await run(shell(command), [], {
        ...options,
        dialogue: [["\n# ", "uname -m\n"], ["riscv64", "\x01x"]],
      });
      assert.equal(status, 0);
    }
  });
}
