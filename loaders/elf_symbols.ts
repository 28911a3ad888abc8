import { viewOf } from "./bytes.ts";
import type { ElfFile, SectionHeader } from "./elf_file.ts";
import type { SymbolTable } from "./image.ts";
import { byAddress, contains } from "./numbers.ts";

const SHT_SYMTAB = 2;
const SHT_DYNSYM = 11;
const SHN_UNDEF = 0;
const STB_LOCAL = 0;
const STT_FUNC = 2;
const STT_FILE = 4;
const DOLLAR = 0x24;
const DOT = 0x2e;
const LETTER_L = 0x4c;

interface Tables {
  readonly sections: readonly SectionHeader[];
  readonly symbols: DataView;
  readonly names: Uint8Array;
}

interface Label {
  readonly address: bigint;
  readonly name: number;
  readonly section: SectionHeader;
  /** Of several labels at one address, the highest rank names it. */
  readonly rank: number;
}

/** An ELF's symbols. A program runs without them, so a damaged table gives fewer symbols and no error. */
export class ElfSymbols implements SymbolTable {
  readonly #file: ElfFile;
  #tables?: Tables;
  #labels?: Label[];

  constructor(file: ElfFile) {
    this.#file = file;
  }

  addressOf(name: string): bigint | undefined {
    const { symbols, names } = this.#tables ??= this.#findTables();
    const field = this.#file.layout.symbol;
    const wanted = new TextEncoder().encode(`${name}\0`);
    let local: bigint | undefined;
    for (let at = 0; at + field.size <= symbols.byteLength; at += field.size) {
      const start = symbols.getUint32(at, true);
      let same = 0;
      while (same < wanted.length && names[start + same] === wanted[same]) same++;
      if (same < wanted.length || symbols.getUint16(at + field.shndx, true) === SHN_UNDEF) continue;
      const info = symbols.getUint8(at + field.info);
      if ((info & 15) === STT_FILE) continue;
      const value = this.#file.word(symbols, at + field.value);
      if (info >> 4 !== STB_LOCAL) return value;
      local ??= value;
    }
    return local;
  }

  at(address: bigint): { name: string; offset: bigint } | undefined {
    const tables = this.#tables ??= this.#findTables();
    const labels = this.#labels ??= this.#sortLabels(tables);
    let after = 0;
    for (let high = labels.length; after < high;) {
      const middle = (after + high) >>> 1;
      if (labels[middle].address <= address) after = middle + 1;
      else high = middle;
    }
    const label = labels[after - 1];
    if (!label || !contains(label.section, address)) return undefined;
    const end = tables.names.indexOf(0, label.name);
    const name = new TextDecoder().decode(tables.names.subarray(label.name, end < 0 ? undefined : end));
    return { name, offset: address - label.address };
  }

  #findTables(): Tables {
    const sections = this.#file.sectionHeaders();
    const table = sections.find(({ type }) => type === SHT_SYMTAB) ?? sections.find(({ type }) => type === SHT_DYNSYM);
    const none = new Uint8Array(0);
    return { sections, symbols: viewOf(table?.bytes ?? none), names: (table && sections[table.link]?.bytes) ?? none };
  }

  #sortLabels({ sections, symbols, names }: Tables): Label[] {
    const field = this.#file.layout.symbol;
    const labels: Label[] = [];
    for (let at = 0; at + field.size <= symbols.byteLength; at += field.size) {
      const name = symbols.getUint32(at, true);
      const info = symbols.getUint8(at + field.info);
      const section = sections[symbols.getUint16(at + field.shndx, true)];
      // "$x" and ".L1" are the assembler's own marks.
      const internal = names[name] === DOLLAR || (names[name] === DOT && names[name + 1] === LETTER_L);
      if (!section || !names[name] || internal || (info & 15) > STT_FUNC) continue;
      const address = this.#file.word(symbols, at + field.value);
      const rank = (info & 15) * 2 + (info >> 4 === STB_LOCAL ? 0 : 1);
      if (contains(section, address)) labels.push({ address, name, section, rank });
    }
    return labels.sort((a, b) => byAddress(a, b) || a.rank - b.rank);
  }
}
