/** Standard input and output, and the terminal behind them. */
import { ConfigError } from "../core/errors.ts";
import type { Channel } from "./channel.ts";
import { wouldBlock, writeAll } from "./output.ts";
import { hostError } from "./report.ts";
import { atExitOrSignal } from "./shutdown.ts";

const READ_SIZE = 1 << 14;
const POLL_MS = 10;

let inputTaken = false;

/** Claims standard input for an image, so that the guest's console gets none of it. */
export function takeStandardInput(): typeof Deno.stdin {
  if (inputTaken) throw new ConfigError("standard input has already been read for another option");
  inputTaken = true;
  return Deno.stdin;
}

export function writeOutput(data: Uint8Array | string): void {
  try {
    writeAll(Deno.stdout, data);
  } catch (error) {
    throw hostError("write to standard output", error);
  }
}

/** With `signal`, Ctrl-C and Ctrl-Z keep their meaning for the host. */
export function openStdio(signal: boolean): Channel {
  const interactive = !inputTaken && Deno.stdin.isTerminal();
  if (interactive) enterRawMode(signal);
  return { interactive, write: writeOutput, read: readInput };
}

function enterRawMode(signal: boolean): void {
  const setRaw = (raw: boolean): void => {
    try {
      Deno.stdin.setRaw(raw, { cbreak: signal && Deno.build.os !== "windows" });
    } catch {
      // The terminal has hung up, and has no modes left to set.
    }
  };
  atExitOrSignal(() => setRaw(false));
  setRaw(true);
  // A shell puts its own modes back when it suspends a job.
  if (Deno.build.os !== "windows") Deno.addSignalListener("SIGCONT", () => setRaw(true));
}

async function readInput(): Promise<Uint8Array | undefined> {
  const buffer = new Uint8Array(READ_SIZE);
  while (!inputTaken) {
    try {
      const count = await Deno.stdin.read(buffer);
      return count === null ? undefined : buffer.subarray(0, count);
    } catch (error) {
      // Input that cannot be read, as under nohup, is input that has ended.
      if (!wouldBlock(error)) return undefined;
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  }
}
