// Writes a short loop's body out several times, so that its turns share one look at the budget and V8's at the stack.
import { analyse } from "../flow.ts";
import { type Block, End, roomBeside, sizeOf } from "./region.ts";

const MAX_BODY = 20;
const COPIES = 2;

/** Takes analysed blocks, and gives them analysed anew. */
export function unroll(blocks: Block[]): Block[] {
  const bodies: Block[][] = [];
  let room = roomBeside(blocks);
  for (const { loop = [] } of blocks) {
    // A loop's header comes first.
    const body = [...loop];
    const size = sizeOf(body);
    if (!size || size > MAX_BODY || size * COPIES > room) continue;
    if (body.some((block, index) => block.end === End.Call || (index && block.loop))) continue;
    bodies.push(body);
    room -= size * COPIES;
  }
  if (!bodies.length) return blocks;
  for (const block of blocks) block.forgetAnalysis();
  for (const body of bodies) repeat(body);
  return analyse(blocks[0]);
}

/** Leads each turn into a copy of the body, and the last copy back to the header. */
function repeat(body: readonly Block[]): void {
  const [header] = body;
  const edges = body.map(({ successors }) => successors);
  const turns = [body, ...Array.from({ length: COPIES }, () => body.map((block) => block.copy()))];
  turns.forEach((turn, count) => {
    const [nextHeader] = turns[(count + 1) % turns.length];
    turn.forEach((block, index) => {
      block.successors = edges[index].map((next) => next === header ? nextHeader : turn[body.indexOf(next!)] ?? next);
    });
  });
}
