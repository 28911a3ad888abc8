import assert from "node:assert/strict";
import * as fc from "fast-check";
import { openSharedFolder } from "../../cli/host/shared_folder.ts";
import type { VirtioOptions } from "../../core/devices/virtio/options.ts";
import { DATA, Driver, pattern, RAM, temporaryFolder } from "./driver.ts";

const RAM_SIZE = DATA + 0x1000;
const mostly = <T>(usual: fc.Arbitrary<T>, ...wild: fc.Arbitrary<T>[]) =>
  fc.oneof({ arbitrary: usual, weight: 12 }, ...wild);
const inRam = (min: number, max: number) => fc.integer({ min, max }).map((offset) => RAM + BigInt(offset));
const word = fc.integer({ min: 0, max: 0xffffffff });

const descriptor = fc.record({
  address: mostly(inRam(DATA, DATA + 64), inRam(0, 128), inRam(-16, RAM_SIZE), fc.bigInt(0n, 2n ** 64n - 1n)),
  length: mostly(fc.constantFrom(0, 1, 16, 32, 512, 513), word),
  flags: mostly(fc.constantFrom(1, 2, 3), fc.nat(7), fc.nat(0xffff)),
  next: mostly(fc.nat(7), fc.nat(0xffff)),
});
const contents = fc.array(mostly(fc.constant(0), fc.nat(8), fc.nat(255)), { minLength: 96, maxLength: 96 });

const DEVICES: Record<string, (folder: string) => VirtioOptions> = {
  block: () => ({ type: "block", disk: pattern(8192), snapshot: true }),
  rng: () => ({ type: "rng" }),
  "9p": (folder) => ({ type: "9p", tag: "t", files: openSharedFolder(folder) }),
};

for (const [name, options] of Object.entries(DEVICES)) {
  Deno.test(`${name}: any chain is answered or reported, and RAM changes only where code was invalidated`, async () => {
    using folder = temporaryFolder();
    using driver = await Driver.start(options(folder.path), { ramSize: RAM_SIZE });
    const outcomes = { answered: 0, reported: 0 };
    const chains = fc.array(descriptor, { minLength: 8, maxLength: 8 });
    await fc.assert(
      fc.property(chains, contents, mostly(fc.nat(7), fc.nat(0xffff)), (descriptors, bytes, head) => {
        driver.initialise(8);
        driver.describe(descriptors);
        driver.ram.set(bytes, DATA);
        driver.offer(head);
        const expected = driver.ram.slice();
        driver.declared = [];
        driver.set(0x50, 0);

        assert.equal(driver.used, driver.broken ? 0 : 1);
        outcomes[driver.broken ? "reported" : "answered"]++;
        for (const [start, end] of driver.declared) {
          if (start >= 0 && end <= RAM_SIZE) expected.set(driver.ram.subarray(start, end), start);
        }
        assert.deepEqual(driver.ram, expected);
      }),
      { seed: 3, numRuns: 600 },
    );
    assert.ok(outcomes.answered >= 10 && outcomes.reported >= 10, JSON.stringify(outcomes));
  });
}

for (const legacy of [false, true]) {
  Deno.test(`no use of the ${legacy ? "legacy" : "modern"} registers does harm that a reset does not undo`, async () => {
    const driver = new Driver(RAM_SIZE);
    await driver.attach([{ type: "rng", legacy }]);
    const offsets = [0x14, 0x20, 0x24, 0x28, 0x30, 0x38, 0x3c, 0x40, 0x44, 0x50, 0x70, 0x80, 0x84, 0x90, 0xa0, 0xa4];
    const access = fc.tuple(
      mostly(fc.constantFrom(...offsets), fc.nat(0xfff)),
      fc.oneof(fc.nat(15), word, inRam(0, RAM_SIZE)).map(BigInt),
      mostly(fc.constant(4), fc.constantFrom(1, 2, 8)),
    );
    await fc.assert(
      fc.property(fc.array(access, { maxLength: 20 }), (accesses) => {
        driver.initialise();
        driver.chain([], [8]);
        for (const [offset, value, size] of accesses) {
          driver.device.write(offset, BigInt.asUintN(8 * size, value), size);
          assert.ok(driver.device.read(offset, size) >= 0);
          driver.submit();
        }
        driver.initialise();
        assert.equal(driver.request([], [8]).length, 8);
      }),
      { seed: 4, numRuns: 400 },
    );
  });
}
