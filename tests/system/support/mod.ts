/** What the system tests and the benchmark share. Importing it installs and fetches whatever is missing. */

export { tool, toolBytes } from "../../../tools/system/command.ts";
export { compile, compileForLinux } from "../../../tools/system/cross_compile.ts";
export { assets } from "./assets.ts";
export { type Emulator, emulators, qemu, qemu32, wemu } from "./emulators.ts";
export { type Guest, run, start } from "./guest.ts";
export { bootLinux, type InitrdOptions, linuxArgs, linuxInitrd, type MachineOptions, scriptResult } from "./linux.ts";
export { type Scratch, scratch } from "./scratch.ts";
