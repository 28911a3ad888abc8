import { ConfigError } from "../../errors.ts";
import type { Device, InterruptLine } from "../device.ts";
import type { Backend } from "./backend.ts";
import type { VirtioOptions } from "./options.ts";
import type { Wiring } from "./transport.ts";
import { VirtioWindow } from "./window.ts";

/** What a board gives to its virtio devices. */
export interface VirtioBoard extends Omit<Wiring, "line"> {
  /** How many windows it has. */
  count: number;
  line(slot: number): InterruptLine;
  /** Fills at most 4096 bytes with entropy. */
  random(into: Uint8Array<ArrayBuffer>): void;
  onWarning?(message: string): void;
}

/** Makes all of a board's virtio windows, in order of address. Only the code of the devices in use is loaded. */
export async function createVirtioSlots(devices: readonly VirtioOptions[], board: VirtioBoard): Promise<Device[]> {
  const slots: Device[] = [];
  for (const [slot, options] of assignSlots(devices, board.count).entries()) {
    if (options) {
      const { VirtioTransport } = await import("./transport.ts");
      const backend = await createBackend(options, board);
      slots.push(new VirtioTransport(backend, { ...board, line: board.line(slot) }, options.legacy));
    } else {
      slots.push(new VirtioWindow(devices.some((device) => device.legacy)));
    }
  }
  return slots;
}

/** Closes the disks and folders of devices that never came to be made. */
export function closeUnattached(devices: readonly VirtioOptions[] = []): void {
  for (const device of devices) {
    try {
      if (device.type === "9p") device.files.close?.();
      else if (device.type === "block" && !(device.disk instanceof Uint8Array)) device.disk.close?.();
    } catch {
      // The caller is about to throw the error that matters.
    }
  }
}

function assignSlots(devices: readonly VirtioOptions[], count: number): (VirtioOptions | undefined)[] {
  if (devices.length > count) {
    throw new ConfigError(`there are ${devices.length} virtio devices, and the board has room for ${count}`);
  }
  const slots = new Array<VirtioOptions | undefined>(count).fill(undefined);
  for (const device of devices) {
    const { slot } = device;
    if (slot === undefined) continue;
    if (!(slot in slots)) throw new ConfigError(`there is no virtio-mmio-bus.${slot}: the last is ${count - 1}`);
    if (slots[slot]) throw new ConfigError(`two devices are attached to virtio-mmio-bus.${slot}`);
    slots[slot] = device;
  }
  for (const device of devices) {
    if (device.slot === undefined) slots[slots.lastIndexOf(undefined)] = device;
  }
  return slots;
}

async function createBackend(options: VirtioOptions, board: VirtioBoard): Promise<Backend> {
  switch (options.type) {
    case "block":
      return new (await import("./block.ts")).Block(options, board.onWarning);
    case "rng":
      return new (await import("./rng.ts")).Rng(board.random);
    case "9p":
      return new (await import("./p9/folder.ts")).Folder(options);
    default:
      throw new ConfigError(`there is no virtio device of type "${(options as VirtioOptions).type}"`);
  }
}
