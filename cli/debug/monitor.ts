import { Monitor } from "../../core/debug/monitor/monitor.ts";
import type { Machine } from "../../core/machine.ts";
import { debuggeeOf } from "./debuggee.ts";

/** A monitor that writes to a raw terminal. */
export function openMonitor(machine: Machine, write: (text: string) => void): Monitor {
  return new Monitor(debuggeeOf(machine), write);
}
