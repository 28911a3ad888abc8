/** Runs an emulator as a process, talks to its console and holds it to a time limit. */

import type { Emulator } from "./emulators.ts";
import { Transcript } from "./transcript.ts";

export interface StartOptions {
  /** Seconds until the process is killed: 120 by default. */
  timeout?: number;
  cwd?: string;
  env?: Record<string, string>;
}

export interface RunOptions extends StartOptions {
  /** Typed at once. */
  input?: string | Uint8Array;
  /** What to wait for and what to type then, in turn. */
  dialogue?: [expected: string | RegExp, reply: string][];
}

export interface Result {
  status: number;
  /** With plain line feeds; `bytes` is the same output untouched. */
  stdout: string;
  stderr: string;
  bytes: Uint8Array;
}

/** How much of each stream a failure shows. */
const SHOWN_CHARACTERS = 3000;

/** A running emulator. Disposing of it ends the process. */
export class Guest implements AsyncDisposable {
  readonly #name: string;
  readonly #child: Deno.ChildProcess;
  readonly #stdin: WritableStreamDefaultWriter<Uint8Array>;
  readonly #stdout: Transcript;
  readonly #stderr: Transcript;
  readonly #exited: Promise<Deno.CommandStatus>;
  #running = true;
  #timedOut = false;

  constructor(emulator: Emulator, args: string[], { timeout = 120, cwd, env }: StartOptions) {
    const [program, ...rest] = emulator.command(args);
    const pipes = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
    this.#name = [emulator.name, ...args].join(" ");
    this.#child = new Deno.Command(program, { args: rest, cwd, env, ...pipes }).spawn();
    this.#stdin = this.#child.stdin.getWriter();
    this.#stdout = new Transcript(this.#child.stdout);
    this.#stderr = new Transcript(this.#child.stderr);
    const limit = setTimeout(() => {
      this.#timedOut = true;
      this.kill("SIGKILL");
    }, timeout * 1000);
    this.#exited = this.#child.status.finally(() => {
      this.#running = false;
      clearTimeout(limit);
    });
  }

  get pid(): number {
    return this.#child.pid;
  }

  /** Returns the standard output from the last match to the end of this one. Throws if the process ends first. */
  waitFor(pattern: string | RegExp): Promise<string> {
    return this.#expect(this.#stdout, pattern);
  }

  /** As {@link waitFor}, on standard error. */
  waitForError(pattern: string | RegExp): Promise<string> {
    return this.#expect(this.#stderr, pattern);
  }

  /** Types on the console. A guest is free to exit without reading it. */
  async write(data: string | Uint8Array): Promise<void> {
    await this.#stdin.write(typeof data === "string" ? new TextEncoder().encode(data) : data).catch(() => {});
  }

  kill(signal: Deno.Signal = "SIGTERM"): void {
    if (this.#running) this.#child.kill(signal);
  }

  /** Closes standard input and waits for the exit. Throws if that took the time limit. */
  async finish(): Promise<Result> {
    const { code } = await this.#drain();
    if (this.#timedOut) throw this.#failure("ran out of time");
    return { status: code, stdout: this.#stdout.text, stderr: this.#stderr.text, bytes: this.#stdout.bytes };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.kill("SIGKILL");
    await this.#drain();
  }

  async #drain(): Promise<Deno.CommandStatus> {
    await Promise.all([this.#stdin.close().catch(() => {}), this.#stdout.ended, this.#stderr.ended]);
    return await this.#exited;
  }

  async #expect(transcript: Transcript, pattern: string | RegExp): Promise<string> {
    const text = await transcript.next(pattern);
    if (text !== undefined) return text;
    const { code } = await this.#drain();
    const end = this.#timedOut ? "ran out of time" : `exited with status ${code}`;
    throw this.#failure(`${end} before it printed ${Deno.inspect(pattern)}`);
  }

  #failure(what: string): Error {
    const [stdout, stderr] = [this.#stdout, this.#stderr].map(({ text }) => text.slice(-SHOWN_CHARACTERS));
    return new Error(`${this.#name}\n${what}\n--- standard output\n${stdout}\n--- standard error\n${stderr}`);
  }
}

export function start(emulator: Emulator, args: string[], options: StartOptions = {}): Guest {
  return new Guest(emulator, args, options);
}

/** Runs an emulator to its exit. */
export async function run(emulator: Emulator, args: string[], options: RunOptions = {}): Promise<Result> {
  await using guest = start(emulator, args, options);
  if (options.input !== undefined) await guest.write(options.input);
  for (const [expected, reply] of options.dialogue ?? []) {
    await guest.waitFor(expected);
    await guest.write(reply);
  }
  return await guest.finish();
}
