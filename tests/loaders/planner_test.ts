import assert from "node:assert/strict";
import { type GenericLoader, type LoaderRequest, planLoaders } from "../../loaders/mod.ts";
import { bytes, contents, hexOf, refuses, RISCV, utf8, writeElf, writeUImage } from "./support.ts";

const BASE = 0x80000000n;
const UART = { address: 0x10000000n, size: 0x100n };
const PLATFORM = { ram: { address: BASE, size: 128n << 20n }, cpus: 2, windows: [UART] };
const file = { name: "blob", bytes: bytes(1, 2, 3, 4) };
const elf = writeElf({ entry: BASE + 2n, segments: [{ paddr: BASE, data: file.bytes }] });

const plan = (...requests: LoaderRequest[]) => planLoaders(requests, RISCV, PLATFORM);
const stored = (request: GenericLoader) => hexOf(plan({ addr: BASE, ...request }).values[0].bytes);
const starts = (...requests: LoaderRequest[]) => plan(...requests).starts.map(({ cpu, address }) => [cpu, address]);

Deno.test("a value is stored at any width and in either byte order", () => {
  assert.equal(stored({ data: 0x8899aabbccddeef1n, dataLen: 8 }), "f1eeddccbbaa9988");
  assert.equal(stored({ data: 0x8899aabbccddeef1n, dataLen: 8, dataBe: true }), "8899aabbccddeef1");
  assert.equal(stored({ data: 0x112233, dataLen: 3 }), "332211");
  assert.equal(stored({ data: 0x1122, dataLen: 4, dataBe: true }), "00001122");
  assert.equal(stored({ dataLen: 2 }), "0000");
});

Deno.test("a negative value that fits is stored, and a wider value is refused", () => {
  assert.equal(stored({ data: -128, dataLen: 1 }), "80");
  assert.equal(stored({ data: 2n ** 64n - 2n, dataLen: 2, dataBe: true }), "fffe");
  refuses(() => stored({ data: -129, dataLen: 1 }), /does not fit/);
  refuses(() => stored({ data: 0x1234, dataLen: 1 }), /data=0x1234 does not fit in data-len=1\nhint: .*data-len=2/);
  refuses(() => stored({ data: 0x1122334400000000n, dataLen: 4 }), /does not fit/);
});

Deno.test("a big-endian value shifted up for QEMU is stored as there, with a warning", () => {
  const { values, warnings } = plan({ addr: BASE, data: 0x1122334400000000n, dataLen: 4, dataBe: true });
  assert.equal(hexOf(values[0].bytes), "11223344");
  assert.match(warnings[0], /shifted/);
});

Deno.test("a value warns only where nothing is mapped, and never sets the PC", () => {
  assert.match(plan({ addr: 0xfd1a0104, data: 1, dataLen: 4 }).warnings[0], /0xfd1a0104/);
  assert.match(plan({ addr: BASE - 1n, data: 1, dataLen: 2 }).warnings[0], /that part of the value is dropped/);
  const { warnings, starts } = plan({ addr: UART.address, data: 1, dataLen: 1, cpuNum: 0 });
  assert.deepEqual([warnings, starts], [[], []]);
});

Deno.test("a file may come with QEMU's defaults of zero for data and data-len", () => {
  const { segments, values } = plan({ file, addr: BASE, data: 0n, dataLen: 0, dataBe: false });
  assert.deepEqual([hexOf(segments[0].bytes), values], ["01020304", []]);
  refuses(() => plan({ file, addr: BASE, data: 0n, dataLen: 4 }), /file cannot be combined/);
});

Deno.test("cpu-num starts a processor, unless set-pc is off", () => {
  assert.deepEqual(starts({ file: elf }), []);
  assert.deepEqual(starts({ file: elf, cpuNum: 1 }), [[1, BASE + 2n]]);
  assert.deepEqual(starts({ file, addr: BASE + 8n, cpuNum: 0 }), [[0, BASE + 8n]]);
  assert.deepEqual(starts({ file: elf, cpuNum: 1, setPc: false }), []);
  assert.deepEqual(starts({ file: elf, setPc: true }), [[0, BASE + 2n]]);
  assert.deepEqual(starts({ addr: 0, cpuNum: 0 }), [[0, 0n]]);
  assert.deepEqual(starts({ file: elf, cpuNum: 0 }, { addr: BASE, cpuNum: 0 }), [[0, BASE]]);
});

Deno.test("a start where nothing is loaded is a warning, and a value counts as code", () => {
  assert.match(plan({ addr: BASE, cpuNum: 0 }).warnings[0], /CPU 0 starts at 0x80000000, where nothing is loaded/);
  assert.deepEqual(plan({ addr: BASE, cpuNum: 0 }, { addr: BASE, data: 0x6f, dataLen: 4 }).warnings, []);
});

Deno.test("force-raw loads any file verbatim, and is the remedy for a broken one", () => {
  assert.deepEqual(plan({ file: elf, addr: BASE, forceRaw: true }).segments[0].bytes, elf);
  refuses(
    () => plan({ file: { name: "a.elf", bytes: elf.subarray(0, 70) } }),
    /file=a.elf: .*truncated.*\n.*force-raw=on/,
  );
});

