/**
 * Why a run ended. Where there is a `status`, the guest is finished until the next `reset()`; after the other reasons
 * the next `run()` carries on.
 *
 * @example
 * ```ts
 * function passed(exit: Exit): boolean {
 *   if (exit.reason === "stuck") console.error(exit.report);
 *   return exit.reason === "poweroff" && exit.status === 0;
 * }
 * ```
 */
export type Exit =
  /** The guest ended itself. `status` is a process's exit status, 0 to 255; `code` is the guest's whole number. */
  | { readonly reason: "poweroff"; readonly status: number; readonly code?: number }
  /** The guest asked for a reset, and the `reboot` option is false. */
  | { readonly reason: "reboot"; readonly status: 0 }
  /** A hart can only spin, because its trap vector faults too. The fields describe its first trap. */
  | {
    readonly reason: "stuck";
    readonly status: 1;
    readonly report: string;
    readonly hart: number;
    readonly cause: number;
    readonly pc: bigint;
    readonly address: bigint;
  }
  /** A hart reached a breakpoint or a watchpoint. */
  | { readonly reason: "breakpoint"; readonly hart: number; readonly pc: bigint }
  /** `pause()` was called. */
  | { readonly reason: "paused" }
  /** The run used up its instructions. */
  | { readonly reason: "limit" }
  /** The run's signal was aborted, or the machine was disposed of. */
  | { readonly reason: "aborted" };

/** The exit for a guest's code. A process status has eight bits, and a failure must never come out as 0. */
export function powerOffExit(code: number): Exit {
  return { reason: "poweroff", status: code === 0 ? 0 : code & 0xff || 1, code };
}

/** An exit as the end of a sentence. */
export function describeExit(exit: Exit): string {
  switch (exit.reason) {
    case "poweroff":
      return `the guest powered off with status ${exit.status}`;
    case "reboot":
      return "the guest asked for a reboot";
    case "stuck":
      return exit.report;
    case "aborted":
      return "the machine was stopped";
    default:
      return `the machine stopped (${exit.reason})`;
  }
}
