// Files made by the usual tools, run on wemu and, where it takes them too, on QEMU.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { gunzip } from "../../loaders/mod.ts";
import {
  assets,
  compile,
  type Emulator,
  emulators,
  qemu,
  run,
  type Scratch,
  scratch,
  tool,
  wemu,
} from "./support/mod.ts";

/** Sends the first 24 bytes of its data and then the 8 at PATCH to the UART. Its entry is not its first byte. */
const PROBE = `
  .option norelax  # nothing sets gp
  .equ UART, 0x10000000
  .equ FINISHER, 0x100000
  .equ PATCH, 0x80400000
  .text
  .word 0, 0
  .globl _start
_start:
  lla a0, message; li a1, 24; jal send
  li a0, PATCH; li a1, 8; jal send
  li t0, FINISHER; li t1, 0x5555; sw t1, 0(t0)
  j .
send:
  li t0, UART
1:lbu t1, 0(a0); sb t1, 0(t0)
  addi a0, a0, 1; addi a1, a1, -1; bnez a1, 1b
  ret
  .data
  .fill 70000, 1, 0x5a  # so that text formats cross a 64 KiB boundary
message: .ascii "loaded where it belongs."
`;

/** Sends the byte at 0x80400000 and a counter that no loader touches, spoils that byte, and resets once. */
const RESETTER = `
  .globl _start
_start:
  li t0, 0x10000000; li t1, 0x80400000
  lbu t2, 0(t1); sb t2, 0(t0); sb zero, 0(t1)
  lbu t2, 1(t1); sb t2, 0(t0); addi t3, t2, 1; sb t3, 1(t1)
  li t0, 0x100000; li t1, 0x7777
  beqz t2, 1f
  li t1, 0x5555
1:sw t1, 0(t0)
  j .
`;

const MESSAGE = "loaded where it belongs.";
const ADDRESS = 0x80800000n;
const VIRT = ["-M", "virt", "-nographic"];
const BARE = [...VIRT, "-bios", "none"];
const MKIMAGE = ["-A", "riscv", "-O", "linux", "-a", "0x80800000", "-e", "0x80800008"];

const devices = (...specs: string[]) => specs.flatMap((spec) => ["-device", spec]);
const started = (file: string) => [...BARE, ...devices(`loader,file=${file},cpu-num=0`)];

function probe(dir: Scratch, xlen: 32 | 64 = 64, address = ADDRESS): Promise<string> {
  return compile(dir.file(`probe${xlen}.elf`), [dir.write("probe.S", PROBE)], { xlen, address });
}

async function objcopy(dir: Scratch, elf: string, name: string, ...flags: string[]): Promise<string> {
  await tool("riscv64-unknown-elf-objcopy", [...flags, elf, dir.file(name)]);
  return dir.file(name);
}

async function runsProbe(on: readonly Emulator[], args: string[], patch = "00".repeat(8)): Promise<void> {
  for (const emulator of on) {
    const { status, bytes, stderr } = await run(emulator, args, { timeout: 30 });
    const output = Buffer.from(bytes);
    const seen = [status, output.toString("latin1", 0, 24), output.toString("hex", 24)];
    assert.deepEqual(seen, [0, MESSAGE, patch], `${emulator.name} ${args.join(" ")}\n${stderr}`);
  }
}

async function layout(...args: string[]): Promise<{ address: string; size: number; what: string }[]> {
  const { status, stdout, stderr } = await run(wemu, [...VIRT, ...args, "-print-layout=json"]);
  assert.deepEqual([status, stderr], [0, ""]);
  return JSON.parse(stdout).segments;
}

Deno.test("ELF files of both classes run as on QEMU", async () => {
  using dir = scratch();
  await runsProbe(emulators, started(await probe(dir)));
  const narrow = await probe(dir, 32);
  await runsProbe(emulators, ["-cpu", "rv32", ...started(narrow)]);
  await runsProbe([wemu], started(narrow));
});

