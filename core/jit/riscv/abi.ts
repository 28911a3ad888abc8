// How regions and the core call each other.
import { ACTIVE_HART, ENGINE, Engine } from "../../engine/layout.ts";
import { Hart } from "../../riscv/layout.ts";
import type { Signature } from "../wasm/module.ts";
import { Type } from "../wasm/opcodes.ts";

const { I32, I64 } = Type;

/**
 * A region takes the virtual address of its entry and how many more calls may nest. It returns the address at which to
 * go on, with `INTERPRET` set if the interpreter is to run the instruction there or the budget is gone.
 */
export const REGION_SIGNATURE: Signature = { parameters: [I64, I32], results: [I64] };
export const ENTRY_PC = 0;
export const DEPTH = 1;
export const INTERPRET = 1;

/** Exports of the core that regions call: see execute.ts, miss.ts and float.ts in assembly/riscv. */
export const HELPERS = {
  resume: { parameters: [I64, I64, I32], results: [I32] },
  executeInstruction: { parameters: [I32, I32, I64, I32], results: [I32] },
  probeRead: { parameters: [I64, I32, I32], results: [I32] },
  probeWrite: { parameters: [I64, I32, I32], results: [I32] },
  finishWrite: { parameters: [], results: [] },
  executeFloat: { parameters: [I32, I32], results: [I32] },
} as const satisfies Record<string, Signature>;

/** Their function indices. */
export const Helper = Object.fromEntries(Object.keys(HELPERS).map((name, index) => [name, index])) as Readonly<
  Record<keyof typeof HELPERS, number>
>;

export const BUDGET: number = ENGINE + Engine.at.budget;
export const DATA_CONTEXT: number = ENGINE + Engine.at.dataContext;
export const FETCH_CONTEXT: number = ENGINE + Engine.at.fetchContext;

/** The address of a field of the running hart. */
export function hartField(field: keyof typeof Hart.at): number {
  return ACTIVE_HART + Hart.at[field];
}
