// Keys arrive as a VT100 sends them, and the line is redrawn with its control sequences.
// deno-lint-ignore-file no-control-regex

const MAX_LINE = 4096;
const MAX_HISTORY = 100;
const MAX_SEQUENCE = 16;
const ESCAPE = "\x1b";
const ERASE_TO_END = "\x1b[K";

/** A sequence that still lacks its final character (ECMA-48, 5.4). */
const UNFINISHED = /^\x1b(\[[0-?]*|O)?$/;

/** Cursor keys, as the control keys that do the same. */
const SEQUENCES: Partial<Record<string, string>> = {
  "A": "\x10",
  "B": "\x0e",
  "C": "\x06",
  "D": "\x02",
  "H": "\x01",
  "F": "\x05",
  "1~": "\x01",
  "3~": "\x04",
  "4~": "\x05",
};

/** Echoes and edits one line at a time, with history and completion, on a raw terminal. */
export class LineEditor {
  #line = "";
  #cursor = 0;
  #sequence = "";
  #previous = "";
  readonly #history: string[] = [];
  #recalled = 0;

  constructor(
    private readonly prompt: string,
    private readonly write: (text: string) => void,
    private readonly complete: (text: string) => string[],
  ) {}

  /** Writes the prompt and what has been typed so far. */
  show(): void {
    const back = this.#line.length - this.#cursor;
    this.write(this.prompt + this.#line + (back > 0 ? `\x1b[${back}D` : ""));
  }

  /** Takes one character, and returns the line if it ends one. */
  type(character: string): string | undefined {
    const afterReturn = this.#previous === "\r";
    this.#previous = character;
    if (character === "\r" || character === "\n") return character === "\n" && afterReturn ? undefined : this.#accept();
    if (character !== ESCAPE && this.#sequence === "") return void this.#edit(character);
    this.#sequence += character;
    if (UNFINISHED.test(this.#sequence) && this.#sequence.length < MAX_SEQUENCE) return undefined;
    const key = SEQUENCES[this.#sequence.slice(2)];
    this.#sequence = "";
    if (key) this.#edit(key);
  }

  #accept(): string {
    const line = this.#line;
    if (line.trim() !== "" && line !== this.#history.at(-1)) this.#history.push(line);
    if (this.#history.length > MAX_HISTORY) this.#history.shift();
    this.#recalled = this.#history.length;
    this.#line = this.#sequence = "";
    this.#cursor = 0;
    this.write("\r\n");
    return line;
  }

  #edit(key: string): void {
    const before = this.#line.slice(0, this.#cursor);
    const after = this.#line.slice(this.#cursor);
    switch (key) {
      case "\x01": // Ctrl-A
        return this.#replace("", this.#line);
      case "\x02": // Ctrl-B
        return this.#replace(before.slice(0, -1), before.slice(-1) + after);
      case "\x03": // Ctrl-C
        return this.#replace("", "");
      case "\x04": // Ctrl-D
        return this.#replace(before, after.slice(1));
      case "\x05": // Ctrl-E
        return this.#replace(this.#line, "");
      case "\x06": // Ctrl-F
        return this.#replace(before + after.slice(0, 1), after.slice(1));
      case "\b":
      case "\x7f":
        return this.#replace(before.slice(0, -1), after);
      case "\t":
        return this.#completeWord(before, after);
      case "\x0b": // Ctrl-K
        return this.#replace(before, "");
      case "\x0e": // Ctrl-N
        return this.#recall(1);
      case "\x10": // Ctrl-P
        return this.#recall(-1);
      case "\x15": // Ctrl-U
        return this.#replace("", after);
      case "\x17": // Ctrl-W
        return this.#replace(before.slice(0, before.trimEnd().lastIndexOf(" ") + 1), after);
    }
    if (key < " " || key > "~" || this.#line.length >= MAX_LINE) return;
    if (after !== "") return this.#replace(before + key, after);
    // A plain echo keeps a transcript through a pipe readable.
    this.#line += key;
    this.#cursor++;
    this.write(key);
  }

  #recall(direction: number): void {
    this.#recalled = Math.max(0, Math.min(this.#history.length, this.#recalled + direction));
    this.#replace(this.#history[this.#recalled] ?? "", "");
  }

  #completeWord(before: string, after: string): void {
    const matches = this.complete(before);
    if (matches.length === 1) return this.#replace(matches[0] + " ", after);
    if (matches.length === 0) return;
    this.write(`\r\n${matches.join("  ")}\r\n`);
    this.show();
  }

  #replace(before: string, after: string): void {
    this.#line = before + after;
    this.#cursor = before.length;
    this.write("\r" + ERASE_TO_END);
    this.show();
  }
}
