/** What a file of benchmark rows provides. */

import type { Emulator, Scratch } from "../../tests/system/support/mod.ts";

export interface Sample {
  row: string;
  /** By the host's clock. */
  seconds: number;
  /** What the work computed. It must be the same in every run, on both emulators. */
  answer: string;
  /** The most host memory that the emulator had held by the end of this row. */
  peakBytes?: number;
}

/** Takes one sample of each selected row. */
export type Measure = (emulator: Emulator) => Promise<Sample[]>;

export interface Benchmark {
  rows: string[];
  /** Library work, which QEMU has no counterpart of. */
  alone?: boolean;
  /** For a row that is read against another of this benchmark's: that other row. */
  baselines?: Record<string, string>;
  /** Builds the inputs for the selected `rows`, untimed. `dir` lasts until they have all been measured. */
  prepare(dir: Scratch, rows: string[]): Promise<Measure>;
}
