import { Buffer } from "node:buffer";

/** All that a process writes to one stream, and a place up to which it has been matched. */
export class Transcript {
  /** Settles when the stream ends. */
  readonly ended: Promise<void>;
  readonly #chunks: Uint8Array[] = [];
  #unmatched = "";
  #open = true;
  #changed = Promise.withResolvers<void>();

  constructor(stream: ReadableStream<Uint8Array>) {
    this.ended = this.#record(stream);
  }

  get bytes(): Uint8Array {
    return new Uint8Array(Buffer.concat(this.#chunks));
  }

  /** The whole text, with plain line feeds. */
  get text(): string {
    return new TextDecoder().decode(this.bytes).replaceAll("\r\n", "\n");
  }

  /** The text from the last match to the end of the next, or `undefined` if the stream ends first. */
  async next(pattern: string | RegExp): Promise<string | undefined> {
    while (true) {
      const end = endOfMatch(this.#unmatched, pattern);
      if (end !== undefined) {
        const text = this.#unmatched.slice(0, end);
        this.#unmatched = this.#unmatched.slice(end);
        return text;
      }
      if (!this.#open) return undefined;
      await this.#changed.promise;
    }
  }

  async #record(stream: ReadableStream<Uint8Array>): Promise<void> {
    const decoder = new TextDecoder();
    for await (const chunk of stream) {
      this.#chunks.push(chunk);
      // A line ending may be split between two chunks.
      const kept = this.#unmatched.length - (this.#unmatched.endsWith("\r") ? 1 : 0);
      const fresh = this.#unmatched.slice(kept) + decoder.decode(chunk, { stream: true });
      this.#unmatched = this.#unmatched.slice(0, kept) + fresh.replaceAll("\r\n", "\n");
      this.#changed.resolve();
      this.#changed = Promise.withResolvers();
    }
    this.#open = false;
    this.#changed.resolve();
  }
}

function endOfMatch(text: string, pattern: string | RegExp): number | undefined {
  if (typeof pattern === "string") {
    const index = text.indexOf(pattern);
    return index < 0 ? undefined : index + pattern.length;
  }
  const match = pattern.exec(text);
  return match ? match.index + match[0].length : undefined;
}
