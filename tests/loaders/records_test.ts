import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { LIMITS, parseImage, parseIntelHex, parseSRecord } from "../../loaders/mod.ts";
import {
  bytes,
  chunks,
  contents,
  fileOf,
  hexLines,
  hexOf,
  hexRecord,
  refuses,
  RISCV,
  SEEDED,
  sRecord,
  sRecordLines,
  utf8,
} from "./support.ts";

const BASE = 0x80000000;
const DATA = Uint8Array.from({ length: 40 }, (_, i) => 0xa0 + i);
const END = hexRecord(1, 0);
const parse = (file: Uint8Array) => parseImage(file, RISCV);
const utf16 = (text: string) => Buffer.from(text, "utf16le");

const SAVED_AS: Record<string, (lines: string[]) => Uint8Array> = {
  "CR LF": (lines) => utf8(lines.join("\r\n") + "\r\n"),
  "CR alone": (lines) => utf8(lines.join("\r")),
  "lower case": (lines) => utf8(lines.join("\n").toLowerCase()),
  "blank lines and spaces": (lines) => utf8(`\n\n \t${lines.join(" \r\r\n\t ")}\n\n`),
  "no-break spaces": (lines) => utf8(lines.map((line) => `\u00a0${line}\u00a0\n`).join("")),
  "comments": (lines) => utf8(`; built today\n# by händ\n${lines.join("\n// next\n")}`),
  "Ctrl-Z and padding": (lines) => utf8(`${lines.join("\r\n")}\r\n\x1a\0\0\0\0`),
  "a byte-order mark": (lines) => utf8(`\ufeff${lines.join("\r\n")}`),
  "UTF-16LE": (lines) => utf16(`\ufeff${lines.join("\r\n")}\r\n`),
  "UTF-16BE": (lines) => utf16(`\ufeff${lines.join("\r\n")}`).swap16(),
  "UTF-16LE without a mark": (lines) => utf16(lines.join("\n")),
  "UTF-16BE without a mark": (lines) => utf16(lines.join("\n")).swap16(),
};

for (const [format, write] of [["ihex", hexLines], ["srec", sRecordLines]] as const) {
  const lines = write(chunks({ address: BASE, data: DATA }), BASE + 8);

  Deno.test(`${format}: written records parse to the same bytes, in any order and width`, async () => {
    const part = fc.record({
      gap: fc.integer({ min: 1, max: 1 << 27 }),
      data: fc.uint8Array({ minLength: 1, size: "+1" }),
    });
    const width = fc.integer({ min: 1, max: 250 });
    await fc.assert(
      fc.property(fc.array(part, { minLength: 1 }), width, fc.boolean(), (parts, width, reversed) => {
        let next = 0x7000fff0;
        const runs = parts.map(({ gap, data }) => ({ address: (next += gap + data.length) - data.length, data }));
        const records = runs.flatMap((run) => chunks(run, width));
        const image = parse(fileOf(write(reversed ? records.reverse() : records)));
        assert.equal(image.format, format);
        assert.deepEqual(
          contents(image),
          runs.map((run) => [BigInt(run.address), hexOf(run.data), BigInt(run.data.length)]),
        );
        assert.equal(image.entry, BigInt(runs[0].address));
      }),
      SEEDED,
    );
  });

  Deno.test(`${format}: reads the same however an editor saved it`, () => {
    for (const [way, save] of Object.entries(SAVED_AS)) {
      const image = parse(save(lines));
      assert.deepEqual([contents(image), image.entry, image.warnings], [
        [[0x80000000n, hexOf(DATA), 40n]],
        0x80000008n,
        [],
      ], way);
    }
  });

  Deno.test(`${format}: a bad checksum gives its line, whatever the line ending`, () => {
    const damaged = lines.with(2, lines[2].slice(0, -2) + "00");
    const right = lines[2].slice(-2).toLowerCase().replace(/^0/, "");
    for (const way of ["CR LF", "CR alone", "UTF-16BE"]) {
      refuses(() => parse(SAVED_AS[way](damaged)), new RegExp(`^line 3: the checksum is 0x0, but .* 0x${right}\n`));
    }
  });

  Deno.test(`${format}: damage is an error with its line, also in the first record`, () => {
    refuses(() => parse(fileOf(lines.with(0, lines[0].replace(/.$/, "G")))), /^line 1: .*"G", not a hexadecimal digit/);
    refuses(() => parse(fileOf(lines.with(0, lines[0].slice(1)))), /^line 1: .* begins with/);
    refuses(() => parse(fileOf(lines.with(1, lines[1].slice(0, -3)))), /^line 2: the record is truncated/);
    refuses(() => parse(fileOf(lines.with(1, lines[1] + "00".repeat(300)))), /^line 2: the record is too long/);
    refuses(() => parse(fileOf(lines.with(2, "hello"))), /^line 3: .* not "h"/);
  });

  Deno.test(`${format}: an overlap gives both lines`, () => {
    const records = [...chunks({ address: BASE, data: DATA }), { address: BASE + 17, data: bytes(1) }];
    refuses(() => parse(fileOf(write(records))), /^line 5: the record overlaps that of line 3 at 0x80000011/);
  });

  Deno.test(`${format}: a missing end record, or more after it, is a warning`, () => {
    assert.match(parse(fileOf(lines.slice(0, -1))).warnings[0], /no end record/);
    assert.match(parse(fileOf([...lines, lines[1]])).warnings[0], new RegExp(`line ${lines.length + 1} .* ignored`));
  });

  Deno.test(`${format}: no data, or data past 4 GiB, is an error`, () => {
    refuses(() => parse(fileOf(write([]))), /no data/);
    refuses(
      () => parse(fileOf(write([{ address: 0xffffffff, data: bytes(1, 2) }]))),
      /^line 2: .* 32-bit address space/,
    );
  });
}

