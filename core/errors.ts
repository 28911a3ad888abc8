/**
 * Something that the user gave (an option, an image, a tree) cannot be used. The message says what and where.
 *
 * @example
 * ```ts
 * import { ConfigError, Machine } from "@wemu/wemu";
 * import { rejects } from "node:assert/strict";
 *
 * await rejects(Machine.create({ memory: "lots" }), ConfigError);
 * ```
 */
export class ConfigError extends Error {
  /** The name of the class. */
  override readonly name: string = "ConfigError";
  /** The remedy, where there is one. */
  readonly hint?: string;

  /** Takes the message, and perhaps a remedy and the error behind this one. */
  constructor(message: string, options: { hint?: string; cause?: unknown } = {}) {
    super(message, options);
    this.hint = options.hint;
  }
}
