import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { type Image, LoadError, parseBootImage, parseImage, parseUImage } from "../../loaders/mod.ts";
import {
  bytes,
  chunks,
  concat,
  contents,
  fileOf,
  hexLines,
  hexOf,
  refuses,
  RISCV,
  SEEDED,
  sRecordLines,
  utf8,
  writeElf,
  writeLinuxImage,
  writeUImage,
} from "./support.ts";

const CODE = Uint8Array.from({ length: 48 }, (_, i) => i * i % 7);
const RECORDS = chunks({ address: 0x80000000, data: CODE });
const SEGMENTS = [{ paddr: 0x80000000n, data: CODE }, { paddr: 0x80001000n, data: CODE, memsz: 100n }];
const SYMBOLS = [{ name: "main", value: 0x80000004n }];
const SAMPLES: [Image["format"], Uint8Array][] = [
  ["elf", writeElf({ segments: SEGMENTS, symbols: SYMBOLS })],
  ["elf", writeElf({ segments: SEGMENTS, symbols: SYMBOLS, bits: 32 })],
  ["uimage", writeUImage(gzipSync(CODE), { comp: 1 })],
  ["ihex", fileOf(hexLines(RECORDS))],
  ["srec", fileOf(sRecordLines(RECORDS))],
  ["linux", writeLinuxImage(128, 4096n)],
  ["raw", CODE],
];

Deno.test("a written uImage, plain or gzip, parses to the same bytes and addresses", async () => {
  const address = fc.integer({ min: 0, max: 0xffff0000 });
  await fc.assert(
    fc.property(fc.uint8Array({ minLength: 1, size: "+1" }), address, address, fc.nat(1), (data, load, entry, comp) => {
      const image = parseUImage(writeUImage(comp ? gzipSync(data) : data, { load, entry, comp }), RISCV);
      assert.deepEqual(contents(image), [[BigInt(load), hexOf(data), BigInt(data.length)]]);
      assert.deepEqual([image.entry, image.movable], [BigInt(entry), false]);
    }),
    SEEDED,
  );
});

Deno.test("a kernel_noload uImage is movable, with its entry as an offset", () => {
  for (const load of [0, 0x80800000]) {
    const image = parseUImage(writeUImage(CODE, { type: 14, load, entry: load + 8 }), RISCV);
    assert.deepEqual([contents(image), image.entry, image.movable], [[[0n, hexOf(CODE), 48n]], 8n, true]);
  }
});

Deno.test("a uImage of another type is kept whole for U-Boot, whatever its architecture", () => {
  const script = writeUImage(CODE, { type: 6, arch: 2 });
  const image = parseUImage(script, RISCV);
  assert.deepEqual([image.segments[0].bytes, image.movable], [script, true]);
});

Deno.test("a broken uImage is refused with the header field", () => {
  const good = writeUImage(CODE);
  refuses(() => parseUImage(good.with(16, 1), RISCV), /header CRC \(ih_hcrc\)/);
  refuses(() => parseUImage(good.with(70, 99), RISCV), /data CRC \(ih_dcrc\)/);
  refuses(() => parseUImage(good.subarray(0, 70), RISCV), /truncated: ih_size is 48, but 6 bytes/);
  refuses(() => parseUImage(good.subarray(0, 20), RISCV), /truncated/);
  refuses(() => parseUImage(writeUImage(CODE, { arch: 2 }), RISCV), /ARM \(ih_arch 2\), not RISC-V/);
  refuses(() => parseUImage(writeUImage(CODE, { comp: 3 }), RISCV), /lzma/);
  refuses(() => parseUImage(writeUImage(CODE, { comp: 1 }), RISCV), /not gzip/);
});

Deno.test("a Linux Image is as long as the greater of image_size and its file", () => {
  assert.equal(parseBootImage(writeLinuxImage(128, 4096n), RISCV).segments[0].size, 4096n);
  assert.equal(parseBootImage(writeLinuxImage(128, 0n), RISCV).segments[0].size, 128n);
});

Deno.test("a kernel for another architecture or with another compressor is named", () => {
  refuses(() => parseBootImage(writeLinuxImage(128, 0n, "ARM\x64"), RISCV), /for AArch64/);
  refuses(() => parseBootImage(concat(new Uint8Array(0x202), utf8("HdrS")), RISCV), /for x86/);
  refuses(() => parseBootImage(concat(bytes(0xfd), utf8("7zXZ\0\0")), RISCV), /xz -d/);
  refuses(() => parseBootImage(gzipSync(gzipSync(CODE)), RISCV), /one layer/);
});

Deno.test("-kernel takes gzip of every format, where a loader takes gzip verbatim", () => {
  for (const [format, file] of SAMPLES) {
    const image = parseBootImage(gzipSync(file), RISCV);
    assert.deepEqual([image.format, contents(image)], [format, contents(parseBootImage(file, RISCV))]);
    assert.equal(parseImage(gzipSync(file), RISCV).format, "raw");
  }
});

Deno.test("an empty file is refused, packed or not", () => {
  for (const file of [bytes(), gzipSync(bytes())]) refuses(() => parseBootImage(file, RISCV), /empty/);
});

Deno.test("damaged input gives a sound image or a LoadError", async () => {
  const files = SAMPLES.flatMap(([, file]) => [file, gzipSync(file)]);
  const edit = fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 0xff, 0x0a)), fc.constantFrom(1, 1, 2, 8));
  await fc.assert(
    fc.property(
      fc.constantFrom(...files),
      fc.array(edit, { maxLength: 4 }),
      fc.option(fc.nat(), { freq: 2 }),
      (file, edits, cut) => {
        const damaged = new Uint8Array(file);
        for (const [at, value, length] of edits) damaged.fill(value, at % file.length, at % file.length + length);
        let image: Image;
        try {
          image = parseBootImage(damaged.subarray(0, cut === null ? undefined : cut % file.length), RISCV);
        } catch (error) {
          return error instanceof LoadError;
        }
        image.symbols?.addressOf("main");
        image.symbols?.at(image.entry);
        return image.segments.length > 0 &&
          image.segments.every(({ address, size, bytes }, i, all) =>
            size > 0n && bytes.length <= size && (i === 0 || address >= all[i - 1].address + all[i - 1].size)
          );
      },
    ),
    { ...SEEDED, numRuns: 10_000 },
  );
});
