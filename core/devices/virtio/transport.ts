import { fromLittleEndian } from "../../bytes.ts";
import type { Alarm, Clock } from "../clock.ts";
import type { GuestMemory, InterruptLine } from "../device.ts";
import { type Backend, DriverError } from "./backend.ts";
import { MAX_QUEUE_SIZE, Queue } from "./queue.ts";
import { Register, VirtioWindow } from "./window.ts";

const Status = { DriverOk: 4, FeaturesOk: 8, NeedsReset: 64, Mask: 0xff } as const;
const Interrupt = { UsedBuffer: 1, ConfigChange: 2 } as const;
const Feature = { AnyLayout: 1n << 27n, IndirectDescriptors: 1n << 28n, Version1: 1n << 32n } as const;
const NO_SHARED_MEMORY = 0xffffffff;
const DEFAULT_ALIGNMENT = 4096;

/** Once a turn has moved this many bytes, the harts run before the rest of the queue is served. */
const TURN_BYTES = 64 * 2 ** 20;
/** What a request counts as on top of its bytes, since even an empty one may wait for the host's disk. */
const REQUEST_OVERHEAD_BYTES = TURN_BYTES / 256;
const TURN_GAP_NANOSECONDS = 100_000n;

/** What a transport is wired to. */
export interface Wiring {
  memory: GuestMemory;
  line: InterruptLine;
  clock: Clock;
  onGuestError?(message: string): void;
}

/** The registers as they are after a reset. */
class Registers {
  status = 0;
  interrupts = 0;
  offeredWord = 0;
  acceptedWord = 0;
  accepted = 0n;
  selectedQueue = 0;
  legacyAlignment = 0;
  legacyPage = 0;
}

/** Replaces the lower (0) or upper (1) half of a 64-bit value. */
function withWord(value: bigint, half: number, word: number): bigint {
  const shift = BigInt(32 * half);
  return value & ~(0xffffffffn << shift) | BigInt(word) << shift;
}

/**
 * Virtio over MMIO. Requests are served during the store that announces them, so a run does not depend on how fast the
 * host's files are.
 */
export class VirtioTransport extends VirtioWindow {
  private readonly offered: bigint;
  private readonly nextTurn: Alarm;
  private registers = new Registers();
  private queue: Queue;
  /** Legacy drivers write it once, before they first reset the device. */
  private legacyPageSize = 1;

  constructor(private readonly backend: Backend, private readonly wiring: Wiring, legacy = false) {
    super(legacy);
    this.offered = BigInt(backend.features) | Feature.IndirectDescriptors |
      (legacy ? Feature.AnyLayout : Feature.Version1);
    this.queue = new Queue(wiring.memory);
    this.nextTurn = wiring.clock.alarm(() => this.serve());
  }

  override read(offset: number, size: number): number | bigint {
    if (offset >= Register.Config) return this.readConfig(offset - Register.Config, size);
    const { registers } = this;
    const queueExists = registers.selectedQueue === 0;
    switch (offset) {
      case Register.DeviceId:
        return this.backend.id;
      case Register.DeviceFeatures:
        return registers.offeredWord < 2 ? BigInt.asUintN(32, this.offered >> BigInt(32 * registers.offeredWord)) : 0;
      case Register.QueueSizeMax:
        return queueExists ? MAX_QUEUE_SIZE : 0;
      case Register.QueueReady:
        return Number(queueExists && this.queue.ready);
      case Register.LegacyQueuePage:
        return queueExists ? registers.legacyPage : 0;
      case Register.InterruptStatus:
        return registers.interrupts;
      case Register.Status:
        return registers.status;
      case Register.SharedLengthLow:
      case Register.SharedLengthHigh:
      case Register.SharedBaseLow:
      case Register.SharedBaseHigh:
        return NO_SHARED_MEMORY;
      default:
        return super.read(offset, size);
    }
  }

