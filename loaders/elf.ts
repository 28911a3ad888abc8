import { ElfFile, ElfType, type ProgramHeader } from "./elf_file.ts";
import { ElfSymbols } from "./elf_symbols.ts";
import { LoadError } from "./errors.ts";
import type { Image, Segment, Target } from "./image.ts";
import { checkFileSize } from "./limits.ts";
import { byAddress, endOf, hex, rangeText } from "./numbers.ts";

const PT_LOAD = 1;
const PT_INTERP = 3;
const PT_NOTE = 4;
const PF_X = 1;

/**
 * Reads a little-endian ELF32 or ELF64 executable. Segments lie at their physical addresses, and so does the entry
 * point. A position-independent executable that is linked at 0 and needs no interpreter is movable.
 *
 * @example
 * ```ts
 * import { parseElf, type Target } from "@wemu/wemu/loaders";
 *
 * const riscv: Target = { name: "RISC-V", elfMachine: 243, uImageArchitecture: 26, linuxMagic: "RSC\x05" };
 *
 * function addressOfMain(file: Uint8Array): bigint | undefined {
 *   return parseElf(file, riscv).symbols?.addressOf("main");
 * }
 * ```
 */
export function parseElf(bytes: Uint8Array, target: Target): Image {
  checkFileSize(bytes);
  const file = new ElfFile(bytes, target);
  if (file.type === ElfType.object) {
    throw new LoadError("the ELF is a relocatable object file (e_type 1), not an executable", "link it first");
  }
  if (file.type !== ElfType.executable && file.type !== ElfType.shared) {
    const kind = file.type === ElfType.core ? "a core dump" : "of an unknown type";
    throw new LoadError(`the ELF is ${kind} (e_type ${file.type}), not an executable`);
  }
  const headers = file.programHeaders();
  const loaded = headers.filter(({ type, memsz, filesz }) => type === PT_LOAD && (memsz > 0n || filesz > 0n));
  if (loaded.length === 0) throw new LoadError("the ELF has no loadable segment");
  const preamble = measurePreamble(file, headers);
  const segments = separate(loaded.map((header) => readSegment(file, header, preamble)));
  const interpreted = headers.some(({ type }) => type === PT_INTERP);
  return {
    format: "elf",
    segments,
    entry: physicalEntry(file.entry, loaded),
    movable: file.type === ElfType.shared && !interpreted && segments[0].address === 0n,
    warnings: [],
    bits: file.bits,
    symbols: new ElfSymbols(file),
  };
}

/** How much of the file's start is not the program's. Linkers map it along with the first segment. */
interface Preamble {
  /** The end of the ELF header, the program headers and the notes that follow them. */
  readonly headersEnd: number;
  /** The end of the zeros after those. */
  readonly paddingEnd: number;
}

function measurePreamble({ bytes, layout, programs }: ElfFile, headers: readonly ProgramHeader[]): Preamble {
  let headersEnd: number = layout.header.size;
  let paddingEnd = headersEnd;
  const parts = headers.filter(({ type }) => type === PT_NOTE).map((
    note,
  ) => [Number(note.offset), Number(note.filesz)]);
  parts.push([programs.offset, programs.count * programs.entrySize]);
  for (const [offset, size] of parts.sort((a, b) => a[0] - b[0])) {
    while (paddingEnd < offset && bytes[paddingEnd] === 0) paddingEnd++;
    if (paddingEnd < offset) break;
    headersEnd = paddingEnd = Math.max(paddingEnd, offset + size);
  }
  while (bytes[paddingEnd] === 0) paddingEnd++;
  return { headersEnd, paddingEnd };
}

function readSegment(file: ElfFile, header: ProgramHeader, preamble: Preamble): Segment {
  const { index, offset, paddr, filesz, memsz } = header;
  const what = `ELF segment ${index}`;
  file.require(`segment ${index}`, offset, filesz);
  if (filesz > memsz) throw new LoadError(`${what} has a p_filesz (${hex(filesz)}) above its p_memsz (${hex(memsz)})`);
  if (paddr + memsz > 1n << BigInt(file.bits)) {
    throw new LoadError(
      `${what} (p_paddr ${hex(paddr)}, p_memsz ${hex(memsz)}) runs past the end of the address space`,
    );
  }
  const start = Number(offset);
  const bytes = file.bytes.subarray(start, start + Number(filesz));
  const headerSize = start < preamble.headersEnd ? Math.min(preamble.paddingEnd - start, bytes.length) : 0;
  return { address: paddr, size: memsz, bytes, what, virtualAddress: header.vaddr, headerSize };
}

/** A `p_memsz` past this is damage, which giving way would hide. */
const LARGEST_PACKED_SEGMENT = 1n << 32n;

/**
 * Sorts the segments and refuses contents that overlap. Zeros give way instead: an image for flash packs its
 * segments by `p_filesz`, and `p_memsz` then only describes the copy that the program makes for itself.
 */
function separate(segments: Segment[]): Segment[] {
  const result: Segment[] = [];
  for (const next of segments.sort((a, b) => byAddress(a, b) || b.bytes.length - a.bytes.length)) {
    const last = result[result.length - 1];
    if (!last || next.address >= endOf(last)) {
      result.push(next);
      continue;
    }
    const withinContents = next.address < last.address + BigInt(last.bytes.length);
    const absurd = last.size > LARGEST_PACKED_SEGMENT || next.size > LARGEST_PACKED_SEGMENT;
    if (absurd || withinContents && next.bytes.length > 0) {
      throw new LoadError(`${last.what} (${rangeText(last)}) and ${next.what} (${rangeText(next)}) overlap`);
    }
    if (next.bytes.length > 0) {
      result.splice(-1, 1, { ...last, size: next.address - last.address }, next);
    } else if (!withinContents && endOf(next) > endOf(last)) {
      result[result.length - 1] = { ...last, size: endOf(next) - last.address };
    }
  }
  return result;
}

function physicalEntry(entry: bigint, loaded: readonly ProgramHeader[]): bigint {
  const around = loaded.filter(({ vaddr, filesz }) => entry >= vaddr && entry < vaddr + filesz);
  const home = around.find(({ flags }) => flags & PF_X) ?? around[0];
  return home ? entry - home.vaddr + home.paddr : entry;
}
