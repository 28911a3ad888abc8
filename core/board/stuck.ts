// The report on a hart that can only spin, because its trap vector faults.
import type { SymbolTable } from "../../loaders/mod.ts";
import type { Exit } from "../exit.ts";
import { causeName } from "../isa/riscv/causes.ts";
import type { Hart, Trap } from "../riscv/hart.ts";

export function stuckExit(hart: Hart, symbols: SymbolTable): Exit & { reason: "stuck" } {
  const { first, vector } = hart.stuckOn;
  const advice = vector.pc === 0n
    ? "no trap handler is installed: mend the first trap, or point mtvec (stvec in supervisor mode) at a handler"
    : "mend the first trap, and check that mtvec (stvec in supervisor mode) points at code that can run";
  const report = [
    `hart ${hart.id} is stuck: its trap vector faults, so it can only spin`,
    `  first trap:  ${causeName(first)} (cause ${first.cause}) at pc ${place(first.pc, symbols)}${detail(first)}`,
    `  trap vector: ${causeName(vector)} (cause ${vector.cause}) at pc ${place(vector.pc, symbols)}`,
    `hint: ${advice}`,
  ].join("\n");
  return { reason: "stuck", status: 1, report, hart: hart.id, cause: first.cause, pc: first.pc, address: first.value };
}

function place(address: bigint, symbols: SymbolTable): string {
  const symbol = symbols.at(address);
  if (!symbol) return hex(address);
  return `${hex(address)} <${symbol.name}${symbol.offset === 0n ? "" : `+${hex(symbol.offset)}`}>`;
}

/** What the trap value means for this cause. */
function detail(trap: Trap): string {
  const name = causeName(trap);
  if (/(fault|misaligned)$/.test(name)) return `, address ${hex(trap.value)}`;
  return name.endsWith("instruction") ? `, instruction ${hex(trap.value)}` : "";
}

function hex(value: bigint): string {
  return `0x${value.toString(16)}`;
}
