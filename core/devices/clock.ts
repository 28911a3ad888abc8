/** Guest time. It stands still while the machine is not running. */
export interface Clock {
  /** Nanoseconds since the machine was made. */
  now(): bigint;
  /** Makes a timer. `ring` is called between instructions, never from inside `set`. */
  alarm(ring: () => void): Alarm;
}

/** A timer that rings once each time it is set. */
export interface Alarm {
  /** Replaces the time, as `Clock.now` counts it, at which to ring. */
  set(nanoseconds: bigint): void;
  cancel(): void;
}
