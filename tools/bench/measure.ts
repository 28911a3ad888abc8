/** The two usual ways to time a row: a whole process, or a job inside Linux. */

import {
  assets,
  type Emulator,
  type InitrdOptions,
  linuxArgs,
  linuxInitrd,
  type MachineOptions,
  run,
  type Scratch,
  scratch,
  start,
} from "../../tests/system/support/mod.ts";
import type { Measure, Sample } from "./benchmark.ts";

const TIME_LIMIT_SECONDS = 900;
const KIB = 1024;

/** Times a process from its start to its exit, which must be with status 0. Its standard output is the answer. */
export async function timeProcess(row: string, emulator: Emulator, args: string[]): Promise<Sample> {
  using dir = scratch();
  const report = dir.file("peak");
  // Only its parent can learn a process's peak after the exit. Killing that parent would leave the emulator running.
  const wrapper = ["time", "--format=%M", `--output=${report}`, "timeout", "--foreground", `${TIME_LIMIT_SECONDS}`];
  const watched: Emulator = { name: emulator.name, command: (args) => [...wrapper, ...emulator.command(args)] };
  const began = performance.now();
  const { status, stdout, stderr } = await run(watched, args, { timeout: 2 * TIME_LIMIT_SECONDS });
  const seconds = secondsSince(began);
  if (status !== 0) throw new Error(`${row}: ${emulator.name} exited with status ${status}\n${stdout}${stderr}`);
  return { row, seconds, answer: stdout, peakBytes: Number(await Deno.readTextFile(report)) * KIB };
}

export interface LinuxJobs extends Omit<InitrdOptions, "script">, MachineOptions {
  /** A shell script for each row. It must succeed, and what it prints is the answer. */
  jobs: Record<string, string>;
  /** Runs before the first job, untimed. */
  setup?: string;
  /** A row for the time from the start of the process to the guest's first script. */
  bootRow?: string;
}

/** One boot runs all the jobs in turn, on OpenSBI for both emulators. The guest waits for the host before each. */
export async function prepareLinuxJobs(dir: Scratch, options: LinuxJobs): Promise<Measure> {
  const jobs = Object.entries(options.jobs);
  const script = [
    'echo "<booted $(uname -r)>"',
    options.setup ?? "",
    ...jobs.map(([row]) =>
      `echo '<ready>'; read go; sh -e /jobs/${row} >/tmp/answer 2>&1; echo "<status $?>"; cat /tmp/answer`
    ),
    "echo '<ready>'; read go",
  ].join("\n");
  const files = { ...options.files, ...Object.fromEntries(jobs.map(([row, job]) => [`/jobs/${row}`, job])) };
  const initrd = await Deno.makeTempFile({ dir: dir.path, suffix: ".cpio" });
  await Deno.writeFile(initrd, await linuxInitrd({ ...options, script, files }));
  const args = linuxArgs(initrd, { bios: assets.opensbi, ...options });

  return async (emulator) => {
    const samples: Sample[] = [];
    let began = performance.now();
    await using guest = start(emulator, args, { timeout: TIME_LIMIT_SECONDS });
    const figures = (): Omit<Sample, "row" | "answer"> => ({
      seconds: secondsSince(began),
      peakBytes: peakOf(guest.pid),
    });

    await guest.waitFor("<booted ");
    if (options.bootRow) samples.push({ row: options.bootRow, ...figures(), answer: await guest.waitFor(">") });
    await guest.waitFor("<ready>");
    for (const [row] of jobs) {
      began = performance.now();
      await guest.write("\n");
      const succeeded = (await guest.waitFor(/<status \d+>/)).endsWith("<status 0>");
      const sample = { row, ...figures(), answer: (await guest.waitFor("<ready>")).replace("<ready>", "").trim() };
      if (!succeeded) throw new Error(`${row} failed on ${emulator.name}:\n${sample.answer}`);
      samples.push(sample);
    }
    return samples;
  };
}

function secondsSince(start: number): number {
  return (performance.now() - start) / 1000;
}

function peakOf(pid: number): number {
  return Number(/VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${pid}/status`))?.[1]) * KIB;
}
