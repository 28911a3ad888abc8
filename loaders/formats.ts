// Chooses a parser by what a file claims to be.
import { hasMagic } from "./bytes.ts";
import { parseElf } from "./elf.ts";
import { isElf } from "./elf_file.ts";
import { LoadError, within } from "./errors.ts";
import { gunzip, isGzip } from "./gzip.ts";
import type { Image, Target } from "./image.ts";
import { isIntelHex, parseIntelHex } from "./intel_hex.ts";
import { isLinuxImage, parseLinuxImage } from "./linux_image.ts";
import { parseRaw } from "./raw.ts";
import { isSRecord, parseSRecord } from "./srecord.ts";
import { isUImage, parseUImage } from "./uimage.ts";

/** Compressors that kernels come packed with, and that are not supported: the command and its magic number. */
const OTHER_COMPRESSORS = [
  ["xz", "\xfd7zXZ\0"],
  ["zstd", "\x28\xb5\x2f\xfd"],
  ["bzip2", "BZh91AY&SY"],
  ["lz4", "\x02\x21\x4c\x18"],
  ["lz4", "\x04\x22\x4d\x18"],
  ["lzop", "\x89LZO\0"],
];

/**
 * Whether a file that begins with `head` may take less memory than its length. With `verbatim` it is for an option that
 * knows no formats, but for the uImage around a ramdisk.
 */
export function mayShrink(head: Uint8Array, verbatim: boolean): boolean {
  return isUImage(head) || !verbatim && [isElf, isGzip, isIntelHex, isSRecord].some((claims) => claims(head));
}

/**
 * Reads a file as `-device loader` does: ELF, uImage, Intel HEX or S-record if it claims to be one, and otherwise raw.
 * A file that claims a format and breaks it is a `LoadError`. `ramSize` is as for `gunzip`.
 *
 * @example
 * ```ts
 * import { parseImage, type Target } from "@wemu/wemu/loaders";
 *
 * const riscv: Target = { name: "RISC-V", elfMachine: 243, uImageArchitecture: 26, linuxMagic: "RSC\x05" };
 * console.log(parseImage(new TextEncoder().encode(":040000006F0000008D\n:00000001FF\n"), riscv).format); // ihex
 * ```
 */
export function parseImage(bytes: Uint8Array, target: Target, ramSize: number = Infinity): Image {
  if (isElf(bytes)) return parseElf(bytes, target);
  if (isUImage(bytes)) return parseUImage(bytes, target, ramSize);
  if (isIntelHex(bytes)) return parseIntelHex(bytes);
  if (isSRecord(bytes)) return parseSRecord(bytes);
  return parseRaw(bytes);
}

/**
 * Reads a file as `-kernel` and `-bios` do: all that `parseImage` takes, a Linux `Image`, and gzip of any of them.
 *
 * @example
 * ```ts
 * import { parseBootImage, type Target } from "@wemu/wemu/loaders";
 *
 * const riscv: Target = { name: "RISC-V", elfMachine: 243, uImageArchitecture: 26, linuxMagic: "RSC\x05" };
 * const stream = new Blob([":040000006F0000008D"]).stream().pipeThrough(new CompressionStream("gzip"));
 * console.log(parseBootImage(await new Response(stream).bytes(), riscv).format); // ihex
 * ```
 */
export function parseBootImage(bytes: Uint8Array, target: Target, ramSize: number = Infinity): Image {
  if (!isGzip(bytes)) return parseUnpacked(bytes, target, ramSize);
  const unpacked = gunzip(bytes, ramSize);
  return within("once unpacked", () => parseUnpacked(unpacked, target, ramSize));
}

function parseUnpacked(bytes: Uint8Array, target: Target, ramSize: number): Image {
  const compressor = isGzip(bytes) ? "gzip" : OTHER_COMPRESSORS.find(([, magic]) => hasMagic(bytes, magic))?.[0];
  if (compressor) {
    throw new LoadError(
      `the file is packed with ${compressor}, and only one layer of gzip is supported`,
      `unpack it with ${compressor} -d`,
    );
  }
  const linux = !isElf(bytes) && !isUImage(bytes) && isLinuxImage(bytes, target);
  return linux ? parseLinuxImage(bytes, target) : parseImage(bytes, target, ramSize);
}
