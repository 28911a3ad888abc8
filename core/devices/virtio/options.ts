import type { Disk } from "./disk.ts";
import type { FileSystem } from "./p9/file_system.ts";

/**
 * One virtio device: a disk, or a source of entropy.
 *
 * @example
 * ```ts
 * const devices: VirtioOptions[] = [{ type: "block", disk: new Uint8Array(1 << 20), serial: "data" }, { type: "rng" }];
 * ```
 */
export type VirtioOptions =
  & {
    /** Which of the board's virtio windows it takes. The default is the highest that is free, as on QEMU. */
    slot?: number;
    /** Offers the registers that came before virtio 1.0, for drivers that know no others. */
    legacy?: boolean;
  }
  & (
    | {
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
    | { type: "rng" }
    | SharedFolder
  );

export type VirtioBlockOptions = Extract<VirtioOptions, { type: "block" }>;
export type VirtioRngOptions = Extract<VirtioOptions, { type: "rng" }>;
export type VirtioFolderOptions = Extract<VirtioOptions, { type: "9p" }>;

/**
 * A folder that the guest mounts as 9P2000.L. It is for the command line, and no part of the library's interface.
 *
 * @internal
 */
export interface SharedFolder {
  type: "9p";
  /** The name that the guest mounts it by. */
  tag: string;
  /** Its contents. */
  files: FileSystem;
  /** Refuses every change. */
  readOnly?: boolean;
}
