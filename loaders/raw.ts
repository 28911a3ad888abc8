import { flatImage, type Image } from "./image.ts";
import { checkFileSize } from "./limits.ts";

/**
 * Takes a file verbatim, as one movable segment.
 *
 * @example
 * ```ts
 * import { parseRaw } from "@wemu/wemu/loaders";
 *
 * console.log(parseRaw(new Uint8Array([0x6f, 0, 0, 0])).segments[0].size); // 4n
 * ```
 */
export function parseRaw(bytes: Uint8Array): Image {
  return parseVerbatim(bytes, "raw image");
}

/** A raw image that messages and the layout call `what`. */
export function parseVerbatim(bytes: Uint8Array, what: string): Image {
  checkFileSize(bytes);
  return flatImage("raw", what, bytes);
}
