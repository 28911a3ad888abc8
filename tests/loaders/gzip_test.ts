import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { constants, gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { gunzip } from "../../loaders/mod.ts";
import { bytes, concat, hexOf, refuses, SEEDED, utf8 } from "./support.ts";

const MIB = 2 ** 20;
const TEXT = utf8("a kernel, a kernel, a kernel of truth");
const packed = () => new Uint8Array(gzipSync(TEXT));

Deno.test("what zlib packs, at any level and strategy, unpacks to the same bytes", async () => {
  const piece = fc.tuple(fc.uint8Array({ size: "+1" }), fc.nat(300));
  const { Z_DEFAULT_STRATEGY, Z_FIXED, Z_HUFFMAN_ONLY, Z_RLE } = constants;
  const strategy = fc.constantFrom(Z_DEFAULT_STRATEGY, Z_FIXED, Z_HUFFMAN_ONLY, Z_RLE);
  await fc.assert(
    fc.property(fc.array(piece), fc.nat(9), strategy, (pieces, level, strategy) => {
      const once = pieces.flatMap(([part, times]) => Array(times).fill(part));
      const data = concat(...once, ...pieces.map(([part]) => part));
      assert.equal(hexOf(gunzip(gzipSync(data, { level, strategy }))), hexOf(data));
    }),
    SEEDED,
  );
});

Deno.test("codes of the greatest length are decoded", () => {
  const data = concat(...Array.from({ length: 15 }, (_, i) => new Uint8Array(1 << i).fill(i)));
  assert.deepEqual(gunzip(gzipSync(data, { strategy: constants.Z_HUFFMAN_ONLY, memLevel: 9 })), data);
});

Deno.test("members are joined, and what follows the last is ignored", () => {
  assert.deepEqual(gunzip(concat(packed(), gzipSync(bytes(7)))), concat(TEXT, bytes(7)));
  assert.deepEqual(gunzip(concat(packed(), new Uint8Array(512))), TEXT);
  assert.deepEqual(gunzip(concat(packed(), bytes(0xd0, 0x0d, 0xfe, 0xed, 100, 0, 0, 0))), TEXT);
});

Deno.test("optional header fields are skipped", () => {
  const fields = concat(bytes(2, 0, 9, 9), utf8("Image\0note\0"), bytes(0, 0));
  assert.deepEqual(gunzip(concat(packed().subarray(0, 10).with(3, 0x1e), fields, packed().subarray(10))), TEXT);
});

Deno.test("a wrong CRC or size in the trailer is an error", () => {
  refuses(() => gunzip(packed().with(-8, ~packed().at(-8)!)), /CRC at offset/);
  refuses(() => gunzip(packed().with(-1, 0x7f)), /ISIZE at offset/);
});

Deno.test("every truncation of a gzip file is called one", () => {
  const squares = Uint8Array.from({ length: 400 }, (_, i) => i * i % 23);
  for (const file of [packed(), gzipSync(TEXT, { level: 0 }), gzipSync(squares)]) {
    for (let size = 3; size < file.length; size++) refuses(() => gunzip(file.subarray(0, size)), /truncated/);
  }
});

Deno.test("a bomb is refused by the limit, or by the size of RAM", () => {
  const member = gzipSync(new Uint8Array(8 * MIB));
  refuses(() => gunzip(concat(...Array(1024).fill(member))), /limit of 1 GiB/);
  refuses(() => gunzip(concat(...Array(32).fill(member)), 128 * MIB), /256 MiB, too large for 128 MiB.*\n.*-m 260M/);
  assert.equal(gunzip(member, 128 * MIB).length, 8 * MIB);
});

Deno.test("a file that begins like a bomb and is none is unpacked, and its CRC is checked", () => {
  const noise = new Uint8Array(MIB / 2);
  for (let i = 0, state = 1; i < noise.length; i++) noise[i] = (state = Math.imul(state, 1664525) + 1013904223) >>> 24;
  const data = concat(new Uint8Array(8 * MIB).fill(7), noise);
  const file = new Uint8Array(gzipSync(data));
  assert.equal(Buffer.compare(gunzip(file, MIB), data), 0);
  refuses(() => gunzip(file.with(-8, ~file.at(-8)!)), /CRC at offset/);
});
