// The headers of a little-endian ELF file, as in the System V gABI, chapters 4 and 5.
import { hasMagic, viewOf } from "./bytes.ts";
import { LoadError } from "./errors.ts";
import type { Target } from "./image.ts";
import { hex } from "./numbers.ts";

const EI_CLASS = 4;
const EI_DATA = 5;
const ELFDATA2LSB = 1;
const ELFDATA2MSB = 2;
const E_TYPE = 16;
const E_MACHINE = 18;
const E_ENTRY = 24;
const PN_XNUM = 0xffff;

export const ElfType = { object: 1, executable: 2, shared: 3, core: 4 } as const;

/** Sizes and field offsets, by class. */
const LAYOUTS = {
  32: {
    header: { size: 52, phoff: 28, shoff: 32, phentsize: 42, phnum: 44, shentsize: 46, shnum: 48 },
    program: { size: 32, offset: 4, vaddr: 8, paddr: 12, filesz: 16, memsz: 20, flags: 24 },
    section: { size: 40, addr: 12, offset: 16, length: 20, link: 24 },
    symbol: { size: 16, value: 4, info: 12, shndx: 14 },
  },
  64: {
    header: { size: 64, phoff: 32, shoff: 40, phentsize: 54, phnum: 56, shentsize: 58, shnum: 60 },
    program: { size: 56, offset: 8, vaddr: 16, paddr: 24, filesz: 32, memsz: 40, flags: 4 },
    section: { size: 64, addr: 16, offset: 24, length: 32, link: 40 },
    symbol: { size: 24, value: 8, info: 4, shndx: 6 },
  },
} as const;

const MACHINE_NAMES: Record<number, string> = {
  0: "no machine",
  2: "SPARC",
  3: "x86",
  4: "Motorola 68000",
  8: "MIPS",
  20: "PowerPC",
  21: "PowerPC 64",
  22: "IBM S/390",
  40: "ARM",
  42: "SuperH",
  43: "SPARC V9",
  62: "x86-64",
  83: "AVR",
  94: "Xtensa",
  105: "MSP430",
  183: "AArch64",
  189: "MicroBlaze",
  243: "RISC-V",
  247: "BPF",
  258: "LoongArch",
};

export interface ProgramHeader {
  readonly index: number;
  readonly type: number;
  readonly flags: number;
  readonly offset: bigint;
  readonly vaddr: bigint;
  readonly paddr: bigint;
  readonly filesz: bigint;
  readonly memsz: bigint;
}

export interface SectionHeader {
  readonly type: number;
  readonly address: bigint;
  readonly size: bigint;
  readonly link: number;
  /** As much of its contents as the file holds. */
  readonly bytes: Uint8Array;
}

interface Table {
  readonly offset: number;
  readonly entrySize: number;
  readonly count: number;
}

export function isElf(bytes: Uint8Array): boolean {
  return hasMagic(bytes, "\x7fELF");
}

/** An ELF file whose header is sound, and whose header tables lie within it. */
export class ElfFile {
  readonly bits: 32 | 64;
  readonly layout: typeof LAYOUTS[32 | 64];
  readonly type: number;
  readonly entry: bigint;
  readonly programs: Table;
  readonly sections: Table;
  readonly #view: DataView;

  constructor(readonly bytes: Uint8Array, target: Target) {
    if (!isElf(bytes)) throw new LoadError("the file is not ELF: it does not begin with 7f 45 4c 46");
    const view = this.#view = viewOf(bytes);
    this.bits = bytes[EI_CLASS] === 1 ? 32 : 64;
    this.layout = LAYOUTS[this.bits];
    const { header, program, section } = this.layout;
    this.require("the header", 0n, BigInt(header.size));
    this.#checkIdentity(target);
    this.type = view.getUint16(E_TYPE, true);
    this.entry = this.word(view, E_ENTRY);
    if (view.getUint16(header.phnum, true) === PN_XNUM) {
      throw new LoadError(`the ELF has too many segments: e_phnum is past the limit of ${PN_XNUM - 1}`);
    }
    this.programs = this.#table("program", header.phoff, header.phentsize, header.phnum, program.size);
    this.sections = this.#table("section", header.shoff, header.shentsize, header.shnum, section.size);
  }

