/** `deno task bench`: times wemu beside QEMU. */

import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { assets, qemu, scratch, tool, wemu } from "../../tests/system/support/mod.ts";
import { script, ToolError } from "../system/command.ts";
import { benchmarks as bareMetal } from "./bare_metal.ts";
import type { Benchmark } from "./benchmark.ts";
import { benchmarks as disk } from "./disk.ts";
import { benchmarks as fdt } from "./fdt.ts";
import { benchmarks as linux } from "./linux.ts";
import { benchmarks as loading } from "./loading.ts";
import { answers, formatReport, type Row } from "./report.ts";

const BENCHMARKS: Benchmark[] = [
  ...bareMetal,
  ...linux,
  ...disk,
  ...fdt,
  ...loading,
];

const USAGE = `usage: deno task bench [--runs N] [--list] [ROW ...]
  ROW       a row's name, or the start of several; all rows by default
  --runs N  how many runs each median is taken from; 3 by default
  --list    prints the names of the selected rows`;

function parseOptions(): { names: string[]; runs: number; list: boolean } {
  const options = { runs: { type: "string", default: "3" }, list: { type: "boolean", default: false } } as const;
  try {
    const { values, positionals } = parseArgs({ args: Deno.args, options, allowPositionals: true });
    if (!/^[1-9]\d*$/.test(values.runs)) throw new Error("--runs takes a number from 1");
    return { names: select(positionals), runs: Number(values.runs), list: values.list };
  } catch (error) {
    throw new ToolError(`${(error as Error).message}\n${USAGE}`);
  }
}

function select(patterns: string[]): string[] {
  const all = BENCHMARKS.flatMap(({ rows }) => rows);
  if (patterns.length === 0) return all;
  return patterns.flatMap((pattern) => {
    const found = all.includes(pattern) ? [pattern] : all.filter((name) => name.startsWith(pattern));
    if (found.length === 0) throw new Error(`no row's name starts with ${pattern}`);
    return found;
  });
}

/** The emulators take turns, so that a drift in the host's speed falls on both. */
async function sample(benchmark: Benchmark, names: string[], runs: number): Promise<Row[]> {
  using dir = scratch();
  const measure = await benchmark.prepare(dir, names);
  const rows = names.map((name): Row => ({ name, qemu: [], wemu: [], baseline: benchmark.baselines?.[name] }));
  const sides = benchmark.alone ? ["wemu"] as const : ["qemu", "wemu"] as const;
  for (let run = 1; run <= runs; run++) {
    for (const side of sides) {
      const emulator = { qemu, wemu }[side];
      console.error(`run ${run} of ${runs} on ${emulator.name}: ${names.join(", ")}`);
      const samples = await measure(emulator);
      for (const row of rows) {
        const taken = samples.find((sample) => sample.row === row.name);
        if (!taken) throw new Error(`${row.name} gave no sample on ${emulator.name}`);
        row[side].push(taken);
      }
    }
  }
  return rows;
}

async function conditions(runs: number): Promise<string> {
  const version = /version (\S+)/.exec(await tool(assets.qemu64, ["--version"]))?.[1];
  const host = `${navigator.hardwareConcurrency} cores of ${cpus()[0].model}`;
  return `QEMU ${version}, Deno ${Deno.version.deno}, ${host}. Median host time and peak host memory; runs: ${runs}.`;
}

await script(async () => {
  const { names, runs, list } = parseOptions();
  if (list) return console.log(names.join("\n"));

  const rows: Row[] = [];
  const faults: string[] = [];
  for (const benchmark of BENCHMARKS) {
    const selected = benchmark.rows.filter((name) => names.includes(name));
    if (selected.length === 0) continue;
    // One broken row should not cost the minutes spent on the others.
    await sample(benchmark, selected, runs).then((taken) => rows.push(...taken), (error) => faults.push(error.message));
  }
  console.log(`\n${await conditions(runs)}\n\n${formatReport(rows)}`);
  for (const row of rows.filter((row) => answers(row).length > 1)) {
    faults.push(`${row.name} gave different answers:\n${answers(row).join("\n--- and\n")}`);
  }
  if (faults.length > 0) throw new ToolError(faults.join("\n"));
});
