import { ByteQueue } from "./byte_queue.ts";

/** How far back a pattern can match. */
const WINDOW = 1 << 20;
/** How much output an error message quotes. */
const QUOTED = 1000;

/** Recent console output, for matching. Bytes become text only once somebody looks. */
export class Transcript {
  readonly #undecoded = new ByteQueue();
  readonly #decoder = new TextDecoder();
  #unmatched = "";
  #matchedEnd = "";

  append(bytes: Uint8Array): void {
    if (this.#undecoded.length > WINDOW) {
      this.#undecoded.keepLast(WINDOW);
      // What came before the gap must not join what comes after it.
      this.#unmatched = this.#matchedEnd = "";
    }
    this.#undecoded.pushAll(bytes);
  }

  /** Removes and gives the text up to the end of the first match, if there is one. */
  takeThrough(pattern: string | RegExp): string | undefined {
    this.#decode();
    const end = endOfMatch(this.#unmatched, pattern);
    if (end === undefined) {
      this.#unmatched = this.#unmatched.slice(-WINDOW);
      return undefined;
    }
    const text = this.#unmatched.slice(0, end);
    this.#unmatched = this.#unmatched.slice(end);
    this.#matchedEnd = (this.#matchedEnd + text).slice(-QUOTED);
    return text;
  }

  /** The last output, matched or not, for an error message. */
  describeEnd(): string {
    this.#decode();
    const text = (this.#matchedEnd + this.#unmatched).slice(-QUOTED);
    return text === "" ? "there has been no output" : `last output:\n${text}`;
  }

  #decode(): void {
    this.#unmatched += this.#decoder.decode(this.#undecoded.takeAll(), { stream: true });
  }
}

function endOfMatch(text: string, pattern: string | RegExp): number | undefined {
  if (typeof pattern === "string") {
    const start = text.indexOf(pattern);
    return start < 0 ? undefined : start + pattern.length;
  }
  // A copy starts at the beginning, whatever `lastIndex` a global pattern was left with.
  const match = new RegExp(pattern).exec(text);
  return match ? match.index + match[0].length : undefined;
}