Deno.test("an ELF linked at a virtual address runs at its physical one, as on QEMU", async () => {
  using dir = scratch();
  const linked = await probe(dir, 64, 0x180800000n);
  await runsProbe(emulators, started(await objcopy(dir, linked, "moved.elf", "--change-section-lma", "*-0x100000000")));
});

Deno.test("-Ttext at the start of RAM runs as on QEMU, from either toolchain", async () => {
  using dir = scratch();
  const flags = [
    "-nostdlib",
    "-static",
    "-Wl,-Ttext=0x80000000",
    dir.write("probe.S", PROBE),
    "-o",
    dir.file("low.elf"),
  ];
  for (const compiler of ["riscv64-unknown-elf-gcc", "riscv64-linux-gnu-gcc"]) {
    await tool(compiler, flags);
    await runsProbe(emulators, started(dir.file("low.elf")));
    await runsProbe([wemu], [...VIRT, "-kernel", dir.file("low.elf")]);
  }
});

Deno.test("a raw file, a start address and values give the same memory as on QEMU", async () => {
  using dir = scratch();
  const raw = await objcopy(dir, await probe(dir), "probe.bin", "-O", "binary");
  const args = devices(
    `loader,file=${raw},addr=0x80800000`,
    "loader,addr=0x80800008,cpu-num=0",
    "loader,addr=0x80400000,data=-2,data-len=1",
    "loader,addr=0x80400001,data=0x112233,data-len=3",
    "loader,addr=0x80400004,data=0xaabbccdd00000000,data-len=4,data-be=on",
  );
  await runsProbe(emulators, [...BARE, ...args], "fe332211aabbccdd");
});

Deno.test("a reset applies the loaders again and keeps other memory, as on QEMU", async () => {
  using dir = scratch();
  const elf = await compile(dir.file("reset.elf"), [dir.write("reset.S", RESETTER)], { address: ADDRESS });
  for (const source of ["data=0x41,data-len=1", `file=${dir.write("byte", "A")}`]) {
    for (const emulator of emulators) {
      const { bytes } = await run(emulator, [...started(elf), ...devices(`loader,addr=0x80400000,${source}`)]);
      assert.deepEqual([...bytes], [0x41, 0, 0x41, 1], `${emulator.name} ${source}`);
    }
  }
});

Deno.test("uImages from mkimage run as on QEMU", async () => {
  using dir = scratch();
  const raw = await objcopy(dir, await probe(dir), "probe.bin", "-O", "binary");
  const packed = dir.write("probe.gz", gzipSync(Deno.readFileSync(raw)));
  const image = dir.file("probe.img");
  for (const [compression, data] of [["none", raw], ["gzip", packed]]) {
    await tool("mkimage", [...MKIMAGE, "-T", "kernel", "-C", compression, "-d", data, image]);
    await runsProbe(emulators, started(image));
  }
  await tool("mkimage", ["-A", "riscv", "-T", "kernel_noload", "-C", "none", "-a", "0", "-e", "8", "-d", raw, image]);
  await runsProbe([wemu], started(`${image},addr=0x81000000`));
});

Deno.test("HEX from objcopy and srec_cat gives the same memory as on QEMU", async () => {
  using dir = scratch();
  const hex = await objcopy(dir, await probe(dir), "objcopy.hex", "-O", "ihex");
  const other = dir.file("srec_cat.hex");
  await tool("srec_cat", [hex, "-intel", "-o", other, "-intel", "-output-block-size=255"]);
  for (const file of [hex, other]) {
    // QEMU sign-extends the file's own start address, so it needs one given apart.
    await runsProbe([qemu], [...BARE, ...devices(`loader,file=${file}`, "loader,addr=0x80800008,cpu-num=0")]);
    await runsProbe([wemu], started(file));
  }
});

