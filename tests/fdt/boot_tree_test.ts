import { deepEqual, equal, match, throws } from "node:assert/strict";
import { buildBootTree, checkTreeHoldsRam, type TreeRequest } from "../../core/boot/tree.ts";
import { readDtb, writeDtb } from "../../fdt/mod.ts";
import { plain, type Shape, treeOf } from "./support.ts";

const RAM = { address: 0x8000_0000n, size: 0x800_0000n };
const cpu = (reg: number, more = {}) => ({ device_type: "cpu", reg, ...more });
const cpus = (nodes: Shape) => ({ "#address-cells": 1, "#size-cells": 0, ...nodes });
const memory = (...reg: number[]) => ({ device_type: "memory", reg });
const NARROW = {
  "#address-cells": 1,
  "#size-cells": 1,
  memory: memory(0x8000_0000, 0x800_0000),
  cpus: cpus({ "cpu@0": cpu(0), "cpu-map": {} }),
};
const WIDE = { ...NARROW, "#address-cells": 2, "#size-cells": 2, memory: memory(0, 0x8000_0000, 0, 0x800_0000) };
const KERNEL = { kind: "kernel", address: 0x8400_0000n, size: 4n, bootargs: "ro" } as const;
const INITRD = { address: 0x8500_0000n, size: 0x10n };

const file = (shape: Shape, name = "my.dtb") => ({ name, bytes: writeDtb(treeOf(shape)) });
const overlay = (path: string, content: Shape) => file({ f: { "target-path": path, __overlay__: content } }, "my.dtbo");

function build(request: Partial<TreeRequest>) {
  const { blob, warnings } = buildBootTree({ generated: treeOf(WIDE), ram: RAM, cpuCount: 1, ...request });
  return { tree: readDtb(blob), warnings };
}

function refused(request: Partial<TreeRequest>, message: RegExp, hint?: RegExp) {
  throws(() => build(request), { name: "ConfigError", message, ...hint && { hint } });
}

Deno.test("the board's tree gains /chosen and is itself left alone", () => {
  const generated = treeOf(WIDE);
  const { tree } = build({
    generated,
    bootargs: "quiet",
    initrd: INITRD,
    modules: [KERNEL],
    rngSeed: Uint8Array.of(0, 0, 0, 9),
  });
  const chosen = {
    "rng-seed": 9,
    bootargs: "quiet",
    "linux,initrd-start": [0, 0x8500_0000],
    "linux,initrd-end": [0, 0x8500_0010],
    "#address-cells": 2,
    "#size-cells": 2,
    "module@0x84000000": {
      compatible: ["multiboot,module", "multiboot,kernel"],
      reg: [0, 0x8400_0000, 0, 4],
      bootargs: "ro",
    },
  };
  deepEqual(plain(tree), plain(treeOf({ ...WIDE, chosen })));
  deepEqual(plain(generated), plain(treeOf(WIDE)));
});

Deno.test("a user's tree is kept whole when nothing has to go into it", () => {
  const own = treeOf(NARROW);
  own.reservations.push({ address: 1n, size: 2n });
  own.bootCpuId = 3;
  const { tree, warnings } = build({
    dtb: { name: "my.dtb", bytes: writeDtb(own) },
    rngSeed: new Uint8Array(32),
    bootargs: "",
  });
  deepEqual(plain(tree), plain(own));
  deepEqual(warnings, []);
});

Deno.test("the initrd and modules follow a user's cell counts", () => {
  const { tree } = build({
    dtb: file(NARROW),
    initrd: INITRD,
    modules: [{ kind: "initrd", address: 0x1000n, size: 4n }],
  });
  const chosen = {
    "linux,initrd-start": 0x8500_0000,
    "linux,initrd-end": 0x8500_0010,
    "#address-cells": 1,
    "#size-cells": 1,
    "module@0x00001000": { compatible: ["multiboot,module", "multiboot,ramdisk"], reg: [0x1000, 4] },
  };
  deepEqual(plain(tree), plain(treeOf({ ...NARROW, chosen })));
});

Deno.test("/chosen keeps its own cell counts and contents, but not a module that is loaded anew", () => {
  const chosen = { "#address-cells": 1, bootargs: "mine", "module@0x84000000": { stale: 1 } };
  const { tree } = build({ dtb: file({ ...WIDE, chosen }), modules: [KERNEL] });
  equal(tree.find("/chosen")!.getString("bootargs"), "mine");
  deepEqual(tree.find("/chosen/module")!.getCells("reg"), [0x8400_0000, 0, 4]);
  equal(tree.find("/chosen/module")!.has("stale"), false);
});

