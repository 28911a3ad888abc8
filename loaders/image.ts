import { endOf } from "./numbers.ts";
import type { Range } from "./plan.ts";

/**
 * One run of an image's memory: `bytes`, then zeros up to `size`.
 *
 * @example
 * ```ts
 * const bss: Segment = { address: 0x80001000n, size: 4096n, bytes: new Uint8Array(), what: "ELF segment 1" };
 * ```
 */
export interface Segment extends Range {
  /** May be a view of the file. */
  readonly bytes: Uint8Array;
  /** What it is, such as "ELF segment 1". */
  readonly what: string;
  /** The address that the program was linked for, in an ELF. */
  readonly virtualAddress?: bigint;
  /** How many leading bytes are the file's own headers and padding, which the program can do without. */
  readonly headerSize?: number;
}

/**
 * Names and addresses as the program was linked.
 *
 * @example
 * ```ts
 * function describe(symbols: SymbolTable, pc: bigint): string {
 *   const symbol = symbols.at(pc);
 *   return symbol ? `${symbol.name}+${symbol.offset}` : "?";
 * }
 * ```
 */
export interface SymbolTable {
  /** The value of a symbol. A global one wins over a local one. */
  addressOf(name: string): bigint | undefined;
  /** The nearest symbol at or before `address` in the same section. */
  at(address: bigint): { name: string; offset: bigint } | undefined;
}

/**
 * What a file asks to have in memory.
 *
 * @example
 * ```ts
 * function memoryNeeded(image: Image): bigint {
 *   return image.segments.reduce((total, { size }) => total + size, 0n);
 * }
 * ```
 */
export interface Image {
  readonly format: "elf" | "uimage" | "ihex" | "srec" | "linux" | "raw";
  /** At least one, in address order, none overlapping. */
  readonly segments: readonly Segment[];
  /** The physical address of the first instruction. */
  readonly entry: bigint;
  /** The file has no place of its own: its addresses count from wherever it is put. */
  readonly movable: boolean;
  readonly warnings: readonly string[];
  /** An ELF's class. */
  readonly bits?: 32 | 64;
  /** An ELF's symbols, read on first use. */
  readonly symbols?: SymbolTable;
}

/**
 * The architecture that files must be for, as each format spells it.
 *
 * @example
 * ```ts
 * const riscv: Target = { name: "RISC-V", elfMachine: 243, uImageArchitecture: 26, linuxMagic: "RSC\x05" };
 * ```
 */
export interface Target {
  /** Its name in messages. */
  readonly name: string;
  /** `e_machine` of an ELF header. */
  readonly elfMachine: number;
  /** `ih_arch` of a uImage header. */
  readonly uImageArchitecture: number;
  /** The four bytes at offset 56 of a Linux `Image`, one character each. */
  readonly linuxMagic: string;
}

/** An image of one segment that can go anywhere, and starts at its first byte. */
export function flatImage(format: Image["format"], what: string, bytes: Uint8Array, size = 0n): Image {
  if (size < bytes.length) size = BigInt(bytes.length);
  return { format, segments: [{ address: 0n, size, bytes, what }], entry: 0n, movable: true, warnings: [] };
}

/** Puts a movable image at `base`. Any other stays where it is. */
export function placeImage(image: Image, base: bigint): Image {
  if (!image.movable) return image;
  const { symbols } = image;
  return {
    ...image,
    movable: false,
    entry: image.entry + base,
    segments: image.segments.map((segment) => ({
      ...segment,
      address: segment.address + base,
      virtualAddress: segment.virtualAddress === undefined ? undefined : segment.virtualAddress + base,
    })),
    symbols: symbols && {
      addressOf(name: string): bigint | undefined {
        const address = symbols.addressOf(name);
        return address === undefined ? undefined : address + base;
      },
      at: (address) => symbols.at(address - base),
    },
  };
}

/** The first address past an image. */
export function imageEnd(image: Image): bigint {
  return endOf(image.segments[image.segments.length - 1]);
}

/** Where a linked address lies in memory. One outside every segment is taken to be physical already. */
export function physicalAddress(segments: readonly Segment[], linked: bigint): bigint {
  for (const { address, size, virtualAddress = address } of segments) {
    if (linked >= virtualAddress && linked < virtualAddress + size) return linked - virtualAddress + address;
  }
  return linked;
}
