// Addresses and the ROM's words are those that QEMU 10 shows for the same options (`info roms`, `xp`).
import assert from "node:assert/strict";
import { layoutJson, layoutText } from "../../core/boot/layout.ts";
import { applyBoot, type Boot, type BootOptions, planBoot, readImages } from "../../core/boot/mod.ts";
import { DeviceTree, readDtb } from "../../fdt/mod.ts";
import { bytes, hexOf, refuses, utf8, writeElf, writeLinuxImage, writeUImage } from "./support.ts";

const BASE = 0x80000000n;
const MIB = 1n << 20n;
const code = bytes(1, 2, 3, 4);
const blob = { name: "blob", bytes: code };
const elfAt = (paddr: bigint, bits: 32 | 64 = 64) =>
  writeElf({ bits, entry: paddr + 2n, segments: [{ paddr, data: code }] });

function boot(options: BootOptions, { mib = 128n, harts = 1, xlen = undefined as 32 | 64 | undefined } = {}): Boot {
  const tree = new DeviceTree();
  tree.root.setU32("#address-cells", 2).setU32("#size-cells", 2);
  return planBoot(readImages(options, xlen), { ram: { address: BASE, size: mib * MIB }, harts, windows: [], tree });
}

const refused = (work: () => unknown, pattern: RegExp) => refuses(work, pattern, "ConfigError");
const placeOf = (plan: Boot, option: string) => plan.segments.find(({ origin }) => origin.startsWith(option))?.address;
const romWords = (plan: Boot) => [...new Uint32Array(plan.rom.bytes.buffer)];
const ways = (plan: Boot) =>
  plan.harts.map((hart) =>
    hart.kind === "stopped" ? [hart.kind] : [hart.kind, hart.kind === "rom" ? hart.next : hart.pc]
  );

Deno.test("RV64 has QEMU's layout and reset ROM", () => {
  const plan = boot({ bios: blob, kernel: blob, initrd: blob }, { mib: 3072n });
  assert.deepEqual(plan.segments.map(({ address }) => address), [BASE, 0x80200000n, 0xa0200000n, 0x13fe00000n]);
  assert.deepEqual(romWords(plan), [
    ...[0x00000297, 0x02828613, 0xf1402573, 0x0202b583, 0x0182b283, 0x00028067, 0x80000000, 0, 0x3fe00000, 1],
    ...[0x4942534f, 0, 2, 0, 0x80200000, 0, 1, 0, 0, 0, 0, 0],
  ]);
  assert.equal(plan.builtinSbi, false);
});

Deno.test("RV32 has QEMU's layout and reset ROM", () => {
  const plan = boot({ bios: blob, kernel: blob, initrd: blob }, { mib: 2048n, xlen: 32 });
  assert.deepEqual(plan.segments.map(({ address }) => address), [BASE, 0x80400000n, 0xa0400000n, 0xbfe00000n]);
  assert.deepEqual(romWords(plan), [
    ...[0x00000297, 0x02828613, 0xf1402573, 0x0202a583, 0x0182a283, 0x00028067, 0x80000000, 0, 0xbfe00000, 0],
    ...[0x4942534f, 2, 0x80400000, 1, 0, 0],
  ]);
});

Deno.test("a raw kernel follows the firmware's memory, not its file", () => {
  const bios = writeElf({ segments: [{ paddr: BASE, data: code, memsz: 2n * MIB + 1n }] });
  assert.equal(placeOf(boot({ bios, kernel: blob }), "-kernel"), 0x80400000n);
});

Deno.test("position-independent firmware moves to the start of RAM, with its symbols", () => {
  const bios = writeElf({ type: 3, segments: [{ paddr: 0n, data: code }], symbols: [{ name: "_start", value: 0n }] });
  const plan = boot({ bios });
  assert.deepEqual([placeOf(plan, "-bios"), ways(plan)], [BASE, [["rom", BASE]]]);
  assert.equal(plan.symbols.addressOf("_start"), BASE);
  assert.deepEqual(plan.symbols.at(BASE + 2n), { name: "_start", offset: 2n });
});

Deno.test("without firmware one hart enters the kernel on the built-in SBI", () => {
  const plan = boot({ kernel: blob }, { harts: 2 });
  assert.deepEqual([ways(plan), plan.builtinSbi], [[["sbi", 0x80200000n], ["stopped"]], true]);
  const loaders = [{ file: elfAt(0x81000000n), cpuNum: 0 }];
  assert.deepEqual(ways(boot({ kernel: blob, loaders }, { harts: 2 })), [["loader", 0x81000002n], [
    "sbi",
    0x80200000n,
  ]]);
});

