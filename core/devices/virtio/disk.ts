/** Guests address a disk in units of this many bytes. */
export const SECTOR_SIZE = 512;

/**
 * The bytes behind a block device. Calls stay within `size`; one that throws is an I/O error to the guest.
 *
 * @example
 * ```ts
 * const full: Disk = {
 *   size: 2 ** 30,
 *   read: (_offset, into) => into.fill(0),
 *   write() {
 *     throw new Error("no space left");
 *   },
 *   flush() {},
 * };
 * ```
 */
export interface Disk {
  /** The length in bytes, a multiple of 512. */
  readonly size: number;
  /** Fills all of `into` from `offset` on. */
  read(offset: number, into: Uint8Array): void;
  /** Stores all of `data` from `offset` on. `data` is only valid during the call. */
  write(offset: number, data: Uint8Array): void;
  /** Returns once everything written would survive a power cut. */
  flush(): void;
  /** Releases what it holds on the host. */
  close?(): void;
}

/** A disk that reads and writes `bytes` in place. */
export function memoryDisk(bytes: Uint8Array): Disk {
  return {
    size: bytes.length,
    read: (offset, into) => into.set(bytes.subarray(offset, offset + into.length)),
    write: (offset, data) => bytes.set(data, offset),
    flush: () => {},
  };
}
