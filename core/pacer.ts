/** How long the guest runs before the event loop gets a turn. */
export const SLICE_MILLISECONDS = 10;

/** An idle machine sleeps on a timer even with nothing due, so that the process stays alive for input. */
const LONGEST_SLEEP = 3_600_000;

type Timer = ReturnType<typeof setTimeout>;

/**
 * Shares the thread with the event loop.
 *
 * Only a timer makes the event loop look at files and sockets, and a new timer takes 2 ms to fire. So the timer for
 * each turn is started before a slice of work, and is long due when the slice ends.
 */
export class Pacer {
  #workSinceTurn = 0;
  #turnTimer?: Timer;
  #sleepTimer?: Timer;
  #endWait?: () => void;

  /** Whether the event loop has been kept waiting for a whole slice. */
  get turnIsDue(): boolean {
    return this.#workSinceTurn >= SLICE_MILLISECONDS;
  }

  /** Calls `slice`, and counts the time that it takes. */
  work<T>(slice: () => T): T {
    const start = performance.now();
    try {
      return slice();
    } finally {
      this.#workSinceTurn += performance.now() - start;
    }
  }

  /** Gives the event loop one turn. */
  turn(): Promise<void> {
    this.#startTurnTimer();
    return new Promise((resolve) => this.#endWait = resolve);
  }

  /** Waits for a time, or until `wake`. */
  sleep(milliseconds: number): Promise<void> {
    this.cancel();
    this.#sleepTimer = setTimeout(() => {
      this.#workSinceTurn = 0;
      this.cancel();
    }, Math.min(milliseconds, LONGEST_SLEEP));
    return new Promise((resolve) => this.#endWait = resolve);
  }

  wake(): void {
    if (this.#sleepTimer !== undefined) this.cancel();
  }

  /** Ends any wait at once, and leaves no timer behind. */
  cancel(): void {
    if (this.#turnTimer !== undefined) clearTimeout(this.#turnTimer);
    if (this.#sleepTimer !== undefined) clearTimeout(this.#sleepTimer);
    this.#endWait?.();
    this.#turnTimer = this.#sleepTimer = this.#endWait = undefined;
  }

  #startTurnTimer(): void {
    this.#turnTimer ??= setTimeout(() => {
      const awaited = this.#endWait !== undefined;
      this.#workSinceTurn = 0;
      this.cancel();
      if (awaited) this.#startTurnTimer();
    });
  }
}

/** Blocks the thread for less time than a timer can measure. Returns false where the platform forbids that. */
export function nap(milliseconds: number): boolean {
  try {
    Atomics.wait(napCell ??= new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
    return true;
  } catch {
    return false;
  }
}

let napCell: Int32Array | undefined;
