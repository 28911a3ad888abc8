import { ByteQueue } from "./byte_queue.ts";

/** How far a reader may fall behind, and how much is kept while there is none. */
const BACKLOG_LIMIT = 1 << 20;

/** Where the guest's output goes: to the `output` callback if there is one, and otherwise to a stream. */
export class ConsoleOutput {
  readonly #unread = new ByteQueue();
  readonly #drainWaiters = new Set<() => void>();
  #readable?: ReadableStream<Uint8Array>;
  #controller?: ReadableStreamDefaultController<Uint8Array>;
  #readerWaits = false;
  #closed = false;
  #inFlight = 0;
  #failure?: { error: unknown };

  /** `onRelief` hears when the output may have ceased to be congested. */
  constructor(private readonly onRelief: () => void, private readonly callback?: (bytes: Uint8Array) => unknown) {}

  /** Made on first use, since loading streams adds to the start-up time. */
  get readable(): ReadableStream<Uint8Array> {
    return this.#readable ??= new ReadableStream<Uint8Array>({
      start: (controller) => {
        this.#controller = controller;
        if (this.#closed) this.close();
      },
      pull: () => {
        this.#readerWaits = true;
        this.#feedReader();
        this.onRelief();
      },
      cancel: () => {
        this.#controller = undefined;
        this.onRelief();
      },
    }, { highWaterMark: 0 });
  }

  /** Whether the guest should wait for its output to be taken. */
  get congested(): boolean {
    return this.#inFlight > 0 || (this.#hasReader && this.#unread.length >= BACKLOG_LIMIT);
  }

  write(bytes: Uint8Array): void {
    if (this.callback) return this.#track(this.callback(bytes));
    this.#unread.pushAll(bytes);
    if (this.#hasReader) this.#feedReader();
    else this.#unread.keepLast(BACKLOG_LIMIT);
  }

  /** Throws, once, what a promise of the callback was rejected with. */
  throwFailure(): void {
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure.error;
  }

  /** Waits for the callback's promises, or until `signal` or `stopDraining`, and throws if one was rejected. */
  async drain(signal?: AbortSignal): Promise<void> {
    if (this.#inFlight > 0 && !signal?.aborted && !this.#closed) {
      const { promise, resolve } = Promise.withResolvers<void>();
      const stop = (): void => resolve();
      this.#drainWaiters.add(stop);
      signal?.addEventListener("abort", stop);
      await promise;
      this.#drainWaiters.delete(stop);
      signal?.removeEventListener("abort", stop);
    }
    if (!signal?.aborted) this.throwFailure();
  }

  stopDraining(): void {
    for (const stop of this.#drainWaiters) stop();
  }

  /** Ends the stream after what it still holds. */
  close(): void {
    this.#closed = true;
    this.stopDraining();
    if (this.#unread.length > 0) this.#controller?.enqueue(this.#unread.takeAll());
    this.#controller?.close();
    this.#controller = undefined;
  }

  get #hasReader(): boolean {
    return this.#controller !== undefined && this.#readable!.locked;
  }

  #track(result: unknown): void {
    if (!(result instanceof Promise)) return;
    this.#inFlight++;
    result.catch((error) => this.#failure ??= { error }).then(() => {
      if (--this.#inFlight === 0) this.stopDraining();
      this.onRelief();
    });
  }

  #feedReader(): void {
    if (!this.#readerWaits || this.#unread.length === 0) return;
    this.#readerWaits = false;
    this.#controller?.enqueue(this.#unread.takeAll());
  }
}
