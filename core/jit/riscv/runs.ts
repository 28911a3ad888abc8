// Groups a block's loads and stores into runs that one TLB check covers: neighbouring offsets from one base register.
//
// A run that spans two pages works on a copy of its bytes (see assembly/riscv/miss.ts). So no store may come between
// the loads of a run, and nothing but register arithmetic between the stores of one.
import { BOUNCE_SIZE } from "../../engine/layout.ts";
import { ACCESSES } from "./accesses.ts";
import type { Instruction } from "./guest_code.ts";
import { INTEGER_RULES } from "./integer.ts";

export interface Run {
  readonly write: boolean;
  /** Its accesses are all of floating-point registers, or none is. */
  readonly float: boolean;
  readonly first: Instruction;
  last: Instruction;
  /** The offsets that it covers, from the base register. */
  start: number;
  end: number;
}

function runOf(instruction: Instruction): Run {
  const { write, size, float = false } = ACCESSES[instruction.info.name];
  return { write, float, first: instruction, last: instruction, start: instruction.imm, end: instruction.imm + size };
}

/** The run of each load and store. A run that is known to span two pages is taken apart. */
export function findRuns(instructions: readonly Instruction[]): Map<Instruction, Run> {
  const runs = new Map<Instruction, Run>();
  let open: Run[] = [];
  for (const instruction of instructions) {
    const { info, rs1, rd, imm } = instruction;
    const access = ACCESSES[info.name];
    if (access) {
      const { write, size, float = false } = access;
      let run = open.find((run) => run.first.rs1 === rs1 && run.write === write && run.float === float);
      if (run && Math.max(run.end, imm + size) - Math.min(run.start, imm) <= BOUNCE_SIZE) {
        run.last = instruction;
        run.start = Math.min(run.start, imm);
        run.end = Math.max(run.end, imm + size);
      } else {
        run = runOf(instruction);
        open = write ? [] : open.filter((other) => !other.write && other.first.rs1 !== rs1);
        if (rs1) open.push(run);
      }
      runs.set(instruction, run);
    } else if (!INTEGER_RULES[info.name]) {
      open = [];
    }
    if (info.writesRd && open.length) open = open.filter((run) => run.first.rs1 !== rd);
  }
  for (const [instruction, run] of runs) if (run.first.split) runs.set(instruction, runOf(instruction));
  return runs;
}
