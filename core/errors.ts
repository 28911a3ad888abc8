/** Something that the user gave (an option, an image, a tree) cannot be used. The message says what and where. */
export class ConfigError extends Error {
  override readonly name: string = "ConfigError";
  /** The remedy, where there is one. */
  readonly hint?: string;

  constructor(message: string, options: { hint?: string; cause?: unknown } = {}) {
    super(message, options);
    this.hint = options.hint;
  }
}
