import { ByteQueue } from "./byte_queue.ts";
import { ConsoleOutput } from "./console_output.ts";
import type { SerialPort } from "./devices/uart.ts";
import { Transcript } from "./transcript.ts";

/**
 * The guest's serial console.
 *
 * @example
 * ```ts
 * async function architecture(console: MachineConsole): Promise<string> {
 *   await console.waitFor("# ");
 *   console.write("uname -m\n");
 *   return await console.waitFor(/riscv\d\d/, { timeout: 5000 });
 * }
 * ```
 */
export interface MachineConsole {
  /**
   * The guest's output; it ends when the machine is disposed of. A reader that falls 1 MiB behind makes the guest
   * wait. While there is no reader, the latest 1 MiB is kept.
   */
  readonly readable: ReadableStream<Uint8Array>;
  /** The guest's input, with back-pressure. Closing it does not stop the guest. */
  readonly writable: WritableStream<Uint8Array>;
  /** Queues input at once, however much is waiting. Text goes as UTF-8. */
  write(input: string | Uint8Array): void;
  /**
   * Runs the machine until its output matches, and gives the text from the last match to the end of this one. It
   * fails, quoting the last output, when the guest ends first or after `timeout` milliseconds (60,000 by default).
   */
  waitFor(pattern: string | RegExp, options?: { timeout?: number; signal?: AbortSignal }): Promise<string>;
}

/** What the console needs of its machine. */
export interface ConsoleHost {
  /** Ends an idle wait. */
  wake(): void;
  /** Ends the slice that is running, so that `flush` is called soon. */
  interrupt(): void;
  /** Keeps the machine running until `signal` is aborted. Resolves with a description of why it stopped. */
  drive(signal: AbortSignal): Promise<string>;
}

const BATCH_LIMIT = 1 << 16;
const INPUT_LIMIT = 1 << 16;
const DEFAULT_TIMEOUT = 60_000;
/** The longest delay that a timer can hold. */
const MAX_TIMEOUT = 2 ** 31 - 1;

/** Lets go of a disposed machine's memory, however long its console is kept. */
const NO_MACHINE: ConsoleHost = {
  wake() {},
  interrupt() {},
  drive: () => Promise.resolve("the machine has been disposed of"),
};

/** Both ends of the console. */
export class Console implements MachineConsole, SerialPort {
  /** Hears that input has arrived or ended. */
  onInput?: () => void;
  readonly output: ConsoleOutput;
  readonly #input = new ByteQueue();
  readonly #batch = new ByteQueue();
  readonly #transcript = new Transcript();
  readonly #watchers = new Set<() => void>();
  #writable?: WritableStream<Uint8Array>;
  #admitWriter?: () => void;
  #host: ConsoleHost;
  #inputEnded = false;
  #closed = false;

  constructor(host: ConsoleHost, output?: (bytes: Uint8Array) => unknown) {
    this.#host = host;
    this.output = new ConsoleOutput(() => this.#host.wake(), output);
  }

  get readable(): ReadableStream<Uint8Array> {
    return this.output.readable;
  }

  /** Made on first use, since loading streams adds to the start-up time. */
  get writable(): WritableStream<Uint8Array> {
    return this.#writable ??= new WritableStream<Uint8Array>({
      write: (bytes, { signal }) => {
        this.write(bytes);
        if (this.#input.length < INPUT_LIMIT) return;
        return new Promise<void>((resolve) => {
          this.#admitWriter = resolve;
          signal.onabort = () => resolve();
        });
      },
      close: () => this.endInput(),
      abort: () => this.endInput(),
    });
  }

  write(input: string | Uint8Array): void {
    if (this.#closed) return;
    this.#input.pushAll(typeof input === "string" ? new TextEncoder().encode(input) : input);
    this.onInput?.();
    this.#host.wake();
  }

  waitFor(pattern: string | RegExp, options: { timeout?: number; signal?: AbortSignal } = {}): Promise<string> {
    const { timeout = DEFAULT_TIMEOUT, signal } = options;
    if (signal?.aborted) return Promise.reject(signal.reason);
    const seen = this.#transcript.takeThrough(pattern);
    if (seen !== undefined) return Promise.resolve(seen);

    const done = new AbortController();
    const { promise, resolve, reject } = Promise.withResolvers<string>();
    const fail = (error: unknown): void => {
      reject(error);
      done.abort();
    };
    const giveUp = (why: string): void => {
      if (done.signal.aborted) return;
      const wanted = typeof pattern === "string" ? JSON.stringify(pattern) : pattern;
      fail(new Error(`the console did not show ${wanted}: ${why}\n${this.#transcript.describeEnd()}`));
    };
    const watcher = (): void => {
      const text = this.#transcript.takeThrough(pattern);
      if (text === undefined) return;
      resolve(text);
      done.abort();
    };
    const timeOut = (): void => {
      const stalled = this.output.congested ? ", while the guest waited for its output to be taken" : "";
      giveUp(`timed out after ${timeout} ms${stalled}`);
    };
    const timer = setTimeout(timeOut, Math.min(timeout, MAX_TIMEOUT));
    this.#watchers.add(watcher);
    signal?.addEventListener("abort", () => fail(signal.reason), { signal: done.signal });
    done.signal.addEventListener("abort", () => {
      clearTimeout(timer);
      this.#watchers.delete(watcher);
    });
    this.#host.drive(done.signal).then(giveUp, fail);
    return promise;
  }

  get waiting(): number {
    return this.#input.length;
  }

  receive(): number {
    const byte = this.#input.shift();
    if (this.#input.length < INPUT_LIMIT / 2) this.#releaseWriter();
    return byte;
  }

  transmit(byte: number): void {
    this.#batch.push(byte);
    if (this.#batch.length === BATCH_LIMIT) this.#host.interrupt();
  }

  /** Whether no more input will come. Some may still be waiting. */
  get inputEnded(): boolean {
    return this.#inputEnded;
  }

  endInput(): void {
    this.#inputEnded = true;
    this.onInput?.();
    this.#host.wake();
  }

  /** Hands on what the guest has written since the last call. Throws what the `output` callback failed with. */
  flush(): void {
    this.output.throwFailure();
    if (this.#batch.length === 0) return;
    const bytes = this.#batch.takeAll();
    this.#transcript.append(bytes);
    this.output.write(bytes);
    for (const watcher of this.#watchers) watcher();
  }

  /** Ends the output stream after what it still holds, and discards input from now on. */
  close(): void {
    this.#closed = true;
    this.#host = NO_MACHINE;
    this.onInput = undefined;
    this.#input.keepLast(0);
    this.#releaseWriter();
    this.output.close();
  }

  #releaseWriter(): void {
    this.#admitWriter?.();
    this.#admitWriter = undefined;
  }
}
