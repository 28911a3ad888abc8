import type { Exit } from "./exit.ts";
import { Pacer } from "./pacer.ts";

/** What the run loop drives. */
export interface Runnable {
  /** Instructions executed since the machine was made. */
  readonly instructions: bigint;
  /**
   * Runs for one slice of time or `limit` instructions, whichever ends first. Gives the milliseconds for which nothing
   * will happen unless the host does something: 0 when it is busy, and infinity when no timer is set.
   */
  runSlice(limit: number): number;
  /** Makes a slice in progress end after the current instruction. */
  interrupt(): void;
  /** Lets guest time pass, or stops it. */
  setClockRunning(running: boolean): void;
}

/** One caller for whom the machine runs. */
interface Run {
  /** The instruction count at which it ends. */
  readonly end?: bigint;
  resolve(exit: Exit): void;
  reject(error: unknown): void;
}

/** The run loop. The machine runs while at least one run is pending, unless it is suspended. */
export class RunControl<DebugStop> {
  /** While this is set, a breakpoint, a watchpoint or a stuck hart suspends the machine and is reported here. */
  onDebugStop?: (stop: DebugStop) => void;
  /** Hears of each change from running to suspended, except those reported to `onDebugStop`. */
  onSuspend?: () => void;
  /** Hears of the end of the guest, or of the session. */
  onExit?: (exit: Exit) => void;

  readonly #runs = new Set<Run>();
  readonly #pacer = new Pacer();
  #suspended = false;
  #looping = false;
  #woken = false;
  #ended?: Exit;
  /** What a slice threw after it had ended the last run. It waits for a caller that still listens. */
  #lateFailure?: { readonly error: unknown };

  constructor(private readonly machine: Runnable) {}

  /** How the guest ended, until `restart` is called. */
  get ended(): Exit | undefined {
    return this.#ended;
  }

  get suspended(): boolean {
    return this.#suspended;
  }

  async run(limit = Infinity, signal?: AbortSignal): Promise<Exit> {
    this.#throwLateFailure();
    if (this.#ended) return this.#ended;
    if (signal?.aborted) return { reason: "aborted" };
    const exit = await this.#join(limit, signal);
    if (!signal?.aborted) this.#throwLateFailure();
    return exit;
  }

  #throwLateFailure(): void {
    const failure = this.#lateFailure;
    this.#lateFailure = undefined;
    if (failure) throw failure.error;
  }

  #join(limit: number, signal?: AbortSignal): Promise<Exit> {
    return new Promise((resolve, reject) => {
      const settle = <T>(how: (value: T) => void) => (value: T): void => {
        signal?.removeEventListener("abort", abort);
        this.#runs.delete(run);
        if (this.#runs.size === 0) this.#halt();
        how(value);
      };
      const end = limit === Infinity ? undefined : this.machine.instructions + BigInt(limit);
      const run: Run = { end, resolve: settle(resolve), reject: settle(reject) };
      const abort = (): void => run.resolve({ reason: "aborted" });
      signal?.addEventListener("abort", abort);
      this.#runs.add(run);
      this.wake();
      if (!this.#looping) this.#loop();
    });
  }

  /** Ends every pending run. The machine can run again afterwards. */
  interrupt(exit: Exit): void {
    for (const run of this.#runs) run.resolve(exit);
  }

  /** Ends every pending run, and every later one until `restart`. The first exit stands. */
  finish(exit: Exit): void {
    if (this.#ended) return;
    this.#ended = exit;
    this.#halt();
    this.interrupt(exit);
    this.onExit?.(exit);
  }

  /** Forgets how the guest ended. */
  restart(): void {
    this.#ended = undefined;
    this.wake();
  }

  /** Halts the harts and guest time. Pending runs stay pending. */
  suspend(): void {
    if (this.#suspended) return;
    this.#suspended = true;
    this.#halt();
    this.onSuspend?.();
  }

  resume(): void {
    this.#suspended = false;
    this.wake();
  }

  /** Hands a stop to the debugger, and tells whether there is one. */
  offerToDebugger(stop: DebugStop): boolean {
    if (!this.onDebugStop) return false;
    this.#suspended = true;
    this.onDebugStop(stop);
    return true;
  }

  /** Makes an idle machine look again at its interrupts and timers. */
  wake(): void {
    this.#woken = true;
    this.#pacer.wake();
  }

  #halt(): void {
    this.machine.interrupt();
    this.#woken = true;
    this.#pacer.cancel();
  }

  async #loop(): Promise<void> {
    this.#looping = true;
    // The guest never runs inside the call that starts it.
    await undefined;
    while (this.#runs.size > 0) {
      try {
        await this.#advance();
      } catch (error) {
        if (this.#runs.size === 0) this.#lateFailure = { error };
        for (const run of this.#runs) run.reject(error);
      }
    }
    this.#pacer.cancel();
    this.machine.setClockRunning(false);
    this.#looping = false;
  }

  /** Runs a slice, or waits. */
  #advance(): Promise<void> | undefined {
    const limit = this.#applyLimits();
    if (this.#runs.size === 0) return undefined;
    this.machine.setClockRunning(!this.#suspended);
    if (this.#suspended) return this.#pacer.sleep(Infinity);
    if (this.#pacer.turnIsDue) return this.#pacer.turn();
    this.#woken = false;
    const idle = this.#pacer.work(() => this.machine.runSlice(limit));
    this.#applyLimits();
    return idle > 0 && !this.#woken && !this.#suspended ? this.#pacer.sleep(idle) : undefined;
  }

  /** Ends the runs that have had their instructions, and gives the fewest that another has left. */
  #applyLimits(): number {
    let fewest = Infinity;
    for (const run of this.#runs) {
      if (run.end === undefined) continue;
      const left = Number(run.end - this.machine.instructions);
      if (left <= 0) run.resolve({ reason: "limit" });
      else fewest = Math.min(fewest, left);
    }
    return fewest;
  }
}
