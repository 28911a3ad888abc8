/** Programs that run in machine mode, with no firmware. Each is timed from process start to exit. */

import { fileURLToPath } from "node:url";
import { compile } from "../../tests/system/support/mod.ts";
import type { Benchmark, Measure } from "./benchmark.ts";
import { timeProcess } from "./measure.ts";

const INTEGER = ["main", "lists", "matrices", "scanner", "crc", "calls"].map((name) => `integer/${name}.c`);

function program(row: string, xlen: 32 | 64, names: string[]): Benchmark {
  return {
    rows: [row],
    async prepare(dir): Promise<Measure> {
      const sources = ["start.S", "console.c", ...names].map((name) =>
        fileURLToPath(new URL(`guests/${name}`, import.meta.url))
      );
      const elf = await compile(dir.file(`${row}.elf`), sources, { xlen, flags: ["-O2"] });
      const args = ["-M", "virt", "-cpu", `rv${xlen}`, "-nographic", "-bios", "none", "-kernel", elf];
      return async (emulator) => [await timeProcess(row, emulator, args)];
    },
  };
}

export const benchmarks: Benchmark[] = [
  program("bare-hello", 64, ["hello.c"]),
  program("bare-integer-rv64", 64, INTEGER),
  program("bare-integer-rv32", 32, INTEGER),
];
