import { FLOAT_REGISTERS, INTEGER_REGISTERS } from "../isa/riscv/syntax.ts";
import type { Hart } from "./hart.ts";

/** A register of one hart. Values are unsigned. */
export interface NamedRegister {
  read(): bigint;
  write(value: bigint): void;
}

/** Finds `pc`, an integer or floating-point register by its number or ABI name, or a control register. */
export function findRegister(hart: Hart, name: string): NamedRegister {
  if (name === "pc") return { read: () => hart.pc, write: (value) => void (hart.pc = value) };
  const x = indexOf(name === "fp" ? "s0" : name, "x", INTEGER_REGISTERS);
  if (x >= 0) return { read: () => hart.getX(x), write: (value) => hart.setX(x, value) };
  const f = hart.readCsr("fcsr") === undefined ? -1 : indexOf(name, "f", FLOAT_REGISTERS);
  if (f >= 0) return { read: () => hart.getF(f), write: (value) => hart.setF(f, value) };
  if (hart.readCsr(name) === undefined) throw new RangeError(`the hart has no register named "${name}"`);
  return { read: () => hart.readCsr(name)!, write: (value) => void hart.writeCsr(name, value) };
}

function indexOf(name: string, prefix: string, abiNames: readonly string[]): number {
  return abiNames.findIndex((abiName, index) => name === abiName || name === prefix + index);
}
