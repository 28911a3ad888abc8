// Writes the instructions that lead to the next one, each by the rule that inlines it or else by a call to the core.
import { ACCESSES } from "./accesses.ts";
import { isInlineCsr, writeCsr } from "./csr.ts";
import { isFloatComputation, writeFloat } from "./float.ts";
import type { Frame } from "./frame.ts";
import { type Instruction, type OpInfo, opInfos } from "./guest_code.ts";
import { INTEGER_RULES } from "./integer.ts";
import { writeAccess, writeAtomic, writeZeroBlock } from "./memory.ts";
import { findRuns } from "./runs.ts";
import { writeCoreCall } from "./system.ts";

type Writer = (frame: Frame, instruction: Instruction) => void;

let writers: readonly Writer[] | undefined;

function chooseWriter(info: OpInfo): Writer {
  const rule = INTEGER_RULES[info.name];
  if (rule) {
    return (frame, instruction) => {
      if (!instruction.rd) return;
      rule(frame, instruction);
      frame.set(instruction.rd);
    };
  }
  // Harts take turns and stores invalidate the code that they hit, so fences have nothing to do.
  if (info.form === "Fence" || info.form === "Prefetch" || info.name === "fence.i") return () => {};
  if (info.form === "Atomic" || info.form === "LoadReserved") return writeAtomic;
  if (info.name === "cbo.zero") return writeZeroBlock;
  if (info.form === "Csr" || info.form === "CsrImmediate") return writeCsr;
  return isFloatComputation(info) ? writeFloat : writeCoreCall;
}

function writerOf({ info }: Instruction): Writer {
  return (writers ??= opInfos().map(chooseWriter))[info.op];
}

/** Whether other code may run during an instruction that leads to the next. */
export function callsCore(instruction: Instruction): boolean {
  const { name, form } = instruction.info;
  if (ACCESSES[name] || form === "Branch" || name === "jal" || name === "jalr") return false;
  const writer = writerOf(instruction);
  return writer === writeCoreCall || (writer === writeCsr && !isInlineCsr(instruction));
}

export function writeStraight(frame: Frame, instructions: readonly Instruction[]): void {
  const runs = findRuns(instructions);
  for (const instruction of instructions) {
    const run = runs.get(instruction);
    frame.reach(instruction.offset);
    if (run) writeAccess(frame, instruction, run);
    else writerOf(instruction)(frame, instruction);
    if (run ? run.write || run.float : !INTEGER_RULES[instruction.info.name]) frame.known.checkpoint = undefined;
    frame.known.uncharged++;
  }
}
