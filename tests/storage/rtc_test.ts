import assert from "node:assert/strict";
import { GoldfishRtc } from "../../core/devices/goldfish_rtc.ts";
import { ManualClock } from "./manual_clock.ts";

const [TIME, ALARM, ENABLE, CLEAR_ALARM, ALARM_STATUS, CLEAR_INTERRUPT] = [0x00, 0x08, 0x10, 0x14, 0x18, 0x1c];
const EPOCH = 0x1234_ffff_fff0n;

function setUp() {
  const clock = new ManualClock(), line = { level: false, set: (level: boolean) => line.level = level };
  const rtc = new GoldfishRtc(line, clock, EPOCH);
  const get = (offset: number) => BigInt(rtc.read(offset)) | BigInt(rtc.read(offset + 4)) << 32n;
  const set = (offset: number, value: bigint) => {
    rtc.write(offset + 4, value >> 32n);
    rtc.write(offset, value & 0xffffffffn);
  };
  return { clock, line, rtc, get, set };
}

Deno.test("the upper half of the time belongs to the lower half that was read last", () => {
  const { clock, rtc, get } = setUp();
  assert.equal(rtc.read(TIME), 0xfffffff0n);
  clock.advance(0x20n);
  assert.equal(rtc.read(TIME + 4), 0x1234n);
  assert.equal(get(TIME), 0x1235_0000_0010n);
});

Deno.test("a time that the guest sets runs on, and survives a reset", () => {
  const { clock, rtc, get, set } = setUp();
  clock.advance(500n);
  set(TIME, 946_684_800_000_000_000n);
  clock.advance(7n);
  rtc.reset();
  assert.equal(get(TIME), 946_684_800_000_000_007n);
});

Deno.test("the alarm interrupts at its time, until the interrupt is cleared", () => {
  const { clock, line, rtc, get, set } = setUp();
  rtc.write(ENABLE, 1n);
  set(ALARM, EPOCH + 100n);
  clock.advance(99n);
  assert.deepEqual([line.level, rtc.read(ALARM_STATUS), get(ALARM)], [false, 1, EPOCH + 100n]);
  clock.advance(1n);
  assert.deepEqual([line.level, rtc.read(ALARM_STATUS)], [true, 0]);
  rtc.write(CLEAR_INTERRUPT, 1n);
  assert.equal(line.level, false);
});

Deno.test("an alarm in the past interrupts as soon as that is enabled", () => {
  const { line, rtc, set } = setUp();
  set(ALARM, 1n);
  assert.equal(line.level, false);
  rtc.write(ENABLE, 1n);
  assert.equal(line.level, true);
});

Deno.test("an alarm that was cleared stays silent", () => {
  const { clock, line, rtc, set } = setUp();
  rtc.write(ENABLE, 1n);
  set(ALARM, EPOCH + 100n);
  rtc.write(CLEAR_ALARM, 1n);
  clock.advance(200n);
  assert.deepEqual([line.level, rtc.read(ALARM_STATUS)], [false, 0]);
});

Deno.test("an alarm follows a change of the time", () => {
  const { clock, line, rtc, set } = setUp();
  rtc.write(ENABLE, 1n);
  set(ALARM, EPOCH + 10n);
  set(TIME, EPOCH - 50n);
  clock.advance(59n);
  assert.equal(line.level, false);
  clock.advance(1n);
  assert.equal(line.level, true);
});