Deno.test("what the cells cannot hold is an error that names it", () => {
  const dtb = file(NARROW);
  const high = { address: 1n << 32n, size: 4n };
  refused(
    { dtb, ram: { ...RAM, size: 4n << 30n } },
    /^-dtb my.dtb: the RAM size 0x100000000 \(-m 4G\).*#size-cells = <1>/,
  );
  refused({ dtb, ram: high }, /^-dtb my.dtb: the RAM address 0x100000000.*#address-cells = <1>/);
  refused({ dtb, initrd: high }, /^-initrd with -dtb my.dtb: .*linux,initrd-start.*0x100000000/);
  refused({ dtb, modules: [{ ...KERNEL, ...high }] }, /^-device guest-loader with -dtb my.dtb: .*address.*0x100000000/);
  refused({ dtb: file({ "#size-cells": "two two" }) }, /^-dtb my.dtb: .*#size-cells/);
  refused({ bootargs: "a\0b" }, /^-append: .*NUL/);
});

Deno.test("memory and CPUs that disagree with the options get a warning each", () => {
  const warning = (shape: Shape, request = {}) =>
    build({ dtb: file({ ...NARROW, ...shape }), ...request }).warnings.join("\n");
  match(
    warning({}, { ram: { ...RAM, size: 1n << 30n } }),
    /^-dtb my.dtb: .*0x80000000-0x87ffffff.*-m 1G.*-m 128M would match$/,
  );
  match(warning({ memory: memory(0x4000_0000, 0x800_0000) }), /memory at 0x40000000-0x47ffffff/);
  match(warning({ memory: {} }, { cpuCount: 2 }), /no memory.*\n.*1 CPU, .*-smp 2/);
  match(warning({ memory: memory(1, 2, 3) }), /\/memory: property "reg"/);
  match(warning({ cpus: cpus({ "cpu@4": cpu(4) }) }), /\/cpus\/cpu@4 is not among/);
  equal(warning({ memory: memory(0x8400_0000, 0x400_0000), "memory@1": memory(0x8000_0000, 0x400_0000) }), "");
  equal(warning({ cpus: cpus({ "cpu@0": cpu(0), "cpu@1": cpu(1, { status: "disabled" }) }) }), "");
});

Deno.test("overlays apply in order to either tree, and -append has the last word", () => {
  const overlays = [
    overlay("/", { added: { n: 1 } }),
    overlay("/added", { n: 2 }),
    overlay("/chosen", { bootargs: "theirs" }),
  ];
  for (const dtb of [undefined, file(NARROW)]) {
    const { tree } = build({ dtb, overlays, bootargs: "ours" });
    deepEqual([tree.find("/added")!.getU32("n"), tree.find("/chosen")!.getString("bootargs")], [2, "ours"]);
  }
});

Deno.test("an overlay that changes memory gets the warning too", () => {
  match(
    build({ overlays: [overlay("/memory", { reg: [0, 0, 0, 1] })] }).warnings[0],
    /^-dtbo my.dtbo: .*memory at 0x0-0x0/,
  );
});

Deno.test("source gets the dtc command that compiles it", () => {
  const bytes = new TextEncoder().encode("// SPDX-License-Identifier: MIT\n/dts-v1/;\n/ { };\n");
  refused({ dtb: { name: "a b.dts", bytes } }, /^-dtb a b.dts: .*source/, /dtc -I dts -O dtb -o 'a b.dtb' 'a b.dts'$/);
  refused(
    { overlays: [{ name: "x.dtso", bytes }] },
    /^-dtbo x.dtso: .*source/,
    /dtc -@ -I dts -O dtb -o x.dtbo x.dtso$/,
  );
});

Deno.test("a file of the wrong kind is refused under its option and name", () => {
  refused({ dtb: { name: "empty", bytes: new Uint8Array() } }, /^-dtb empty: .*0 bytes/);
  refused({ dtb: overlay("/", {}) }, /is an overlay/, /-dtbo/);
  refused({ overlays: [file(NARROW)] }, /^-dtbo my.dtb: not an overlay/, /-dtb/);
  refused({ overlays: [overlay("/none", {})] }, /^-dtbo my.dtbo: \/f: target-path "\/none"/);
});

Deno.test("a tree's cells are checked against RAM that is too large to build a machine for", () => {
  const ram = { ...RAM, size: 8n << 30n };
  throws(() => checkTreeHoldsRam(file(NARROW), ram), { name: "ConfigError", message: /-m 8G.*#size-cells = <1>/ });
  checkTreeHoldsRam(file(WIDE), ram);
});
