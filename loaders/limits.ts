import { LoadError } from "./errors.ts";
import { sizeText } from "./numbers.ts";

/**
 * The most that the parsers take. Input past a limit is refused before memory is allocated for it.
 *
 * @example
 * ```ts
 * import { LIMITS } from "@wemu/wemu/loaders";
 *
 * console.log(`${LIMITS.fileSize / 2 ** 30} GiB`);
 * ```
 */
export const LIMITS: {
  /** Bytes in one file. */
  readonly fileSize: number;
  /** Bytes that a gzip stream unpacks to. */
  readonly unpackedSize: number;
  /** Runs of consecutive addresses in one file. */
  readonly segments: number;
} = Object.freeze({ fileSize: 3 * 2 ** 30, unpackedSize: 2 ** 30, segments: 2 ** 18 });

/** Refuses an empty file, and one past the limit. */
export function checkFileSize(bytes: Uint8Array): void {
  if (bytes.length === 0) throw new LoadError("the file is empty");
  if (bytes.length > LIMITS.fileSize) {
    throw new LoadError(`the file has ${bytes.length} bytes, and the limit is ${sizeText(LIMITS.fileSize)}`);
  }
}
