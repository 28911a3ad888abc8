import { createFile } from "../files.ts";
import { writeAll } from "../output.ts";
import { fail } from "../shutdown.ts";

const BUFFER_CHARACTERS = 1 << 16;

/** Where traces go. Lines are gathered while the guest runs, and written whenever it gives way to the event loop. */
export class Log {
  #output: ((text: string) => void) | undefined;
  #pending = "";

  /** Without a path the log is standard error. As in QEMU, `%d` in a path stands for the process id. */
  constructor(private readonly path?: string) {}

  /** Empties the file. This is left until the machine is built, so that a faulty command line spares the last log. */
  open(): void {
    this.#output ??= this.path === undefined
      ? (text) => writeAll(Deno.stderr, text)
      : createFile({ path: this.path.replace("%d", String(Deno.pid)), origin: `-D ${this.path}` });
  }

  write(text: string): void {
    if (this.#pending === "") Promise.resolve().then(() => this.flush()).catch(fail);
    this.#pending += text;
    if (this.#pending.length >= BUFFER_CHARACTERS) this.flush();
  }

  flush(): void {
    const text = this.#pending;
    this.#pending = "";
    if (text === "") return;
    this.open();
    this.#output!(text);
  }
}
