import { deepEqual, equal, match } from "node:assert/strict";
import { DeviceTree, printDts } from "../../fdt/mod.ts";
import { ascii, refuses, treeOf } from "./support.ts";

Deno.test("source shows reservations, labels, properties and children", () => {
  const tree = treeOf({ "#size-cells": 1, soc: { ranges: [], "uart@10": { compatible: ["a", "b"] } } });
  tree.reservations.push({ address: 0x1000n, size: 0x20n });
  tree.find("/soc/uart")!.label = "uart0";
  const expected = `/dts-v1/;

/memreserve/ 0x1000 0x20;
/ {
\t#size-cells = <0x1>;

\tsoc {
\t\tranges;

\t\tuart0: uart@10 {
\t\t\tcompatible = "a", "b";
\t\t};
\t};
};
`;
  equal(printDts(tree), expected);
});

Deno.test("a value is shown as strings, cells or bytes by its look", () => {
  const forms = [
    ['a"\\\t\n\0', String.raw`"a\"\\\t\n"`],
    ["\0", '""'],
    ["a\x000\0", '"a", "0"'],
    ["\0\0\0\0", "<0x0>"],
    ["@\0\0\0", "<0x40000000>"],
    ["abcd", "<0x61626364>"],
    ["a\0\0", "[61 00 00]"],
    ["\xff\0", "[ff 00]"],
  ];
  for (const [bytes, form] of forms) {
    const tree = new DeviceTree();
    tree.root.setBytes("p", Uint8Array.from(ascii(bytes)));
    equal(printDts(tree).split("\n")[3], `\tp = ${form};`);
  }
});

Deno.test("a boot CPU that dtc would not guess is noted", () => {
  const tree = treeOf({ cpus: { "cpu@1": { reg: 1 } } });
  match(printDts(tree), /dtc -b 0/);
  tree.bootCpuId = 1;
  equal(printDts(tree).includes("dtc -b"), false);
});

Deno.test("names and labels that source cannot spell are refused", () => {
  refuses(() => printDts(treeOf({ a: { "x; y": 1 } })), /^\/a: the name "x; y"/);
  refuses(() => printDts(treeOf({ "a{": {} })), /the name "a{"/);
  const tree = treeOf({ a: {}, b: {} });
  for (const node of tree.root.children) node.label = "twin";
  refuses(() => printDts(tree), /^\/b: another node has the label "twin"/);
  tree.find("/a")!.label = "1st";
  refuses(() => printDts(tree), /not a valid label/);
});

Deno.test("phandles in well-known properties are shown as references, and their arguments are not", () => {
  const tree = treeOf({
    a: { phandle: 1, "#clock-cells": 1 },
    b: { phandle: 2, "#gpio-cells": 2 },
    user: { clocks: [1, 2, 2, 9, 1], "cs-gpios": [0, 2, 1, 1], "interrupt-parent": 1, other: 1 },
  });
  tree.find("/b")!.label = "gpio";
  deepEqual(printDts(tree).split("\n").slice(-7, -3).map((line) => line.trim()), [
    "clocks = <&{/a} 0x2 &gpio 0x9 0x1>;",
    "cs-gpios = <0x0 &gpio 0x1 0x1>;",
    "interrupt-parent = <&{/a}>;",
    "other = <0x1>;",
  ]);
  tree.find("/b")!.setU32("phandle", 1);
  equal(printDts(tree).includes("&"), false);
});
