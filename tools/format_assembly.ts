/**
 * Formats assembly/, or with `--check` names the files that need it.
 * `deno fmt` cannot do this: it deletes decorators on functions, `@inline` among them.
 */

import { readdirSync } from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import plugin from "assemblyscript-prettier";
import { format, type Plugin } from "prettier";
import config from "../deno.json" with { type: "json" };

const FOLDER = fileURLToPath(new URL("../assembly", import.meta.url));
const PARSER_HINT = "hint: the plugin has an older AssemblyScript parser, which stops at a parameter named `of`";
const checking = Deno.args.includes("--check");

for (const name of readdirSync(FOLDER, { recursive: true, encoding: "utf8" })) {
  if (!name.endsWith(".ts") || name.endsWith(".generated.ts")) continue;
  const filepath = join(FOLDER, name);
  const source = await Deno.readTextFile(filepath);
  const options = { filepath, plugins: [plugin as Plugin], printWidth: config.fmt.lineWidth };
  const formatted = await format(source, options).catch((error: Error) => {
    console.error(`Cannot parse ${relative(".", filepath)}: ${error.message}\n${PARSER_HINT}`);
    Deno.exitCode = 1;
    return source;
  });
  if (formatted === source) continue;
  if (checking) Deno.exitCode = 1;
  else await Deno.writeTextFile(filepath, formatted);
  console.error(`${checking ? "Not formatted:" : "Formatted"} ${relative(".", filepath)}`);
}