Deno.test("a kernel at the start of RAM, or with -bios none, runs in machine mode from its entry", () => {
  assert.deepEqual(ways(boot({ kernel: elfAt(BASE) }, { harts: 2 })), [["rom", BASE + 2n], ["rom", BASE + 2n]]);
  assert.deepEqual(ways(boot({ bios: "none", kernel: elfAt(0x80800000n) })), [["rom", 0x80800002n]]);
  assert.deepEqual(ways(boot({ bios: "none", kernel: blob })), [["rom", BASE]]);
});

Deno.test("a loader's file serves as firmware or kernel where one would be", () => {
  const asFirmware = boot({ bios: "none", kernel: elfAt(0x80200000n), loaders: [{ file: blob, addr: BASE }] });
  assert.deepEqual([ways(asFirmware), romWords(asFirmware)[14]], [[["rom", BASE]], 0x80200002]);
  const loaders = [{ file: blob, addr: 0x80200000n }];
  assert.deepEqual(ways(boot({ loaders })), [["sbi", 0x80200000n]]);
  assert.equal(romWords(boot({ bios: blob, loaders }))[14], 0x80200000);
});

Deno.test("with no firmware and no kernel, harts that no loader starts stay stopped", () => {
  const plan = boot({ loaders: [{ file: elfAt(0x81000000n), cpuNum: 1 }] }, { harts: 2 });
  assert.deepEqual([ways(plan), plan.warnings], [[["stopped"], ["loader", 0x81000002n]], []]);
});

Deno.test("a boot with nothing to run is a warning", () => {
  assert.match(boot({}).warnings[0], /nothing will run/);
  assert.match(boot({ bios: "none", loaders: [{ file: elfAt(0x81000000n) }] }).warnings[0], /cpu-num=0/);
  assert.match(boot({ kernel: writeUImage(code, { load: 0x80200000 }) }).warnings[0], /entry point is 0x0/);
  refused(() => boot({ initrd: blob }), /-initrd blob: there is no kernel/);
});

Deno.test("the boot ELF's class chooses the width, and must agree with -cpu", () => {
  const narrow = elfAt(0x81000000n, 32);
  assert.equal(boot({ kernel: narrow }).xlen, 32);
  assert.equal(boot({ loaders: [{ file: elfAt(BASE) }, { file: narrow, cpuNum: 0 }] }).xlen, 32);
  assert.equal(boot({ kernel: blob, loaders: [{ file: narrow }] }).xlen, 64);
  refused(() => boot({ kernel: narrow }, { xlen: 64 }), /32-bit.*\nhint: use -cpu rv32/);
  refused(() => boot({ bios: elfAt(BASE), kernel: narrow }), /but -bios/);
});

Deno.test("a start address that the PC cannot hold is refused", () => {
  refused(() => boot({ loaders: [{ addr: 1n << 32n, cpuNum: 0 }] }, { xlen: 32 }), /32 bits/);
  refused(() => boot({ loaders: [{ addr: BASE + 1n, cpuNum: 0 }] }), /odd/);
});

Deno.test("firmware, kernel, a kernel's bss and initrd all count in an overlap", () => {
  const at = (addr: bigint) => [{ file: blob, addr }];
  refused(() => boot({ bios: blob, kernel: elfAt(BASE) }), /^-kernel .* overlaps .* -bios blob/);
  refused(() => boot({ bios: blob, loaders: at(BASE) }), /overlaps .* -bios blob/);
  refused(() => boot({ kernel: writeLinuxImage(64, MIB), loaders: at(0x802ff000n) }), /overlaps Linux Image/);
  refused(() => boot({ kernel: blob, initrd: blob, loaders: at(0x84200000n) }), /^-initrd blob: .* overlaps .* loader/);
});

Deno.test("an image where OpenSBI will put its stacks is a warning", () => {
  const warnings = (bios: Uint8Array, addr: bigint) => boot({ bios, loaders: [{ file: blob, addr }] }).warnings;
  assert.match(warnings(utf8("OpenSBI v1.6"), BASE + 0x8000n)[0], /file=blob.*may be overwritten/);
  assert.deepEqual(warnings(utf8("OpenSBI v1.6"), BASE + MIB), []);
  assert.deepEqual(warnings(code, BASE + 0x8000n), []);
});

Deno.test("the device tree moves to free space", () => {
  assert.equal(boot({}).deviceTree.address, 0x87e00000n);
  assert.equal(boot({ loaders: [{ file: blob, addr: 0x87e00000n }] }).deviceTree.address, 0x87c00000n);
  assert.ok(boot({ kernel: elfAt(BASE) }, { mib: 1n }).deviceTree.address > BASE + MIB / 2n);
  const full = writeElf({ segments: [{ paddr: BASE, data: code, memsz: MIB }] });
  refused(() => boot({ kernel: full }, { mib: 1n }), /device tree .* does not fit.*\nhint: give at least -m/);
});

