/** `size` bytes of the physical address space, from `address` on. */
export interface Range {
  readonly address: bigint;
  readonly size: bigint;
}

/** Memory to fill: `bytes`, then zeros up to `size`. */
export interface PlannedSegment extends Range {
  readonly bytes: Uint8Array;
  /** What it is, such as "ELF segment 1". */
  readonly what: string;
  /** The option that put it there. */
  readonly origin: string;
}

/** A store through the bus, made after the segments are in place. */
export interface PlannedValue {
  readonly address: bigint;
  /** 1 to 8 bytes, in memory order. */
  readonly bytes: Uint8Array;
  readonly origin: string;
}

/** A processor that a loader starts in place of the board's own boot. */
export interface PlannedStart {
  readonly cpu: number;
  readonly address: bigint;
  readonly origin: string;
}

/** All that happens at a reset, as plain data. No two segments overlap. */
export interface BootPlan {
  /** In address order. */
  readonly segments: readonly PlannedSegment[];
  /** In the order given. */
  readonly values: readonly PlannedValue[];
  /** At most one for each processor, in their order. */
  readonly starts: readonly PlannedStart[];
  readonly warnings: readonly string[];
}
