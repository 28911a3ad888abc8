/** What wemu itself has to say. It all goes to standard error, because standard output is the guest's. */
import { ConfigError } from "../core/errors.ts";
import { reasonOf } from "./host/open_error.ts";
import { ClosedOutput, writeError } from "./output.ts";

const FAILURE = 1;
/** EX_SOFTWARE of sysexits.h. */
const INTERNAL_ERROR = 70;
/** What a shell reports for a program that SIGPIPE ended. */
const BROKEN_PIPE = 141;

export function say(text: string, hint?: string): void {
  writeError(`wemu: ${text.trimEnd()}\n${hint ? `hint: ${hint}\n` : ""}`);
}

export function warn(text: string): void {
  say(`warning: ${text}`);
}

/** Turns the host's refusal to do something, such as "open 'Image'", into an error for the user. */
export function hostError(action: string, cause: unknown): unknown {
  if (!(cause instanceof Error) || cause instanceof ConfigError || cause instanceof ClosedOutput) return cause;
  if (cause instanceof Deno.errors.NotCapable) return permissionError(cause);
  return new ConfigError(`cannot ${action}: ${reasonOf(cause)}`, { cause });
}

function permissionError(cause: Error): ConfigError {
  const [, access = cause.message, flag] =
    /^Requires (.*), (?:run again|specify).*?(--allow-[a-z]+)/s.exec(cause.message) ?? [];
  const hint = flag && `give Deno the ${flag} flag`;
  return new ConfigError(flag ? `no permission for ${access}` : access, { hint, cause });
}

/** Explains an error, and gives the exit status for it. */
export function report(error: unknown): number {
  if (error instanceof ClosedOutput) return BROKEN_PIPE;
  if (error instanceof Deno.errors.NotCapable) error = permissionError(error);
  if (error instanceof ConfigError) {
    say(error.message, error.hint);
    return FAILURE;
  }
  // This is a bug in wemu and no fault of the user's, so the place is worth having.
  say(`internal error: ${error instanceof Error ? error.stack : error}`);
  return INTERNAL_ERROR;
}
