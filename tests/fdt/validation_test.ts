import { deepEqual, equal, ok } from "node:assert/strict";
import * as fc from "fast-check";
import { FDT_LIMITS, printDts, readDtb, writeDtb } from "../../fdt/mod.ts";
import {
  assemble,
  begin,
  cells,
  END,
  END_NODE,
  type Field,
  getField,
  plain,
  property,
  refuses,
  survives,
  treeOf,
  withField,
} from "./support.ts";

const tree = treeOf({
  model: "board",
  cpus: { "cpu@0": { reg: 0, status: "okay" } },
  soc: { ranges: [], a: { b: {} } },
});
tree.reservations.push({ address: 0x1000n, size: 0x20n });
const GOOD = writeDtb(tree);
const good = (field: Field) => getField(GOOD, field);

const HEADER_FAULTS: [Field, number, RegExp][] = [
  ["magic", 0xedfe0dd0, /magic 0xedfe0dd0/],
  ["version", 3, /version 3 is too old/],
  ["last_comp_version", 18, /last_comp_version 18/],
  ["totalsize", GOOD.length + 1, /totalsize .* truncated/],
  ["totalsize", 39, /totalsize 39 is less than/],
  ["totalsize", GOOD.length - 1, /size_dt_strings.* runs past totalsize/],
  ["off_mem_rsvmap", 44, /off_mem_rsvmap 0x2c is not aligned to 8/],
  ["off_mem_rsvmap", good("off_dt_struct") + 8, /off_dt_struct.* overlaps .*off_mem_rsvmap/],
  ["off_dt_struct", good("off_dt_struct") + 2, /off_dt_struct .* not aligned to 4/],
  ["off_dt_struct", 40, /off_mem_rsvmap.* overlaps .*off_dt_struct/],
  ["off_dt_strings", good("off_dt_strings") - 1, /size_dt_struct.* overlaps .*off_dt_strings/],
  ["size_dt_struct", good("size_dt_struct") - 1, /size_dt_struct .* multiple of 4/],
  ["size_dt_struct", good("size_dt_struct") - 4, /past the end of .*size_dt_struct/],
  ["size_dt_struct", 0, /size_dt_struct 0x0/],
  ["size_dt_strings", good("size_dt_strings") - 1, /not terminated within .*size_dt_strings/],
  ["size_dt_strings", 0, /outside .*size_dt_strings 0x0/],
];

Deno.test("a bad header field is named as the specification names it", () => {
  for (const [field, value, message] of HEADER_FAULTS) refuses(() => readDtb(withField(GOOD, field, value)), message);
  const offsets = ["off_dt_struct", "off_dt_strings", "off_mem_rsvmap"] as const;
  for (const field of offsets) refuses(() => readDtb(withField(GOOD, field, 8)), RegExp(`${field} 0x8 lies inside`));
  for (const field of [...offsets, "totalsize", "size_dt_struct", "size_dt_strings"] as const) {
    for (const value of [0x7ffffff0, 0xfffffff8]) refuses(() => readDtb(withField(GOOD, field, value)), RegExp(field));
  }
});

