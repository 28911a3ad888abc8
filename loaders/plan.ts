/**
 * `size` bytes of the physical address space, from `address` on.
 *
 * @example
 * ```ts
 * const uart: Range = { address: 0x10000000n, size: 0x100n };
 * ```
 */
export interface Range {
  readonly address: bigint;
  readonly size: bigint;
}

/**
 * Memory to fill: `bytes`, then zeros up to `size`.
 *
 * @example
 * ```ts
 * const line = ({ address, what, origin }: PlannedSegment) => `${address.toString(16)} ${what} (${origin})`;
 * ```
 */
export interface PlannedSegment extends Range {
  readonly bytes: Uint8Array;
  /** What it is, such as "ELF segment 1". */
  readonly what: string;
  /** The option that put it there. */
  readonly origin: string;
}

/**
 * A store through the bus, made after the segments are in place.
 *
 * @example
 * ```ts
 * const patch: PlannedValue = { address: 0x80400000n, bytes: new Uint8Array([42]), origin: "a patch" };
 * ```
 */
export interface PlannedValue {
  readonly address: bigint;
  /** 1 to 8 bytes, in memory order. */
  readonly bytes: Uint8Array;
  readonly origin: string;
}

/**
 * A processor that a loader starts in place of the board's own boot.
 *
 * @example
 * ```ts
 * const start: PlannedStart = { cpu: 1, address: 0x80800000n, origin: "the second program" };
 * ```
 */
export interface PlannedStart {
  readonly cpu: number;
  readonly address: bigint;
  readonly origin: string;
}

/**
 * All that happens at a reset, as plain data. No two segments overlap.
 *
 * @example
 * ```ts
 * function report(plan: BootPlan): void {
 *   for (const warning of plan.warnings) console.warn(warning);
 * }
 * ```
 */
export interface BootPlan {
  /** In address order. */
  readonly segments: readonly PlannedSegment[];
  /** In the order given. */
  readonly values: readonly PlannedValue[];
  /** At most one for each processor, in their order. */
  readonly starts: readonly PlannedStart[];
  readonly warnings: readonly string[];
}