Deno.test("S-records from objcopy and srec_cat run, also as Windows editors save them", async () => {
  using dir = scratch();
  const srec = await objcopy(dir, await probe(dir), "objcopy.srec", "-O", "srec");
  const text = await tool("srec_cat", [srec, "-line-termination=crlf"]);
  const saved = [Buffer.from(text), Buffer.from(`\ufeff${text}`), Buffer.from(`\ufeff${text}`, "utf16le")];
  for (const file of [srec, ...saved.map((bytes, i) => dir.write(`saved${i}.srec`, bytes))]) {
    await runsProbe([wemu], started(file));
  }
});

Deno.test("-kernel and -bios take gzip of a text format, and start at its entry", async () => {
  using dir = scratch();
  const hex = await objcopy(dir, await probe(dir, 64, 0x80000000n), "probe.hex", "-O", "ihex");
  await tool("gzip", ["-9", hex]);
  for (const option of ["-kernel", "-bios"]) await runsProbe([wemu], [...VIRT, option, `${hex}.gz`]);
});

Deno.test("OpenSBI, Linux, U-Boot, the initrd and the tree lie where QEMU puts them", async () => {
  for (const [kernel, memory] of [[assets.kernel, "128M"], [assets.uboot, "1G"], [assets.ubootElf, "3G"]]) {
    const args = ["-m", memory, "-bios", assets.opensbi, "-kernel", kernel, "-initrd", assets.initrd];
    const monitor = ["-M", "virt", "-S", "-display", "none", "-serial", "none", "-monitor", "stdio"];
    const { stdout } = await run(qemu, [...monitor, ...args], { input: "info roms\nquit\n" });
    const expected = [...stdout.matchAll(/addr=0*(\w+) size=\w+ mem=ram/g)].map(([, address]) => `0x${address}`);
    assert.deepEqual((await layout(...args)).slice(1).map(({ address }) => address), expected);
  }
});

Deno.test("Debian's kernel unpacks exactly, and takes the memory that its header asks for", async () => {
  using dir = scratch();
  const image = Deno.readFileSync(assets.kernel);
  const packed = gzipSync(image, { level: 1 });
  assert.equal(Buffer.compare(gunzip(packed), image), 0);
  const [, kernel] = await layout("-kernel", dir.write("Image.gz", packed));
  assert.deepEqual([kernel.address, kernel.size], ["0x80200000", Number(Buffer.from(image).readBigUInt64LE(16))]);
});

Deno.test("OpenSBI's position-independent ELF boots as -bios", async () => {
  using dir = scratch();
  const bios = Deno.realPathSync(assets.opensbi).replace(/\.bin$/, ".elf");
  const { status, stdout } = await run(wemu, [...VIRT, "-bios", bios, "-kernel", await probe(dir)], { timeout: 30 });
  assert.equal(status, 0);
  assert.match(stdout, /OpenSBI v[^]*Firmware Base +: 0x80000000[^]*loaded where it belongs/);
});

Deno.test("a wrong file gets one message and status 1, and nothing on standard output", async () => {
  using dir = scratch();
  await tool("riscv64-unknown-elf-gcc", ["-c", dir.write("probe.S", PROBE), "-o", dir.file("probe.o")]);
  const bomb = dir.write("bomb.gz", Buffer.concat(Array(512).fill(gzipSync(new Uint8Array(16 << 20)))));
  const cases: [string[], RegExp][] = [
    [started(dir.file("probe.o")), /probe\.o.*object file[^]*force-raw=on/],
    [started(await probe(dir, 64, 0x90000000n)), /0x80000000-0x87ffffff[^]*-m 257M/],
    [[...VIRT, "-kernel", bomb], /bomb\.gz.*limit of 1 GiB/],
  ];
  for (const [args, pattern] of cases) {
    const { status, stdout, stderr } = await run(wemu, args);
    assert.deepEqual([status, stdout], [1, ""]);
    assert.match(stderr, pattern);
    assert.doesNotMatch(stderr, /^\s+at /m);
  }
});
