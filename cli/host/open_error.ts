import { ConfigError } from "../../core/errors.ts";

/** Why a path that the user named could not be opened. A missing Deno permission is passed on as it is. */
export function openError(path: string, error: unknown, hint?: string): unknown {
  if (!(error instanceof Error) || error instanceof ConfigError || error instanceof Deno.errors.NotCapable) {
    return error;
  }
  return new ConfigError(`${path}: ${reasonOf(error)}`, { hint, cause: error });
}

/** The system's words for an error, without the number and the call that Deno adds. */
export function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message.replace(/ \(os error \d+\).*/s, "") : String(error);
}
