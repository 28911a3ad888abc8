// The inside of a machine, for the debugging tools and the command line. The package does not export it.
import type { Window } from "./board/memory_map.ts";
import type { Boot } from "./boot/mod.ts";
import type { Console } from "./console.ts";
import type { Clock } from "./devices/clock.ts";
import type { GuestLog } from "./devices/log.ts";
import type { Bus } from "./engine/bus.ts";
import type { MachineOptions } from "./options.ts";
import type { Cpu, CpuStop } from "./riscv/cpu.ts";
import type { RunControl } from "./run_control.ts";
import type { Runner } from "./runner.ts";

export interface Internals {
  readonly cpu: Cpu;
  readonly bus: Bus;
  readonly plan: Boot;
  /** ROM, devices and RAM, in address order. */
  readonly windows: readonly Window[];
  readonly control: RunControl<CpuStop>;
  readonly console: Console;
  readonly clock: Clock;
  readonly log: GuestLog;
  /** The guest's time of day in nanoseconds since 1970. */
  date(): bigint;
}

/** Something that an option attaches to a machine. */
export interface Tool {
  reset?(): void;
  close?(): void;
}

export function internalsOf({ board, control, console, log }: Runner): Internals {
  const { cpu, boot: plan, windows, clock, epoch } = board;
  return { cpu, bus: cpu.bus, plan, windows, control, console, clock, log, date: () => epoch + clock.now() };
}

/** Loads and attaches the tools that the options ask for. */
export async function attachTools(internals: Internals, { semihosting, trace }: MachineOptions): Promise<Tool[]> {
  const tools: (Tool | void)[] = [];
  if (trace) tools.push((await import("./debug/riscv/trace.ts")).attachTrace(internals, trace));
  if (semihosting) tools.push((await import("./debug/riscv/semihosting.ts")).attachSemihosting(internals, semihosting));
  return tools.filter((tool) => tool !== undefined);
}
