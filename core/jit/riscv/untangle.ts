// Copies blocks so that a loop with several entries, which Wasm cannot express, becomes loops with one each. Compilers
// make such loops of state machines, and each edge that is cut costs a tail call.
import { analyse, type Cut, dominates } from "../flow.ts";
import { type Block, roomBeside, sizeOf } from "./region.ts";

const MAX_ROUNDS = 8;
const MAX_COPIED = 200;
/** A cut is worth mending if the blocks at both its ends have run this share of the threshold. */
const OFTEN = 1 / 20;

/** Takes analysed blocks, and gives them analysed anew. */
export function untangle(blocks: Block[], threshold: number): Block[] {
  let room = Math.min(MAX_COPIED, roomBeside(blocks));
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const best = blocks.flatMap(({ cuts }) => cuts).filter((cut) => frequencyOf(cut) >= threshold * OFTEN)
      .sort((a, b) => frequencyOf(b) - frequencyOf(a))
      .values().map((cut) => ({ ...cut, path: pathBack(cut) })).find(({ path }) => sizeOf(path) <= room);
    if (!best) break;
    room -= sizeOf(best.path);
    for (const block of blocks) block.forgetAnalysis();
    const copies = new Map(best.path.map((block) => [block, block.copy()]));
    for (const [block, copy] of copies) copy.successors = block.successors.map((next) => copies.get(next!) ?? next);
    best.from.successors[best.edge] = copies.get(best.to);
    blocks = analyse(blocks[0]);
  }
  return blocks;
}

function frequencyOf({ from, to }: Cut<Block>): number {
  return Math.min(from.frequency, to.frequency);
}

/** The blocks that control may pass after a cut edge, before it comes round to a dominator of the edge's source. */
function pathBack({ from, to }: Cut<Block>): Block[] {
  const reached = new Set([to]);
  for (const block of reached) {
    for (const next of [...block.successors, ...block.cuts.map((cut) => cut.to)]) {
      if (next?.successors.length && next.order < from.order && !dominates(next, from)) reached.add(next);
    }
  }
  return [...reached];
}
