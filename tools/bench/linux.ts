/** Debian's kernel and programs. */

import { fileURLToPath } from "node:url";
import { compileForLinux, type Scratch } from "../../tests/system/support/mod.ts";
import { type GuestFiles, readTree } from "../system/initramfs.ts";
import type { Benchmark, Measure } from "./benchmark.ts";
import { type LinuxJobs, prepareLinuxJobs } from "./measure.ts";

const GUESTS = fileURLToPath(new URL("guests", import.meta.url));

/** Some megabytes of machine code, tables and text. */
const INPUT = "/usr/bin/python3";

/** Full paths, because BusyBox's shell would run its own applet of the same name. */
const PROGRAMS: Record<string, string> = {
  "linux-bzip2": `head -c 2000000 ${INPUT} | /usr/bin/bzip2 -9 | /usr/bin/bzip2 -d | cksum`,
  "linux-zstd": `/usr/bin/zstd -5 --single-thread <${INPUT} | cksum`,
  "linux-hash": `for i in 1 2 3 4 5 6; do /usr/bin/sha512sum ${INPUT}; /usr/bin/b2sum ${INPUT}; done`,
  "linux-lua": "/usr/bin/lua5.4 /jobs/maze.lua",
  "linux-python": "/usr/bin/python3 -S /jobs/expressions.py",
  "linux-perl": "/usr/bin/perl /jobs/access_log.pl",
  "linux-sqlite": "/usr/bin/sqlite3 /tmp/shop.db </jobs/shop.sql",
  "linux-bc": "echo 'scale = 1000; 4 * a(1)' | /usr/bin/bc -l | cksum",
  "linux-float": "/jobs/orbits",
  "linux-lists": "/jobs/memory lists",
  "linux-copy": "/jobs/memory copy",
  "linux-pipes": "/usr/bin/dd if=/dev/zero bs=64 count=40000 status=none | /usr/bin/dd bs=48 status=none | cksum",
};

const spawn = (count: number): string => `for i in $(seq ${count}); do /usr/bin/expr $i '*' 3; done | cksum`;

/** One process at a time, so that further harts have nothing to do but cost time. */
const SERIAL_WORK = `${PROGRAMS["linux-lua"]}; ${PROGRAMS["linux-zstd"]}`;

async function jobFiles(dir: Scratch): Promise<GuestFiles> {
  const files = readTree(GUESTS, "/jobs");
  for (const name of ["orbits", "memory"]) {
    const program = await compileForLinux(dir.file(name), [`${GUESTS}/${name}.c`], ["-O2", "-lm"]);
    files[`/jobs/${name}`] = await Deno.readFile(program);
  }
  return files;
}

async function preparePrograms(dir: Scratch, options: LinuxJobs): Promise<Measure> {
  return prepareLinuxJobs(dir, {
    programs: true,
    files: await jobFiles(dir),
    memory: "1G",
    append: "quiet",
    ...options,
  });
}

/** Rows with a boot each, so that each has its own machine and its own peak. The second is read against the first. */
function pair(variants: Record<string, { job: string; args?: string[] }>): Benchmark {
  const [baseline, other] = Object.keys(variants);
  return {
    rows: [baseline, other],
    baselines: { [other]: baseline },
    async prepare(dir, rows): Promise<Measure> {
      const measures: Measure[] = [];
      for (const row of rows) {
        measures.push(await preparePrograms(dir, { jobs: { [row]: variants[row].job }, args: variants[row].args }));
      }
      return async (emulator) => {
        const samples = [];
        for (const measure of measures) samples.push(...await measure(emulator));
        return samples;
      };
    },
  };
}

export const benchmarks: Benchmark[] = [
  { rows: ["linux-boot"], prepare: (dir, [bootRow]) => prepareLinuxJobs(dir, { jobs: {}, bootRow, memory: "1G" }) },
  {
    rows: Object.keys(PROGRAMS),
    prepare: (dir, rows) => preparePrograms(dir, { jobs: Object.fromEntries(rows.map((row) => [row, PROGRAMS[row]])) }),
  },
  pair({ "spawn-100": { job: spawn(100) }, "spawn-1000": { job: spawn(1000) } }),
  pair({ "smp-1": { job: SERIAL_WORK }, "smp-4": { job: SERIAL_WORK, args: ["-smp", "4"] } }),
];
