// RFC 1952.
import { hasMagic, viewOf } from "./bytes.ts";
import { crc32 } from "./crc32.ts";
import { LoadError } from "./errors.ts";
import { Inflater, PLAUSIBLE_RATIO } from "./inflate.ts";
import { checkFileSize, LIMITS } from "./limits.ts";
import { hex, sizeText } from "./numbers.ts";

const MAGIC = "\x1f\x8b\x08"; // ID1, ID2 and the only compression method
const HEADER_SIZE = 10;
const TRAILER_SIZE = 8;
const Flag = { headerCrc: 2, extra: 4, name: 8, comment: 16, reserved: 0xe0 } as const;

export function isGzip(bytes: Uint8Array): boolean {
  return hasMagic(bytes, MAGIC);
}

/**
 * Unpacks a gzip file of one or more members, and checks their CRCs. Bytes after the last member are ignored.
 *
 * A file that unpacks to more than `LIMITS.unpackedSize` is refused without allocating that. So is one that unpacks
 * to more than both `ramSize` and 32 times its own size.
 *
 * @example
 * ```ts
 * import { gunzip } from "@wemu/wemu/loaders";
 *
 * const stream = new Blob(["kernel"]).stream().pipeThrough(new CompressionStream("gzip"));
 * console.log(new TextDecoder().decode(gunzip(await new Response(stream).bytes()))); // kernel
 * ```
 */
export function gunzip(bytes: Uint8Array, ramSize: number = Infinity): Uint8Array {
  checkFileSize(bytes);
  if (!isGzip(bytes)) throw new LoadError("the data is not gzip: it does not begin with 1f 8b 08");
  const plausible = Math.min(bytes.length * PLAUSIBLE_RATIO, LIMITS.unpackedSize);
  const claimed = bytes.length < HEADER_SIZE ? 0 : viewOf(bytes).getUint32(bytes.length - 4, true);
  let output = new Uint8Array(claimed <= plausible ? claimed : 0);
  const { size, complete } = unpackMembers(bytes, output, false);
  if (complete) return output.subarray(0, size);
  if (size > ramSize && size > plausible) {
    throw new LoadError(
      `the gzip data unpacks to ${sizeText(size)}, too large for ${sizeText(ramSize)} of RAM`,
      `give at least -m ${Math.ceil(size / 2 ** 20) + 4}M`, // with room for firmware and a device tree
    );
  }
  output = new Uint8Array(size);
  unpackMembers(bytes, output, true);
  return output;
}

/** The CRCs are checked only as far as `output` is filled. */
function unpackMembers(bytes: Uint8Array, output: Uint8Array, measured: boolean): Inflater {
  const view = viewOf(bytes);
  const inflater = new Inflater(bytes, output, LIMITS.unpackedSize, measured);
  for (let at = 0; hasMagic(bytes, MAGIC, at); at += TRAILER_SIZE) {
    const start = inflater.size;
    at = inflater.stream(skipHeader(bytes, at));
    const end = inflater.size;
    if (end > LIMITS.unpackedSize) {
      throw new LoadError(`the gzip data is too large: it unpacks past the limit of ${sizeText(LIMITS.unpackedSize)}`);
    }
    if (at + TRAILER_SIZE > bytes.length) throw truncated(bytes, "trailer");
    const statedSize = view.getUint32(at + 4, true);
    if (statedSize !== end - start) {
      throw new LoadError(`the gzip ISIZE at offset ${at + 4} is ${statedSize}, but the data has ${end - start} bytes`);
    }
    if (!inflater.complete) continue;
    const [stated, actual] = [view.getUint32(at, true), crc32(output.subarray(start, end))];
    if (stated !== actual) {
      throw new LoadError(`the gzip CRC at offset ${at} is ${hex(stated)}, but the data's is ${hex(actual)}`);
    }
  }
  return inflater;
}

function skipHeader(bytes: Uint8Array, start: number): number {
  const flags = bytes[start + 3];
  if (flags & Flag.reserved) {
    throw new LoadError(`the gzip FLG at offset ${start + 3} has reserved bits: ${hex(flags)}`);
  }
  let at = start + HEADER_SIZE;
  if (flags & Flag.extra) at += 2 + (bytes[at] | bytes[at + 1] << 8);
  for (const text of [Flag.name, Flag.comment]) if (flags & text) at = bytes.indexOf(0, at) + 1 || bytes.length;
  if (flags & Flag.headerCrc) at += 2;
  if (at >= bytes.length) throw truncated(bytes, "header");
  return at;
}

function truncated(bytes: Uint8Array, part: string): LoadError {
  return new LoadError(`the gzip data is truncated: it ends in its ${part} after ${bytes.length} bytes`);
}
