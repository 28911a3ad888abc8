/** Lower-case hexadecimal with no prefix, padded to `bits`. */
export function hex(value: bigint | number, bits = 0): string {
  return value.toString(16).padStart(bits / 4, "0");
}

/** The unsigned number that little-endian bytes hold. */
export function fromLittleEndian(bytes: Uint8Array): bigint {
  return bytes.reduceRight((value, byte) => value << 8n | BigInt(byte), 0n);
}

/** The low `length` bytes of a number, least significant first. */
export function toLittleEndian(value: bigint, length: number): Uint8Array {
  return Uint8Array.from({ length }, (_, index) => Number(value >> BigInt(8 * index) & 0xffn));
}
