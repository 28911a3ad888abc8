import type { ImageFile, LoaderRequest } from "../loaders/mod.ts";
import type { SemihostingOptions, TraceOptions } from "./debug/options.ts";
import type { Device, GuestMemory, InterruptLine } from "./devices/device.ts";
import type { VirtioOptions } from "./devices/virtio/options.ts";
import { ConfigError } from "./errors.ts";

/**
 * A device of the user's own, and its place on the board.
 *
 * @example
 * ```ts
 * const answer: DeviceOptions = {
 *   address: 0x4000000n,
 *   create: () => ({ name: "answer", size: 4, read: () => 42, write() {} }),
 * };
 * ```
 */
export interface DeviceOptions {
  /** The physical address of its registers. 0x4000000 to 0x5ffffff is kept free for this. */
  readonly address: bigint | number;
  /** Its input of the PLIC, 12 to 95. */
  readonly interrupt?: number;
  /** Makes the device, once for each machine. The line leads nowhere unless `interrupt` is given. */
  create(board: { interrupt: InterruptLine; memory: GuestMemory }): Device;
}

/**
 * What a machine is made of. Every member may be left out.
 *
 * @example
 * ```ts
 * const options: MachineOptions = { memory: "256M", harts: 2, cpu: "rv64,h=off", reboot: false };
 * ```
 */
export interface MachineOptions {
  /** Firmware. With "default", or none given, the kernel runs on the built-in SBI. */
  readonly bios?: "default" | "none" | ImageFile;
  /** The program that the firmware, or the built-in SBI, starts. */
  readonly kernel?: ImageFile;
  /** The kernel's initial RAM disk. */
  readonly initrd?: ImageFile;
  /** The kernel's command line. */
  readonly append?: string;
  /** Replaces the generated device tree. */
  readonly dtb?: ImageFile;
  /** Device-tree overlays, applied in order. */
  readonly overlays?: readonly ImageFile[];
  /** Further files, values and start addresses, as `-device loader` and `-device guest-loader` give them. */
  readonly loaders?: readonly LoaderRequest[];
  /** The size of RAM, in bytes or as text such as "256M". The default is 128M. */
  readonly memory?: number | bigint | string;
  /** The number of harts. The default is 1. */
  readonly harts?: number;
  /** The processor, as `-cpu` takes it. By default the boot ELF's class chooses between "rv32" and "rv64". */
  readonly cpu?: string;
  /** Whether hot code is translated, which is the default, or everything is interpreted. */
  readonly accel?: "jit" | "interp";
  /** How often code runs before it is translated; with 0, none is interpreted first. */
  readonly threshold?: number;
  /** With false, a guest's reset ends the run. */
  readonly reboot?: boolean;
  /** Fixes `rng-seed` and what virtio-rng gives. With `icount` the default is 0. */
  readonly seed?: number | bigint;
  /** Makes runs repeatable: each instruction takes 2 to this power nanoseconds, and idle time is skipped. */
  readonly icount?: number;
  /** What the real-time clock shows at power-on. The default is now, or the start of the year 2000 with `icount`. */
  readonly date?: Date;
  /** Up to eight disks and entropy sources. They are closed at disposal, or if the machine cannot be made. */
  readonly virtio?: readonly VirtioOptions[];
  /** Memory-mapped devices of the user's own. */
  readonly devices?: readonly DeviceOptions[];
  /** Turns semihosting on. */
  readonly semihosting?: SemihostingOptions;
  /** Turns traces on. */
  readonly trace?: TraceOptions;
  /** Takes the console's output in place of `console.readable`. The guest waits for a promise that it returns. */
  readonly output?: (bytes: Uint8Array) => unknown;
  /** Hears of what is allowed but probably not meant. */
  readonly onWarning?: (message: string) => void;
}

/** The options, with those that only the command line gives. */
export interface InternalOptions extends MachineOptions {
  /** The machine is made for its device tree alone, so it needs nothing to run. */
  readonly treeOnly?: boolean;
}

const OPTION_NAMES: Record<keyof InternalOptions, true> = {
  bios: true,
  kernel: true,
  initrd: true,
  append: true,
  dtb: true,
  overlays: true,
  loaders: true,
  memory: true,
  harts: true,
  cpu: true,
  accel: true,
  threshold: true,
  reboot: true,
  seed: true,
  icount: true,
  date: true,
  virtio: true,
  devices: true,
  semihosting: true,
  trace: true,
  output: true,
  onWarning: true,
  treeOnly: true,
};

/** QEMU's limit on `-icount shift`. */
const MAX_ICOUNT_SHIFT = 10;
const DEFAULT_MEMORY = 128 << 20;
/** QEMU rounds RAM up to this. */
const MEMORY_GRANULE = 8192;
const SIZE_SUFFIXES = "BKMGTPE";

/** The `memory` option in bytes. Text with no suffix counts MiB, as `-m` does. */
export function memorySize(memory: MachineOptions["memory"] = DEFAULT_MEMORY): number {
  let size = Number(memory);
  if (typeof memory === "string") {
    const [, count, suffix = "M"] = /^(\d+(?:\.\d+)?) ?(?:([BKMGTPE])(?:I?B)?)?$/.exec(memory.toUpperCase()) ?? [];
    size = Number(count) * 1024 ** SIZE_SUFFIXES.indexOf(suffix);
  }
  if (!(size > 0 && Number.isFinite(size))) {
    throw new ConfigError(`memory (-m): ${memory} is not a size`, { hint: 'give bytes, or text such as "256M"' });
  }
  return Math.ceil(size / MEMORY_GRANULE) * MEMORY_GRANULE;
}

/** Refuses unknown options, and values that no board could use. */
export function checkOptions(options: MachineOptions, maxHarts: number): void {
  const unknown = Object.keys(options).find((name) => !Object.hasOwn(OPTION_NAMES, name));
  if (unknown !== undefined) {
    const names = Object.keys(OPTION_NAMES).filter((name) => name !== "treeOnly");
    throw new ConfigError(`there is no option "${unknown}"`, { hint: `the options are ${names.join(", ")}` });
  }
  const { harts, accel, threshold, icount, seed, date } = options;
  if (harts !== undefined) checkInteger("harts (-smp)", harts, 1, maxHarts);
  if (threshold !== undefined) checkInteger("threshold", threshold, 0, Number.MAX_SAFE_INTEGER);
  if (icount !== undefined) checkInteger("icount shift", icount, 0, MAX_ICOUNT_SHIFT);
  if (typeof seed === "number") checkInteger("seed", seed, 0, Number.MAX_SAFE_INTEGER);
  if (date !== undefined && !(date instanceof Date && date.getTime() >= 0)) {
    throw new ConfigError(`date: ${date} is not a Date from 1970 on`);
  }
  if (accel !== undefined && accel !== "jit" && accel !== "interp") {
    throw new ConfigError(`accel: "${accel}" is neither "jit" nor "interp"`);
  }
}

/** Refuses an option that is not a whole number in a range. */
export function checkInteger(option: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new ConfigError(`${option}: ${value} is not a whole number from ${least} to ${most}`);
}
