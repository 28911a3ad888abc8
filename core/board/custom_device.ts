// A device of the user's own. Its mistakes are reported by its name, since they surface far from their cause.
import type { Device, GuestMemory } from "../devices/device.ts";
import { type Plic, PLIC_SOURCES } from "../devices/plic.ts";
import { ConfigError } from "../errors.ts";
import { checkInteger, type DeviceOptions } from "../options.ts";
import { type Attachment, FIRST_FREE_INTERRUPT } from "./memory_map.ts";

const PHYSICAL_ADDRESS_BITS = 56n;
const LARGEST_WINDOW = 2 ** 32;
/** The Devicetree Specification, section 2.2.1. */
const NODE_NAME = /^[a-z][\w,.+-]{0,30}$/i;

/** Makes the device and adds it to `attachments`. `option` is what messages call it. */
export function attachCustomDevice(
  attachments: Attachment[],
  option: string,
  custom: DeviceOptions,
  plic: Plic,
  ram: GuestMemory,
): void {
  const { address, interrupt } = custom;
  if (!Number.isInteger(Number(address)) || BigInt(address) >> PHYSICAL_ADDRESS_BITS !== 0n) {
    throw new ConfigError(`${option}.address: ${address} is not a physical address`);
  }
  if (interrupt !== undefined) {
    checkInteger(`${option}.interrupt`, interrupt, FIRST_FREE_INTERRUPT, PLIC_SOURCES - 1);
    const owner = attachments.find((other) => other.interrupt === interrupt);
    if (owner) throw new ConfigError(`${option}.interrupt: ${interrupt} is taken by ${owner.device.name}`);
  }
  const device = custom.create({
    interrupt: interrupt === undefined ? { set(): void {} } : plic.line(interrupt),
    memory: {
      readable: (address, length) => ram.readable(BigInt(address), length),
      writable: (address, length) => ram.writable(BigInt(address), length),
    },
  });
  if (typeof device?.read !== "function" || typeof device.write !== "function") {
    throw new ConfigError(`${option}: create() must return an object that has read() and write()`);
  }
  attachments.push({ device: withCheckedReads(device), address: BigInt(address), interrupt });
  checkInteger(`${option}: size`, device.size, 1, LARGEST_WINDOW);
  if (!NODE_NAME.test(device.name ?? "")) {
    throw new ConfigError(`${option}: "${device.name}" cannot name a device-tree node`);
  }
}

function withCheckedReads(device: Device): Device {
  const { name, size } = device;
  return {
    name,
    size,
    read(offset, width) {
      const value = device.read(offset, width);
      if (typeof value === "bigint" || Number.isInteger(value)) return value;
      throw new TypeError(`device ${name}: a read at offset 0x${offset.toString(16)} gave ${value}, not an integer`);
    },
    write: (offset, value, width) => device.write(offset, value, width),
    reset: () => device.reset?.(),
    describe: (node) => device.describe?.(node),
    close: () => device.close?.(),
  };
}
