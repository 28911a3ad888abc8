/** Boots Debian's kernel into a shell script. */

import { Buffer } from "node:buffer";
import { type GuestFiles, initramfs } from "../../../tools/system/initramfs.ts";
import { pickModules } from "../../../tools/system/kernel_modules.ts";
import { assets } from "./assets.ts";
import type { Emulator } from "./emulators.ts";
import { run, type RunOptions } from "./guest.ts";
import { scratch } from "./scratch.ts";

export interface InitrdOptions {
  /** Runs in BusyBox's shell, which prefers its own applets: call a program of the same name by its path. */
  script: string;
  files?: GuestFiles;
  /** Loaded before the script runs, with the modules that they need. */
  modules?: string[];
  /** Adds Debian's compressors, interpreters and SQLite in /usr/bin. */
  programs?: boolean;
}

export interface MachineOptions {
  /** More emulator options. */
  args?: string[];
  /** More kernel options. */
  append?: string;
  memory?: string;
  /** By default the emulator's own: the built-in SBI on wemu, and OpenSBI on QEMU. */
  bios?: string;
}

export interface ScriptResult {
  status: number;
  /** The script's standard output and standard error. */
  output: string;
}

const BEGIN = "<script>";
const END = "</script>";

/** An initrd that runs the script and powers off. */
export async function linuxInitrd(options: InitrdOptions): Promise<Uint8Array> {
  const modules = await pickModules(assets.modules, options.modules ?? []);
  const rc = [
    // Kernel messages would land in the middle of the script's output. A panic still shows.
    "dmesg -n 1",
    `echo '${BEGIN}'`,
    `${[...modules.commands, "sh /etc/script"].join(" && ")}`,
    `echo "${END} $?"`,
    // Setting a terminal mode waits until the output has drained.
    "stty onlcr",
    "poweroff -f",
  ];
  const files = { ...modules.files, ...options.files, "/etc/script": options.script, "/etc/rc": `${rc.join("\n")}\n` };
  const archives = options.programs ? [assets.initrd, assets.programs] : [assets.initrd];
  return Buffer.concat([...archives.map((path) => Deno.readFileSync(path)), initramfs(files)]);
}

/** Finds the outcome of {@link linuxInitrd}'s script in the console's text. */
export function scriptResult(console: string): ScriptResult {
  const match = new RegExp(`${BEGIN}\\n([^]*)${END} (\\d+)\\n`).exec(console);
  if (!match) throw new Error(`the guest's script did not run to its end:\n${console.slice(-4000)}`);
  return { status: Number(match[2]), output: match[1] };
}

/** The emulator options that boot Debian's kernel with `initrd`. A panic ends the run. */
export function linuxArgs(initrd: string, { args = [], append = "", memory = "512M", bios }: MachineOptions): string[] {
  return [
    ...["-M", "virt", "-m", memory, "-nographic", "-no-reboot", ...bios ? ["-bios", bios] : []],
    ...["-kernel", assets.kernel, "-initrd", initrd, "-append", `console=ttyS0 panic=-1 ${append}`.trim(), ...args],
  ];
}

/** Boots, runs the script and powers off. Throws unless the script ends and the emulator then exits with 0. */
export async function bootLinux(
  emulator: Emulator,
  options: InitrdOptions & MachineOptions & RunOptions,
): Promise<ScriptResult & { console: string }> {
  using dir = scratch();
  const initrd = dir.write("initrd.cpio", await linuxInitrd(options));
  const { status, stdout, stderr } = await run(emulator, linuxArgs(initrd, options), options);
  if (status !== 0) throw new Error(`${emulator.name} exited with status ${status}:\n${stdout.slice(-4000)}${stderr}`);
  return { ...scriptResult(stdout), console: stdout };
}
