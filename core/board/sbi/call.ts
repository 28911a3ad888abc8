// The calling convention of the RISC-V SBI specification 2.0, chapter 3.
import type { GuestMemory } from "../../devices/device.ts";
import type { GuestLog } from "../../devices/log.ts";
import type { Power } from "../../devices/test_finisher.ts";
import type { SerialPort } from "../../devices/uart.ts";
import type { Isa } from "../../isa/riscv/extensions.ts";
import type { Hart } from "../../riscv/hart.ts";

/** The number of register a0. */
export const A0 = 10;

/** What the SBI works on. */
export interface Platform {
  readonly isa: Isa;
  readonly harts: readonly Hart[];
  readonly memory: GuestMemory;
  readonly console: SerialPort;
  readonly power: Power;
  readonly log: GuestLog;
}

/** Table 1. */
export const SbiError = {
  notSupported: { error: -2n },
  invalidParameter: { error: -3n },
  invalidAddress: { error: -5n },
  alreadyAvailable: { error: -6n },
} as const;

/** The result of a call that does not come back to its caller, whose registers must then be left alone. */
export const NO_RETURN = null;

/** A value on success, or an error. */
export type Result = bigint | { readonly error: bigint } | typeof NO_RETURN;

/** One function. It reads its own arguments from the calling hart. */
export type SbiFunction = (hart: Hart) => Result;

/** The functions of an extension, by their numbers. */
export type Extension = readonly SbiFunction[];

export function argument(hart: Hart, index: number): bigint {
  return hart.getX(A0 + index);
}

/** An argument that is declared as `uint32_t`. */
export function wordArgument(hart: Hart, index: number): number {
  return Number(BigInt.asUintN(32, argument(hart, index)));
}

/** A number that is split over two arguments, the lower half first. */
export function pairArgument(hart: Hart, index: number): bigint {
  return argument(hart, index) | argument(hart, index + 1) << BigInt(hart.xlen);
}

/** Section 3.1: applies `action` to the harts that the first two arguments name, or to none if one does not exist. */
export function forNamedHarts(harts: readonly Hart[], caller: Hart, action: (hart: Hart) => void): Result {
  const mask = argument(caller, 0);
  const base = argument(caller, 1);
  if (BigInt.asIntN(caller.xlen, base) === -1n) {
    harts.forEach(action);
  } else if (mask !== 0n) {
    const count = BigInt(harts.length);
    if (base >= count || mask >> count - base !== 0n) return SbiError.invalidParameter;
    forMask(harts, mask << base, action);
  }
  return 0n;
}

/** Applies `action` to each hart whose bit is set. */
export function forMask(harts: readonly Hart[], mask: bigint, action: (hart: Hart) => void): void {
  for (const hart of harts) if (mask >> BigInt(hart.id) & 1n) action(hart);
}
