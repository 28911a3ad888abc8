/** The emulators that a test can run one command line on. */

import { fileURLToPath } from "node:url";
import { assets } from "./assets.ts";

export interface Emulator {
  readonly name: string;
  /** The program and its arguments, for these emulator options. */
  command(args: string[]): string[];
}

export const wemu: Emulator = {
  name: "wemu",
  command: (
    args,
  ) => [Deno.execPath(), "run", "-A", fileURLToPath(new URL("../../../mod.ts", import.meta.url)), ...args],
};

/** QEMU has a program for each width, and `-cpu rv32` picks the narrow one. */
export const qemu: Emulator = {
  name: "QEMU",
  command(args): string[] {
    const narrow = args.some((arg, index) => args[index - 1] === "-cpu" && arg.startsWith("rv32"));
    return [narrow ? assets.qemu32 : assets.qemu64, ...args];
  },
};

export const qemu32: Emulator = { name: "QEMU", command: (args) => [assets.qemu32, ...args] };

export const emulators: readonly Emulator[] = [qemu, wemu];
