// Compiles assembly/ into core/engine/wasm.generated.ts. With --check, fails if a generated file is out of date.
import asc from "assemblyscript/asc";
import { Buffer } from "node:buffer";
import { fileURLToPath } from "node:url";
import * as engineLayout from "../core/engine/layout.ts";
import * as riscvLayout from "../core/riscv/layout.ts";
import { declareLayout, declareRiscvNames, GENERATED } from "./declarations.ts";

const root = new URL("../", import.meta.url);
const check = Deno.args.includes("--check");

function emit(path: string, text: string): void {
  const file = new URL(path, root);
  let old: string | undefined;
  try {
    old = Deno.readTextFileSync(file);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
  if (old === text) return;
  if (check) {
    console.error(`${path} is out of date; run "deno task build"`);
    Deno.exit(1);
  }
  Deno.writeTextFileSync(file, text);
}

async function compile(): Promise<Uint8Array> {
  let binary: Uint8Array | undefined;
  const { error, stderr } = await asc.main([
    "assembly/riscv/mod.ts",
    `--baseDir=${fileURLToPath(root)}`,
    "--outFile=core.wasm",
    "--optimizeLevel=3",
    "--runtime=stub",
    "--noAssert",
    "--use=abort=",
    "--importMemory",
    "--noExportMemory",
    "--importTable",
    // V8 checks no constant address that lies below the declared size.
    `--initialMemory=${engineLayout.RAM / engineLayout.WASM_PAGE}`,
    `--memoryBase=${engineLayout.STATIC_DATA}`,
    // Keeps function names, for profiles.
    "--debug",
  ], {
    writeFile(name: string, contents: string | Uint8Array): void {
      if (name.endsWith(".wasm")) binary = contents as Uint8Array;
    },
  });
  if (error || !binary) {
    console.error(stderr.toString());
    Deno.exit(1);
  }
  return binary;
}

emit("assembly/layout.generated.ts", declareLayout(engineLayout));
emit("assembly/riscv/layout.generated.ts", declareLayout(riscvLayout) + declareRiscvNames());
const base64 = Buffer.from(await compile()).toString("base64");
emit("core/engine/wasm.generated.ts", `${GENERATED}export const CORE_BASE64: string = "${base64}";\n`);
