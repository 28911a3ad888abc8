import type { FdtNode } from "../../../fdt/mod.ts";
import type { Device } from "../device.ts";

/** Offsets of the registers (virtio, "MMIO Device Register Layout" and "Legacy interface"). */
export const Register = {
  Magic: 0x000,
  Version: 0x004,
  DeviceId: 0x008,
  VendorId: 0x00c,
  DeviceFeatures: 0x010,
  DeviceFeaturesSelect: 0x014,
  DriverFeatures: 0x020,
  DriverFeaturesSelect: 0x024,
  LegacyPageSize: 0x028,
  QueueSelect: 0x030,
  QueueSizeMax: 0x034,
  QueueSize: 0x038,
  LegacyQueueAlign: 0x03c,
  LegacyQueuePage: 0x040,
  QueueReady: 0x044,
  QueueNotify: 0x050,
  InterruptStatus: 0x060,
  InterruptAcknowledge: 0x064,
  Status: 0x070,
  QueueDescriptorLow: 0x080,
  QueueDescriptorHigh: 0x084,
  QueueDriverLow: 0x090,
  QueueDriverHigh: 0x094,
  QueueDeviceLow: 0x0a0,
  QueueDeviceHigh: 0x0a4,
  SharedLengthLow: 0x0b0,
  SharedLengthHigh: 0x0b4,
  SharedBaseLow: 0x0b8,
  SharedBaseHigh: 0x0bc,
  Config: 0x100,
} as const;

/** "virt" */
const MAGIC = 0x74726976;
/** "QEMU". Drivers written for that board, such as xv6's, accept no other vendor. */
const VENDOR = 0x554d4551;
const Version = { Legacy: 1, Modern: 2 } as const;

/** A virtio MMIO window with nothing behind it, which drivers know by its device ID of zero. */
export class VirtioWindow implements Device {
  readonly name = "virtio_mmio";
  readonly size = 0x1000;

  constructor(protected readonly legacy: boolean = false) {}

  read(offset: number, _size: number): number | bigint {
    switch (offset) {
      case Register.Magic:
        return MAGIC;
      case Register.Version:
        return this.legacy ? Version.Legacy : Version.Modern;
      case Register.VendorId:
        return VENDOR;
      default:
        return 0;
    }
  }

  write(_offset: number, _value: bigint, _size: number): void {}

  describe(node: FdtNode): void {
    node.setStrings("compatible", "virtio,mmio");
  }
}
