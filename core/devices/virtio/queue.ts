import type { GuestMemory } from "../device.ts";
import { DriverError, type Request } from "./backend.ts";
import { Buffers, viewOf } from "./buffers.ts";

/** The most entries in a queue, and the most descriptors in a chain. */
export const MAX_QUEUE_SIZE = 1024;
/** The most bytes in a chain. */
export const MAX_REQUEST_BYTES = 2 ** 30;

// The layout of a split virtqueue (virtio, "Split Virtqueues").
const Descriptor = { Address: 0, Length: 8, Flags: 12, Next: 14, Size: 16 } as const;
const DescriptorFlag = { Next: 1, Write: 2, Indirect: 4 } as const;
const Ring = { Flags: 0, Index: 2, Entries: 4, EventSize: 2 } as const;
const AVAILABLE_ENTRY_SIZE = 2;
const UsedEntry = { Head: 0, Length: 4, Size: 8 } as const;
const NO_INTERRUPT = 1;
const INDEX_MASK = 0xffff;

/** A split virtqueue. All that it reads is the guest's data, and what is malformed is a `DriverError`. */
export class Queue {
  size: number = MAX_QUEUE_SIZE;
  ready = false;
  descriptorArea = 0n;
  driverArea = 0n;
  deviceArea = 0n;
  /** Requests finish in order, so one index serves for both rings. */
  private next = 0;

  constructor(private readonly memory: GuestMemory) {}

  /** Lays the three areas out one after another, as the legacy interface does. */
  placeTogether(address: bigint, alignment: number): void {
    const driverStart = this.size * Descriptor.Size;
    const driverEnd = driverStart + Ring.Entries + this.size * AVAILABLE_ENTRY_SIZE + Ring.EventSize;
    this.descriptorArea = address;
    this.driverArea = address + BigInt(driverStart);
    this.deviceArea = address + BigInt(Math.ceil(driverEnd / alignment) * alignment);
  }

  /** How many requests the driver has offered that are not yet served. */
  waiting(): number {
    const count = (this.availableRing().getUint16(Ring.Index, true) - this.next) & INDEX_MASK;
    if (count > this.size) throw new DriverError(`${count} requests are offered in a queue of ${this.size}`);
    return count;
  }

  /** Whether the driver wants to hear of finished requests. */
  wantsInterrupt(): boolean {
    return (this.availableRing().getUint16(Ring.Flags, true) & NO_INTERRUPT) === 0;
  }

  /** Hands the oldest waiting request to `serve`, returns it to the driver, and gives its size in bytes. */
  serveNext(serve: (request: Request) => number): number {
    const position = this.next % this.size;
    const head = this.availableRing().getUint16(Ring.Entries + position * AVAILABLE_ENTRY_SIZE, true);
    const used = viewOf(this.ram("writable", this.deviceArea, Ring.Entries + this.size * UsedEntry.Size));
    const request = this.chain(head);
    const bytes = request.input.remaining + request.output.remaining;
    const entry = Ring.Entries + position * UsedEntry.Size;
    used.setUint32(entry + UsedEntry.Length, serve(request), true);
    used.setUint32(entry + UsedEntry.Head, head, true);
    this.next = (this.next + 1) & INDEX_MASK;
    used.setUint16(Ring.Index, this.next, true);
    return bytes;
  }

  private availableRing(): DataView {
    if (this.size < 1 || this.size > MAX_QUEUE_SIZE) throw new DriverError(`the queue's size is ${this.size}`);
    return viewOf(this.ram("readable", this.driverArea, Ring.Entries + this.size * AVAILABLE_ENTRY_SIZE));
  }

  private chain(head: number): Request {
    const input: Uint8Array[] = [], output: Uint8Array[] = [];
    let table = viewOf(this.ram("readable", this.descriptorArea, this.size * Descriptor.Size));
    let indirect = false, index = head, bytes = 0, count = 0;
    while (true) {
      const at = index * Descriptor.Size;
      if (at >= table.byteLength) throw new DriverError(`descriptor ${index} is outside its table`);
      const address = table.getBigUint64(at + Descriptor.Address, true);
      const length = table.getUint32(at + Descriptor.Length, true);
      const flags = table.getUint16(at + Descriptor.Flags, true);

      if (flags & DescriptorFlag.Indirect) {
        if (indirect) throw new DriverError("an indirect table holds another");
        if (length % Descriptor.Size !== 0) throw new DriverError(`an indirect table is ${length} bytes long`);
        table = viewOf(this.ram("readable", address, length));
        indirect = true;
        index = 0;
        continue;
      }

      if (++count > MAX_QUEUE_SIZE) throw new DriverError(`a chain loops or has over ${MAX_QUEUE_SIZE} descriptors`);
      if ((bytes += length) > MAX_REQUEST_BYTES) throw new DriverError(`a chain is over ${MAX_REQUEST_BYTES} bytes`);
      if (length > 0) {
        if (flags & DescriptorFlag.Write) output.push(this.ram("writable", address, length));
        else if (output.length > 0) throw new DriverError("a buffer to read follows one to write");
        else input.push(this.ram("readable", address, length));
      }
      if (!(flags & DescriptorFlag.Next)) return { input: new Buffers(input), output: new Buffers(output) };
      index = table.getUint16(at + Descriptor.Next, true);
    }
  }

  private ram(access: keyof GuestMemory, address: bigint, length: number): Uint8Array {
    const bytes = this.memory[access](address, length);
    if (!bytes) throw new DriverError(`${length} bytes at 0x${address.toString(16)} are not all in RAM`);
    return bytes;
  }
}