Deno.test("addr is ignored with a warning, unless the file has no address of its own", () => {
  const { segments, warnings } = plan({ file: elf, addr: BASE + 64n });
  assert.equal(segments[0].address, BASE);
  assert.match(warnings[0], /addr is ignored.*force-raw/);
  const noload = plan({ file: writeUImage(file.bytes, { type: 14, entry: 2 }), addr: BASE + 64n, cpuNum: 0 });
  assert.deepEqual(contents(noload), [[BASE + 64n, "01020304", 4n]]);
  assert.deepEqual([noload.starts[0].address, noload.warnings], [BASE + 66n, []]);
});

Deno.test("an overlap names both images, and neighbours are fine", () => {
  refuses(
    () => plan({ file: elf, origin: "first" }, { file, addr: BASE + 3n, origin: "second" }),
    /^second: raw image \(0x80000003-0x80000006\) overlaps ELF segment 0 \(0x80000000-0x80000003\) of first/,
  );
  assert.equal(plan({ file: elf }, { file, addr: BASE + 4n }).segments.length, 2);
});

Deno.test("one file may be named once for each processor", () => {
  const { segments, starts } = plan({ file: elf, cpuNum: 0 }, { file: elf, cpuNum: 1 });
  assert.deepEqual([segments.length, starts.length], [1, 2]);
  refuses(() => plan({ file: elf }, { file: elf }), /overlaps/);
  refuses(() => plan({ file: elf, cpuNum: 0 }, { file: elf.with(-1, 9), cpuNum: 1 }), /overlaps/);
});

Deno.test("an image outside RAM gets the range, and an -m only if one would do", () => {
  refuses(() => plan({ file, addr: 0x42000000 }), /outside RAM \(0x80000000-0x87ffffff\)\nhint: link/);
  refuses(() => plan({ file, addr: 0x87fffffe }), /partly outside.*\nhint: give at least -m 129M/);
  const huge = writeElf({ segments: [{ paddr: BASE, data: file.bytes, memsz: 1n << 42n }] });
  refuses(() => plan({ file: huge }), /outside RAM.*\nhint: link/);
});

Deno.test("an ELF may have its headers outside RAM, but nothing else", () => {
  const linked = (paddr: bigint) => writeElf({ segments: [{ paddr, data: file.bytes, afterHeaders: 0x1000 }] });
  assert.deepEqual(contents(plan({ file: linked(BASE - 0x1000n) })), [[BASE, "01020304", 4n]]);
  refuses(() => plan({ file: linked(BASE - 0x1001n) }), /outside RAM/);
  const apart = [{ paddr: 0x10000n, data: bytes(), afterHeaders: 0x100 }, { paddr: BASE, data: file.bytes }];
  assert.deepEqual(contents(plan({ file: writeElf({ segments: apart }) })), [[BASE, "01020304", 4n]]);
  refuses(() => plan({ file: writeElf({ segments: [{ paddr: BASE - 2n, data: bytes(0, 0, 1) }] }) }), /outside RAM/);
});

Deno.test("a guest loader's file is never parsed", () => {
  const kernel = utf8("\x7fELF and so on");
  assert.deepEqual(plan({ driver: "guest-loader", addr: BASE, kernel }).segments[0].bytes, kernel);
});

Deno.test("a request that makes no sense is refused under its option", () => {
  const driver = "guest-loader";
  const cases: [LoaderRequest, RegExp][] = [
    [{ addr: BASE, data: 0, cpuNum: 0 }, /^-device loader,addr=0x80000000,data=0x0,cpu-num=0: .*data-len/],
    [{ addr: BASE, data: 1, dataLen: 0 }, /from 1 to 8/],
    [{ addr: BASE, data: 1, dataLen: 9 }, /from 1 to 8/],
    [{ addr: BASE, data: 2 ** 60, dataLen: 8 }, /not an exact integer/],
    [{ addr: 1n << 64n, cpuNum: 0 }, /64 bits/],
    [{ data: 1, dataLen: 1 }, /needs addr/],
    [{ addr: BASE, data: 1, dataLen: 1, file }, /file cannot be combined/],
    [{ addr: BASE, data: 1, dataLen: 1, setPc: true }, /set-pc=on cannot be combined/],
    [{ addr: BASE }, /needs cpu-num/],
    [{ addr: BASE, cpuNum: 2 }, /no CPU 2/],
    [{ addr: BASE, cpuNum: -1 }, /count from 0/],
    [{ addr: BASE, cpuNum: 0, setPc: false }, /nothing to do/],
    [{ addr: BASE, cpuNum: 0, forceRaw: true }, /needs a file/],
    [{}, /nothing to do/],
    [{ file }, /needs addr/],
    [{ file: bytes(), addr: BASE }, /empty/],
    [{ driver, kernel: file }, /needs addr/],
    [{ driver, addr: BASE }, /kernel or initrd/],
    [{ driver, addr: BASE, kernel: file, initrd: file }, /not both/],
    [{ driver, addr: BASE, initrd: file, bootargs: "x" }, /bootargs needs kernel/],
  ];
  for (const [request, pattern] of cases) refuses(() => plan(request), pattern);
});
