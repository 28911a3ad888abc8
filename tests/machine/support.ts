import { Machine, type MachineOptions } from "../../mod.ts";
import { assemble, writeElf } from "../support/mod.ts";

export const UART = 0x10000000;
export const RTC = 0x101000;
export const PLIC = 0xc000000;
export const CLINT = 0x2000000;

/** Guest code that stores a value to the test finisher. */
export const finish = (value = 0x5555) => `li t5, 0x100000; li t6, ${value}; sw t6, 0(t5); 99: j 99b`;

/** Guest code that sends text to the UART. */
export const print = (text: string) =>
  `li t5, ${UART}; ` + [...new TextEncoder().encode(text)].map((byte) => `li t6, ${byte}; sb t6, 0(t5)`).join("; ");

/** A machine that runs `source` in machine mode on every hart. */
export function bareMetal(source: string, options: MachineOptions = {}, xlen: 32 | 64 = 64) {
  return Machine.create({ memory: "16M", bios: writeElf(assemble(source, { xlen })), ...options });
}

export const bytesOf = (text: string) => new TextEncoder().encode(text);

/** Disposes of the machine, and gives all the output that has not been read. */
export async function finalOutput(machine: Machine) {
  await machine.dispose();
  return await new Response(machine.console.readable).text();
}

export const delay = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));
