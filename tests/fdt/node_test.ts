import { deepEqual, equal } from "node:assert/strict";
import { DeviceTree } from "../../fdt/mod.ts";
import { ascii, cells, plain, refuses, treeOf } from "./support.ts";

const fresh = () => new DeviceTree().root.addChild("n");

Deno.test("each type of property has the specification's encoding", () => {
  const node = fresh().setEmpty("empty").setBytes("bytes", Uint8Array.of(1, 2, 3)).setU32("u32", 0x11223344)
    .setU64("u64", 0x1122334455667788n).setCells("cells", 1, 0xffffffffn).setString("string", "é")
    .setStrings("list", "hello", "", "world").setSizedCells("sized", [2, 0x1_0000_0002], [1, 3n]);
  deepEqual(Object.fromEntries([...node.properties()].map(([name, value]) => [name, [...value]])), {
    empty: [],
    bytes: [1, 2, 3],
    u32: [0x11, 0x22, 0x33, 0x44],
    u64: [0x11, 0x22, 0x33, 0x44, 0x55, 0x66, 0x77, 0x88],
    cells: cells(1, 0xffffffff),
    string: [0xc3, 0xa9, 0],
    list: ascii("hello\0\0world\0"),
    sized: cells(1, 2, 3),
  });
  deepEqual(
    [node.getU32("u32"), node.getU64("u64"), node.getCells("cells"), node.getString("string"), node.getStrings("list")],
    [0x11223344, 0x1122334455667788n, [1, 0xffffffff], "é", ["hello", "", "world"]],
  );
});

Deno.test("a missing property is undefined, and one of another shape is an error", () => {
  const node = fresh().setBytes("odd", Uint8Array.of(1, 2, 3)).setStrings("two", "a", "b");
  deepEqual([node.getU32("x"), node.getU64("x"), node.getString("x"), node.getReg()], Array(4).fill(undefined));
  refuses(() => node.getU32("odd"), /^\/n: property "odd": expected 4 bytes, found 3/);
  refuses(() => node.getCells("odd"), /whole number of cells/);
  refuses(() => node.getStrings("odd"), /does not end in a NUL/);
  refuses(() => node.getString("two"), /one string, found 2/);
});

Deno.test("a NUL inside a string is refused, and the old value stays", () => {
  const node = fresh().setString("s", "old");
  refuses(() => node.setStrings("s", "a", "b\0c"), /string 1 \("b\\x00c"\) contains a NUL/);
  equal(node.getString("s"), "old");
});

Deno.test("a value that does not fit is named in the error", () => {
  refuses(
    () => fresh().setSizedCells("p", [2, 1n << 32n], [1, 1n << 32n]),
    /value 1 \(0x100000000\) does not fit in 1 cell/,
  );
  refuses(() => fresh().setCells("p", 0, 0, -1), /value 2 \(-0x1\)/);
  refuses(() => fresh().setU64("p", 1n << 64n), /0x10000000000000000\) does not fit in 2 cells/);
  refuses(() => fresh().setSizedCells("p", [3 as 1, 0]), /1 or 2 cells/);
  for (const inexact of [1.5, NaN, 2 ** 53]) refuses(() => fresh().setU64("p", inexact), /not an exact integer/);
});

Deno.test("reg follows the parent's cell counts", () => {
  for (
    const [address, size, expected] of [[1, 1, [5, 6]], [2, 1, [0, 5, 6]], [2, 2, [0, 5, 0, 6]], [3, 2, [
      0,
      0,
      5,
      0,
      6,
    ]]] as const
  ) {
    const node = treeOf({ "#address-cells": address, "#size-cells": size, n: {} }).find("/n")!;
    node.setReg({ address: 5n, size: 6n }, { address: 5, size: 6 });
    deepEqual(node.getCells("reg"), [...expected, ...expected]);
    deepEqual(node.getReg(), [{ address: 5n, size: 6n }, { address: 5n, size: 6n }]);
  }
});

Deno.test("cell counts default to 2 and 1, and are not inherited", () => {
  const node = treeOf({ "#address-cells": 1, "#size-cells": 2, bus: { n: {} } }).find("/bus/n")!;
  deepEqual(node.setReg({ address: 1, size: 2 }).getCells("reg"), [0, 1, 2]);
});

