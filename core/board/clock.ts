import type { Alarm, Clock } from "../devices/clock.ts";
import { TIMEBASE } from "../riscv/layout.ts";

const NANOSECONDS_PER_TICK = BigInt(1e9 / TIMEBASE);

/** Host time that passes only while the machine runs. */
export class Stopwatch {
  #elapsed = 0;
  #startedAt?: number;

  readonly milliseconds = (): number =>
    this.#startedAt === undefined ? this.#elapsed : this.#elapsed + (performance.now() - this.#startedAt);

  get running(): boolean {
    return this.#startedAt !== undefined;
  }

  set running(running: boolean) {
    if (running === this.running) return;
    this.#elapsed = this.milliseconds();
    this.#startedAt = running ? performance.now() : undefined;
  }
}

/** The devices' clock. It follows `mtime`, but neither a reset nor a guest's write to `mtime` makes it jump. */
export class BoardClock implements Clock {
  /** Hears that an alarm has been set. */
  onAlarmSet?: () => void;
  readonly #alarms = new Map<{ readonly ring: () => void }, bigint>();
  /** Ticks to add to `mtime`. */
  #skew = 0n;

  constructor(private readonly timer: { time: bigint }) {}

  get mtime(): bigint {
    return this.timer.time;
  }

  set mtime(value: bigint) {
    this.#skew += this.timer.time - value;
    this.timer.time = value;
  }

  now(): bigint {
    return BigInt.asUintN(64, this.timer.time + this.#skew) * NANOSECONDS_PER_TICK;
  }

  alarm(ring: () => void): Alarm {
    const key = { ring };
    return {
      set: (nanoseconds) => {
        this.#alarms.set(key, nanoseconds);
        this.onAlarmSet?.();
      },
      cancel: () => void this.#alarms.delete(key),
    };
  }

  /** Nanoseconds until the first alarm: 0 when one is due, and infinity when none is set. */
  get untilAlarm(): number {
    if (this.#alarms.size === 0) return Infinity;
    const now = this.now();
    return Math.max(0, Math.min(...Array.from(this.#alarms.values(), (due) => Number(due - now))));
  }

  ringDueAlarms(): void {
    if (this.#alarms.size === 0) return;
    const now = this.now();
    for (const [key, due] of [...this.#alarms]) {
      if (due <= now && this.#alarms.delete(key)) key.ring();
    }
  }

  /** Lets idle time pass at once. */
  skip(nanoseconds: number): void {
    this.timer.time += BigInt(Math.ceil(nanoseconds / Number(NANOSECONDS_PER_TICK)));
  }
}
