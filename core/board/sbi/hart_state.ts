// The Hart State Management extension of the RISC-V SBI specification, chapter 9.
import type { Hart } from "../../riscv/hart.ts";
import { HartState } from "../../riscv/layout.ts";
import { argument, type Extension, NO_RETURN, type Platform, SbiError, wordArgument } from "./call.ts";
import { ALL_ONES, enterSupervisor } from "./supervisor.ts";

/** A change of state takes no time here, so the pending states never show. */
const Status = { started: 0n, stopped: 1n, suspended: 4n } as const;
const SuspendType = { retentive: 0, nonRetentive: 0x8000_0000 } as const;

export function hartStateExtension({ harts, memory }: Platform): Extension {
  /** Where each hart resumes from its last suspension, which tells that wait from a later `wfi`. */
  const suspendedAt = new Map<Hart, bigint>();
  const isCode = (address: bigint): boolean => address % 2n === 0n && memory.readable(address, 2) !== undefined;

  return [
    function hartStart(caller) {
      const hart = harts[Number(argument(caller, 0))];
      if (!hart) return SbiError.invalidParameter;
      if (!isCode(argument(caller, 1))) return SbiError.invalidAddress;
      if (hart.state !== HartState.Stopped) return SbiError.alreadyAvailable;
      enterSupervisor(hart, argument(caller, 1), argument(caller, 2));
      return 0n;
    },
    function hartStop(hart) {
      hart.writeCsr("sie", 0n);
      hart.writeCsr("sip", 0n);
      hart.stimecmp = ALL_ONES;
      hart.state = HartState.Stopped;
      return NO_RETURN;
    },
    function hartGetStatus(caller) {
      const hart = harts[Number(argument(caller, 0))];
      if (!hart) return SbiError.invalidParameter;
      if (hart.state === HartState.Stopped) return Status.stopped;
      return hart.state === HartState.Waiting && hart.pc === suspendedAt.get(hart) ? Status.suspended : Status.started;
    },
    function hartSuspend(hart) {
      const type = wordArgument(hart, 0);
      if (type === SuspendType.nonRetentive) {
        if (!isCode(argument(hart, 1))) return SbiError.invalidAddress;
        enterSupervisor(hart, argument(hart, 1), argument(hart, 2));
      } else if (type !== SuspendType.retentive) {
        return SbiError.invalidParameter;
      }
      suspendedAt.set(hart, hart.pc);
      hart.state = HartState.Waiting;
      return type === SuspendType.retentive ? 0n : NO_RETURN;
    },
  ];
}