Deno.test("reg has no size where #size-cells is 0", () => {
  const cpu = treeOf({ "#address-cells": 1, "#size-cells": 0, cpu: {} }).find("/cpu")!;
  deepEqual(cpu.setReg({ address: 3 }).getCells("reg"), [3]);
  refuses(() => cpu.setReg({ address: 3, size: 1 }), /size of entry 0 \(0x1\) does not fit in 0 cells/);
});

Deno.test("reg that its cell counts cannot hold or explain is refused", () => {
  refuses(() => fresh().setReg({ address: 0, size: 1 }, { address: 0, size: 1n << 32n }), /the size of entry 1/);
  refuses(() => fresh().setReg({ address: 0 }), /needs a size/);
  refuses(() => fresh().setCells("reg", 1, 2).getReg(), /2 cells do not make entries/);
  refuses(() => treeOf({ reg: 1 }).root.getReg(), /no parent/);
  refuses(() => treeOf({ "#address-cells": 0, "#size-cells": 0, n: { reg: 1 } }).find("/n")!.getReg(), /entries/);
  refuses(
    () => treeOf({ "#size-cells": 0xffffffff, n: {} }).find("/n")!.setReg({ address: 0, size: 0 }),
    /#size-cells/,
  );
});

Deno.test("a new phandle is above every other, and a node keeps its own", () => {
  const tree = treeOf({ a: { phandle: 7 }, b: { "linux,phandle": 9 }, c: {}, user: {} });
  const [a, b, c, user] = tree.root.children;
  deepEqual(user.setCells("refs", a, 1, b, c, c).getCells("refs"), [7, 1, 9, 10, 10]);
  equal(user.setPhandle("parent", c).getU32("parent"), 10);
  deepEqual([9, 10, 0, 11].map((phandle) => tree.findByPhandle(phandle)?.name), ["b", "c", undefined, undefined]);
  refuses(() => user.setPhandle("parent", fresh()), /another tree/);
  a.setU32("phandle", 0xfffffffe);
  refuses(() => user.ensurePhandle(), /highest phandle/);
});

Deno.test("nodes are found by path, alias and compatible", () => {
  const tree = treeOf({
    aliases: { bus: "/soc", loop: "loop", number: 1 },
    soc: {
      "uart@1": { compatible: ["a,uart", "ns16550"] },
      "disk@1": { compatible: 1 },
      "disk@2": { compatible: "ns16550a" },
    },
  });
  for (const path of ["/soc/uart@1", "/soc/uart", "//soc/uart@1/", "bus/uart"]) {
    equal(tree.find(path)?.path, "/soc/uart@1");
  }
  for (const path of ["", "soc", "/soc/disk", "/soc/uart@2", "/none/uart", "loop", "number"]) {
    equal(tree.find(path), undefined);
  }
  equal(tree.find("/"), tree.root);
  deepEqual(tree.findCompatible("ns16550").map((node) => node.name), ["uart@1"]);
});

Deno.test("a path without a unit address follows later edits", () => {
  const { root } = treeOf({ "disk@1": {} });
  equal(root.findChild("disk")?.name, "disk@1");
  root.addChild("disk@2");
  root.addChild("uart@3");
  deepEqual([root.findChild("disk"), root.findChild("uart")?.name], [undefined, "uart@3"]);
  deepEqual([root.removeChild("disk@1"), root.removeChild("disk@1")], [true, false]);
  equal(root.findChild("disk")?.name, "disk@2");
});

Deno.test("names that a blob could not hold are refused", () => {
  for (const name of ["", "a/b", "a\0b", "é", "x".repeat(256)]) refuses(() => fresh().addChild(name), /name/);
  for (const name of ["", "a\0b", "x".repeat(256)]) refuses(() => fresh().setEmpty(name), /name/);
  refuses(() => fresh().parent!.addChild("n"), /duplicate node "n"/);
});

Deno.test("a tree shares no bytes with its caller or its clone", () => {
  const tree = new DeviceTree();
  const bytes = Uint8Array.of(1);
  tree.root.addChild("n").setBytes("p", bytes);
  tree.reservations.push({ address: 1n, size: 2n });
  const clone = tree.clone();
  deepEqual(plain(clone), plain(tree));
  bytes[0] = 2;
  tree.find("/n")!.getBytes("p")![0] = 3;
  clone.find("/n")!.delete("p");
  deepEqual(tree.find("/n")!.getBytes("p"), Uint8Array.of(1));
});