Deno.test("the reservation list must end before the next block", () => {
  const blob = assemble([begin(""), END_NODE, END], { reservations: cells(0, 1, 0, 1) });
  refuses(() => readDtb(blob), /^at offset 0x38: no entry of zeros ends the memory reservation block \(off_mem_rsvmap/);
});

// The structure block begins at 0x38, and the first token inside /a is at 0x48.
const inside = (...tokens: number[][]) => [begin(""), begin("a"), ...tokens, END_NODE, END_NODE, END];
const STRUCTURE_FAULTS: Record<string, [number[][], RegExp]> = {
  "an unknown token": [inside(cells(5)), /^at offset 0x48, in \/a: unknown token 0x5/],
  "a property that is too long": [
    inside(cells(3, 0xfffffffd, 0)),
    /^at offset 0x48, in \/a: the length 0xfffffffd of property "p"/,
  ],
  "a name offset outside the strings": [inside(property(6)), /^at offset 0x48, in \/a: .*name offset 0x6 lies outside/],
  "an empty property name": [inside(property(1)), /in \/a: a property name is empty/],
  "a control character in a name": [inside(property(2)), /in \/a: property name "\\x1b"/],
  "an unterminated property name": [inside(property(4)), /in \/a: .*string offset 0x4 is not terminated/],
  "a repeated property": [inside(property(0), property(0)), /^at offset 0x54, in \/a: duplicate property "p"/],
  "a repeated node": [
    inside(begin("b"), END_NODE, begin("b"), END_NODE),
    /^at offset 0x54, in \/a: duplicate node "b"/,
  ],
  "a property after a child": [inside(begin("b"), END_NODE, property(0)), /in \/a: a property follows a child/],
  "a slash in a node name": [inside(begin("b/c"), END_NODE), /in \/a: node name "b\/c"/],
  "an empty node name": [inside(begin(""), END_NODE), /in \/a: a node name is empty/],
  "an overlong node name": [inside(begin("x".repeat(256)), END_NODE), /limit of 255 characters/],
  "an unterminated node name": [[begin(""), cells(1, 0x61616161)], /node name is not terminated/],
  "a named root": [[begin("r"), END_NODE, END], /root node has the name "r"/],
  "no root": [[END], /expected FDT_BEGIN_NODE/],
  "a property outside the root": [[property(0), begin(""), END_NODE, END], /expected FDT_BEGIN_NODE/],
  "a second root": [[begin(""), END_NODE, begin(""), END_NODE, END], /^at offset 0x44: expected FDT_END/],
  "a node closed twice": [inside(END_NODE), /expected FDT_END/],
  "a node left open": [inside(begin("b")), /in \/: bad nesting/],
  "nesting without end": [[begin(""), ...Array(10_000).fill(begin("n"))], /depth limit of 256/],
};

for (const [fault, [tokens, message]] of Object.entries(STRUCTURE_FAULTS)) {
  Deno.test(`the reader refuses ${fault}`, () => {
    refuses(() => readDtb(assemble(tokens, { strings: "p\0\x1b\0xx" })), message);
  });
}

Deno.test("a blob over the size limit is refused", () => {
  const blob = new Uint8Array(FDT_LIMITS.size + 1);
  blob.set(withField(GOOD, "totalsize", blob.length));
  refuses(() => readDtb(blob), /totalsize .* limit of 64 MiB/);
});

Deno.test("a blob with more entries than the limit is refused", () => {
  const start = assemble([begin(""), END_NODE, END], { order: ["structure", "strings", "reservations"] });
  const blob = new Uint8Array(start.length + FDT_LIMITS.entries * 16);
  blob.set(withField(start, "totalsize", blob.length));
  blob.fill(1, getField(start, "off_mem_rsvmap"), -16);
  refuses(() => readDtb(blob), /limit of 2000000/);
});

Deno.test("every truncation is refused, even when totalsize is made to agree", () => {
  for (let length = 0; length < GOOD.length; length++) {
    equal(survives(() => readDtb(GOOD.slice(0, length))), false);
    equal(survives(() => readDtb(withField(GOOD, "totalsize", length).slice(0, length))), false);
  }
});

/** Whatever is accepted must be a whole tree: one that can be written and read again. */
function accepts(blob: Uint8Array) {
  if (!survives(() => readDtb(blob))) return false;
  const tree = readDtb(blob);
  deepEqual(plain(readDtb(writeDtb(tree))), plain(tree));
  survives(() => printDts(tree));
  return true;
}

Deno.test("every flipped bit gives a tree or an FdtError", () => {
  const outcomes = new Set();
  for (let bit = 0; bit < GOOD.length * 8; bit++) {
    outcomes.add(accepts(GOOD.with(bit >> 3, GOOD[bit >> 3] ^ 1 << (bit & 7))));
  }
  ok(outcomes.has(true) && outcomes.has(false));
});

Deno.test("overwritten words give a tree or an FdtError, in either version", async () => {
  const word = fc.oneof(fc.nat(9), fc.nat(GOOD.length + 8), fc.integer());
  const damage = fc.array(fc.tuple(fc.nat((GOOD.length >> 2) - 1), word), { minLength: 1, maxLength: 4 });
  await fc.assert(
    fc.property(fc.constantFrom(16, 17), damage, (version, edits) => {
      const blob = withField(GOOD, "version", version);
      for (const [index, value] of edits) blob.set(cells(value), index * 4);
      accepts(blob);
    }),
    { seed: 2, numRuns: 5000 },
  );
});
