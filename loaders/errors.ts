/**
 * An image or a request cannot be loaded. The message says where it is wrong, and with which values.
 *
 * @example
 * ```ts
 * import { LoadError, parseIntelHex } from "@wemu/wemu/loaders";
 *
 * try {
 *   parseIntelHex(new TextEncoder().encode(":0100000042BC"));
 * } catch (error) {
 *   if (error instanceof LoadError) console.log(error.message); // line 1: the checksum is 0xbc, but ...
 * }
 * ```
 */
export class LoadError extends Error {
  override readonly name: string = "LoadError";
  /** The remedy, where there is one. */
  readonly hint?: string;

  constructor(message: string, hint?: string) {
    super(message);
    this.hint = hint;
  }
}

/** Runs `work`, and makes any `LoadError` say that it happened in `place`. */
export function within<T>(place: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof LoadError ? new LoadError(`${place}: ${error.message}`, error.hint) : error;
  }
}

/** Runs `work`, and offers `remedy` with any `LoadError`, after the error's own. */
export function withRemedy<T>(remedy: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof LoadError)) throw error;
    throw new LoadError(error.message, error.hint ? `${error.hint}, or ${remedy}` : remedy);
  }
}
