import assert from "node:assert/strict";
import type { VirtioOptions } from "../../core/devices/virtio/options.ts";
import { AVAILABLE, blockHeader, DATA, Driver, IN, INDIRECT, NEXT, pattern, RAM, Reg, USED, WRITE } from "./driver.ts";

const rng: VirtioOptions = { type: "rng" };
const disk = (): VirtioOptions => ({ type: "block", disk: pattern(4096) });

Deno.test("every window identifies itself, and an empty one has device ID 0", async () => {
  const driver = new Driver();
  await driver.attach([rng]);
  const identities = driver.slots.map((slot) => [0, 4, 8, 12].map((offset) => slot.read(offset, 4)));
  assert.deepEqual(identities[7], [0x74726976, 2, 4, 0x554d4551]);
  assert.deepEqual(identities.slice(0, 7), Array(7).fill([0x74726976, 2, 0, 0x554d4551]));
});

Deno.test("devices fill the windows from the top, around those that name theirs", async () => {
  const driver = new Driver();
  await driver.attach([disk(), rng, { ...rng, slot: 7 }, { ...disk(), slot: 0 }]);
  assert.deepEqual(driver.slots.map((slot) => slot.read(8, 4)), [2, 0, 0, 0, 0, 4, 2, 4]);
});

Deno.test("devices that do not fit the windows are refused", async () => {
  await assert.rejects(new Driver().attach(Array(9).fill(rng)), /9 virtio devices.*room for 8/);
  await assert.rejects(new Driver().attach([{ ...rng, slot: 8 }]), /no virtio-mmio-bus.8/);
  await assert.rejects(new Driver().attach([{ ...rng, slot: 1 }, { ...rng, slot: 1 }]), /two devices/);
});

Deno.test("VERSION_1 is offered, and a feature that was not is refused", async () => {
  const driver = await Driver.start(rng);
  driver.set(0x14, 1);
  assert.equal(driver.get(0x10), 1);
  assert.equal(driver.get(Reg.status), 15);
  driver.set(Reg.status, 0);
  driver.set(0x20, 1 << 29);
  driver.set(Reg.status, 11);
  assert.equal(driver.get(Reg.status), 3);
});

Deno.test("there is one queue", async () => {
  const driver = await Driver.start(rng);
  assert.deepEqual([driver.get(0x34), driver.get(0x44)], [1024, 1]);
  driver.set(0x30, 1);
  assert.deepEqual([driver.get(0x34), driver.get(0x44)], [0, 0]);
});

Deno.test("the interrupt stays high until it is acknowledged, and can be suppressed", async () => {
  const driver = await Driver.start(rng);
  driver.request([], [8]);
  assert.deepEqual([driver.interrupt, driver.get(Reg.interrupts)], [true, 1]);
  driver.set(Reg.acknowledge, 1);
  assert.deepEqual([driver.interrupt, driver.get(Reg.interrupts)], [false, 0]);
  driver.ram[AVAILABLE] = 1;
  driver.request([], [8]);
  assert.equal(driver.interrupt, false);
});

Deno.test("a reset clears the status, the queue and the interrupt", async () => {
  const driver = await Driver.start(rng);
  driver.request([], [8]);
  driver.device.reset!();
  assert.deepEqual([driver.get(Reg.status), driver.get(0x44), driver.interrupt], [0, 0, false]);
});

Deno.test("requests wait for DRIVER_OK", async () => {
  const driver = await Driver.start(rng);
  driver.initialise(8, 0, 11);
  driver.chain([], [8]);
  driver.submit();
  assert.equal(driver.used, 0);
  driver.set(Reg.status, 15);
  assert.equal(driver.used, 1);
});

Deno.test("the ring indices wrap at 65536", async () => {
  const driver = await Driver.start(rng);
  driver.chain([], [1]);
  while (driver.offered < 65536 + 64) {
    for (let count = 0; count < 63; count++) driver.offer();
    driver.submit();
  }
  assert.deepEqual([driver.used, driver.broken], [64, false]);
});

