import type { FdtNode } from "../../fdt/mod.ts";

/**
 * A block of memory-mapped registers. The board chooses its address and its interrupt number.
 *
 * @example
 * ```ts
 * let reads = 0;
 * const counter: Device = {
 *   name: "counter",
 *   size: 4,
 *   read: () => ++reads,
 *   write() {},
 *   describe: (node) => node.setString("compatible", "example,counter"),
 * };
 * ```
 */
export interface Device {
  /** The name of its device-tree node, without the unit address. */
  readonly name: string;
  /** The length of its register window in bytes. */
  readonly size: number;
  /** Answers a load of 1, 2, 4 or 8 bytes. Bits beyond `size` bytes are ignored. */
  read(offset: number, size: number): number | bigint;
  /** Takes a store of 1, 2, 4 or 8 bytes. `value` is unsigned. */
  write(offset: number, value: bigint, size: number): void;
  /** Returns to the power-on state. */
  reset?(): void;
  /** Fills in its device-tree node. The board adds `reg` and the interrupt. */
  describe?(node: FdtNode): void;
  /** Releases what it holds on the host. */
  close?(): void;
}

/**
 * A level-triggered wire to the interrupt controller.
 *
 * @example
 * ```ts
 * function signalWork(line: InterruptLine, queue: readonly unknown[]): void {
 *   line.set(queue.length > 0);
 * }
 * ```
 */
export interface InterruptLine {
  /** Raises or lowers it. This may be called at any time, and wakes a machine that sleeps. */
  set(level: boolean): void;
}

/**
 * Guest RAM by physical address, as a device sees it.
 *
 * @example
 * ```ts
 * function copy(memory: GuestMemory, from: bigint, to: bigint, length: number): void {
 *   const source = memory.readable(from, length);
 *   if (source) memory.writable(to, length)?.set(source);
 * }
 * ```
 */
export interface GuestMemory {
  /** A live view of a range for reading, or `undefined` unless all of it is RAM. */
  readable(address: bigint, length: number): Uint8Array | undefined;
  /** The same for writing. Translated code in the range is dropped, so write before the guest runs again. */
  writable(address: bigint, length: number): Uint8Array | undefined;
}
