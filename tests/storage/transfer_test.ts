import assert from "node:assert/strict";
import * as fc from "fast-check";
import { transfer } from "../../core/devices/virtio/transfer.ts";
import { concat, pattern } from "./driver.ts";

Deno.test("pieces of any length move in order, and nothing past a short count is touched", async () => {
  const lengths = fc.array(fc.constantFrom(1, 512, 4096, 30_000, 30_000, 32_767, 32_768, 300_000), {
    maxLength: 24,
    size: "max",
  });
  const source = pattern(1 << 20);
  await fc.assert(
    fc.property(lengths, fc.nat(source.length), (lengths, size) => {
      const file = source.subarray(0, size), pieces = lengths.map((length) => new Uint8Array(length));
      const total = concat(...pieces).length, expected = file.subarray(0, total);
      const read = transfer("read", pieces, (bytes, done) => {
        const part = file.subarray(done, done + bytes.length);
        bytes.set(part);
        return part.length;
      });
      assert.equal(read, expected.length);
      assert.deepEqual(concat(...pieces), concat(expected, new Uint8Array(total - read)));

      const written = new Uint8Array(total);
      assert.equal(transfer("write", pieces, (bytes, done) => (written.set(bytes, done), bytes.length)), total);
      assert.deepEqual(written, concat(...pieces));
    }),
    { seed: 6, numRuns: 60 },
  );
});

Deno.test("scattered pages share system calls", () => {
  const calls: number[] = [];
  transfer("write", Array(100).fill(new Uint8Array(4096)), ({ length }) => (calls.push(length), length));
  assert.deepEqual(calls, [64 * 4096, 36 * 4096]);
});
