// What the writer of a region knows at a point in its function, and what is left of that where paths meet.

/** The last run of accesses through a register that has not changed since. */
export interface Anchor {
  readonly register: number;
  /** The offsets that it covered. */
  readonly start: number;
  readonly end: number;
  /** Its place in linear memory is the local `addend`, plus the register, plus `rest`. */
  readonly addend: number;
  readonly rest: number;
}

/** The offsets from a register that a check has found to be within the range of direct access. */
interface Range {
  readonly register: number;
  readonly write: boolean;
  readonly start: number;
  readonly end: number;
}

/** A place from which the interpreter can run again, because only locals have changed since. */
interface Checkpoint {
  readonly offset: number;
  readonly uncharged: number;
  /** The registers that were dirty there. None of them has changed. */
  readonly dirty: number;
}

/** What is known at a point in the function. */
export interface Knowledge {
  /** Registers whose local is valid, a bit each. */
  cached: number;
  /** Registers whose local is newer than memory. */
  dirty: number;
  /** Instructions that have run but are not yet taken from the budget. */
  uncharged: number;
  /** Floating point has been found to be on. */
  floatReady: boolean;
  anchors: readonly Anchor[];
  ranges: readonly Range[];
  checkpoint: Checkpoint | undefined;
}

/** What is known after other code has run. */
export const NOTHING = { cached: 0, floatReady: false, anchors: [], ranges: [], checkpoint: undefined } as const;

/** Narrows what is known at a join to what also holds on another edge into it. */
export function meet(joined: Knowledge, edge: Knowledge): void {
  joined.cached &= edge.cached;
  joined.dirty |= edge.dirty;
  joined.anchors = joined.anchors.filter((anchor) => edge.anchors.includes(anchor));
  joined.ranges = joined.ranges.filter((range) => edge.ranges.includes(range));
  joined.floatReady &&= edge.floatReady;
}

/** Forgets what rested on the old value of a register. */
export function noteChange(known: Knowledge, register: number): void {
  if (known.anchors.length) known.anchors = known.anchors.filter((anchor) => anchor.register !== register);
  if (known.ranges.length) known.ranges = known.ranges.filter((range) => range.register !== register);
  if (known.checkpoint && known.checkpoint.dirty >> register & 1) known.checkpoint = undefined;
}
