import type { Debuggee } from "../debuggee.ts";
import { Commands } from "./commands.ts";
import { LineEditor } from "./line_editor.ts";

const BANNER = "wemu monitor - type 'help' for more information\r\n";
const PROMPT = "(wemu) ";

/** The monitor on a raw terminal. */
export class Monitor {
  readonly #commands: Commands;
  readonly #editor: LineEditor;
  #greeted = false;

  constructor(private readonly debuggee: Debuggee, private readonly write: (text: string) => void) {
    this.#commands = new Commands(debuggee);
    this.#editor = new LineEditor(PROMPT, write, (text) => this.#commands.complete(text));
  }

  /** Prompts, when the terminal has turned to the monitor. */
  focus(): void {
    this.write(this.#greeted ? "\r\n" : BANNER);
    this.#greeted = true;
    this.#editor.show();
  }

  /** Takes keys, and runs each line that they complete. */
  input(bytes: Uint8Array): void {
    for (const byte of bytes) {
      if (this.debuggee.ended) return;
      const line = this.#editor.type(String.fromCharCode(byte));
      if (line === undefined) continue;
      this.write(this.#commands.run(line).replaceAll("\n", "\r\n"));
      if (!this.debuggee.ended) this.#editor.show();
    }
  }
}
