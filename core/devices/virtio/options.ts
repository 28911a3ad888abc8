import type { Disk } from "./disk.ts";
import type { FileSystem } from "./p9/file_system.ts";

/** Where and how a virtio device is attached. */
export interface VirtioPlacement {
  /** Which of the board's virtio windows it takes. The default is the highest that is free, as on QEMU. */
  slot?: number;
  /** Offers the registers that came before virtio 1.0, for drivers that know no others. */
  legacy?: boolean;
}

/** A disk. */
export interface VirtioBlockOptions extends VirtioPlacement {
  type: "block";
  /** Its contents. An array is read and written in place. */
  disk: Disk | Uint8Array;
  /** Refuses the guest's writes. */
  readOnly?: boolean;
  /** Keeps the guest's writes in memory and leaves `disk` alone. */
  snapshot?: boolean;
  /** Flushes every write before it is acknowledged. */
  writeThrough?: boolean;
  /** The serial number that the guest sees; its first 20 bytes count. */
  serial?: string;
}

/** A source of entropy. */
export interface VirtioRngOptions extends VirtioPlacement {
  type: "rng";
}

/** A folder that the guest mounts as 9P2000.L. */
export interface VirtioFolderOptions extends VirtioPlacement {
  type: "9p";
  /** The name that the guest mounts it by. */
  tag: string;
  /** Its contents. */
  files: FileSystem;
  /** Refuses every change. */
  readOnly?: boolean;
}

/** One virtio device. */
export type VirtioOptions = VirtioBlockOptions | VirtioRngOptions | VirtioFolderOptions;
