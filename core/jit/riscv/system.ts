// Instructions that the core runs for the region.
import { W } from "../wasm/opcodes.ts";
import { DEPTH, Helper } from "./abi.ts";
import type { Frame } from "./frame.ts";
import { type Instruction, wordOf } from "./guest_code.ts";

/** Has the core run an instruction, and whatever trap it takes, until the next instruction is reached. */
export function writeCoreCall(frame: Frame, instruction: Instruction): void {
  frame.handOver();
  frame.code.i32(instruction.info.op).i32(wordOf(instruction));
  frame.address(instruction.offset).get(DEPTH).i32(1).op(W.i32Sub).call(Helper.executeInstruction);
  frame.code.unlikely().brIf(frame.unwindLabel);
  frame.takeOver();
  // The core has charged for it.
  frame.known.uncharged = -1;
}
