// The virt board's devices, and the wires between them and the harts.
import { Clint } from "../devices/clint.ts";
import type { InterruptLine } from "../devices/device.ts";
import { GoldfishRtc } from "../devices/goldfish_rtc.ts";
import type { GuestLog } from "../devices/log.ts";
import { Plic } from "../devices/plic.ts";
import { type Power, TestFinisher } from "../devices/test_finisher.ts";
import { type SerialPort, Uart } from "../devices/uart.ts";
import { createVirtioSlots } from "../devices/virtio/slots.ts";
import type { MachineOptions } from "../options.ts";
import type { Cpu } from "../riscv/cpu.ts";
import type { BoardClock } from "./clock.ts";
import { attachCustomDevice } from "./custom_device.ts";
import { PLIC_CONTEXTS } from "./device_tree.ts";
import { type Attachment, CLINT, FINISHER, PLIC, RTC, UART, VIRTIO } from "./memory_map.ts";
import type { Random } from "./random.ts";

/** What the devices are given. */
export interface Wiring {
  readonly cpu: Cpu;
  readonly clock: BoardClock;
  /** The time of day at which `clock` reads 0, in nanoseconds since 1970. */
  readonly epoch: bigint;
  readonly random: Random;
  readonly console: SerialPort;
  readonly power: Power;
  readonly log: GuestLog;
  /** Called when an interrupt is raised, which may happen while the machine sleeps. */
  wake(): void;
}

/** Adds every device to `attachments` as it is made, so that the caller can close them if a later one fails. */
export async function attachDevices(attachments: Attachment[], options: MachineOptions, wiring: Wiring): Promise<Uart> {
  const { cpu, clock, log } = wiring;
  const plic = createPlic(wiring);
  // Drivers written on QEMU leave "transmitter empty" raised, and expect to hear of it once.
  const uart = new Uart(wiring.console, plic.line(UART.interrupt, { oneShot: true }), clock);
  attachments.push(
    { device: plic, ...PLIC, label: "plic" },
    { device: new Clint(cpu.harts, clock, log), ...CLINT, label: "clint" },
    { device: new TestFinisher(wiring.power, log), ...FINISHER, label: "test" },
    { device: new GoldfishRtc(plic.line(RTC.interrupt), clock, wiring.epoch), ...RTC, label: "rtc" },
    { device: uart, ...UART, label: "uart0" },
  );

  const slots = await createVirtioSlots(options.virtio ?? [], {
    count: VIRTIO.count,
    memory: cpu.bus,
    clock,
    line: (slot) => plic.line(VIRTIO.interrupt + slot),
    random: wiring.random,
    onWarning: options.onWarning,
    onGuestError: (message) => log.guestError?.(message),
  });
  // The first device takes the highest slot, and the tree lists that first, so the first disk is /dev/vda.
  for (let slot = VIRTIO.count - 1; slot >= 0; slot--) {
    const address = VIRTIO.address + VIRTIO.stride * BigInt(slot);
    attachments.push({ device: slots[slot], address, interrupt: VIRTIO.interrupt + slot, label: `virtio${slot}` });
  }

  for (const [index, custom] of (options.devices ?? []).entries()) {
    attachCustomDevice(attachments, `devices[${index}]`, custom, plic, cpu.bus);
  }
  return uart;
}

function createPlic({ cpu, log, wake }: Wiring): Plic {
  const targets = cpu.harts.flatMap((hart) =>
    PLIC_CONTEXTS.map((interrupt): InterruptLine => ({
      set(level) {
        if (level === hart.getLine(interrupt)) return;
        hart.setLine(interrupt, level);
        if (level) wake();
      },
    }))
  );
  return new Plic(targets, (words) => {
    const { buffer, byteOffset } = cpu.bus.allocateState(4 * words);
    return new Uint32Array(buffer, byteOffset, words);
  }, log);
}
