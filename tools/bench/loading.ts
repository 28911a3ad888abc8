/** Loading: a raw image beside the time to read it, HEX files of two sizes, and gzip. */

import { crc32, gzipSync } from "node:zlib";
import { gunzip, LoadError, parseIntelHex } from "../../loaders/mod.ts";
import { Machine } from "../../mod.ts";
import { chunks, concat, fileOf, hexLines } from "../../tests/loaders/support.ts";
import { assets, type Scratch } from "../../tests/system/support/mod.ts";
import type { Benchmark, Measure, Sample } from "./benchmark.ts";

const MIB = 2 ** 20;
const RAM = 0x80000000;
const RAW_SIZE = 256 * MIB;
const HEX_SIZES = { "load-hex-1m": MIB, "load-hex-10m": 10 * MIB };

function pattern(size: number): Uint8Array {
  return new Uint8Array(new Uint32Array(size / 4).map((_, i) => Math.imul(i, 0x9e3779b1)).buffer);
}

/** `work` is timed; the function that it returns is not, and gives the bytes that were loaded. */
async function time(row: string, work: () => (() => Uint8Array) | Promise<() => Uint8Array>): Promise<Sample> {
  const start = performance.now();
  const result = await work();
  return { row, seconds: (performance.now() - start) / 1000, answer: crc32(result()).toString(16) };
}

/** Loading is reading the file and creating a machine that has it in RAM. */
function prepareRaw(dir: Scratch): Measure {
  const path = dir.write("raw.bin", pattern(RAW_SIZE));
  return async () => {
    const read = await time("load-raw-read", () => {
      const file = Deno.readFileSync(path);
      return () => file;
    });
    let machine: Machine | undefined;
    const load = await time("load-raw", async () => {
      const loaders = [{ file: Deno.readFileSync(path), addr: RAM, cpuNum: 0 }];
      machine = await Machine.create({ memory: "512M", loaders });
      return () => machine!.readMemory(BigInt(RAM), RAW_SIZE);
    });
    await machine?.dispose();
    return [read, load];
  };
}

function prepareHex(): Measure {
  const files = Object.entries(HEX_SIZES).map(([row, size]) => ({
    row,
    file: fileOf(hexLines(chunks({ address: RAM, data: pattern(size) }))),
  }));
  parseIntelHex(files[0].file); // Untimed, so that the smaller file does not measure V8's compiler.
  return async () => {
    const samples: Sample[] = [];
    for (const { row, file } of files) {
      samples.push(
        await time(row, () => {
          const { segments } = parseIntelHex(file);
          return () => segments[0].bytes;
        }),
      );
    }
    return samples;
  };
}

/** Debian's kernel, and the refusal of 16 GiB of zeros. */
function prepareGzip(): Measure {
  const kernel = gzipSync(Deno.readFileSync(assets.kernel));
  const bomb = concat(...Array(256).fill(gzipSync(new Uint8Array(64 * MIB))));
  return async () => [
    await time("load-gzip-kernel", () => {
      const image = gunzip(kernel);
      return () => image;
    }),
    await time("load-gzip-bomb", () => {
      try {
        gunzip(bomb);
      } catch (error) {
        if (error instanceof LoadError) return () => new TextEncoder().encode(error.message);
      }
      throw new Error("the bomb was not refused");
    }),
  ];
}

function benchmark(rows: string[], prepare: (dir: Scratch) => Measure, baselines?: Record<string, string>): Benchmark {
  return { rows, alone: true, baselines, prepare: (dir) => Promise.resolve(prepare(dir)) };
}

export const benchmarks: Benchmark[] = [
  benchmark(["load-raw-read", "load-raw"], prepareRaw, { "load-raw": "load-raw-read" }),
  benchmark(Object.keys(HEX_SIZES), prepareHex, { "load-hex-10m": "load-hex-1m" }),
  benchmark(["load-gzip-kernel", "load-gzip-bomb"], prepareGzip),
];
