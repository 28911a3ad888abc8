// U-Boot's legacy image: a big-endian header of 64 bytes, then the data.
import { hasMagic, viewOf } from "./bytes.ts";
import { crc32 } from "./crc32.ts";
import { LoadError, within } from "./errors.ts";
import { gunzip } from "./gzip.ts";
import { flatImage, type Image, placeImage, type Target } from "./image.ts";
import { checkFileSize } from "./limits.ts";
import { hex } from "./numbers.ts";

const HEADER_SIZE = 64;
const Field = { hcrc: 4, size: 12, load: 16, ep: 20, dcrc: 24, arch: 29, type: 30, comp: 31 } as const;
const Type = { kernel: 2, ramdisk: 3, kernelNoload: 14 } as const;
const Compression = { none: 0, gzip: 1 } as const;

const TYPE_NAMES = [
  "invalid",
  "standalone",
  "kernel",
  "ramdisk",
  "multi",
  "firmware",
  "script",
  "filesystem",
  "flat_dt",
];
const COMPRESSION_NAMES = ["none", "gzip", "bzip2", "lzma", "lzo", "lz4", "zstd"];
const ARCHITECTURE_NAMES: Record<number, string> = {
  2: "ARM",
  3: "x86",
  5: "MIPS",
  6: "MIPS64",
  7: "PowerPC",
  9: "SuperH",
  12: "Motorola 68000",
  14: "MicroBlaze",
  22: "AArch64 (arm64)",
  24: "x86-64",
  25: "Xtensa",
  26: "RISC-V",
};

export function isUImage(bytes: Uint8Array): boolean {
  return hasMagic(bytes, "\x27\x05\x19\x56");
}

/**
 * Reads a uImage and checks both CRCs. A kernel, plain or gzip, lies at the header's address, and a `kernel_noload`
 * is movable. Any other type is for U-Boot to read, so it comes back verbatim. `ramSize` is as for `gunzip`.
 *
 * @example
 * ```ts
 * import { parseUImage, type Target } from "@wemu/wemu/loaders";
 *
 * const riscv: Target = { name: "RISC-V", elfMachine: 243, uImageArchitecture: 26, linuxMagic: "RSC\x05" };
 *
 * function entryPoint(file: Uint8Array): bigint {
 *   return parseUImage(file, riscv).entry;
 * }
 * ```
 */
export function parseUImage(bytes: Uint8Array, target: Target, ramSize: number = Infinity): Image {
  const data = checkedData(bytes);
  const type = bytes[Field.type];
  if (type !== Type.kernel && type !== Type.kernelNoload) {
    return flatImage("raw", `uImage of type ${TYPE_NAMES[type] ?? type}`, bytes);
  }
  const architecture = bytes[Field.arch];
  if (architecture !== target.uImageArchitecture) {
    const name = ARCHITECTURE_NAMES[architecture] ?? "unknown";
    throw new LoadError(
      `the uImage's architecture is ${name} (ih_arch ${architecture}), not ${target.name}`,
      "check the -A that mkimage was given",
    );
  }
  const kernel = unpack(data, bytes[Field.comp], ramSize);
  if (kernel.length === 0) throw new LoadError("the uImage's kernel is empty");
  const view = viewOf(bytes);
  const [load, entry] = [Field.load, Field.ep].map((field) => BigInt(view.getUint32(field)));
  if (type === Type.kernel) return { ...placeImage(flatImage("uimage", "uImage kernel", kernel), load), entry };
  return { ...flatImage("uimage", "uImage kernel_noload", kernel), entry: entry >= load ? entry - load : entry };
}

/** The contents of a uImage of type ramdisk, which the kernel unpacks itself. Any other file is returned as it is. */
export function unwrapRamdisk(bytes: Uint8Array): Uint8Array {
  return isUImage(bytes) && bytes[Field.type] === Type.ramdisk ? checkedData(bytes) : bytes;
}

function checkedData(bytes: Uint8Array): Uint8Array {
  checkFileSize(bytes);
  if (!isUImage(bytes)) throw new LoadError("the file is not a uImage: it does not begin with 27 05 19 56");
  if (bytes.length < HEADER_SIZE) {
    throw new LoadError(`the uImage is truncated: its header needs ${HEADER_SIZE} bytes, but has ${bytes.length}`);
  }
  const view = viewOf(bytes);
  const header = new Uint8Array(bytes.subarray(0, HEADER_SIZE)).fill(0, Field.hcrc, Field.hcrc + 4);
  checkCrc("header CRC (ih_hcrc)", view.getUint32(Field.hcrc), header);
  const size = view.getUint32(Field.size);
  const data = bytes.subarray(HEADER_SIZE, HEADER_SIZE + size);
  if (data.length < size) {
    throw new LoadError(`the uImage is truncated: ih_size is ${size}, but ${data.length} bytes follow the header`);
  }
  checkCrc("data CRC (ih_dcrc)", view.getUint32(Field.dcrc), data);
  return data;
}

function checkCrc(field: string, stated: number, bytes: Uint8Array): void {
  const actual = crc32(bytes);
  if (actual !== stated) {
    throw new LoadError(`the uImage's ${field} is ${hex(stated)}, but the bytes give ${hex(actual)}`);
  }
}

function unpack(data: Uint8Array, compression: number, ramSize: number): Uint8Array {
  if (compression === Compression.none) return data;
  if (compression === Compression.gzip) return within("the uImage's kernel", () => gunzip(data, ramSize));
  throw new LoadError(
    `the uImage's compression, ${
      COMPRESSION_NAMES[compression] ?? "unknown"
    } (ih_comp ${compression}), is not supported`,
    "make it with mkimage -C none or -C gzip",
  );
}
