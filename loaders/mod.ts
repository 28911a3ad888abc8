/**
 * Parsers for the files that firmware and kernels come in, and the plan that QEMU's loader devices make of them.
 * Everything here is a pure function of bytes, and knows no instruction set: the architecture is handed in.
 *
 * @example
 * ```ts
 * import { parseIntelHex } from "@wemu/wemu/loaders";
 *
 * const { segments } = parseIntelHex(new TextEncoder().encode(":040000006F0000008D\n:00000001FF\n"));
 * for (const { address, size } of segments) console.log(address, size); // 0n 4n
 * ```
 *
 * @module
 */
export { parseElf } from "./elf.ts";
export { LoadError } from "./errors.ts";
export { parseBootImage, parseImage } from "./formats.ts";
export { gunzip } from "./gzip.ts";
export type { Image, Segment, SymbolTable, Target } from "./image.ts";
export { parseIntelHex } from "./intel_hex.ts";
export { LIMITS } from "./limits.ts";
export { parseLinuxImage } from "./linux_image.ts";
export type { Ram } from "./memory_map.ts";
export type { BootPlan, PlannedSegment, PlannedStart, PlannedValue, Range } from "./plan.ts";
export { planLoaders, type Platform } from "./planner.ts";
export { parseRaw } from "./raw.ts";
export type { GenericLoader, GuestLoader, ImageFile, LoaderRequest } from "./requests.ts";
export { parseSRecord } from "./srecord.ts";
export { parseUImage } from "./uimage.ts";
