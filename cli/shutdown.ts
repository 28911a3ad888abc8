/** The one way out of the process, so that every exit undoes what the run did to the host. */
import { report, say } from "./report.ts";

type Cleanup = (status: number) => void | Promise<void>;

/** The signals that end a process by default, with the numbers that every Unix gives them. */
const SIGNALS = { SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGALRM: 14, SIGTERM: 15 } as const;
const SIGNAL_STATUS = 128;

const cleanups: Cleanup[] = [];
let catchingSignals = false;
let ending: Promise<never> | undefined;

/** Adds a step to `exit()`. Steps run last first. */
export function atExit(cleanup: Cleanup): void {
  cleanups.push(cleanup);
}

/**
 * Adds a step that a signal must not skip either. Until there is one, signals keep their default action, which also
 * ends a process that is blocked writing to a full pipe.
 */
export function atExitOrSignal(cleanup: Cleanup): void {
  atExit(cleanup);
  if (catchingSignals) return;
  catchingSignals = true;
  for (const [signal, number] of Object.entries(SIGNALS)) {
    if (Deno.build.os === "windows" && signal !== "SIGINT") continue;
    Deno.addSignalListener(signal as Deno.Signal, () => {
      if (!ending) say(`terminating on ${signal}`);
      exit(SIGNAL_STATUS + number);
    });
  }
}

/** Ends the process. It has to be explicit, because a pending read of standard input cannot be cancelled. */
export function exit(status: number): Promise<never> {
  return ending ??= (async () => {
    for (let cleanup; (cleanup = cleanups.pop());) {
      try {
        await cleanup(status);
      } catch (error) {
        const failure = report(error);
        status ||= failure;
      }
    }
    Deno.exit(status);
  })();
}

/** Ends the process over an error. */
export function fail(error: unknown): Promise<never> {
  return ending ?? exit(report(error));
}
