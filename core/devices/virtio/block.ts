import { ConfigError } from "../../errors.ts";
import { type Backend, DriverError, type Request } from "./backend.ts";
import { Buffers, viewOf } from "./buffers.ts";
import { type Disk, memoryDisk, SECTOR_SIZE } from "./disk.ts";
import type { VirtioBlockOptions } from "./options.ts";
import { MAX_REQUEST_BYTES } from "./queue.ts";
import { Snapshot } from "./snapshot.ts";
import { transfer } from "./transfer.ts";

// From virtio, "Block Device".
const Feature = { SizeMax: 1 << 1, SegmentMax: 1 << 2, ReadOnly: 1 << 5, BlockSize: 1 << 6, Flush: 1 << 9 } as const;
const Config = { Capacity: 0, SizeMax: 8, SegmentMax: 12, BlockSize: 20, Size: 24 } as const;
const Header = { Type: 0, Sector: 8, Size: 16 } as const;
const Type = { Read: 0, Write: 1, Flush: 4, GetId: 8 } as const;
const Status = { Ok: 0, IoError: 1, Unsupported: 2 } as const;
const ID_SIZE = 20;

/** With the header and the status, a request has at most this many descriptors. */
const MAX_DESCRIPTORS = 256;

/** The virtio block device. */
export class Block implements Backend {
  readonly id = 2;
  readonly features: number;
  readonly config: Uint8Array = new Uint8Array(Config.Size);
  private readonly disk: Disk;
  private readonly serial = new Uint8Array(ID_SIZE);
  private warned = false;

  constructor(private readonly options: VirtioBlockOptions, private readonly onWarning?: (message: string) => void) {
    const disk = options.disk instanceof Uint8Array ? memoryDisk(options.disk) : options.disk;
    if (typeof disk?.read !== "function") {
      throw new ConfigError("a disk must be a Uint8Array, or an object that has size, read(), write() and flush()");
    }
    if (!Number.isSafeInteger(disk.size) || disk.size < 0 || disk.size % SECTOR_SIZE !== 0) {
      throw new ConfigError(`a disk of ${disk.size} bytes is not a whole number of sectors`, {
        hint: `pad it to a multiple of ${SECTOR_SIZE} bytes`,
      });
    }
    this.disk = options.snapshot ? new Snapshot(disk) : disk;
    this.features = Feature.SizeMax | Feature.SegmentMax | Feature.BlockSize | Feature.Flush |
      (options.readOnly ? Feature.ReadOnly : 0);
    new TextEncoder().encodeInto(options.serial ?? "", this.serial);

    const config = viewOf(this.config);
    config.setBigUint64(Config.Capacity, BigInt(disk.size / SECTOR_SIZE), true);
    config.setUint32(Config.SizeMax, MAX_REQUEST_BYTES / MAX_DESCRIPTORS, true);
    config.setUint32(Config.SegmentMax, MAX_DESCRIPTORS - 2, true);
    config.setUint32(Config.BlockSize, SECTOR_SIZE, true);
  }

  serve({ input, output }: Request, accepted: number): number {
    if (output.remaining === 0) throw new DriverError("a block request has no room for its status");
    const header = viewOf(input.read(Header.Size));
    const room = output.remaining;
    const data = new Buffers(output.take(room - 1));
    let status: number;
    try {
      status = this.execute(header, { input, output: data }, accepted);
    } catch (error) {
      this.reportFailure(error);
      status = Status.IoError;
    }
    output.write(Uint8Array.of(status));
    // The length counts only bytes written without a gap from the start, and the status comes last.
    return room === 1 || (status === Status.Ok && data.remaining === 0) ? room : 0;
  }

  close(): void {
    this.disk.close?.();
  }

  private execute(header: DataView, { input, output }: Request, accepted: number): number {
    const offset = Number(header.getBigUint64(Header.Sector, true)) * SECTOR_SIZE;
    switch (header.getUint32(Header.Type, true)) {
      case Type.Read:
        return this.transfer("read", offset, output);
      case Type.Write: {
        if (this.options.readOnly) return Status.IoError;
        const status = this.transfer("write", offset, input);
        // A driver that cannot ask for a flush is promised that every finished write is stable.
        if (this.options.writeThrough || !(accepted & Feature.Flush)) this.disk.flush();
        return status;
      }
      case Type.Flush:
        if (!this.options.readOnly) this.disk.flush();
        return Status.Ok;
      case Type.GetId:
        output.write(this.serial.subarray(0, output.remaining));
        return Status.Ok;
      default:
        return Status.Unsupported;
    }
  }

  private transfer(direction: "read" | "write", offset: number, data: Buffers): number {
    if (data.remaining % SECTOR_SIZE !== 0 || offset + data.remaining > this.disk.size) return Status.IoError;
    transfer(direction, data.take(data.remaining), (bytes, done) => {
      this.disk[direction](offset + done, bytes);
      return bytes.length;
    });
    return Status.Ok;
  }

  /** The guest learns only that there was an error, so the user is told its cause, once. */
  private reportFailure(error: unknown): void {
    if (this.warned) return;
    this.warned = true;
    this.onWarning?.(`the guest got a disk error: ${error instanceof Error ? error.message : error}`);
  }
}