Deno.test("ihex: offsets wrap under a segment base, and its start record is CS:IP", () => {
  const lines = [hexRecord(2, 0, [0x10, 0]), hexRecord(0, 0xffff, [1, 2]), hexRecord(3, 0, [0x10, 0, 0x12, 0x34]), END];
  const image = parseIntelHex(fileOf(lines));
  assert.deepEqual([contents(image), image.entry], [[[0x10000n, "02", 1n], [0x1ffffn, "01", 1n]], 0x11234n]);
});

Deno.test("ihex: offsets carry under a linear base", () => {
  const image = parseIntelHex(fileOf([hexRecord(4, 0, [0x80, 0]), hexRecord(0, 0xffff, [1, 2]), END]));
  assert.deepEqual(contents(image), [[0x8000ffffn, "0102", 2n]]);
});

Deno.test("ihex: an unknown record type or a wrong count is an error", () => {
  refuses(() => parseIntelHex(fileOf([hexRecord(6, 0)])), /^line 1: unknown record type 06/);
  refuses(() => parseIntelHex(fileOf([hexRecord(4, 0, [1])])), /^line 1: record type 04 takes 2 bytes/);
});

Deno.test("srec: each width of address is read", () => {
  const data = [sRecord(1, 0x1234, [1]), sRecord(2, 0x123456, [2]), sRecord(3, 0x12345678, [3])];
  for (const [type, entry] of [[7, 0x12345678], [8, 0x123456], [9, 0x1235]]) {
    const image = parseSRecord(fileOf([...data, sRecord(type, entry)]));
    assert.deepEqual(contents(image), [[0x1234n, "01", 1n], [0x123456n, "02", 1n], [0x12345678n, "03", 1n]]);
    assert.equal(image.entry, BigInt(entry));
  }
});

Deno.test("srec: a count record is checked, and may end the file", () => {
  const data = sRecord(1, 0, [1]);
  for (const type of [5, 6]) {
    assert.deepEqual(parseSRecord(fileOf([data, sRecord(type, 1)])).warnings, []);
    refuses(() => parseSRecord(fileOf([data, sRecord(type, 2)])), /^line 2: .*count is 2, but 1 data record/);
  }
  refuses(() => parseSRecord(fileOf([sRecord(4, 0)])), /S4 is reserved/);
  refuses(() => parseSRecord(utf8("S30200FD")), /too short/);
});

Deno.test("a file of too many segments is refused at the line that passes the limit", () => {
  const file = utf8(`${hexRecord(0, 0, [1])}\n`.repeat(LIMITS.segments + 2));
  refuses(() => parseIntelHex(file), new RegExp(`^line ${LIMITS.segments + 1}: too many segments`));
});

Deno.test("code and prose that only begin like a record are raw", () => {
  const files = [
    bytes(0x3a, 0x85, 0x82, 0x80),
    bytes(0x53, 0x30, 0, 0),
    utf8(":-) hello there\n"),
    utf8("S3 is a bucket\n"),
  ];
  for (const file of [...files, utf8(`\x01\n${END}\n`), new Uint8Array(64)]) assert.equal(parse(file).format, "raw");
});
