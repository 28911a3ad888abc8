import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { tool } from "../../../tools/system/command.ts";
import type { Scratch } from "./scratch.ts";

export const ROOT = fileURLToPath(new URL("../../../", import.meta.url));

/** Copies the working tree, less what git ignores, so that changes not yet committed are tested too. */
export async function checkout(dir: Scratch): Promise<string> {
  const listing = await tool("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: ROOT });
  const deleted = (await tool("git", ["ls-files", "-z", "--deleted"], { cwd: ROOT })).split("\0");
  for (const name of listing.split("\0").filter((name) => !deleted.includes(name))) {
    Deno.mkdirSync(dirname(dir.file(`checkout/${name}`)), { recursive: true });
    Deno.copyFileSync(join(ROOT, name), dir.file(`checkout/${name}`));
  }
  return dir.file("checkout");
}
