// Runs self-checking programs, such as those of riscv-tests, that report through HTIF: `WEMU_TEST_ELFS=FOLDER`.
import assert from "node:assert/strict";
import { join } from "node:path";
import { Machine } from "../../core/machine.ts";
import { assemble, writeElf } from "../support/mod.ts";
import { type Engine, ENGINES, WIDTHS } from "./support/bench.ts";

const INSTRUCTION_LIMIT = 100_000_000n;

/** The exit status, or what happened instead. */
async function run(kernel: Uint8Array, engine: Engine) {
  await using machine = await Machine.create({ bios: "none", kernel, ...engine });
  const exit = await machine.run({ limit: INSTRUCTION_LIMIT });
  return exit.reason === "poweroff" ? exit.status : exit;
}

function isElf(path: string): boolean {
  if (!Deno.statSync(path).isFile) return false;
  return new TextDecoder().decode(Deno.readFileSync(path).subarray(0, 4)) === "\x7fELF";
}

Deno.test("a program's verdict in tohost becomes the exit status", async () => {
  for (const xlen of WIDTHS) {
    for (const status of [0, 5]) {
      const source = `la a0, tohost; li a1, ${status << 1 | 1}; sw a1, 0(a0); sw zero, 4(a0); j .
        .balign 8; tohost: .dword 0; fromhost: .dword 0`;
      for (const engine of Object.values(ENGINES)) {
        assert.deepEqual(await run(writeElf(assemble(source, { xlen })), engine), status);
      }
    }
  }
});

const folder = Deno.env.get("WEMU_TEST_ELFS");
if (folder) {
  const names = [...Deno.readDirSync(folder)].map(({ name }) => name).filter((name) => isElf(join(folder, name)))
    .sort();
  if (names.length === 0) throw new Error(`WEMU_TEST_ELFS: ${folder} holds no ELF file`);
  for (const name of names) {
    for (const [engineName, engine] of Object.entries(ENGINES)) {
      Deno.test(`${name} passes on the ${engineName}`, async () => {
        assert.deepEqual(await run(await Deno.readFile(join(folder, name)), engine), 0);
      });
    }
  }
}
