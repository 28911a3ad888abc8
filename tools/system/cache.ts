/** Downloads and what is built from them, kept in the user's cache folder. */

import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";

/** `$WEMU_CACHE`, or `wemu` in the XDG cache folder. Deleting it is always safe. */
export function cacheFolder(): string {
  const base = Deno.env.get("XDG_CACHE_HOME") || join(homedir(), ".cache");
  return resolve(Deno.env.get("WEMU_CACHE") || join(base, "wemu"));
}

/**
 * Returns the folder that `build` fills, and builds it if there is none for this `recipe`.
 *
 * The folder gets its name by a rename once it is whole, so an interrupted run leaves nothing that passes for a result.
 * `build` also gets a work folder, which is thrown away.
 */
export async function cached(
  name: string,
  recipe: unknown,
  build: (folder: string, work: string) => Promise<void>,
): Promise<string> {
  const digest = createHash("sha256").update(JSON.stringify(recipe)).digest("hex");
  const folder = join(cacheFolder(), `${name}-${digest.slice(0, 8)}`);
  if (existsSync(folder)) return folder;

  const unfinished = join(cacheFolder(), "unfinished", name);
  await Deno.mkdir(unfinished, { recursive: true });
  // The system drops the lock when its holder dies, so it cannot go stale.
  using lock = await Deno.open(`${unfinished}.lock`, { create: true, write: true });
  await lock.lock(true);
  if (existsSync(folder)) return folder;

  // A new name for each attempt: the tools of a killed run may still be writing to the old one.
  const work = await Deno.makeTempDir({ dir: unfinished });
  try {
    const result = join(work, "result");
    await Deno.mkdir(result);
    await build(result, work);
    await Deno.rename(result, folder);
  } finally {
    await Deno.remove(unfinished, { recursive: true }).catch(() => {});
  }
  return folder;
}
