import type { SymbolTable } from "../../../loaders/mod.ts";
import { hex } from "../../bytes.ts";
import { disassemble, instructionLength } from "../../isa/riscv/disassembler.ts";
import { symbolSuffix } from "../../symbols.ts";

/** One line of `x/i` or `-d in_asm`: address, bits, instruction, and the symbol that a jump leads to. */
export function listInstruction(bits: number, pc: bigint, xlen: 32 | 64, symbols: SymbolTable): string {
  const [mnemonic, operands = ""] = disassemble(bits, pc, xlen).split(/ (.*)/);
  const target = /^(j|jal|b(eq|ne|lt|ge|gt|le)[uz]?)$/.test(mnemonic) ? /0x\w+$/.exec(operands)?.[0] : undefined;
  const encoding = hex(bits, 8 * instructionLength(bits)).padEnd(8);
  const line = `0x${hex(pc, 32)}:  ${encoding}  ${mnemonic.padEnd(9)} ${operands}`.trimEnd();
  return target ? line + symbolSuffix(symbols, BigInt(target)) : line;
}
