/** The packages that the system tests and the benchmark need on the host. */

import { tool, ToolError } from "./command.ts";
import { requireDebianTools } from "./debian.ts";

const HOST_PACKAGES = [
  "cpio",
  "debian-archive-keyring",
  "device-tree-compiler",
  "e2fsprogs",
  "gcc-riscv64-linux-gnu",
  "gcc-riscv64-unknown-elf",
  "gdb-multiarch",
  "git",
  "libc6-dev-riscv64-cross",
  "make",
  "picolibc-riscv64-unknown-elf",
  "srecord",
  "time",
  "u-boot-tools",
  "xz-utils",
];

/** Installs those that are missing, as root or through sudo. */
export async function installHostTools(): Promise<void> {
  await requireDebianTools();
  const listing = await tool("dpkg-query", ["--show", "--showformat", "${Package} ${db:Status-Status}\n"]);
  const known = new Set(listing.split("\n"));
  const missing = HOST_PACKAGES.filter((name) => !known.has(`${name} installed`));
  if (missing.length === 0) return;

  console.error(`Installing ${missing.join(", ")}`);
  const [runner, ...prefix] = [...Deno.uid() === 0 ? [] : ["sudo"], "env", "DEBIAN_FRONTEND=noninteractive"];
  const asRoot = (...command: string[]): Promise<string> => tool(runner, [...prefix, ...command], { visible: true });
  // Neither step decides anything: the first finishes an interrupted install, and the second fails when any source does.
  await asRoot("dpkg", "--configure", "--pending").catch(() => {});
  await asRoot("apt-get", "update").catch(() => {});
  const install = ["apt-get", "-o", "DPkg::Lock::Timeout=300", "install", "--yes", "--no-install-recommends"];
  await asRoot(...install, ...missing).catch((error: Error) => {
    throw new ToolError(`${error.message}\nhint: as root, run: apt-get install ${missing.join(" ")}`);
  });
}
