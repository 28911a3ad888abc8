/** Picks kernel modules with all that they depend on. The package has no modules.dep: depmod writes that on install. */

import { basename, join } from "node:path";
import { toolBytes, ToolError } from "./command.ts";
import type { GuestFiles } from "./initramfs.ts";

export interface ModuleSet {
  files: GuestFiles;
  /** Shell commands that load the modules, in order. */
  commands: string[];
}

/** `folder` is the kernel's lib/modules/VERSION. A module that is built into the kernel needs nothing. */
export async function pickModules(folder: string, names: string[]): Promise<ModuleSet> {
  const loadable = await readIndex(join(folder, "modules.order"));
  const builtIn = await readIndex(join(folder, "modules.builtin"));
  const picked: ModuleSet = { files: {}, commands: [] };
  const seen = new Set<string>();

  async function pick(name: string): Promise<void> {
    if (seen.has(name) || builtIn.has(name)) return;
    seen.add(name);
    const path = loadable.get(name);
    if (!path) throw new ToolError(`Debian's kernel has no module named ${name}`);
    const module = await toolBytes("xz", ["--decompress", "--stdout", join(folder, `${path}.xz`)]);
    const text = new TextDecoder("latin1").decode(module);
    const field = (key: string): string[] =>
      (new RegExp(`\0${key}([^\0]*)`).exec(text)?.[1].match(/[\w-]+/g) ?? []).map(canonical);
    for (const dependency of field("depends=")) await pick(dependency);
    // A soft dependency may name an algorithm: ext4 wants crypto-crc32c, and the module for that is crc32c_generic.
    for (const wish of field("softdep=pre:").map((wish) => wish.replace(/^crypto_(.*)/, "$1_generic"))) {
      if (loadable.has(wish)) await pick(wish);
    }
    picked.files[`/modules/${name}.ko`] = module;
    picked.commands.push(`insmod /modules/${name}.ko`);
  }

  for (const name of names) await pick(canonical(name));
  return picked;
}

/** The kernel treats "-" and "_" in a module's name alike. */
function canonical(name: string): string {
  return name.replaceAll("-", "_");
}

async function readIndex(file: string): Promise<Map<string, string>> {
  const paths = (await Deno.readTextFile(file)).split("\n").filter(Boolean);
  return new Map(paths.map((path) => [canonical(basename(path, ".ko")), path]));
}
