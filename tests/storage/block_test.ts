import assert from "node:assert/strict";
import * as fc from "fast-check";
import { type Disk, memoryDisk } from "../../core/devices/virtio/disk.ts";
import { Snapshot } from "../../core/devices/virtio/snapshot.ts";
import { blockHeader, concat, Driver, FLUSH, GET_ID, IN, IOERR, OK, OUT, pattern, Reg, UNSUPP } from "./driver.ts";

const [FEATURE_READ_ONLY, FEATURE_FLUSH] = [1 << 5, 1 << 9];

function recordingDisk() {
  const calls: string[] = [];
  const disk: Disk = { size: 4096, read() {}, write: () => calls.push("write"), flush: () => calls.push("flush") };
  return { disk, calls };
}

Deno.test("the capacity is given in sectors, in all 64 bits", async () => {
  const driver = await Driver.start({ type: "block", disk: { ...recordingDisk().disk, size: 2 ** 42 + 1024 } });
  assert.deepEqual([driver.get(Reg.config), driver.get(Reg.config + 4)], [2, 2]);
});

Deno.test("a disk that ends within a sector is refused", async () => {
  await assert.rejects(Driver.start({ type: "block", disk: new Uint8Array(513) }), /513 bytes/);
});

Deno.test("a request means the same however it is cut into descriptors", async () => {
  const disk = new Uint8Array(4096), driver = await Driver.start({ type: "block", disk });
  const lengths = (cuts: number[], total: number) =>
    [...cuts.map((cut) => cut % total).sort((a, b) => a - b), total].map((end, i, ends) => end - (ends[i - 1] ?? 0));
  await fc.assert(
    fc.property(fc.array(fc.nat(1100), { maxLength: 12 }), fc.nat(255), (cuts, salt) => {
      const data = pattern(1024, salt), message = concat(blockHeader(OUT, 3), data);
      let at = 0;
      const pieces = lengths(cuts, message.length).map((length) => message.subarray(at, at += length));
      assert.deepEqual(driver.request(pieces, [1]), { bytes: Uint8Array.of(OK), length: 1 });
      assert.deepEqual(disk.subarray(1536, 2560), data);
      const reply = driver.request([blockHeader(IN, 3)], lengths(cuts, 1025));
      assert.deepEqual(reply, { bytes: concat(data, Uint8Array.of(OK)), length: 1025 });
    }),
    { seed: 1 },
  );
});

Deno.test("a transfer past the end or of part of a sector is an I/O error and changes nothing", async () => {
  const disk = new Uint8Array(4096), driver = await Driver.start({ type: "block", disk });
  for (const [sector, length] of [[7n, 1024], [8n, 512], [2n ** 55n, 512], [2n ** 64n - 1n, 512], [0n, 100]] as const) {
    assert.equal(driver.block(OUT, sector, pattern(length)).status, IOERR);
    assert.equal(driver.block(IN, sector, length).status, IOERR);
  }
  assert.deepEqual(disk, new Uint8Array(4096));
});

Deno.test("an unknown request is unsupported, and one without a header or a status stops the device", async () => {
  const driver = await Driver.start({ type: "block", disk: new Uint8Array(512) });
  assert.equal(driver.block(99, 0).status, UNSUPP);
  for (const [header, output] of [[new Uint8Array(15), [1]], [new Uint8Array(16), []]] as [Uint8Array, number[]][]) {
    driver.initialise();
    driver.chain([header], output);
    driver.submit();
    assert.ok(driver.broken);
  }
});

Deno.test("a read-only disk says so and refuses writes", async () => {
  const { disk, calls } = recordingDisk(), driver = await Driver.start({ type: "block", disk, readOnly: true });
  driver.set(0x14, 0);
  assert.ok(driver.get(0x10) & FEATURE_READ_ONLY);
  assert.equal(driver.block(OUT, 0, pattern(512)).status, IOERR);
  assert.deepEqual(calls, []);
});

Deno.test("the serial number is padded to 20 bytes", async () => {
  const driver = await Driver.start({ type: "block", disk: new Uint8Array(512), serial: "root" });
  assert.equal(new TextDecoder().decode(driver.block(GET_ID, 0, 20).data), "root".padEnd(20, "\0"));
});

Deno.test("a flush reaches the disk before it is acknowledged", async () => {
  const { disk, calls } = recordingDisk(), driver = await Driver.start({ type: "block", disk });
  disk.flush = () => calls.push(`flush with ${driver.used} acknowledged`);
  driver.block(OUT, 0, pattern(512));
  assert.equal(driver.block(FLUSH, 0).status, OK);
  assert.deepEqual(calls, ["write", "flush with 1 acknowledged"]);
});

Deno.test("every write is flushed if the user asks, or if the driver cannot", async () => {
  for (const [writeThrough, decline] of [[true, 0], [false, FEATURE_FLUSH]] as const) {
    const { disk, calls } = recordingDisk();
    (await Driver.start({ type: "block", disk, writeThrough }, { decline })).block(OUT, 0, pattern(512));
    assert.deepEqual(calls, ["write", "flush"]);
  }
});

Deno.test("a failing disk is an I/O error to the guest and one warning to the user", async () => {
  const fail = () => assert.fail("no space left");
  const driver = await Driver.start({ type: "block", disk: { size: 512, read: fail, write: fail, flush: fail } });
  const replies = [driver.block(OUT, 0, pattern(512)), driver.block(IN, 0, 512), driver.block(FLUSH, 0)];
  assert.deepEqual(replies.map(({ status }) => status), [IOERR, IOERR, IOERR]);
  assert.deepEqual(driver.warnings, ["the guest got a disk error: no space left"]);
});

Deno.test("a snapshot keeps writes from the disk, and through a reset", async () => {
  const disk = pattern(4096), driver = await Driver.start({ type: "block", disk, snapshot: true });
  driver.block(OUT, 1, pattern(512, 9));
  driver.device.reset!();
  driver.initialise();
  assert.deepEqual(driver.block(IN, 0, 1024).data, concat(pattern(512), pattern(512, 9)));
  assert.deepEqual(disk, pattern(4096));
});

Deno.test("a snapshot reads like a disk that took the same writes", async () => {
  const size = 200 * 1024 + 512, original = pattern(size), base = original.slice(), data = pattern(size, 77);
  const range = fc.tuple(fc.nat(size), fc.nat(size)).map(([a, b]) => [Math.min(a, b), Math.max(a, b)]);
  await fc.assert(
    fc.property(fc.array(range, { maxLength: 4 }), range, (writes, [start, end]) => {
      const snapshot = new Snapshot(memoryDisk(base)), model = original.slice(), read = new Uint8Array(end - start);
      for (const [from, to] of writes) {
        snapshot.write(from, data.subarray(0, to - from));
        model.set(data.subarray(0, to - from), from);
      }
      snapshot.read(start, read);
      assert.deepEqual(read, model.subarray(start, end));
    }),
    { seed: 2 },
  );
  assert.deepEqual(base, original);
});

Deno.test("a full snapshot takes no new data but can still be overwritten", () => {
  const snapshot = new Snapshot(memoryDisk(new Uint8Array(2 << 20)), 1 << 20);
  snapshot.write(0, new Uint8Array(1 << 20));
  assert.throws(() => snapshot.write(1 << 20, new Uint8Array(512)), /limit of 1 MiB/);
  snapshot.write(512, new Uint8Array(512));
});
