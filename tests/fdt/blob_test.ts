import { deepEqual, equal } from "node:assert/strict";
import * as fc from "fast-check";
import { DeviceTree, FDT_LIMITS, readDtb, writeDtb } from "../../fdt/mod.ts";
import {
  ascii,
  assemble,
  begin,
  cells,
  END,
  END_NODE,
  NOP,
  plain,
  property,
  randomTree,
  refuses,
  treeOf,
  withField,
} from "./support.ts";

const TOKENS = [
  begin(""),
  property(0, ascii("hi\0")),
  begin("cpu@0"),
  property(6, cells(7)),
  property(0),
  END_NODE,
  END_NODE,
  END,
];
const PARTS = { strings: "model\0reg\0", reservations: cells(1, 2, 3, 4, 0, 0, 0, 0) };
const TREE = treeOf({ model: "hi", "cpu@0": { reg: 7, model: [] } });
TREE.reservations.push({ address: 0x1_0000_0002n, size: 0x3_0000_0004n });

Deno.test("a written blob is packed, with each name stored once", () => {
  deepEqual(writeDtb(TREE), assemble(TOKENS, PARTS));
});

Deno.test("versions 16 and 17 are read with their blocks in any order, with or without gaps", () => {
  const names = ["reservations", "structure", "strings"];
  const orders = names.flatMap((first) => {
    const [second, third] = names.filter((name) => name !== first);
    return [[first, second, third], [first, third, second]];
  });
  for (const order of orders) {
    for (const version of [16, 17]) {
      for (const gap of [0, 13]) {
        deepEqual(plain(readDtb(assemble(TOKENS, { ...PARTS, order, version, gap }))), plain(TREE));
      }
    }
  }
});

Deno.test("a later version is read if it is compatible with 17", () => {
  deepEqual(
    plain(readDtb(withField(assemble(TOKENS, { ...PARTS, version: 18 }), "last_comp_version", 17))),
    plain(TREE),
  );
});

Deno.test("NOP tokens are skipped wherever they stand", () => {
  deepEqual(plain(readDtb(assemble(TOKENS.flatMap((token) => [NOP, NOP, token]), PARTS))), plain(TREE));
});

Deno.test("a blob is read from any place in a larger buffer, and is not kept", () => {
  const buffer = Uint8Array.of(0xff, ...assemble(TOKENS, PARTS), 0xff, 0xff);
  const tree = readDtb(buffer.subarray(1));
  buffer.fill(0);
  deepEqual(plain(tree), plain(TREE));
});

Deno.test("a property's name may be the tail of another", () => {
  const { root } = readDtb(
    assemble([begin(""), property(0), property(6), END_NODE, END], { strings: "linux,phandle\0" }),
  );
  deepEqual([...root.properties()].map(([name]) => name), ["linux,phandle", "phandle"]);
});

Deno.test("a reservation at address 0 does not end the list", () => {
  const blob = assemble([begin(""), END_NODE, END], { reservations: cells(0, 0, 0, 9, 0, 0, 0, 0) });
  deepEqual(readDtb(blob).reservations, [{ address: 0n, size: 9n }]);
});

Deno.test("random trees survive a round trip, and are written the same again", async () => {
  await fc.assert(
    fc.property(randomTree, (tree) => {
      const blob = writeDtb(tree);
      deepEqual(plain(readDtb(blob)), plain(tree));
      deepEqual(writeDtb(readDtb(blob)), blob);
    }),
    { seed: 1, numRuns: 300 },
  );
});

Deno.test("the deepest tree survives a round trip, and cannot be made deeper", () => {
  const tree = new DeviceTree();
  let node = tree.root;
  for (let depth = 0; depth < FDT_LIMITS.depth; depth++) node = node.addChild("n");
  equal(readDtb(writeDtb(tree)).find(node.path)?.path, node.path);
  refuses(() => node.addChild("n"), /depth limit of 256/);
});

Deno.test("the writer refuses what could not be read back", () => {
  const edited = (edit: (tree: DeviceTree) => unknown) => () => {
    const tree = new DeviceTree();
    edit(tree);
    writeDtb(tree);
  };
  refuses(edited((tree) => tree.reservations.push({ address: 0n, size: 0n })), /reservation 0 is all zeros/);
  refuses(edited((tree) => tree.reservations.push({ address: 1n << 64n, size: 1n })), /address of reservation 0/);
  refuses(edited((tree) => tree.bootCpuId = -1), /boot_cpuid_phys/);
  refuses(edited((tree) => tree.root.setBytes("big", new Uint8Array(FDT_LIMITS.size))), /limit/);
});
