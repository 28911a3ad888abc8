// Writes an assembled program as an ELF executable (System V ABI, chapters 4 and 5).
import type { Program } from "./assembler.ts";

const [ET_EXEC, EM_RISCV, EV_CURRENT, ELFDATA2LSB] = [2, 243, 1, 1];
const [PT_LOAD, PF_RWX] = [1, 7];
const [SHT_PROGBITS, SHT_SYMTAB, SHT_STRTAB, SHF_WRITE_ALLOC_EXEC] = [1, 2, 3, 7];
const GLOBAL_SYMBOL = 0x10;
const [TEXT_SECTION, STRING_SECTION, SECTION_COUNT] = [1, 3, 4];
/** HTIF takes `tohost` and `fromhost` only if their symbols have this size. */
const MAILBOX_SIZE = 8;
const CONTENTS_OFFSET = 0x100;

type Field = [size: number, value: number | bigint];

function pack(...fields: Field[]): number[] {
  return fields.flatMap(([size, value]) => [...new Uint8Array(BigUint64Array.of(BigInt(value)).buffer, 0, size)]);
}

/** One segment, with each label as a symbol. The entry is `_start`, or else the first byte. */
export function writeElf({ xlen, address, bytes, labels }: Program): Uint8Array<ArrayBuffer> {
  const long = (value: number | bigint): Field => [xlen / 8, value];
  const word = (value: number): Field => [4, value];
  const half = (value: number): Field => [2, value];
  const [headerSize, segmentSize, sectionSize, symbolSize] = xlen === 64 ? [64, 56, 64, 24] : [52, 32, 40, 16];

  let strings = "\0";
  const name = (text: string) => word((strings += `${text}\0`).length - text.length - 1);
  const symbols = Object.entries(labels).flatMap(([label, at]) => {
    const place = [long(at), long(/^(to|from)host$/.test(label) ? MAILBOX_SIZE : 0)];
    const kind = [half(GLOBAL_SYMBOL), half(TEXT_SECTION)];
    return pack(name(label), ...xlen === 64 ? [...kind, ...place] : [...place, ...kind]);
  });
  const sectionNames = [".text", ".symtab", ".strtab"].map(name);

  const sectionsAt = CONTENTS_OFFSET + Math.ceil(bytes.length / 8) * 8;
  const symbolsAt = sectionsAt + SECTION_COUNT * sectionSize;
  const stringsAt = symbolsAt + symbolSize + symbols.length;
  const sections = [
    [SHT_PROGBITS, SHF_WRITE_ALLOC_EXEC, address, CONTENTS_OFFSET, bytes.length, 0, 0, 1, 0],
    [SHT_SYMTAB, 0, 0, symbolsAt, stringsAt - symbolsAt, STRING_SECTION, 1, 1, symbolSize],
    [SHT_STRTAB, 0, 0, stringsAt, strings.length, 0, 0, 1, 0],
  ].flatMap((values, i) =>
    pack(sectionNames[i], ...values.map((value, j): Field => [[0, 5, 6].includes(j) ? 4 : xlen / 8, value]))
  );

  const extent = [CONTENTS_OFFSET, address, address, bytes.length, bytes.length].map(long);
  const file = new Uint8Array(stringsAt + strings.length);
  file.set([0x7f, ...new TextEncoder().encode("ELF"), xlen / 32, ELFDATA2LSB, EV_CURRENT]);
  file.set(
    pack(
      ...[half(ET_EXEC), half(EM_RISCV), word(EV_CURRENT)],
      ...[long(labels._start ?? address), long(headerSize), long(sectionsAt), word(0)],
      ...[headerSize, segmentSize, 1, sectionSize, SECTION_COUNT, STRING_SECTION].map(half),
      ...[word(PT_LOAD), ...xlen === 64 ? [word(PF_RWX), ...extent] : [...extent, word(PF_RWX)], long(1)],
    ),
    16,
  );
  file.set(bytes, CONTENTS_OFFSET);
  file.set(sections, sectionsAt + sectionSize);
  file.set(symbols, symbolsAt + symbolSize);
  file.set(new TextEncoder().encode(strings), stringsAt);
  return file;
}
