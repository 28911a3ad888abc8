/** Builds one executable from the running Deno and a bundle, which needs no download of a runtime. */
import { createHash } from "node:crypto";
import { tool } from "../system/command.ts";

/** Every number in the script takes this many characters, so its length is known before the offsets are. */
const NUMBER_WIDTH = 12;

function hash(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex").slice(0, 16);
}

export async function writeSelfExtracting(entry: string, output: string): Promise<void> {
  await tool(Deno.execPath(), ["bundle", "--quiet", "--no-config", "--no-lock", "--output", `${output}.js`, entry]);
  const program = await Deno.readFile(`${output}.js`);
  await Deno.remove(`${output}.js`);
  const deno = await Deno.readFile(Deno.execPath());
  const template = await Deno.readTextFile(new URL("self_extracting.sh", import.meta.url));
  const hashes = { DENO_HASH: hash(deno), PROGRAM_HASH: hash(program) };

  const script = (length: number): Uint8Array => {
    const fields: Record<string, string | number> = {
      ...hashes,
      PROGRAM_OFFSET: length,
      PROGRAM_SIZE: program.length,
      DENO_OFFSET: length + program.length,
      DENO_SIZE: deno.length,
    };
    const text = template.replace(/@(\w+)@/g, (_, name) => String(fields[name]).padStart(NUMBER_WIDTH));
    return new TextEncoder().encode(text);
  };
  await Deno.writeFile(output, ReadableStream.from([script(script(0).length), program, deno]), { mode: 0o755 });
}
