// Where things are on the RISC-V virt board. The addresses and interrupt numbers are those of QEMU's.
import type { Device } from "../devices/device.ts";
import { ConfigError } from "../errors.ts";

export const ROM = { base: 0x1000n, size: 0xf000 } as const;
export const FINISHER = { address: 0x100000n } as const;
export const RTC = { address: 0x101000n, interrupt: 11 } as const;
export const CLINT = { address: 0x2000000n } as const;
export const PLIC = { address: 0xc000000n } as const;
export const UART = { address: 0x10000000n, interrupt: 10 } as const;
export const VIRTIO = { address: 0x10001000n, stride: 0x1000n, interrupt: 1, count: 8 } as const;
export const RAM_BASE = 0x80000000n;
export const FIRST_FREE_INTERRUPT = 12;

/** A named range of physical addresses. */
export interface Window {
  readonly name: string;
  readonly address: bigint;
  readonly size: number;
  readonly kind: "ram" | "rom" | "i/o";
}

/** A device at its place. */
export interface Attachment {
  readonly device: Device;
  readonly address: bigint;
  /** Its input of the PLIC. */
  readonly interrupt?: number;
  /** What an overlay calls its device-tree node. */
  readonly label?: string;
}

/** Every window in address order. Refuses windows that overlap. */
export function listWindows(ramSize: number, attachments: readonly Attachment[]): Window[] {
  const windows: Window[] = [
    { name: "rom", address: ROM.base, size: ROM.size, kind: "rom" },
    { name: "ram", address: RAM_BASE, size: ramSize, kind: "ram" },
    ...attachments.map(({ device: { name, size }, address }) => ({ name, address, size, kind: "i/o" as const })),
  ];
  windows.sort((a, b) => Number(a.address - b.address));
  for (let i = 1; i < windows.length; i++) {
    const [lower, upper] = [windows[i - 1], windows[i]];
    if (lower.address + BigInt(lower.size) <= upper.address) continue;
    throw new ConfigError(`devices: ${describe(lower)} overlaps ${describe(upper)}`, {
      hint: "0x4000000-0x5ffffff is kept free for devices of your own",
    });
  }
  return windows;
}

function describe({ name, address, size }: Window): string {
  return `${name} (0x${address.toString(16)}-0x${(address + BigInt(size - 1)).toString(16)})`;
}
