/** Installs and fetches all that the system tests and the benchmark need. Quick once it has been done. */

import { fetchLinux, fetchPrograms, fetchReference, type Linux, type Reference } from "./assets.ts";
import { script } from "./command.ts";
import { installHostTools } from "./host_tools.ts";

export interface Assets extends Linux, Reference {
  /** See {@link fetchPrograms}. */
  programs: string;
}

export async function setUp(): Promise<Assets> {
  await installHostTools();
  return { ...await fetchLinux(), ...await fetchReference(), programs: await fetchPrograms() };
}

if (import.meta.main) await script(async () => void await setUp());
