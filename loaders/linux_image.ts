// The header that Linux gives a flat `Image`: Documentation/arch/*/boot-image-header.rst and booting.rst.
import { hasMagic, viewOf } from "./bytes.ts";
import { LoadError } from "./errors.ts";
import { flatImage, type Image, type Target } from "./image.ts";
import { checkFileSize } from "./limits.ts";

const HEADER_SIZE = 64;
const Field = { imageSize: 16, flags: 24, magic: 56 } as const;
const FLAG_BIG_ENDIAN = 1;

/** Kernels that people bring by mistake: the architecture, a magic number and its offset. */
const KNOWN_KERNELS: readonly (readonly [string, string, number])[] = [
  ["AArch64 (arm64)", "ARM\x64", Field.magic],
  ["RISC-V", "RSC\x05", Field.magic],
  ["ARM", "\x18\x28\x6f\x01", 0x24],
  ["x86", "HdrS", 0x202],
];

function knownArchitecture(bytes: Uint8Array): string | undefined {
  return KNOWN_KERNELS.find(([, magic, offset]) => hasMagic(bytes, magic, offset))?.[0];
}

/** Whether this is a Linux kernel, for any architecture. */
export function isLinuxImage(bytes: Uint8Array, target: Target): boolean {
  return hasMagic(bytes, target.linuxMagic, Field.magic) || knownArchitecture(bytes) !== undefined;
}

/**
 * Reads a Linux `Image`: one movable segment, as long as the header's `image_size`, which counts the kernel's bss.
 *
 * @example
 * ```ts
 * import { parseLinuxImage, type Target } from "@wemu/wemu/loaders";
 *
 * const riscv: Target = { name: "RISC-V", elfMachine: 243, uImageArchitecture: 26, linuxMagic: "RSC\x05" };
 *
 * function memoryNeeded(file: Uint8Array): bigint {
 *   return parseLinuxImage(file, riscv).segments[0].size;
 * }
 * ```
 */
export function parseLinuxImage(bytes: Uint8Array, target: Target): Image {
  checkFileSize(bytes);
  if (!hasMagic(bytes, target.linuxMagic, Field.magic)) {
    const other = knownArchitecture(bytes);
    if (other) throw new LoadError(`the file is a Linux kernel for ${other}, not ${target.name}`);
    throw new LoadError(`the file is not a Linux Image: it has no magic number at offset ${Field.magic}`);
  }
  if (bytes.length < HEADER_SIZE) {
    throw new LoadError(`the Linux Image is truncated: its header needs ${HEADER_SIZE} bytes, but has ${bytes.length}`);
  }
  if (bytes[Field.flags] & FLAG_BIG_ENDIAN) throw new LoadError("the Linux Image is big-endian (bit 0 of its flags)");
  return flatImage("linux", "Linux Image", bytes, viewOf(bytes).getBigUint64(Field.imageSize, true));
}
