// A guest's side of virtio over MMIO. Its numbers are the specification's, and deliberately not the device's constants.

import type { Device } from "../../core/devices/device.ts";
import type { VirtioOptions } from "../../core/devices/virtio/options.ts";
import { createVirtioSlots } from "../../core/devices/virtio/slots.ts";
import { ManualClock } from "./manual_clock.ts";

export const RAM = 0x80000000n;
export const [DESCRIPTORS, AVAILABLE, USED, DATA] = [0, 0x4000, 0x5000, 0x8000];
export const [NEXT, WRITE, INDIRECT] = [1, 2, 4];
export const NEEDS_RESET = 64;
export const Reg = { notify: 0x50, interrupts: 0x60, acknowledge: 0x64, status: 0x70, config: 0x100 };

export interface Descriptor {
  address: bigint;
  length: number;
  flags: number;
  next: number;
}

export function concat(...parts: Uint8Array[]) {
  const bytes = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (bytes.set(part, at), at + part.length), 0);
  return bytes;
}

/** A little-endian integer. */
export function le(size: number, value: number | bigint) {
  return Uint8Array.from({ length: size }, (_, index) => Number(BigInt(value) >> BigInt(8 * index) & 0xffn));
}

export class Driver implements Disposable {
  ram: Uint8Array;
  view: DataView;
  slots: Device[] = [];
  device!: Device;
  clock = new ManualClock();
  interrupt = false;
  warnings: string[] = [];
  /** The ranges that the device asked to write, as offsets in RAM. Only there is translated code dropped. */
  declared: [start: number, end: number][] = [];
  size = 0;
  offered = 0;

  constructor(ramSize = 1 << 18) {
    this.ram = new Uint8Array(ramSize);
    this.view = new DataView(this.ram.buffer);
  }

  static async start(options: VirtioOptions, { ramSize = 1 << 18, size = 64, decline = 0 } = {}) {
    const driver = new Driver(ramSize);
    await driver.attach([options]);
    driver.initialise(size, decline);
    return driver;
  }

  async attach(devices: VirtioOptions[]) {
    const readable = (address: bigint, length: number) => {
      const start = Number(address - RAM);
      return start >= 0 && start + length <= this.ram.length ? this.ram.subarray(start, start + length) : undefined;
    };
    const writable = (address: bigint, length: number) => {
      this.declared.push([Number(address - RAM), Number(address - RAM) + length]);
      return readable(address, length);
    };
    this.slots = await createVirtioSlots(devices, {
      count: 8,
      clock: this.clock,
      memory: { readable, writable },
      line: () => ({ set: (level) => this.interrupt = level }),
      random: (bytes) => bytes.fill(0xa5),
      onWarning: (message) => this.warnings.push(message),
    });
    this.device = this.slots[7];
  }

  get(offset: number, size = 4) {
    return Number(this.device.read(offset, size));
  }

  set(offset: number, value: number | bigint) {
    this.device.write(offset, BigInt(value), 4);
  }

  /** Resets the device and accepts all its features but those in `decline`. */
  initialise(size = 64, decline = 0, status = 15) {
    this.set(Reg.status, 0);
    this.ram.fill(0, 0, DATA);
    for (const word of [0, 1]) {
      this.set(0x14, word);
      this.set(0x24, word);
      this.set(0x20, (this.get(0x10) & ~(word ? 0 : decline)) >>> 0);
    }
    this.set(Reg.status, 11);
    this.set(0x38, this.size = size);
    this.set(0x80, RAM + BigInt(DESCRIPTORS));
    this.set(0x90, RAM + BigInt(AVAILABLE));
    this.set(0xa0, RAM + BigInt(USED));
    this.set(0x44, 1);
    this.set(Reg.status, status);
    this.offered = 0;
  }

  describe(descriptors: Descriptor[], table = DESCRIPTORS) {
    descriptors.forEach(({ address, length, flags, next }, index) => {
      this.ram.set(concat(le(8, address), le(4, length), le(2, flags), le(2, next)), table + 16 * index);
    });
  }

  /** Lays out a chain with gaps between its buffers, and returns the buffers that the device may write. */
  chain(input: Uint8Array[], output: number[], table = DESCRIPTORS) {
    let at = DATA;
    const parts = [...input, ...output.map((length) => new Uint8Array(length).fill(0xee))];
    const buffers = parts.map((part) => {
      this.ram.set(part, at);
      at += part.length + 3;
      return this.ram.subarray(at - 3 - part.length, at - 3);
    });
    this.describe(
      buffers.map((buffer, index) => ({
        address: RAM + BigInt(buffer.byteOffset),
        length: buffer.length,
        flags: (index < input.length ? 0 : WRITE) | (index < parts.length - 1 ? NEXT : 0),
        next: index + 1,
      })),
      table,
    );
    return buffers.slice(input.length);
  }

  offer(head = 0) {
    this.view.setUint16(AVAILABLE + 4 + 2 * (this.offered % this.size), head, true);
    this.view.setUint16(AVAILABLE + 2, ++this.offered, true);
  }

  submit(head = 0) {
    this.offer(head);
    this.set(Reg.notify, 0);
  }

  get used() {
    return this.view.getUint16(USED + 2, true);
  }

  get broken() {
    return (this.get(Reg.status) & NEEDS_RESET) !== 0;
  }

  /** Sends one request, and returns all its writable bytes and the length that the device reported. */
  request(input: Uint8Array[], output: number[]) {
    const buffers = this.chain(input, output);
    this.submit();
    if (this.used !== this.offered % 0x10000) throw new Error("the request was not answered");
    const length = this.view.getUint32(USED + 8 + 8 * ((this.offered - 1) % this.size), true);
    return { bytes: concat(...buffers), length };
  }

  /** Sends a block request. */
  block(type: number, sector: number | bigint, data: Uint8Array | number = 0) {
    const header = blockHeader(type, sector);
    const { bytes } = typeof data === "number" ? this.request([header], [data, 1]) : this.request([header, data], [1]);
    return { status: bytes.at(-1), data: bytes.slice(0, -1) };
  }

  [Symbol.dispose]() {
    for (const slot of this.slots) slot.close?.();
  }
}

export const [IN, OUT, FLUSH, GET_ID] = [0, 1, 4, 8];
export const [OK, IOERR, UNSUPP] = [0, 1, 2];

export function blockHeader(type: number, sector: number | bigint) {
  return concat(le(4, type), le(4, 0), le(8, sector));
}

/** Bytes in which no two sectors are alike. */
export function pattern(length: number, salt = 0) {
  return new Uint8Array(length).map((_, index) => index * 7 + (index >> 9) + (index >> 17) + salt);
}

/** A temporary folder that is removed on dispose. */
export function temporaryFolder() {
  const path = Deno.realPathSync(Deno.makeTempDirSync());
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}