Deno.test("a chain may end in an indirect table", async () => {
  const driver = await Driver.start(disk());
  const table = DATA - 0x100, header = DATA - 0x200;
  const [data, status] = driver.chain([], [512, 1], table);
  driver.ram.set(blockHeader(IN, 1), header);
  driver.describe([
    { address: RAM + BigInt(header), length: 16, flags: NEXT, next: 1 },
    { address: RAM + BigInt(table), length: 32, flags: INDIRECT, next: 0 },
  ]);
  driver.submit();
  assert.deepEqual([data, status[0]], [pattern(1024).subarray(512), 0]);
});

Deno.test("the entropy device fills its buffers, up to 4096 bytes a request", async () => {
  const driver = await Driver.start(rng);
  assert.deepEqual(driver.request([], [3, 5]), { bytes: new Uint8Array(8).fill(0xa5), length: 8 });
  assert.equal(driver.request([], [100_000]).length, 4096);
});

Deno.test("a long queue is served in turns", async () => {
  const reads: number[] = [];
  const endless = {
    size: 2 ** 40,
    read: (_: number, into: Uint8Array) => reads.push(into.length),
    write() {},
    flush() {},
  };
  const driver = await Driver.start({ type: "block", disk: endless }, { ramSize: 9 << 20 });
  driver.chain([blockHeader(IN, 0)], [8 << 20, 1]);
  for (let count = 0; count < 19; count++) driver.offer();
  driver.submit();
  assert.equal(driver.used, 8);
  driver.clock.advance(1_000_000n);
  assert.equal(driver.used, 16);
  driver.clock.advance(1_000_000n);
  driver.clock.advance(1_000_000n);
  assert.deepEqual([driver.used, reads.length], [20, 20]);
});

Deno.test("the legacy interface places a queue by its page number", async () => {
  const driver = new Driver();
  await driver.attach([{ ...rng, legacy: true }]);
  assert.equal(driver.get(4), 1);
  driver.set(0x28, 4096);
  driver.set(Reg.status, 0);
  // With 1024 entries, the rings fall where the modern driver keeps them.
  driver.set(0x38, driver.size = 1024);
  driver.set(0x3c, 4096);
  driver.set(0x40, RAM / 4096n);
  assert.deepEqual([AVAILABLE, USED], [16 * 1024, 20 * 1024]);
  assert.equal(driver.request([], [16]).length, 16);
});

const buffer = { address: RAM + BigInt(DATA), length: 16, flags: WRITE, next: 0 };
for (
  const [name, descriptors] of Object.entries({
    "a loop": [{ ...buffer, flags: WRITE | NEXT }],
    "a loop of empty buffers": [{ ...buffer, length: 0, flags: NEXT }],
    "a link past the table": [{ ...buffer, flags: WRITE | NEXT, next: 64 }],
    "an address outside RAM": [{ ...buffer, address: 0x10001000n }],
    "a buffer that wraps": [{ ...buffer, address: 2n ** 64n - 8n }],
    "a huge length": [{ ...buffer, length: 0xffffffff }],
    "input after output": [{ ...buffer, flags: WRITE | NEXT, next: 1 }, { ...buffer, flags: 0 }],
    "an indirect table that holds itself": [{ ...buffer, address: RAM, flags: INDIRECT }],
    "an empty indirect table": [{ ...buffer, length: 0, flags: INDIRECT }],
    "a ragged indirect table": [{ ...buffer, length: 17, flags: INDIRECT }],
  })
) {
  Deno.test(`${name} stops the device until it is reset`, async () => {
    const driver = await Driver.start(rng);
    driver.describe(descriptors);
    driver.submit();
    assert.deepEqual([driver.broken, driver.get(Reg.interrupts), driver.interrupt], [true, 2, true]);
    driver.set(Reg.status, 15);
    assert.throws(() => driver.request([], [8]), /not answered/);
    driver.initialise();
    assert.equal(driver.request([], [8]).length, 8);
  });
}

Deno.test("an index that runs ahead of the ring stops the device", async () => {
  const driver = await Driver.start(rng);
  driver.chain([], [8]);
  driver.offered = 64;
  driver.submit();
  assert.deepEqual([driver.broken, driver.used], [true, 0]);
});
