/** `deno task compile [--target TRIPLE] [--output FILE]`: writes wemu as one executable, by default dist/wemu. */
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { script, tool, ToolError } from "../system/command.ts";
import { writeSelfExtracting } from "./self_extracting.ts";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const ENTRY = resolve(ROOT, "mod.ts");

function readArguments(): { target?: string; output?: string } {
  try {
    return parseArgs({ args: Deno.args, options: { target: { type: "string" }, output: { type: "string" } } }).values;
  } catch (error) {
    throw new ToolError(`${(error as Error).message}\nusage: deno task compile [--target TRIPLE] [--output FILE]`);
  }
}

/** Writes the executable, and says what kind it is. */
async function build(output: string, target?: string): Promise<string> {
  try {
    // The product imports no package, and with the configuration the development tools would be embedded too.
    const flags = ["--no-config", "--no-lock", "--no-npm", "--no-check", "--allow-all", "--output", output];
    await tool(Deno.execPath(), ["compile", ...flags, ...target ? ["--target", target] : [], ENTRY]);
    return "with deno compile";
  } catch (error) {
    if (!(error instanceof ToolError) || !/denort/.test(error.message)) throw error;
    const reason = "deno compile cannot download its runtime";
    if (Deno.build.os === "windows" || (target ?? Deno.build.target) !== Deno.build.target) {
      throw new ToolError(`${reason}, and there is no other way to build for ${target ?? "Windows"}`);
    }
    console.log(`${reason}, so this Deno and a bundle go into one file instead.`);
    await writeSelfExtracting(ENTRY, output);
    return "as a self-extracting file";
  }
}

await script(async () => {
  const { target, output = resolve(ROOT, "dist/wemu") } = readArguments();
  const folder = dirname(output);
  await Deno.mkdir(folder, { recursive: true });
  // deno compile refuses to replace a file that it did not write, and a failed build should leave the last one.
  const staging = await Deno.makeTempDir({ dir: folder });
  try {
    const how = await build(join(staging, basename(output)), target);
    // A Windows executable has gained a suffix.
    const [{ name }] = Deno.readDirSync(staging);
    await Deno.rename(join(staging, name), join(folder, name));
    console.log(`Wrote ${join(folder, name)} ${how}.`);
  } finally {
    await Deno.remove(staging, { recursive: true });
  }
});
