/** The files that options name. */
import type { FileName } from "../core/args/config.ts";
import { blame } from "../core/args/messages.ts";
import { ConfigError } from "../core/errors.ts";
import { sizeText } from "../loaders/numbers.ts";
import { type Output, writeAll } from "./output.ts";
import { hostError } from "./report.ts";
import { takeStandardInput } from "./stdio.ts";

interface Input {
  readSync(into: Uint8Array): number | null;
}

const CHUNK = 1 << 20;

/** The standard streams are used as they are: opening them by name fails on a socket, and needs a permission. */
function namesDescriptor(path: string, name: string, descriptor: number): boolean {
  return [`/dev/${name}`, `/dev/fd/${descriptor}`, `/proc/self/fd/${descriptor}`].includes(path);
}

/**
 * Reads a file or a pipe of at most `limit` bytes. A file past the limit is refused unread. Where `needsRest` turns a
 * file down by its head and size, the result has the file's length, but zeros past the head, which cost no memory.
 */
export function readFile(
  path: string,
  limit: number,
  needsRest: (head: Uint8Array, size: number) => boolean = () => true,
): Uint8Array {
  try {
    if (namesDescriptor(path, "stdin", 0)) return readStream(takeStandardInput(), limit);
    using file = Deno.openSync(path);
    const { size, isFile, isDirectory, isCharDevice } = file.statSync();
    if (isDirectory) throw new ConfigError(`'${path}' is a folder, not a file`);
    if (isCharDevice && path !== "/dev/null") throw new ConfigError(`'${path}' is a device, not a file`);
    if (size > limit) throw new ConfigError(`the file has ${size} bytes, and the limit is ${sizeText(limit)}`);
    // The files of /proc claim to be empty.
    if (!isFile || size === 0) return readStream(file, limit);
    const bytes = new Uint8Array(size);
    const head = fill(file, bytes.subarray(0, CHUNK));
    if (!needsRest(head, size)) return bytes;
    return bytes.subarray(0, head.length + fill(file, bytes.subarray(head.length)).length);
  } catch (error) {
    throw hostError(`read '${path}'`, error);
  }
}

/** Gives the part of the buffer that was filled before the input ended. */
function fill(input: Input, buffer: Uint8Array): Uint8Array {
  let at = 0;
  for (let count; at < buffer.length && (count = input.readSync(buffer.subarray(at)));) at += count;
  return buffer.subarray(0, at);
}

function readStream(input: Input, limit: number): Uint8Array {
  const chunks: Uint8Array[] = [];
  let size = 0;
  do {
    chunks.push(fill(input, new Uint8Array(CHUNK)));
    size += chunks.at(-1)!.length;
    if (size > limit) throw new ConfigError(`the input is longer than the limit of ${sizeText(limit)}`);
  } while (chunks.at(-1)!.length === CHUNK);
  const bytes = new Uint8Array(size);
  chunks.forEach((chunk, index) => bytes.set(chunk, index * CHUNK));
  return bytes;
}

/** Opens a file for the rest of the process, and gives the function that writes to it. */
export function createFile({ path, origin }: FileName, append = false): (data: Uint8Array | string) => void {
  const attempt = <T>(work: () => T): T => {
    try {
      return work();
    } catch (error) {
      throw blame(origin, hostError(`write '${path}'`, error));
    }
  };
  const output = attempt((): Output => {
    if (namesDescriptor(path, "stdout", 1)) return Deno.stdout;
    if (namesDescriptor(path, "stderr", 2)) return Deno.stderr;
    return Deno.openSync(path, { write: true, create: true, append, truncate: !append });
  });
  return (data) => attempt(() => writeAll(output, data));
}
