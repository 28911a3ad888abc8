/**
 * A blob, a name, a value or an overlay cannot be used. The message names the header field, or the byte offset and
 * the node's path, or the value at fault.
 *
 * @example
 * ```ts
 * import { throws } from "node:assert/strict";
 * import { FdtError, readDtb } from "@wemu/wemu/fdt";
 *
 * throws(() => readDtb(new Uint8Array(64)), FdtError);
 * ```
 */
export class FdtError extends Error {
  override readonly name: string = "FdtError";
}

export function hex(value: number | bigint): string {
  return value < 0 ? `-0x${(-value).toString(16)}` : `0x${value.toString(16)}`;
}

/** Quotes untrusted text for a message: short, and with nothing that a terminal would act on. */
export function quote(text: string): string {
  const shown = text.length > 80 ? `${text.slice(0, 80)}...` : text;
  return `"${shown.replace(/[^ -~]/g, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`)}"`;
}
