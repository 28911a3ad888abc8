/** The keys that follow Ctrl-A. */

const CTRL_A = 0x01;

export type Command = "quit" | "switch" | "help";

const COMMANDS: Readonly<Record<string, Command>> = { x: "quit", c: "switch", h: "help", "?": "help" };

export const ESCAPE_HELP: string = [
  "",
  "C-a h    print this help",
  "C-a x    exit the emulator",
  "C-a c    switch between the console and the monitor",
  "C-a C-a  send C-a",
  "",
].join("\r\n");

/** Splits input into bytes to pass on and commands. Ctrl-A and its key may come in different reads. */
export class EscapeDecoder {
  #escaped = false;

  *decode(bytes: Uint8Array): Generator<Uint8Array | Command> {
    for (let at = 0; at < bytes.length;) {
      if (this.#escaped) {
        this.#escaped = false;
        const key = bytes[at++];
        // Any other key is dropped, as on QEMU.
        const meaning = key === CTRL_A ? Uint8Array.of(CTRL_A) : COMMANDS[String.fromCharCode(key).toLowerCase()];
        if (meaning) yield meaning;
        continue;
      }
      const escape = bytes.indexOf(CTRL_A, at);
      const end = escape < 0 ? bytes.length : escape;
      if (end > at) yield bytes.subarray(at, end);
      this.#escaped = escape >= 0;
      at = end + 1;
    }
  }
}
