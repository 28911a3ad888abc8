// Writers for each format, made from the specifications and sharing no code with the parsers.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import type { Image, Target } from "../../loaders/mod.ts";

export const RISCV: Target = { name: "RISC-V", elfMachine: 243, uImageArchitecture: 26, linuxMagic: "RSC\x05" };
export const SEEDED = { seed: 20261220, numRuns: 100 };

export const bytes = (...values: number[]) => new Uint8Array(values);
export const utf8 = (text: string) => new TextEncoder().encode(text);
export const concat = (...parts: Uint8Array[]) => new Uint8Array(Buffer.concat(parts));
export const hexOf = (data: Uint8Array) => Buffer.from(data).toString("hex");

/** Each segment as [address, contents in hexadecimal, size]. */
export function contents(image: Pick<Image, "segments">) {
  return image.segments.map((segment) => [segment.address, hexOf(segment.bytes), segment.size]);
}

/** `work` throws an error of this name, whose message and hint match. */
export function refuses(work: () => unknown, pattern: RegExp, name = "LoadError") {
  assert.throws(work, (error: Error & { hint?: string }) => {
    assert.equal(error.name, name, error.stack);
    assert.match(`${error.message}\nhint: ${error.hint}`, pattern);
    return true;
  });
}

export interface ElfSegment {
  paddr: bigint;
  data: Uint8Array;
  vaddr?: bigint;
  memsz?: bigint;
  type?: number;
  /** The segment begins with the file's headers, and has its data this far in. */
  afterHeaders?: number;
}

export interface ElfOptions {
  segments: ElfSegment[];
  bits?: 32 | 64;
  entry?: bigint;
  type?: number;
  machine?: number;
  /** They belong to one section that spans the first segment. */
  symbols?: { name: string; value: bigint; local?: boolean }[];
}

export function writeElf({ segments, bits = 64, type = 2, machine = 243, symbols, ...rest }: ElfOptions): Uint8Array {
  const wide = bits === 64;
  const word = bits / 8;
  const [headerSize, programSize, sectionSize] = wide ? [64, 56, 64] : [52, 32, 40];
  const pack = (...fields: [number, number | bigint][]) =>
    new Uint8Array(
      fields.flatMap(([size, value]) =>
        Array.from({ length: size }, (_, i) => Number(BigInt(value) >> BigInt(8 * i) & 0xffn))
      ),
    );
  const body: Uint8Array[] = [];
  let end = headerSize + segments.length * programSize;
  const append = (part: Uint8Array) => (body.push(part), end += part.length, end - part.length);

  const programs = segments.map(({ paddr, data, vaddr = paddr, memsz, type = 1, afterHeaders }) => {
    if (afterHeaders) append(new Uint8Array(afterHeaders - end));
    const start = append(data);
    const [offset, filesz] = afterHeaders ? [0, end] : [start, data.length];
    const places = pack([word, offset], [word, vaddr], [word, paddr], [word, filesz], [word, memsz ?? filesz]);
    const flags = pack([4, 7]);
    return concat(pack([4, type]), ...wide ? [flags, places] : [places, flags], pack([word, 1]));
  });

  const linked = segments[0]?.vaddr ?? segments[0]?.paddr ?? 0n;
  let sectionsAt = 0;
  if (symbols) {
    let names = "\0";
    const table = concat(
      new Uint8Array(wide ? 24 : 16),
      ...symbols.map(({ name, value, local }) => {
        const [at, kind, place] = [
          names.length,
          pack([1, local ? 0 : 0x10], [1, 0], [2, 1]),
          pack([word, value], [word, 0]),
        ];
        names += `${name}\0`;
        return concat(pack([4, at]), ...wide ? [kind, place] : [place, kind]);
      }),
    );
    const section = (type: number, address: bigint, offset: number, size: number, link = 0) =>
      pack([4, 0], [4, type], [word, 0], [word, address], [word, offset], [word, size], [4, link], [4 + 2 * word, 0]);
    sectionsAt = append(concat(
      section(0, 0n, 0, 0),
      section(1, linked, 0, segments[0].data.length),
      section(2, 0n, append(table), table.length, 3),
      section(3, 0n, append(utf8(names)), names.length),
    ));
  }
  return concat(
    utf8("\x7fELF"),
    pack([1, bits / 32], [1, 1], [10, 1], [2, type], [2, machine], [4, 1]),
    pack([word, rest.entry ?? linked], [word, headerSize], [word, sectionsAt], [4, 0], [2, headerSize]),
    pack([2, programSize], [2, segments.length], [2, sectionSize], [2, symbols ? 4 : 0], [2, 0]),
    ...programs,
    ...body,
  );
}

export function writeUImage(data: Uint8Array, { load = 0, entry = 0, arch = 26, type = 2, comp = 0 } = {}): Uint8Array {
  const header = Buffer.alloc(64);
  [0x27051956, 0, 0, data.length, load, entry, crc32(data)].forEach((field, i) => header.writeUInt32BE(field, 4 * i));
  header.set([5, arch, type, comp], 28);
  header.writeUInt32BE(crc32(header), 4);
  return concat(header, data);
}

export function writeLinuxImage(fileSize: number, imageSize: bigint, magic = "RSC\x05"): Uint8Array {
  const image = Buffer.alloc(fileSize, 1).fill(0, 8, 64);
  image.writeBigUInt64LE(imageSize, 16);
  image.write(magic, 56, "latin1");
  return new Uint8Array(image);
}

const bigEndian = (value: number, size: number) =>
  Array.from({ length: size }, (_, i) => Math.floor(value / 256 ** (size - 1 - i)) % 256);
const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

export function hexRecord(type: number, offset: number, data: Iterable<number> = []): string {
  const body = [[...data].length, ...bigEndian(offset, 2), type, ...data];
  return `:${hexOf(bytes(...body, -sum(body))).toUpperCase()}`;
}

export function sRecord(type: number, address: number, data: Iterable<number> = []): string {
  const fields = [...bigEndian(address, [2, 2, 3, 4, 2, 2, 3, 4, 3, 2][type]), ...data];
  const body = [fields.length + 1, ...fields];
  return `S${type}${hexOf(bytes(...body, ~sum(body))).toUpperCase()}`;
}

export interface Chunk {
  address: number;
  data: Uint8Array;
}

/** Cuts data into the chunks that records hold. */
export function chunks({ address, data }: Chunk, width = 16): Chunk[] {
  return Array.from({ length: Math.ceil(data.length / width) }, (_, i) => ({
    address: address + i * width,
    data: data.subarray(i * width, (i + 1) * width),
  }));
}

export function hexLines(records: Chunk[], entry?: number): string[] {
  let upper = 0;
  const lines = records.flatMap(({ address, data }) => {
    const base = address >>> 16 === upper ? [] : [hexRecord(4, 0, bigEndian(upper = address >>> 16, 2))];
    return [...base, hexRecord(0, address & 0xffff, data)];
  });
  return [...lines, ...entry === undefined ? [] : [hexRecord(5, 0, bigEndian(entry, 4))], hexRecord(1, 0)];
}

export function sRecordLines(records: Chunk[], entry = 0): string[] {
  return [
    sRecord(0, 0, utf8("test")),
    ...records.map(({ address, data }) => sRecord(3, address, data)),
    sRecord(7, entry),
  ];
}

export const fileOf = (lines: string[]) => utf8(lines.join("\n") + "\n");
