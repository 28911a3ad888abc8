import { Bench, type BenchOptions, WIDTHS } from "../isa/support/bench.ts";

/** Low enough for short tests, and high enough that the interpreter has gathered a profile first. */
export const THRESHOLD = 20;

/** Declares a test that runs at each width on a hart that translates as it does in earnest: by a profile. */
export function profiled(name: string, body: (bench: Bench) => void, options: BenchOptions = {}) {
  Deno.test(name, () => {
    for (const xlen of WIDTHS) body(new Bench(xlen, { threshold: THRESHOLD }, options));
  });
}

/** How much each of the machine's counters grows during an action. */
export function growth(bench: Bench, action: () => void) {
  const before = bench.cpu.statistics();
  action();
  return Object.fromEntries(
    Object.entries(bench.cpu.statistics()).map(([name, count]) => [name, count - before[name]]),
  );
}

/** Runs what `bench.run` last loaded once more, without rewriting it, so that its regions stay. */
export function again(bench: Bench, label: string, mode: Parameters<Bench["enter"]>[1] = "M") {
  bench.enter(bench.labels[label], mode);
  return bench.resume();
}
