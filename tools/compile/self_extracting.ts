/** Builds one executable from the running Deno and a bundle, which needs no download of a runtime. */
import { createHash } from "node:crypto";
import { join } from "node:path";
import { tool } from "../system/command.ts";

/** The script holds its own size, padded to this many characters so that the number does not change it. */
const SIZE_WIDTH = 8;

interface Part {
  name: string;
  bytes: Uint8Array;
}

function hash(contents: Uint8Array[]): string {
  return contents.reduce((sum, bytes) => sum.update(bytes), createHash("sha256")).digest("hex").slice(0, 16);
}

/** Code is split at the lazy imports: in one file, every run would pay to load `node:fs`, which only disks need. */
async function bundle(entry: string): Promise<Part[]> {
  const folder = await Deno.makeTempDir({ prefix: "wemu-" });
  try {
    const flags = ["--quiet", "--no-config", "--no-lock", "--code-splitting", "--outdir", folder];
    await tool(Deno.execPath(), ["bundle", ...flags, entry]);
    const names = Array.from(Deno.readDirSync(folder), ({ name }) => name).sort();
    return names.map((name) => ({ name, bytes: Deno.readFileSync(join(folder, name)) }));
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

export async function writeSelfExtracting(entry: string, output: string): Promise<void> {
  const modules = await bundle(entry);
  const runtime = await Deno.readFile(Deno.execPath());
  const deno = { name: `deno-${hash([runtime])}`, bytes: runtime };
  const folder = `program-${hash(modules.map(({ bytes }) => bytes))}`;
  const parts = [deno, ...modules.map(({ name, bytes }) => ({ name: `${folder}/${name}`, bytes }))];

  let offset = 0;
  const extractions = parts.map(({ name, bytes }) => {
    offset += bytes.length;
    return `extract ${offset - bytes.length} ${bytes.length} ${name} &&`;
  });
  const template = await Deno.readTextFile(new URL("self_extracting.sh", import.meta.url));
  const script = (size: number): Uint8Array => {
    const fields: Record<string, string> = {
      SCRIPT_SIZE: String(size).padStart(SIZE_WIDTH),
      EXTRACTIONS: extractions.join("\n  "),
      DENO: deno.name,
      FOLDER: folder,
    };
    return new TextEncoder().encode(template.replace(/@(\w+)@/g, (_, name) => fields[name]));
  };
  const contents = [script(script(0).length), ...parts.map(({ bytes }) => bytes)];
  await Deno.writeFile(output, ReadableStream.from(contents), { mode: 0o755 });
}