  override write(offset: number, value: bigint, size: number): void {
    if (size !== 4) return this.wiring.onGuestError?.(`virtio: a ${size}-byte store at 0x${offset.toString(16)}`);
    const { registers } = this;
    const word = Number(value);
    switch (offset) {
      case Register.DeviceFeaturesSelect:
        registers.offeredWord = word;
        return;
      case Register.DriverFeaturesSelect:
        registers.acceptedWord = word;
        return;
      case Register.DriverFeatures:
        if (registers.acceptedWord < 2) registers.accepted = withWord(registers.accepted, registers.acceptedWord, word);
        return;
      case Register.LegacyPageSize:
        this.legacyPageSize = word || 1;
        return;
      case Register.QueueSelect:
        registers.selectedQueue = word;
        return;
      case Register.QueueNotify:
        if (word === 0) this.serve();
        return;
      case Register.InterruptAcknowledge:
        return this.setInterrupts(registers.interrupts & ~word);
      case Register.Status:
        return this.setStatus(word & Status.Mask);
      default:
        if (registers.selectedQueue === 0) this.configureQueue(offset, word);
    }
  }

  reset(): void {
    this.registers = new Registers();
    this.queue = new Queue(this.wiring.memory);
    this.nextTurn.cancel();
    this.setInterrupts(0);
    this.backend.reset?.();
  }

  close(): void {
    this.nextTurn.cancel();
    this.backend.close?.();
  }

  private readConfig(offset: number, size: number): bigint {
    return fromLittleEndian(this.backend.config.subarray(offset, offset + size));
  }

  private configureQueue(offset: number, word: number): void {
    const { queue, registers } = this;
    const half = (offset >> 2) & 1;
    switch (offset) {
      case Register.QueueSize:
        queue.size = word;
        break;
      case Register.QueueReady:
        queue.ready = word !== 0;
        break;
      case Register.QueueDescriptorLow:
      case Register.QueueDescriptorHigh:
        queue.descriptorArea = withWord(queue.descriptorArea, half, word);
        break;
      case Register.QueueDriverLow:
      case Register.QueueDriverHigh:
        queue.driverArea = withWord(queue.driverArea, half, word);
        break;
      case Register.QueueDeviceLow:
      case Register.QueueDeviceHigh:
        queue.deviceArea = withWord(queue.deviceArea, half, word);
        break;
      case Register.LegacyQueueAlign:
        registers.legacyAlignment = word;
        break;
      case Register.LegacyQueuePage:
        if (this.legacy) this.placeLegacyQueue(word);
        break;
    }
  }

  private placeLegacyQueue(page: number): void {
    this.registers.legacyPage = page;
    if (page === 0) {
      this.queue = new Queue(this.wiring.memory);
      return;
    }
    const address = BigInt(page) * BigInt(this.legacyPageSize);
    this.queue.placeTogether(address, this.registers.legacyAlignment || DEFAULT_ALIGNMENT);
    this.queue.ready = true;
  }

  private setStatus(status: number): void {
    if (status === 0) return this.reset();
    const { registers } = this;
    // A driver that leaves out VERSION_1 is let through, as on QEMU: xv6 writes only the first word of features.
    if (registers.accepted & ~this.offered) status &= ~Status.FeaturesOk;
    const starting = status & ~registers.status & Status.DriverOk;
    registers.status = status & ~Status.NeedsReset | registers.status & Status.NeedsReset;
    if (starting) this.serve();
  }

  private setInterrupts(interrupts: number): void {
    this.registers.interrupts = interrupts;
    this.wiring.line.set(interrupts !== 0);
  }

  private serve(): void {
    const { registers } = this;
    // Legacy drivers may use a device before they set DRIVER_OK.
    const started = this.legacy || registers.status & Status.DriverOk;
    if (!started || !this.queue.ready || registers.status & Status.NeedsReset) return;
    try {
      this.takeTurn();
    } catch (error) {
      if (!(error instanceof DriverError)) throw error;
      this.wiring.onGuestError?.(`virtio: ${error.message}`);
      registers.status |= Status.NeedsReset;
      this.setInterrupts(registers.interrupts | Interrupt.ConfigChange);
    }
  }

  private takeTurn(): void {
    const { queue, registers, backend } = this;
    const accepted = Number(BigInt.asUintN(32, registers.accepted));
    let waiting = queue.waiting();
    for (let bytes = 0; waiting > 0 && bytes < TURN_BYTES; waiting--) {
      bytes += queue.serveNext((request) => backend.serve(request, accepted)) + REQUEST_OVERHEAD_BYTES;
      if (!(registers.interrupts & Interrupt.UsedBuffer) && queue.wantsInterrupt()) {
        this.setInterrupts(registers.interrupts | Interrupt.UsedBuffer);
      }
    }
    if (waiting > 0) this.nextTurn.set(this.wiring.clock.now() + TURN_GAP_NANOSECONDS);
  }
}
