// The legacy extensions of the RISC-V SBI specification, chapter 5. Each is one function, and answers in a0 alone.
import type { Hart } from "../../riscv/hart.ts";
import { Interrupt } from "../../riscv/layout.ts";
import { argument, forMask, NO_RETURN, type Platform } from "./call.ts";
import { ALL_ONES, faultAtCall, fenceInstructions, fenceTranslations, sendIpi, setTimer } from "./supervisor.ts";

const LOAD_ACCESS_FAULT = 5n;
const LOAD_PAGE_FAULT = 13n;

export type LegacyFunction = (hart: Hart) => bigint | typeof NO_RETURN;

/** The functions by their extension numbers. */
export function legacyExtensions({ harts, memory, console, power }: Platform): readonly LegacyFunction[] {
  /** Reads the bit vector at a virtual address. Firmware takes a null pointer to mean every hart. */
  const readMask = (caller: Hart, pointer: bigint): bigint | undefined => {
    if (pointer === 0n) return ALL_ONES;
    let mask = 0n;
    for (let index = 0n; index * 8n < harts.length; index++) {
      const physical = caller.translate(pointer + index);
      const bytes = physical === undefined ? undefined : memory.readable(physical, 1);
      if (!bytes) {
        faultAtCall(caller, physical === undefined ? LOAD_PAGE_FAULT : LOAD_ACCESS_FAULT, pointer + index);
        return undefined;
      }
      mask |= BigInt(bytes[0]) << index * 8n;
    }
    return mask;
  };
  const onHarts = (action: (hart: Hart) => void): LegacyFunction => (caller) => {
    const mask = readMask(caller, argument(caller, 0));
    if (mask === undefined) return NO_RETURN;
    forMask(harts, mask, action);
    return 0n;
  };

  return [
    setTimer,
    function consolePutchar(hart) {
      console.transmit(Number(argument(hart, 0) & 0xffn));
      return 0n;
    },
    function consoleGetchar() {
      return BigInt(console.receive());
    },
    function clearIpi(hart) {
      const wasPending = hart.readCsr("mip")! >> BigInt(Interrupt.SupervisorSoftware) & 1n;
      hart.setPending(Interrupt.SupervisorSoftware, false);
      return wasPending;
    },
    onHarts(sendIpi),
    onHarts(fenceInstructions),
    onHarts(fenceTranslations),
    onHarts(fenceTranslations),
    function shutdown() {
      power.off(0);
      return NO_RETURN;
    },
  ];
}
