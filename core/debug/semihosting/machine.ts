import { powerOffExit } from "../../exit.ts";
import type { Internals } from "../../internals.ts";
import type { SemihostingOptions } from "../options.ts";
import type { SemihostingMachine } from "./calls.ts";

/** A write of this size is handed on at once, so that one call cannot pile up output. */
const LARGE_WRITE = 4096;
const STACK_ALIGNMENT = 16n;

/** Connects semihosting to a machine's console, clocks and power. */
export function semihostingMachine(machine: Internals, { stdout, stderr }: SemihostingOptions): SemihostingMachine {
  const { console } = machine;
  const outputTo = (sink?: (bytes: Uint8Array) => void) => (bytes: Uint8Array): void => {
    if (!sink) bytes.forEach((byte) => console.transmit(byte));
    // What the console holds was written earlier, and may share a terminal with the sink.
    if (sink || bytes.length >= LARGE_WRITE) console.flush();
    sink?.(bytes);
  };
  return {
    console: {
      stdout: outputTo(stdout),
      stderr: outputTo(stderr),
      read(into) {
        const count = Math.min(into.length, console.waiting);
        for (let index = 0; index < count; index++) into[index] = console.receive();
        return count;
      },
      mustWait: () => console.waiting === 0 && !console.inputEnded,
    },
    nanoseconds: () => machine.clock.now(),
    date: () => machine.date(),
    freeMemory: () => largestGap(machine.plan),
    exit: (code) => machine.control.finish(powerOffExit(code)),
    unimplemented: (message) => machine.log.unimplemented?.(message),
  };
}

function largestGap({ ram, segments }: Internals["plan"]): { start: bigint; end: bigint } {
  const starts = [ram.address, ...segments.map(({ address, size }) => address + size)];
  const ends = [...segments.map(({ address }) => address), ram.address + ram.size];
  const { start, end } = starts.map((start, index) => ({ start, end: ends[index] }))
    .reduce((best, gap) => gap.end - gap.start > best.end - best.start ? gap : best);
  return { start: start + STACK_ALIGNMENT - 1n & -STACK_ALIGNMENT, end: end & -STACK_ALIGNMENT };
}
