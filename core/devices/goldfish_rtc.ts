import type { FdtNode } from "../../fdt/mod.ts";
import type { Alarm, Clock } from "./clock.ts";
import type { Device, InterruptLine } from "./device.ts";

const Register = {
  TimeLow: 0x00,
  TimeHigh: 0x04,
  AlarmLow: 0x08,
  AlarmHigh: 0x0c,
  InterruptEnabled: 0x10,
  ClearAlarm: 0x14,
  AlarmStatus: 0x18,
  ClearInterrupt: 0x1c,
} as const;

const low = (value: bigint): bigint => BigInt.asUintN(32, value);
const high = (value: bigint): bigint => low(value >> 32n);
const join = (high: bigint, low: bigint): bigint => high << 32n | low;

/** The real-time clock of Android's Goldfish board: nanoseconds since 1970, and one alarm. */
export class GoldfishRtc implements Device {
  readonly name = "rtc";
  readonly size = 0x1000;

  private readonly timer: Alarm;
  /** The upper half of the time when its lower half was last read, so that the two belong together. */
  private latchedHigh = 0n;
  private alarmTime = 0n;
  private armed = false;
  private enabled = false;
  private pending = false;

  /** `epoch` is the time of day, in nanoseconds since 1970, at which `clock` reads zero. */
  constructor(private readonly line: InterruptLine, private readonly clock: Clock, private epoch: bigint) {
    this.timer = clock.alarm(() => this.ring());
  }

  read(offset: number): number | bigint {
    switch (offset) {
      case Register.TimeLow: {
        const time = this.time();
        this.latchedHigh = high(time);
        return low(time);
      }
      case Register.TimeHigh:
        return this.latchedHigh;
      case Register.AlarmLow:
        return low(this.alarmTime);
      case Register.AlarmHigh:
        return high(this.alarmTime);
      case Register.InterruptEnabled:
        return Number(this.enabled);
      case Register.AlarmStatus:
        return Number(this.armed);
      default:
        return 0;
    }
  }

  write(offset: number, value: bigint): void {
    const word = low(value);
    switch (offset) {
      case Register.TimeLow:
        return this.setTime((time) => join(high(time), word));
      case Register.TimeHigh:
        return this.setTime((time) => join(word, low(time)));
      case Register.AlarmLow:
        this.alarmTime = join(high(this.alarmTime), word);
        return this.arm();
      case Register.AlarmHigh:
        this.alarmTime = join(word, low(this.alarmTime));
        return;
      case Register.InterruptEnabled:
        this.enabled = (word & 1n) !== 0n;
        return this.updateLine();
      case Register.ClearAlarm:
        return this.disarm();
      case Register.ClearInterrupt:
        this.pending = false;
        return this.updateLine();
    }
  }

  /** The time survives, as it would on a battery. */
  reset(): void {
    this.disarm();
    this.latchedHigh = this.alarmTime = 0n;
    this.enabled = this.pending = false;
    this.updateLine();
  }

  describe(node: FdtNode): void {
    node.setStrings("compatible", "google,goldfish-rtc");
  }

  private time(): bigint {
    return BigInt.asUintN(64, this.epoch + this.clock.now());
  }

  private setTime(change: (time: bigint) => bigint): void {
    const now = this.clock.now();
    this.epoch = change(BigInt.asUintN(64, this.epoch + now)) - now;
    if (this.armed) this.arm();
  }

  private arm(): void {
    const wait = this.alarmTime - this.time();
    if (wait <= 0n) return this.ring();
    this.armed = true;
    this.timer.set(this.clock.now() + wait);
  }

  private disarm(): void {
    this.armed = false;
    this.timer.cancel();
  }

  private ring(): void {
    this.disarm();
    this.pending = true;
    this.updateLine();
  }

  private updateLine(): void {
    this.line.set(this.pending && this.enabled);
  }
}
