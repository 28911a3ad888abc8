// Checks a blob's header, so that the reader can trust where each block lies.
import { FdtError, hex } from "./error.ts";
import {
  CELL_SIZE,
  HEADER,
  HEADER_SIZE,
  HEADER_SIZE_V16,
  MAGIC,
  OLDEST_VERSION,
  readCell,
  RESERVATION_ALIGNMENT,
  RESERVATION_SIZE,
  VERSION,
} from "./format.ts";
import { FDT_LIMITS } from "./limits.ts";

/** A part of the blob. `end` is exclusive. */
export interface Block {
  readonly start: number;
  readonly end: number;
  /** The block and the header fields that place it, for messages. */
  readonly description: string;
}

export interface Layout {
  readonly bootCpuId: number;
  /** Where the header gives a block no size, it extends to whatever comes next. */
  readonly reservations: Block;
  readonly structure: Block;
  readonly strings: Block;
}

type HeaderField = keyof typeof HEADER;

export function readLayout(blob: Uint8Array): Layout {
  function field(name: HeaderField): number {
    if (HEADER[name] + CELL_SIZE > blob.length) {
      const claimed = HEADER[name] > HEADER.totalsize ? `, though totalsize is ${field("totalsize")}` : "";
      throw new FdtError(`the blob is truncated: it ends after ${blob.length} bytes, before ${name}${claimed}`);
    }
    return readCell(blob, HEADER[name]);
  }
  const show = (name: HeaderField): string => `${name} ${hex(field(name))}`;

  if (field("magic") !== MAGIC) throw new FdtError(`not a device-tree blob: ${show("magic")} is not ${hex(MAGIC)}`);
  checkVersion(field("version"), field("last_comp_version"));
  const hasStructSize = field("version") >= VERSION;
  const headerSize = hasStructSize ? HEADER_SIZE : HEADER_SIZE_V16;
  const totalSize = field("totalsize");
  checkTotalSize(totalSize, headerSize, blob.length);

  function block(title: string, offset: HeaderField, alignment: number, size: HeaderField | number): Block {
    const start = field(offset);
    if (start < headerSize) throw new FdtError(`${show(offset)} lies inside the ${headerSize}-byte header`);
    if (start > totalSize) throw new FdtError(`${show(offset)} lies beyond ${show("totalsize")}`);
    if (start % alignment) throw new FdtError(`${show(offset)} is not aligned to ${alignment} bytes`);
    const sized = typeof size === "string";
    const description = `the ${title} block (${show(offset)}${sized ? `, ${show(size)}` : ""})`;
    const end = start + (sized ? field(size) : size);
    if (end > totalSize) throw new FdtError(`${description} runs past ${show("totalsize")}`);
    return { start, end, description };
  }
  // A block without a size field is first taken to be as small as it can be.
  const reservations = block("memory reservation", "off_mem_rsvmap", RESERVATION_ALIGNMENT, RESERVATION_SIZE);
  const structure = block("structure", "off_dt_struct", CELL_SIZE, hasStructSize ? "size_dt_struct" : CELL_SIZE);
  const strings = block("strings", "off_dt_strings", 1, "size_dt_strings");
  if ((structure.end - structure.start) % CELL_SIZE) {
    throw new FdtError(`${show("size_dt_struct")} is not a multiple of ${CELL_SIZE}, the alignment of tokens`);
  }

  const blocks = [reservations, structure, strings].filter(({ start, end }) => end > start);
  blocks.sort((a, b) => a.start - b.start);
  for (const [index, later] of blocks.slice(1).entries()) {
    if (blocks[index].end > later.start) {
      throw new FdtError(`${blocks[index].description} overlaps ${later.description}`);
    }
  }
  function extended(block: Block): Block {
    const next = blocks[blocks.indexOf(block) + 1];
    const bound = next?.description ?? show("totalsize");
    return { ...block, end: next?.start ?? totalSize, description: `${block.description}, bounded by ${bound}` };
  }
  return {
    bootCpuId: field("boot_cpuid_phys"),
    reservations: extended(reservations),
    structure: hasStructSize ? structure : extended(structure),
    strings,
  };
}

function checkVersion(version: number, lastCompatible: number): void {
  if (version < OLDEST_VERSION) {
    throw new FdtError(`version ${version} is too old: versions ${OLDEST_VERSION} and ${VERSION} can be read`);
  }
  if (lastCompatible > VERSION) {
    throw new FdtError(
      `last_comp_version ${lastCompatible} is too new: versions ${OLDEST_VERSION} and ${VERSION} can be read`,
    );
  }
  if (lastCompatible > version) throw new FdtError(`last_comp_version ${lastCompatible} is above version ${version}`);
}

function checkTotalSize(totalSize: number, headerSize: number, length: number): void {
  if (totalSize < headerSize) throw new FdtError(`totalsize ${totalSize} is less than the ${headerSize}-byte header`);
  if (totalSize > length) {
    throw new FdtError(
      `totalsize is ${totalSize} bytes, but there are only ${length}: the blob is truncated or damaged`,
    );
  }
  if (totalSize > FDT_LIMITS.size) {
    throw new FdtError(`totalsize is ${totalSize} bytes, more than the limit of ${FDT_LIMITS.size >> 20} MiB`);
  }
}
