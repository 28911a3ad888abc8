/**
 * A RISC-V system emulator. Imported, this is the library; run directly, it is the `wemu` command.
 *
 * @example
 * ```ts
 * import { Machine } from "@wemu/wemu";
 *
 * // Sends "!" to the UART at 0x10000000, then spins.
 * const program = new Uint32Array([0x100002b7, 0x02100313, 0x00628023, 0x0000006f]);
 * await using machine = await Machine.create({ bios: new Uint8Array(program.buffer) });
 * await machine.console.waitFor("!");
 * ```
 *
 * @module
 */
export { ConfigError } from "./core/errors.ts";
export { Machine } from "./core/machine.ts";

export type { MachineConsole } from "./core/console.ts";
export type { SemihostingOptions, TraceOptions } from "./core/debug/options.ts";
export type { Device, GuestMemory, InterruptLine } from "./core/devices/device.ts";
export type { Disk } from "./core/devices/virtio/disk.ts";
export type { VirtioOptions } from "./core/devices/virtio/options.ts";
export type { Exit } from "./core/exit.ts";
export type { DeviceOptions, MachineOptions } from "./core/options.ts";

// The types of the other two modules that appear in this one's.
export type { DeviceTree, FdtNode, FdtRange } from "./fdt/mod.ts";
export type { GenericLoader, GuestLoader, ImageFile, LoaderRequest } from "./loaders/mod.ts";

if (import.meta.main) import("./cli/main.ts").then(({ main }) => main(Deno.args));
