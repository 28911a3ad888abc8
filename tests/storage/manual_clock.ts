import type { Clock } from "../../core/devices/clock.ts";

/** A clock that moves only when a test says so. */
export class ManualClock implements Clock {
  private time = 0n;
  private readonly due = new Map<() => void, bigint>();

  now() {
    return this.time;
  }

  alarm(ring: () => void) {
    return { set: (time: bigint) => void this.due.set(ring, time), cancel: () => void this.due.delete(ring) };
  }

  advance(nanoseconds: bigint) {
    this.time += nanoseconds;
    for (const [ring, time] of [...this.due]) if (time <= this.time && this.due.delete(ring)) ring();
  }
}
