/** Writing to the host's files and standard streams, whole and at once, so that nothing is ever left to flush. */

export interface Output {
  writeSync(bytes: Uint8Array): number;
}

/** The reader of a pipe has gone, as `head` does once it has seen enough. */
export class ClosedOutput extends Error {}

const RETRY_MS = 2;

/** Whether an error means only that a descriptor, which another process made non-blocking, is not ready. */
export function wouldBlock(error: unknown): boolean {
  return error instanceof Deno.errors.WouldBlock || (error as { code?: string } | undefined)?.code === "EAGAIN";
}

export function writeAll(output: Output, data: Uint8Array | string): void {
  const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
  for (let at = 0; at < bytes.length;) {
    try {
      at += output.writeSync(bytes.subarray(at));
    } catch (error) {
      if (error instanceof Deno.errors.BrokenPipe) throw new ClosedOutput();
      if (!wouldBlock(error)) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
    }
  }
}

/** Writes to standard error. If that fails there is nowhere left to say so. */
export function writeError(text: string): void {
  try {
    writeAll(Deno.stderr, text);
  } catch {
    return;
  }
}
