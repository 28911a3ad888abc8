import { FdtError } from "./error.ts";
import {
  CELL_SIZE,
  FDT_BEGIN_NODE,
  FDT_END,
  FDT_END_NODE,
  FDT_PROP,
  HEADER,
  HEADER_SIZE,
  MAGIC,
  OLDEST_VERSION,
  padded,
  RESERVATION_SIZE,
  VERSION,
  viewOf,
} from "./format.ts";
import { FDT_LIMITS } from "./limits.ts";
import type { FdtNode } from "./node.ts";
import type { DeviceTree } from "./tree.ts";
import { fieldFault } from "./values.ts";

/**
 * Writes a version 17 blob: header, reservations, structure and strings, with no gaps and each property name stored
 * once. The same tree always gives the same bytes.
 *
 * @example
 * ```ts
 * import { deepEqual } from "node:assert/strict";
 * import { DeviceTree, writeDtb } from "@wemu/wemu/fdt";
 *
 * const tree = new DeviceTree();
 * tree.root.setString("model", "example");
 * deepEqual([...writeDtb(tree).subarray(0, 4)], [0xd0, 0x0d, 0xfe, 0xed]);
 * ```
 */
export function writeDtb(tree: DeviceTree): Uint8Array<ArrayBuffer> {
  checkHeaderValues(tree);
  const { structSize, stringsSize, nameOffsets } = measure(tree);
  const structStart = HEADER_SIZE + (tree.reservations.length + 1) * RESERVATION_SIZE;
  const stringsStart = structStart + structSize;
  const totalSize = stringsStart + stringsSize;
  if (totalSize > FDT_LIMITS.size) {
    throw new FdtError(`the blob would have ${totalSize} bytes, more than the limit of ${FDT_LIMITS.size}`);
  }

  const blob = new Uint8Array(totalSize);
  const view = viewOf(blob);
  view.setUint32(HEADER.magic, MAGIC);
  view.setUint32(HEADER.totalsize, totalSize);
  view.setUint32(HEADER.off_dt_struct, structStart);
  view.setUint32(HEADER.off_dt_strings, stringsStart);
  view.setUint32(HEADER.off_mem_rsvmap, HEADER_SIZE);
  view.setUint32(HEADER.version, VERSION);
  view.setUint32(HEADER.last_comp_version, OLDEST_VERSION);
  view.setUint32(HEADER.boot_cpuid_phys, tree.bootCpuId);
  view.setUint32(HEADER.size_dt_strings, stringsSize);
  view.setUint32(HEADER.size_dt_struct, structSize);

  for (const [index, { address, size }] of tree.reservations.entries()) {
    view.setBigUint64(HEADER_SIZE + index * RESERVATION_SIZE, address);
    view.setBigUint64(HEADER_SIZE + index * RESERVATION_SIZE + RESERVATION_SIZE / 2, size);
  }

  let at = structStart;
  function putCell(value: number): void {
    view.setUint32(at, value);
    at += CELL_SIZE;
  }
  function putNode(node: FdtNode): void {
    putCell(FDT_BEGIN_NODE);
    putName(blob, at, node.name);
    at += padded(node.name.length + 1);
    for (const [name, value] of node.properties()) {
      putCell(FDT_PROP);
      putCell(value.length);
      putCell(nameOffsets.get(name)!);
      blob.set(value, at);
      at += padded(value.length);
    }
    node.children.forEach(putNode);
    putCell(FDT_END_NODE);
  }
  putNode(tree.root);
  putCell(FDT_END);

  for (const [name, offset] of nameOffsets) putName(blob, stringsStart + offset, name);
  return blob;
}

/** Checks the parts of a tree that are plain data, which no setter has seen. */
export function checkHeaderValues(tree: DeviceTree): void {
  let fault = fieldFault({ value: tree.bootCpuId, cells: 1, what: "boot_cpuid_phys" });
  for (const [index, { address, size }] of tree.reservations.entries()) {
    fault ??= fieldFault({ value: address, cells: 2, what: `the address of reservation ${index}` }) ??
      fieldFault({ value: size, cells: 2, what: `the size of reservation ${index}` });
    if (address === 0n && size === 0n) fault ??= `reservation ${index} is all zeros, which would end the list`;
  }
  if (fault) throw new FdtError(fault);
}

function measure(tree: DeviceTree): { structSize: number; stringsSize: number; nameOffsets: Map<string, number> } {
  const nameOffsets = new Map<string, number>();
  let structSize = CELL_SIZE;
  let stringsSize = 0;
  let entries = tree.reservations.length;
  for (const node of tree.root.walk()) {
    entries++;
    structSize += 2 * CELL_SIZE + padded(node.name.length + 1);
    for (const [name, value] of node.properties()) {
      entries++;
      structSize += 3 * CELL_SIZE + padded(value.length);
      if (nameOffsets.has(name)) continue;
      nameOffsets.set(name, stringsSize);
      stringsSize += name.length + 1;
    }
  }
  if (entries > FDT_LIMITS.entries) {
    throw new FdtError(
      `${entries} nodes, properties and reservations are more than the limit of ${FDT_LIMITS.entries}`,
    );
  }
  return { structSize, stringsSize, nameOffsets };
}

/** Names are ASCII, and the blob's zeros end them. */
function putName(blob: Uint8Array, at: number, name: string): void {
  for (let index = 0; index < name.length; index++) blob[at + index] = name.charCodeAt(index);
}