  /** Reads a field as wide as an address. */
  word(view: DataView, offset: number): bigint {
    return this.bits === 64 ? view.getBigUint64(offset, true) : BigInt(view.getUint32(offset, true));
  }

  /** Throws unless the file holds this part. */
  require(part: string, offset: bigint, size: bigint): void {
    if (size === 0n || offset + size <= this.bytes.length) return;
    throw new LoadError(
      `the ELF is truncated: ${part} needs ${size} bytes at offset ${hex(offset)}, ` +
        `but the file has ${this.bytes.length} bytes`,
    );
  }

  programHeaders(): ProgramHeader[] {
    const view = this.#view;
    const field = this.layout.program;
    return Array.from({ length: this.programs.count }, (_, index) => {
      const at = this.programs.offset + index * this.programs.entrySize;
      return {
        index,
        type: view.getUint32(at, true),
        flags: view.getUint32(at + field.flags, true),
        offset: this.word(view, at + field.offset),
        vaddr: this.word(view, at + field.vaddr),
        paddr: this.word(view, at + field.paddr),
        filesz: this.word(view, at + field.filesz),
        memsz: this.word(view, at + field.memsz),
      };
    });
  }

  sectionHeaders(): SectionHeader[] {
    const view = this.#view;
    const field = this.layout.section;
    return Array.from({ length: this.sections.count }, (_, index) => {
      const at = this.sections.offset + index * this.sections.entrySize;
      const offset = this.word(view, at + field.offset);
      const size = this.word(view, at + field.length);
      return {
        type: view.getUint32(at + 4, true),
        address: this.word(view, at + field.addr),
        size,
        link: view.getUint32(at + field.link, true),
        bytes: this.bytes.subarray(Number(offset), Number(offset + size)),
      };
    });
  }

  #checkIdentity(target: Target): void {
    const [elfClass, encoding] = [this.bytes[EI_CLASS], this.bytes[EI_DATA]];
    if (elfClass !== 1 && elfClass !== 2) {
      throw new LoadError(`the ELF's EI_CLASS is ${elfClass}, neither 1 (32-bit) nor 2 (64-bit)`);
    }
    if (encoding !== ELFDATA2LSB && encoding !== ELFDATA2MSB) {
      throw new LoadError(`the ELF's EI_DATA is ${encoding}, neither 1 (little-endian) nor 2 (big-endian)`);
    }
    const machine = this.#view.getUint16(E_MACHINE, encoding === ELFDATA2LSB);
    const name = `${MACHINE_NAMES[machine] ?? "an unknown machine"} (e_machine ${machine})`;
    const hint = `build it with a compiler for little-endian ${target.name}`;
    if (encoding === ELFDATA2MSB) throw new LoadError(`the ELF is big-endian (EI_DATA 2), for ${name}`, hint);
    if (machine !== target.elfMachine) throw new LoadError(`the ELF is for ${name}, not ${target.name}`, hint);
  }

  #table(kind: "program" | "section", offsetAt: number, entrySizeAt: number, countAt: number, least: number): Table {
    const offset = this.word(this.#view, offsetAt);
    const entrySize = this.#view.getUint16(entrySizeAt, true);
    const count = offset === 0n ? 0 : this.#view.getUint16(countAt, true);
    if (count > 0 && entrySize < least) {
      throw new LoadError(`the ELF's e_${kind[0]}hentsize is ${entrySize}, but a ${kind} header has ${least} bytes`);
    }
    this.require(`the table of ${count} ${kind} headers`, offset, BigInt(count * entrySize));
    return { offset: Number(offset), entrySize, count };
  }
}
