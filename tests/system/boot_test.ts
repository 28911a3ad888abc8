import { deepEqual, equal, match, ok } from "node:assert/strict";
import { createHash } from "node:crypto";
import { fileURLToPath } from "node:url";
import { crc32 } from "node:zlib";
import { type FdtNode, readDtb } from "../../fdt/mod.ts";
import { assets, bootLinux, emulators, run, scratch, start, tool, wemu } from "./support/mod.ts";

const BOARD = ["-M", "virt", "-nographic"];

for (
  const [name, firmware] of [
    ["on OpenSBI", ["-bios", assets.opensbi, "-kernel", assets.uboot]],
    ["on the built-in SBI", ["-kernel", assets.uboot]],
    ["in machine mode", ["-bios", assets.ubootMachine]],
  ] as const
) {
  Deno.test(`U-Boot ${name} runs commands, resets and powers off`, async () => {
    const { status, stdout } = await run(wemu, [...BOARD, "-smp", "2", ...firmware], {
      dialogue: [
        ["autoboot", "\n"],
        ["=> ", "mw.b 84000000 41 4; reset\n"],
        ["autoboot", "\n"],
        ["=> ", "crc32 84000000 4; poweroff\n"],
      ],
    });
    equal(status, 0);
    match(stdout, new RegExp(`==> ${crc32("AAAA").toString(16)}`));
  });
}

for (const [name, bios] of [["OpenSBI", assets.opensbi], ["the built-in SBI", undefined]]) {
  Deno.test(`Linux on ${name} runs on four harts, and takes one off line and back`, async () => {
    const script = `set -e
      cpu=/sys/devices/system/cpu
      echo 0 >$cpu/cpu2/online; cat $cpu/online
      echo 1 >$cpu/cpu2/online; cat $cpu/online
      taskset 4 uname -m
      ! dmesg | grep -E "Oops|BUG|WARNING"`;
    const { status, output } = await bootLinux(wemu, { script, bios, args: ["-smp", "4"] });
    deepEqual([status, output.trim().split("\n")], [0, ["0-1,3", "0-3", "riscv64"]]);
  });
}

Deno.test("Linux without Sstc takes input piped before it boots, a flood of it, and a reboot", async () => {
  const linux = ["-m", "512M", "-kernel", assets.kernel, "-initrd", assets.initrd, "-append", "console=ttyS0 quiet"];
  await using guest = start(wemu, [...BOARD, "-cpu", "rv64,sstc=off", ...linux], { timeout: 240 });
  // More than the 640 KiB that Linux buffers for a terminal whose reader is starved.
  const flood = Array.from({ length: 70_000 }, (_, line) => `line ${line}\n`).join("");
  await guest.write(`stty -echo; echo $((6 * 7))ready; head -c ${flood.length} | md5sum; reboot -f\n`);
  await guest.waitFor("42ready");
  await guest.write(flood);
  match(await guest.waitFor(/\w{32} {2}-/), new RegExp(createHash("md5").update(flood).digest("hex")));
  await guest.waitFor("# ");
  await guest.write("sleep 1; poweroff -f\n");
  equal((await guest.finish()).status, 0);
});

Deno.test("every node of the generated tree is in QEMU's, with the same addresses and interrupts", async () => {
  using dir = scratch();
  const trees = [];
  for (const emulator of emulators) {
    const file = dir.file(`${emulator.name}.dtb`);
    equal((await run(emulator, [...BOARD, "-M", `dumpdtb=${file}`, "-bios", "none", "-smp", "3"])).status, 0);
    trees.push(readDtb(await Deno.readFile(file)));
  }
  const [theirs, ours] = trees;
  const names = ["compatible", "reg", "interrupts", "clock-frequency", "timebase-frequency", "riscv,ndev", "value"];
  const facts = (node?: FdtNode) => [node?.path, ...names.map((name) => node?.getBytes(name))];
  for (const node of ours.root.walk()) deepEqual(facts(node), facts(theirs.find(node.path)));
});

Deno.test("the library examples pass with guests rebuilt from their sources", async () => {
  using dir = scratch();
  const root = fileURLToPath(new URL("../..", import.meta.url));
  await tool("cp", ["-r", `${root}/examples`, dir.path]);
  const cwd = dir.file("examples");
  await tool("make", ["--always-make"], { cwd });
  const command = [
    "test",
    "--no-check",
    "--allow-read",
    "--config",
    `${root}/deno.json`,
    "firmware_test",
    "custom_device",
  ];
  ok((await tool(Deno.execPath(), command, { cwd })).includes("4 passed"));
});
