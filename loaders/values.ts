import { LoadError } from "./errors.ts";
import { hex } from "./numbers.ts";

/** The bytes that `data`, an unsigned 64-bit number, is stored as. */
export function encodeValue(
  data: bigint,
  length: number,
  bigEndian: boolean,
): { bytes: Uint8Array; warnings: string[] } {
  if (!Number.isInteger(length) || length < 1 || length > 8) {
    throw new LoadError(`data-len is ${length}, but must be from 1 to 8`);
  }
  const warnings: string[] = [];
  if (!fits(data, length)) {
    // QEMU stores the top bytes of a big-endian value, so its users shift short ones up.
    const spareBits = 64 - 8 * length;
    if (!bigEndian || BigInt.asUintN(spareBits, data) !== 0n) {
      let needed = length;
      while (!fits(data, needed)) needed++;
      throw new LoadError(`data=${hex(data)} does not fit in data-len=${length}`, `it needs data-len=${needed}`);
    }
    const shifted = data;
    data >>= BigInt(spareBits);
    warnings.push(`data=${hex(shifted)} is shifted up for QEMU's data-be, so its top bytes, ${hex(data)}, are stored`);
  }
  const bytes = Uint8Array.from({ length }, (_, i) => Number(data >> BigInt(8 * i) & 0xffn));
  return { bytes: bigEndian ? bytes.reverse() : bytes, warnings };
}

/** As an unsigned number, or as a negative one. */
function fits(data: bigint, length: number): boolean {
  return BigInt.asUintN(8 * length, data) === data || BigInt.asIntN(8 * length, data) === BigInt.asIntN(64, data);
}
