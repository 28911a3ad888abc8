// Chooses, for each loop, the registers that stay in locals from one turn to the next.
import { ACCESSES } from "./accesses.ts";
import { readsOf, setOf } from "./frame.ts";
import { type Block, End } from "./region.ts";
import { callsCore } from "./straight.ts";

/** Each exit from a loop stores its lazy registers, which must not swell the code without bound. */
const MAX_EXIT_STORES = 300;
/** With more registers than this carried round a loop, V8 shuffles them through its stack on every turn. */
const MAX_CARRIED = 5;

export interface LoopRegisters {
  /** In locals at the head of the loop. */
  readonly cached: number;
  /** The same, if they are stored only when the loop is left; or none. */
  readonly lazy: number;
  /** Never changed in the loop, in which no other code runs; or none. */
  readonly steady: number;
}

interface Usage {
  /** Read before they are written. */
  readonly needs: number;
  readonly writes: number;
  readonly exits: number;
  /** Other code runs, after which nothing is cached. */
  readonly calls: boolean;
}

function usageOf(block: Block): Usage {
  let needs = 0;
  let writes = 0;
  let exits = 1;
  let calls = block.end === End.Call;
  for (const instruction of block.instructions) {
    needs |= readsOf(instruction) & ~writes;
    if (instruction.info.writesRd) writes |= setOf(instruction.rd);
    if (ACCESSES[instruction.info.name]) exits++;
    calls ||= callsCore(instruction);
  }
  return { needs, writes, exits, calls };
}

export function planLoop(header: Block): LoopRegisters {
  const blocks = [...header.loop!].sort((a, b) => a.order - b.order);
  /** Registers written on every path from the header to the end of a block. */
  const written = new Map<Block, number>();
  let needed = 0;
  let changed = 0;
  let exits = 0;
  let calls = false;
  for (const block of blocks) {
    const usage = usageOf(block);
    // A call that few turns make is worth reloading after.
    if (usage.calls && block.frequency * 4 >= header.frequency) return { cached: 0, lazy: 0, steady: 0 };
    calls ||= usage.calls;
    const before = block === header ? 0 : block.entries.reduce((all, from) => all & (written.get(from) ?? 0), -1);
    written.set(block, before | usage.writes);
    needed |= usage.needs & ~before;
    changed |= usage.writes;
    exits += usage.exits;
  }
  // V8 has few registers, and what the loop leaves alone is as quickly read from the hart as from V8's stack.
  const cached = busiest(needed & changed, blocks);
  return { cached, lazy: countBits(cached) * exits <= MAX_EXIT_STORES ? cached : 0, steady: calls ? 0 : ~changed };
}

/** The registers of a set that a loop uses most. */
function busiest(registers: number, blocks: readonly Block[]): number {
  if (countBits(registers) <= MAX_CARRIED) return registers;
  const uses = Array.from({ length: 32 }, (_, register) => ({ register, count: 0 }));
  for (const { instructions, frequency } of blocks) {
    for (const { info, rd, rs1, rs2 } of instructions) {
      if (info.readsRs1) uses[rs1].count += frequency;
      if (info.readsRs2) uses[rs2].count += frequency;
      if (info.writesRd) uses[rd].count += frequency;
    }
  }
  return uses.filter(({ register }) => registers & setOf(register)).sort((a, b) => b.count - a.count)
    .slice(0, MAX_CARRIED).reduce((set, { register }) => set | setOf(register), 0);
}

function countBits(bits: number): number {
  let count = 0;
  for (; bits; bits &= bits - 1) count++;
  return count;
}
