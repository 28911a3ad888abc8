import { deepEqual, equal, match, ok } from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import { applyOverlay, type DeviceTree, printDts, readDtb, writeDtb } from "../../fdt/mod.ts";
import { plain, randomTree } from "../fdt/support.ts";
import { assets, bootLinux, compile, qemu, run, type Scratch, scratch, tool, toolBytes, wemu } from "./support/mod.ts";

const VIRT = ["-M", "virt", "-nographic"];

const dtc = (source: string, ...flags: string[]) =>
  toolBytes("dtc", ["-q", "-I", "dts", "-O", "dtb", ...flags], { input: source });
const recompiled = (tree: DeviceTree) => dtc(printDts(tree), "-b", `${tree.bootCpuId}`);
/** dtc's own layout of a blob's tree. */
const repacked = (blob: Uint8Array) => toolBytes("dtc", ["-q", "-I", "dtb", "-O", "dtb"], { input: blob });
const sortedSource = (blob: Uint8Array) => tool("dtc", ["-q", "-s", "-I", "dtb", "-O", "dts"], { input: blob });
const plugin = (body: string) => dtc(`/dts-v1/; /plugin/; ${body}`, "-@");

async function dump(dir: Scratch, args: string[], name = "out.dtb", emulator = wemu) {
  const { status, stderr } = await run(emulator, [...VIRT, "-M", `dumpdtb=${dir.file(name)}`, ...args]);
  equal(status, 0, stderr);
  return Deno.readFileSync(dir.file(name));
}

Deno.test("every board tree in Debian's kernel survives a round trip as a blob and as source", async () => {
  const names = readdirSync(assets.boardTrees, { recursive: true, encoding: "utf8" }).filter((name) =>
    name.endsWith(".dtb")
  );
  ok(names.length >= 20, `only ${names.length} trees`);
  for (const name of names) {
    const blob = Deno.readFileSync(join(assets.boardTrees, name));
    const tree = readDtb(blob);
    const expected = await repacked(blob);
    deepEqual(await repacked(writeDtb(tree)), expected, name);
    deepEqual(await recompiled(tree), expected, name);
  }
});

Deno.test("dtc compiles the source of random trees back to the same trees", async () => {
  for (const tree of await fc.sample(randomTree, { seed: 3, numRuns: 150 })) {
    deepEqual(plain(readDtb(await recompiled(tree))), plain(tree));
  }
});

Deno.test("dtc's version 16, padded and aligned blobs read the same", async () => {
  const source = '/dts-v1/; /memreserve/ 0x1000 0x20; / { a = "x"; n@1 { b = [01 02 03]; c = <1 2>; }; };';
  const expected = plain(readDtb(await dtc(source)));
  for (const flags of [["-V", "16"], ["-p", "100"], ["-R", "4"], ["-a", "4096"]]) {
    deepEqual(plain(readDtb(await dtc(source, ...flags))), expected);
  }
});

const BASE = `/dts-v1/; / {
  aliases { console = &uart; };
  intc: intc { interrupt-controller; };
  bus: bus@0 { uart: uart@10 { status = "disabled"; interrupt-parent = <&intc>; }; };
};`;
const OVERLAYS: Record<string, string[]> = {
  "changed and new properties": ['&uart { status = "okay"; fifo; speed = <9600>; };'],
  "targets by path": ['&{/} { model = "new"; top: top { }; }; &{/bus@0/uart@10} { deep: a { deeper: b { }; }; };'],
  "a target by alias": ['/ { fragment@0 { target-path = "console"; __overlay__ { port: port { }; }; }; };'],
  "references to both trees": ['&bus { clock: clock { }; a { uses = <&intc 1 &clock &uart>, "x", <&clock>; }; };'],
  "a node named without its unit address": ['&bus { uart { status = "okay"; }; };'],
  "several fragments on one target": ["&bus { n { a = <1>; b = <1>; }; }; &{/bus@0} { n { b = <2>; }; };"],
  "labels of an earlier overlay": [
    "&bus { one: one { }; };",
    "&one { two: two { up = <&one>; }; };",
    "&two { self = <&two>; };",
  ],
};

