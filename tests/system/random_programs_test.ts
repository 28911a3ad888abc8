import assert from "node:assert/strict";
import { describeReport, randomProgram } from "../isa/random/program.ts";
import { type Engine, ENGINES, WIDTHS } from "../isa/support/bench.ts";
import { SCALE } from "../isa/support/random.ts";
import { writeElf } from "../support/mod.ts";
import { Machine } from "../../core/machine.ts";
import { qemu, run, scratch } from "./support/mod.ts";

const PROGRAMS = 40 * SCALE;
/** What QEMU leaves off by default. */
const EXTENSIONS = "zfh=on,zcb=on,zicond=on,svinval=on";

async function reportOfWemu(kernel: Uint8Array, engine: Engine): Promise<string[]> {
  const bytes: number[] = [];
  const output = (chunk: Uint8Array) => chunk.forEach((byte) => bytes.push(byte));
  await using machine = await Machine.create({ bios: "none", kernel, output, ...engine });
  await machine.run({ limit: 20_000_000n });
  return describeReport(Uint8Array.from(bytes));
}

for (const xlen of WIDTHS) {
  Deno.test(`random RV${xlen} programs take the same traps and end in the same state as on QEMU`, async () => {
    using dir = scratch();
    for (let seed = 0; seed < PROGRAMS; seed++) {
      const elf = writeElf(randomProgram(seed, xlen));
      const board = ["-M", "virt", "-cpu", `rv${xlen},${EXTENSIONS}`, "-nographic", "-bios", "none"];
      const reference = await run(qemu, [...board, "-kernel", dir.write("program.elf", elf)], { timeout: 30 });
      assert.equal(reference.status, 0, reference.stderr);
      const expected = describeReport(reference.bytes);
      for (const [name, engine] of Object.entries(ENGINES)) {
        const actual = await reportOfWemu(elf, engine);
        const line = expected.findIndex((text, i) => text !== actual[i]);
        assert.equal(line, -1, `seed ${seed} on the ${name}: ${actual[line]}, but on QEMU ${expected[line]}`);
      }
    }
  });
}
