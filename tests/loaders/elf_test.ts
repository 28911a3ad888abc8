import assert from "node:assert/strict";
import * as fc from "fast-check";
import { parseElf } from "../../loaders/mod.ts";
import { bytes, contents, type ElfOptions, hexOf, refuses, RISCV, SEEDED, writeElf } from "./support.ts";

const BASE = 0x80000000n;
const CODE = bytes(1, 2, 3, 4);
const parse = (options: ElfOptions) => parseElf(writeElf(options), RISCV);
const plain = () => writeElf({ segments: [{ paddr: BASE, data: CODE }] });

Deno.test("a written ELF of either class parses to the same segments", async () => {
  const part = fc.record({ gap: fc.nat(5000), data: fc.uint8Array({ minLength: 1 }), zeros: fc.nat(5000) });
  await fc.assert(
    fc.property(fc.constantFrom<32 | 64>(32, 64), fc.array(part, { minLength: 1 }), (bits, parts) => {
      let next = bits === 32 ? BASE : 0xffffffff80000000n;
      const segments = parts.map(({ gap, data, zeros }) => {
        const [paddr, memsz] = [next + BigInt(gap), BigInt(data.length + zeros)];
        next = paddr + memsz;
        return { paddr, data, memsz };
      });
      const image = parse({ bits, segments: segments.toReversed() });
      assert.deepEqual(contents(image), segments.map(({ paddr, data, memsz }) => [paddr, hexOf(data), memsz]));
      assert.equal(image.bits, bits);
    }),
    SEEDED,
  );
});

Deno.test("segments lie at p_paddr, and the entry is translated", () => {
  const image = parse({
    entry: 0xffffffff80000002n,
    segments: [{ paddr: BASE, vaddr: 0xffffffff80000000n, data: CODE }],
  });
  assert.deepEqual([image.segments[0].address, image.entry], [BASE, BASE + 2n]);
});

Deno.test("an entry that is physical already is kept", () => {
  assert.equal(parse({ entry: BASE, segments: [{ paddr: BASE, vaddr: 0xc0000000n, data: CODE }] }).entry, BASE);
});

Deno.test("a segment without contents is zeroed, and an empty one is left out", () => {
  const segments = [{ paddr: 0n, data: bytes() }, { paddr: BASE, data: bytes(), memsz: 16n }];
  assert.deepEqual(contents(parse({ segments })), [[BASE, "", 16n]]);
});

Deno.test("zero fill gives way to the next segment of an image packed for flash", () => {
  const segments = [
    { paddr: BASE, vaddr: 0x90000000n, data: CODE, memsz: 0x100n },
    { paddr: BASE, vaddr: 0x91000000n, data: bytes(), memsz: 0x100n },
    { paddr: BASE + 6n, data: CODE },
  ];
  assert.deepEqual(contents(parse({ segments })), [[BASE, "01020304", 6n], [BASE + 6n, "01020304", 4n]]);
});

Deno.test("a claim of terabytes does not give way to the next segment", () => {
  const huge = { paddr: BASE, data: bytes(), memsz: 1n << 42n };
  for (const paddr of [BASE, BASE + 8n]) {
    refuses(() => parse({ segments: [huge, { paddr, data: CODE }] }), /0x80000000-0x4007fffffff.*overlap/);
  }
});

Deno.test("only a position-independent executable at 0 without an interpreter is movable", () => {
  const segment = { paddr: 0n, data: CODE };
  assert.equal(parse({ type: 3, segments: [segment] }).movable, true);
  assert.equal(parse({ type: 2, segments: [segment] }).movable, false);
  assert.equal(parse({ type: 3, segments: [{ ...segment, paddr: BASE }] }).movable, false);
  assert.equal(parse({ type: 3, segments: [segment, { ...segment, type: 3 }] }).movable, false);
});

Deno.test("an ELF that cannot run here is refused with the reason", () => {
  const segments = [{ paddr: BASE, data: CODE }];
  refuses(() => parse({ segments, machine: 62 }), /for x86-64 \(e_machine 62\), not RISC-V/);
  refuses(() => parse({ segments, type: 1 }), /object file.*\nhint: link it/);
  refuses(() => parse({ segments, type: 4 }), /core dump/);
  refuses(() => parse({ segments: [] }), /no loadable segment/);
  refuses(() => parseElf(plain().with(5, 2).with(18, 0).with(19, 20), RISCV), /big-endian.*PowerPC/);
  refuses(() => parseElf(plain().with(4, 3), RISCV), /EI_CLASS is 3/);
  refuses(() => parseElf(plain().with(54, 8), RISCV), /e_phentsize is 8/);
  refuses(() => parseElf(plain().with(56, 0xff).with(57, 0xff), RISCV), /too many segments/);
});

Deno.test("impossible segments are refused by their number", () => {
  refuses(() => parse({ segments: [{ paddr: BASE, data: CODE, memsz: 2n }] }), /segment 0 has a p_filesz \(0x4\)/);
  refuses(() => parse({ segments: [{ paddr: 2n ** 64n - 2n, data: CODE }] }), /segment 0 .* address space/);
  const segments = [{ paddr: BASE, data: CODE }, { paddr: BASE + 3n, data: CODE }];
  refuses(() => parse({ segments }), /segment 0 .* and ELF segment 1 .* overlap/);
});

Deno.test("every truncation of an ELF is called one", () => {
  for (const bits of [32, 64] as const) {
    const file = writeElf({ bits, segments: [{ paddr: BASE, data: CODE }], symbols: [] });
    for (let size = 4; size < file.length; size++) refuses(() => parseElf(file.subarray(0, size), RISCV), /truncated/);
  }
  refuses(() => parseElf(plain().subarray(0, -1), RISCV), /segment 0 needs 4 bytes at offset 0x78.* 123 bytes/);
});

Deno.test("symbols are found by name and by address", () => {
  for (const bits of [32, 64] as const) {
    const symbols = [
      { name: "main", value: BASE + 2n, local: true },
      { name: "$x", value: BASE + 10n, local: true },
      { name: "alias", value: BASE + 8n, local: true },
      { name: "main_loop", value: BASE + 12n },
      { name: "main", value: BASE + 8n },
    ];
    const table = parse({ bits, segments: [{ paddr: BASE, data: new Uint8Array(16) }], symbols }).symbols!;
    assert.equal(table.addressOf("main"), BASE + 8n);
    assert.equal(table.addressOf("alias"), BASE + 8n);
    assert.equal(table.addressOf("mai"), undefined);
    assert.deepEqual(table.at(BASE + 11n), { name: "main", offset: 3n });
    assert.deepEqual(table.at(BASE + 12n), { name: "main_loop", offset: 0n });
    assert.equal(table.at(BASE + 1n), undefined);
    assert.equal(table.at(BASE + 16n), undefined);
  }
  assert.equal(parseElf(plain(), RISCV).symbols!.addressOf("main"), undefined);
});