for (const [name, bodies] of Object.entries(OVERLAYS)) {
  Deno.test(`overlays agree with fdtoverlay on ${name}`, async () => {
    using dir = scratch();
    const blobs = [await dtc(BASE, "-@"), ...await Promise.all(bodies.map(plugin))];
    const [base, ...overlays] = blobs.map((blob, index) => dir.write(`${index}.dtb`, blob));
    await tool("fdtoverlay", ["-i", base, "-o", dir.file("expected.dtb"), ...overlays]);
    const result = writeDtb(blobs.map(readDtb).reduce(applyOverlay));
    equal(await sortedSource(result), await sortedSource(Deno.readFileSync(dir.file("expected.dtb"))));
  });
}

Deno.test("dtc accepts the generated tree without warnings, as a blob and as source", async () => {
  using dir = scratch();
  const linux = ["-kernel", assets.kernel, "-initrd", assets.initrd, "-append", "quiet", "-m", "3G", "-smp", "4"];
  for (const args of [[], ["-cpu", "rv32"], linux]) {
    const blob = await dump(dir, ["-seed", "1", ...args]);
    await dump(dir, ["-seed", "1", ...args], "out.dts");
    for (const name of ["out.dtb", "out.dts"]) {
      const { stdout, stderr } = await new Deno.Command("dtc", { args: ["-O", "dtb", dir.file(name)] }).output();
      equal(new TextDecoder().decode(stderr), "");
      deepEqual(plain(readDtb(stdout)), plain(readDtb(blob)));
    }
  }
});

Deno.test("dumpdtb writes the bytes that the guest finds at a1", async () => {
  using dir = scratch();
  // Sends totalsize bytes to the UART; the field is big-endian, and its upper half is zero.
  const source = `
    .globl _start
    _start: li t0, 0x10000000; lbu t1, 6(a1); lbu t2, 7(a1); slli t1, t1, 8; or t1, t1, t2
    1: lbu t2, 0(a1); sb t2, 0(t0); addi a1, a1, 1; addi t1, t1, -1; bnez t1, 1b
    li t0, 0x100000; li t1, 0x5555; sw t1, 0(t0)
    2: j 2b
  `;
  const elf = await compile(dir.file("echo.elf"), [dir.write("echo.S", source)]);
  const args = ["-bios", "none", "-kernel", elf, "-append", "a b", "-seed", "1"];
  deepEqual(new Uint8Array((await run(wemu, [...VIRT, ...args])).bytes), await dump(dir, args));
});

Deno.test("QEMU's own tree is taken without a warning, and kept", async () => {
  using dir = scratch();
  const machine = ["-m", "256M", "-smp", "2"];
  const original = await dump(dir, machine, "qemu.dtb", qemu);
  const args = [...VIRT, ...machine, "-dtb", dir.file("qemu.dtb"), "-M", `dumpdtb=${dir.file("out.dtb")}`];
  equal((await run(wemu, args)).stderr.includes("warning"), false);
  deepEqual(await repacked(Deno.readFileSync(dir.file("out.dtb"))), await repacked(original));
  match((await run(wemu, [...args, "-m", "1G", "-smp", "1"])).stderr, /warning.*-m 1G[^]*warning.*-smp 1/);
});

Deno.test("Linux sees an overlay that uses the generated tree's labels", async () => {
  using dir = scratch();
  const overlay = await plugin('&uart0 { note = "added"; }; &{/} { widget { parent = <&plic>; }; };');
  const { status, output } = await bootLinux(wemu, {
    args: ["-dtbo", dir.write("extra.dtbo", overlay)],
    script:
      "cd /proc/device-tree && grep -a -o added soc/serial*/note && cmp widget/parent soc/serial*/interrupt-parent",
  });
  deepEqual([status, output.trim()], [0, "added"]);
});
