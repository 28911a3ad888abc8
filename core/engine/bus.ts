// The host's side of the memory bus: RAM and ROM as bytes, and the devices behind its windows.
import type { Device, GuestMemory } from "../devices/device.ts";
import { ConfigError } from "../errors.ts";
import {
  DEVICE_STATE,
  DEVICE_STATE_SIZE,
  ENGINE,
  Engine,
  MAX_RAM,
  MAX_WINDOWS,
  PAGE_SIZE,
  RAM,
  ROM,
  ROM_SIZE,
  WASM_PAGE,
  Window,
  WINDOWS,
} from "./layout.ts";

/** What the bus needs of a device. */
export type Registers = Pick<Device, "size" | "read" | "write">;

export interface Range {
  readonly base: bigint;
  readonly size: number;
}

/** Guest physical memory. Pages that nothing has touched cost the host nothing. */
export class Bus implements GuestMemory {
  readonly memory: WebAssembly.Memory;
  /** All of linear memory, which never grows. */
  readonly view: DataView;
  private readonly windows: { base: bigint; device: Registers }[] = [];
  private stateUsed = 0;

  /** `beforeWrite` is told of each range of linear memory that the host is about to change. */
  constructor(
    readonly ram: Range,
    readonly rom: Range,
    private readonly beforeWrite: (host: number, length: number) => void,
  ) {
    if (ram.size > MAX_RAM) {
      throw new ConfigError(`${ram.size / 2 ** 20} MiB of RAM is more than the limit of ${MAX_RAM / 2 ** 20} MiB`, {
        hint: `use -m ${MAX_RAM / 2 ** 20}M or less: guest RAM lies in a 32-bit WebAssembly memory`,
      });
    }
    if (ram.size <= 0 || ram.size % PAGE_SIZE || rom.size % PAGE_SIZE || rom.size > ROM_SIZE) {
      throw new RangeError("RAM and ROM must be whole pages");
    }
    const pages = Math.ceil((RAM + ram.size) / WASM_PAGE);
    this.memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    this.view = new DataView(this.memory.buffer);
    this.view.setBigUint64(ENGINE + Engine.at.ramBase, ram.base, true);
    this.view.setBigUint64(ENGINE + Engine.at.ramSize, BigInt(ram.size), true);
    this.view.setBigUint64(ENGINE + Engine.at.romBase, rom.base, true);
    this.view.setBigUint64(ENGINE + Engine.at.romSize, BigInt(rom.size), true);
  }

  /** Gives a device a window. The caller has checked that it overlaps nothing. */
  map(base: bigint, device: Registers): void {
    if (this.windows.length === MAX_WINDOWS) throw new ConfigError(`more than ${MAX_WINDOWS} devices`);
    const record = WINDOWS + this.windows.length * Window.size;
    this.view.setBigUint64(record + Window.at.base, base, true);
    this.view.setBigUint64(record + Window.at.size, BigInt(device.size), true);
    this.view.setUint32(ENGINE + Engine.at.windowCount, this.windows.push({ base, device }), true);
  }

  /** Zeroed linear memory in which a device keeps its state, aligned to 8 bytes. */
  allocateState(length: number): Uint8Array {
    if (this.stateUsed + length > DEVICE_STATE_SIZE) throw new RangeError("no room for the device's state");
    const state = new Uint8Array(this.memory.buffer, DEVICE_STATE + this.stateUsed, length);
    this.stateUsed += Math.ceil(length / 8) * 8;
    return state;
  }

  readable(address: bigint, length: number): Uint8Array | undefined {
    return this.slice(this.ram, RAM, address, length);
  }

  writable(address: bigint, length: number): Uint8Array | undefined {
    return this.changing(this.readable(address, length));
  }

  /** Like `readable`, for a loader or debugger: ROM counts too. */
  peek(address: bigint, length: number): Uint8Array | undefined {
    return this.readable(address, length) ?? this.slice(this.rom, ROM, address, length);
  }

  /** Like `writable`, for a loader or debugger: ROM counts too. */
  poke(address: bigint, length: number): Uint8Array | undefined {
    return this.changing(this.peek(address, length));
  }

  /** A little-endian load of 1 to 8 bytes that devices see. Gives nothing where the address is unmapped. */
  load(address: bigint, size: number): bigint | undefined {
    const bytes = this.peek(address, size);
    if (bytes) return bytes.reduceRight((value, byte) => value << 8n | BigInt(byte), 0n);
    const index = this.findWindow(address, size);
    return index < 0 ? undefined : this.readDevice(index, Number(address - this.windows[index].base), size);
  }

  /** A little-endian store of 1 to 8 bytes that devices see. Returns whether the address is mapped. */
  store(address: bigint, value: bigint, size: number): boolean {
    const bytes = this.poke(address, size);
    if (bytes) {
      for (let i = 0; i < size; i++) bytes[i] = Number(value >> BigInt(8 * i) & 0xffn);
      return true;
    }
    const index = this.findWindow(address, size);
    if (index >= 0) this.writeDevice(index, Number(address - this.windows[index].base), value, size);
    return index >= 0;
  }

  readDevice(window: number, offset: number, size: number): bigint {
    return BigInt.asUintN(8 * size, BigInt(this.windows[window].device.read(offset, size)));
  }

  writeDevice(window: number, offset: number, value: bigint, size: number): void {
    this.windows[window].device.write(offset, BigInt.asUintN(8 * size, value), size);
  }

  private findWindow(address: bigint, size: number): number {
    return this.windows.findIndex(({ base, device }) => contains({ base, size: device.size }, address, size));
  }

  private slice(range: Range, host: number, address: bigint, length: number): Uint8Array | undefined {
    if (!contains(range, address, length)) return undefined;
    return new Uint8Array(this.memory.buffer, host + Number(address - range.base), length);
  }

  private changing(bytes: Uint8Array | undefined): Uint8Array | undefined {
    if (bytes?.length) this.beforeWrite(bytes.byteOffset, bytes.length);
    return bytes;
  }
}

function contains(range: Range, address: bigint, length: number): boolean {
  return address >= range.base && length >= 0 && Number(address - range.base) + length <= range.size;
}