Deno.test("an initrd that does not fit in its place moves, clear of the kernel and the firmware", () => {
  const initrd = new Uint8Array(7 << 20);
  const plan = boot({ bios: blob, kernel: blob, initrd }, { mib: 16n });
  assert.deepEqual([placeOf(plan, "-initrd"), plan.deviceTree.address], [0x80700000n, 0x80e00000n]);
  assert.equal(
    placeOf(boot({ kernel: writeLinuxImage(64, 9n * MIB), initrd: blob }, { mib: 16n }), "-initrd"),
    0x80dff000n,
  );
  refused(() => boot({ bios: blob, kernel: blob, initrd }, { mib: 8n }), /initrd \(7 MiB\) does not fit.*\n.*-m 12M/);
  assert.ok(boot({ bios: blob, kernel: blob, initrd }, { mib: 12n }));
});

Deno.test("the command line, the initrd and guest modules reach /chosen", () => {
  const loaders = [{ driver: "guest-loader", addr: 0x80400000n, kernel: blob, bootargs: "guest" }] as const;
  const plan = boot({ kernel: blob, initrd: writeUImage(code, { type: 3 }), append: "host", loaders });
  const chosen = readDtb(plan.deviceTree.bytes).find("/chosen")!;
  assert.equal(chosen.getString("bootargs"), "host");
  assert.deepEqual([chosen.getU64("linux,initrd-start"), chosen.getU64("linux,initrd-end")], [
    0x84200000n,
    0x84200004n,
  ]);
  assert.deepEqual(chosen.child("module@0x80400000")!.getReg(), [{ address: 0x80400000n, size: 4n }]);
});

Deno.test("tohost is found at its physical address", () => {
  const segments = [{ paddr: BASE, vaddr: 0x1000n, data: code }];
  const kernel = writeElf({ segments, symbols: [{ name: "tohost", value: 0x1002n }] });
  assert.deepEqual(boot({ kernel }).htif, { tohost: BASE + 2n, fromhost: undefined });
  assert.equal(boot({ kernel: elfAt(BASE) }).htif, undefined);
});

Deno.test("a reset loads files, zeroes their bss, then stores values, and leaves the rest", () => {
  const ram = new Uint8Array(Number(MIB)).fill(0xee);
  const stores: unknown[] = [];
  const kernel = writeElf({ segments: [{ paddr: BASE, data: code, memsz: 6n }] });
  const loaders = [{ addr: BASE + 1n, data: 0x07060504030201n, dataLen: 7 }, { addr: BASE, data: 9, dataLen: 4 }];
  applyBoot(boot({ kernel, loaders }, { mib: 1n }), {
    writable: (address, length) => ram.subarray(Number(address - BASE), Number(address - BASE) + length),
    store: (address, value, size) => stores.push([address - BASE, value, size, ram[0]]),
  });
  assert.equal(hexOf(ram.subarray(0, 8)), "010203040000eeee");
  assert.deepEqual(stores, [[1n, 1n, 1, 1], [2n, 0x0302n, 2, 1], [4n, 0x07060504n, 4, 1], [0n, 9n, 4, 1]]);
});

Deno.test("the layout lists memory in aligned columns, then the harts", () => {
  const kernel = { name: "Image", bytes: writeLinuxImage(1024, 2n * MIB) };
  const plan = boot({ kernel, loaders: [{ addr: 0x80400000n, data: 0x1234, dataLen: 2, origin: "a value" }] }, {
    harts: 2,
  });
  const lines = layoutText(plan).split("\n");
  assert.match(lines[4], /^0x80200000-0x803fffff +2 MiB {2}Linux Image \(2.0 MiB zeroed\) +-kernel Image$/);
  assert.match(lines[5], /^0x80400000-0x80400001 +2 B {2}value 34 12 +a value$/);
  assert.equal(lines[4].indexOf("-kernel"), lines[5].indexOf("a value"));
  assert.match(lines[9], /^ +0 {2}0x80200000 {2}supervisor/);

  const json = JSON.parse(layoutJson(plan));
  const origin = "-kernel Image";
  assert.deepEqual(json.segments[1], {
    address: "0x80200000",
    size: 2097152,
    zeroed: 2096128,
    what: "Linux Image",
    origin,
  });
  assert.deepEqual(json.values, [{ address: "0x80400000", size: 2, bytes: "3412", origin: "a value" }]);
  assert.deepEqual(json.harts, [{ hart: 0, kind: "sbi", start: "0x80200000", origin }, { hart: 1, kind: "stopped" }]);
});

Deno.test("a hart that a loader starts in the reset ROM gets no warning", () => {
  const warningsAt = (addr: number) => boot({ bios: blob, loaders: [{ addr, cpuNum: 0 }] }).warnings.join();
  assert.equal(warningsAt(0x1000), "");
  assert.match(warningsAt(0x2000), /starts at 0x2000, where nothing is loaded/);
});
