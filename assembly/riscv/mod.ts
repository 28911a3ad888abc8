// The RISC-V core's exports. core/riscv/core.ts describes those that the host calls; translated code calls the rest.
import { writeCsr as writeAnyCsr } from "./csr";

export { invalidateCode } from "../code_pages";
export { endSlice, executed, requestStop } from "../state";
export { flushHart, flushJumpCaches } from "../tlb";
export { readCsr } from "./csr";
export { decodeForTranslator } from "./decode";
export { directTop, openDirect } from "./direct";
export { executeInstruction, noRegion, resume } from "./execute";
export { debugTranslate, slotAt } from "./fetch";
export { executeFloat } from "./float";
export { finishWrite, probeRead, probeWrite } from "./miss";
export { currentMode, updateMode } from "./mode";
export { activate, resetHart, run, shortenTurn, step } from "./scheduler";
export { nextTimer, time, updateTimers } from "./timers";

export function writeCsr(csr: u32, value: u64): void {
  writeAnyCsr(csr, value, false);
}
