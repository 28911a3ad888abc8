// Numbers for what the decoder produces: one for each instruction name, and a few of its own.
import { INSTRUCTIONS } from "./instructions.ts";

/**
 * - `undecoded`: a slot that has not been reached yet. It is 0, so fresh memory needs no filling.
 * - `illegal`: no enabled row matches.
 * - `straddle`: the instruction ends in the next page.
 * - `breakpoint`: the instruction lies where a breakpoint does in its page, so its address must be checked.
 * - `checked.jump`: a jump whose target may be misaligned, which takes a machine without C.
 */
export const OP_NAMES: readonly string[] = [
  "undecoded",
  ...new Set(INSTRUCTIONS.map((row) => row.name)),
  "illegal",
  "straddle",
  "breakpoint",
  "checked.jump",
];

export const OPS: ReadonlyMap<string, number> = new Map(OP_NAMES.map((name, op) => [name, op]));

/**
 * RV32 keeps its registers sign-extended to 64 bits, so these instructions run as their RV64 word forms. The others
 * either preserve that form or narrow their result.
 */
export const WORD_FORMS: ReadonlyMap<string, string> = new Map(
  "addi slli srli srai add sub sll srl sra mul div divu rem remu clz ctz cpop rol ror rori"
    .split(" ").map((name) => [name, `${name}w`]),
);
