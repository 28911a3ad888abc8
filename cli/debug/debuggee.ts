import type { Debuggee } from "../../core/debug/debuggee.ts";
import { RiscvDebuggee } from "../../core/debug/riscv/debuggee.ts";
import type { Machine } from "../../core/machine.ts";

const debuggees = new WeakMap<Machine, Debuggee>();

/** One for each machine, so that the monitor's `cont` also frees the harts that GDB holds back. */
export function debuggeeOf(machine: Machine): Debuggee {
  if (!debuggees.has(machine)) debuggees.set(machine, new RiscvDebuggee(machine));
  return debuggees.get(machine)!;
}
