/** `deno task compile [--target TRIPLE] [--output FILE]`: writes wemu as one executable, by default dist/wemu. */
import { dirname, resolve } from "node:path";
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

await script(async () => {
  const { target, output = resolve(ROOT, "dist/wemu") } = readArguments();
  await Deno.mkdir(dirname(output), { recursive: true });
  try {
    // The product imports no package, and with the configuration the development tools would be embedded too.
    const flags = ["--no-config", "--no-lock", "--no-npm", "--no-check", "--allow-all", "--output", output];
    await tool(Deno.execPath(), ["compile", ...flags, ...target ? ["--target", target] : [], ENTRY]);
    console.log(`Wrote ${output} with deno compile.`);
  } catch (error) {
    if (!(error instanceof ToolError) || !/denort/.test(error.message)) throw error;
    const reason = "deno compile cannot download its runtime";
    if (Deno.build.os === "windows" || (target ?? Deno.build.target) !== Deno.build.target) {
      throw new ToolError(`${reason}, and there is no other way to build for ${target ?? "Windows"}\n${error.message}`);
    }
    console.log(`${reason}, so this Deno and a bundle go into a self-extracting file instead.`);
    await writeSelfExtracting(ENTRY, output);
    console.log(`Wrote ${output}, self-extracting.`);
  }
});
