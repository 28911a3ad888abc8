/** Debian 13's kernel, user space, firmware and QEMU, each fetched on first use. */

import { join } from "node:path";
import { cached } from "./cache.ts";
import { tool } from "./command.ts";
import { Archive, SUITE } from "./debian.ts";
import { initramfs, readTree } from "./initramfs.ts";

export interface Linux {
  kernel: string;
  /** The kernel's lib/modules/VERSION. */
  modules: string;
  /** The device trees of real boards, a folder for each vendor. */
  boardTrees: string;
  /** BusyBox and init.sh. */
  initrd: string;
}

export interface Reference {
  qemu64: string;
  qemu32: string;
  qemuImg: string;
  /** Newer than the host's, so it knows recent extensions. */
  objdump: string;
  /** OpenSBI's fw_dynamic.bin, for RV64. */
  opensbi: string;
  /** U-Boot for supervisor mode, raw and as ELF. */
  uboot: string;
  ubootElf: string;
  /** U-Boot for machine mode, raw. */
  ubootMachine: string;
}

const KERNEL = "linux-image-riscv64";
const BUSYBOX = "busybox-static";
const PROGRAMS = [
  "bc",
  "bzip2",
  "coreutils",
  "gawk",
  "lua5.4",
  "perl-base",
  "python3-minimal",
  "sqlite3",
  "xz-utils",
  "zstd",
];
const REFERENCE = ["qemu-system-riscv", "qemu-utils", "opensbi", "u-boot-qemu", "binutils-riscv64-unknown-elf"];

export async function fetchLinux(): Promise<Linux> {
  const packages = await cached("linux", [SUITE, KERNEL, BUSYBOX], async (folder, work) => {
    console.error("Fetching Debian's riscv64 kernel and BusyBox");
    const archive = await Archive.open(work, "riscv64");
    const root = join(work, "root");
    await archive.unpack(root, [await archive.resolve(KERNEL), BUSYBOX], {
      dependencies: false,
    });
    const [{ name: version }] = Deno.readDirSync(join(root, "usr/lib/modules"));
    await Deno.rename(join(root, `boot/vmlinux-${version}`), join(folder, "Image"));
    await Deno.rename(join(root, "usr/lib/modules", version), join(folder, "modules"));
    await Deno.rename(join(root, `usr/lib/linux-image-${version}`), join(folder, "dtbs"));
    await Deno.rename(join(root, "usr/bin/busybox"), join(folder, "busybox"));
  });
  const init = await Deno.readTextFile(new URL("init.sh", import.meta.url));
  const userSpace = await cached("busybox", [SUITE, init], async (folder) => {
    const files = { "/bin/busybox": await Deno.readFile(join(packages, "busybox")), "/init": init };
    await Deno.writeFile(join(folder, "initrd.cpio"), initramfs(files));
  });
  return {
    kernel: join(packages, "Image"),
    modules: join(packages, "modules"),
    boardTrees: join(packages, "dtbs"),
    initrd: join(userSpace, "initrd.cpio"),
  };
}

/** An archive to append to {@link Linux.initrd}: dynamically linked compressors, interpreters and a database, in /usr. */
export async function fetchPrograms(): Promise<string> {
  const programs = await cached("programs", [SUITE, PROGRAMS], async (folder, work) => {
    console.error("Fetching riscv64 programs");
    const root = join(work, "root");
    await (await Archive.open(work, "riscv64")).unpack(root, PROGRAMS, { dependencies: true });
    const files = { ...readTree(root, "/usr", /^\/usr\/(share|sbin)$|\/gconv$/), "/lib": { linkTo: "usr/lib" } };
    await Deno.writeFile(join(folder, "programs.cpio"), initramfs(files));
  });
  return join(programs, "programs.cpio");
}

export async function fetchReference(): Promise<Reference> {
  const root = await cached("reference", [SUITE, Deno.build.arch, REFERENCE], async (folder, work) => {
    console.error("Fetching QEMU, OpenSBI, U-Boot and binutils");
    const architecture = (await tool("dpkg", ["--print-architecture"])).trim();
    await (await Archive.open(work, architecture)).unpack(folder, REFERENCE, { dependencies: true });
    await writeLauncher(folder, "qemu-system-riscv64", '-L "$root/usr/share/qemu"');
    await writeLauncher(folder, "qemu-system-riscv32", '-L "$root/usr/share/qemu"');
    await writeLauncher(folder, "qemu-img", "");
    await writeLauncher(folder, "riscv64-unknown-elf-objdump", "");
  });
  return {
    qemu64: join(root, "qemu-system-riscv64"),
    qemu32: join(root, "qemu-system-riscv32"),
    qemuImg: join(root, "qemu-img"),
    objdump: join(root, "riscv64-unknown-elf-objdump"),
    opensbi: join(root, "usr/lib/riscv64-linux-gnu/opensbi/generic/fw_dynamic.bin"),
    uboot: join(root, "usr/lib/u-boot/qemu-riscv64_smode/u-boot.bin"),
    ubootElf: join(root, "usr/lib/u-boot/qemu-riscv64_smode/uboot.elf"),
    ubootMachine: join(root, "usr/lib/u-boot/qemu-riscv64/u-boot.bin"),
  };
}

/** The host's C library may be too old for Debian 13's programs, so they start through their own dynamic linker. */
async function writeLauncher(root: string, program: string, args: string): Promise<void> {
  const libraries = `usr/lib/${Deno.build.arch}-linux-gnu`;
  const linker = [...Deno.readDirSync(join(root, libraries))].find(({ name }) => name.startsWith("ld-linux"))!.name;
  const lines = [
    "#!/bin/sh",
    "root=${0%/*}",
    `export QEMU_MODULE_DIR="$root/${libraries}/qemu"`,
    `exec "$root/${libraries}/${linker}" --library-path "$root/${libraries}" "$root/usr/bin/${program}" ${args} "$@"`,
  ];
  await Deno.writeTextFile(join(root, program), `${lines.join("\n")}\n`, { mode: 0o755 });
}
