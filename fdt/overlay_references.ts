// The tables that dtc adds to an overlay, which say where its cells hold phandles.
import { FdtError, hex, quote } from "./error.ts";
import { CELL_SIZE, readCell, writeCell } from "./format.ts";
import { type FdtNode, MAX_PHANDLE, PHANDLE_PROPERTIES } from "./node.ts";
import type { DeviceTree } from "./tree.ts";

/** A cell of the overlay that holds a phandle. */
interface Reference {
  readonly value: Uint8Array;
  readonly offset: number;
}

/** The `__overlay__` node of each fragment: what is merged into the fragment's target. */
export function contents(overlay: DeviceTree): FdtNode[] {
  return overlay.root.children.flatMap((fragment) => fragment.child("__overlay__") ?? []);
}

/** Rewrites the phandles of an overlay in place, so it must be given a copy. */
export class OverlayReferences {
  readonly #overlay: DeviceTree;
  readonly #values = new Map<FdtNode, Map<string, Uint8Array>>();
  /** References to the overlay's own nodes. */
  readonly #local: Reference[] = [];

  constructor(overlay: DeviceTree) {
    this.#overlay = overlay;
    const table = overlay.root.child("__local_fixups__");
    if (table) this.#collectLocal(table, overlay.root);
  }

  /** Fills in the references to the base tree, which `/__fixups__` lists by label as `path:property:offset`. */
  resolveLabels(phandleOf: (label: string) => number): void {
    const table = this.#overlay.root.child("__fixups__");
    if (!table) return;
    for (const [label] of table.properties()) {
      const phandle = phandleOf(label);
      for (const entry of table.getStrings(label)!) {
        const where = `/__fixups__: entry ${quote(entry)} for "${label}"`;
        const [, path, property, offset] = /^(\/[^:]*):([^:]+):(\d+)$/.exec(entry) ?? [];
        if (!path) throw new FdtError(`${where} is not of the form path:property:offset`);
        const node = this.#overlay.find(path);
        if (!node) throw new FdtError(`${where} names a node that the overlay lacks`);
        const reference = this.#reference(node, property, Number(offset), () => where);
        writeCell(reference.value, reference.offset, phandle);
      }
    }
  }

  /** Moves the overlay's own phandles, and the references to them, above those of the base tree. */
  shift(distance: number): void {
    function shifted(phandle: number): number {
      if (phandle + distance <= MAX_PHANDLE) return phandle + distance;
      throw new FdtError(`phandle ${hex(phandle)} does not fit above the base tree's highest, ${hex(distance)}`);
    }
    for (const node of contents(this.#overlay).flatMap((content) => [...content.walk()])) {
      for (const name of PHANDLE_PROPERTIES) if (node.has(name)) node.setU32(name, shifted(node.getU32(name)!));
    }
    this.redirect(shifted);
  }

  /** Changes each reference to one of the overlay's own nodes. */
  redirect(change: (phandle: number) => number): void {
    for (const { value, offset } of this.#local) writeCell(value, offset, change(readCell(value, offset)));
  }

  /** `/__local_fixups__` mirrors the overlay's nodes, with lists of offsets in place of the values. */
  #collectLocal(table: FdtNode, node: FdtNode): void {
    for (const [name] of table.properties()) {
      for (const offset of table.getCells(name)!) {
        this.#local.push(this.#reference(node, name, offset, () => `${table.path}: property "${name}"`));
      }
    }
    for (const childTable of table.children) {
      const child = node.child(childTable.name);
      if (!child) throw new FdtError(`${childTable.path} names a node that the overlay lacks`);
      this.#collectLocal(childTable, child);
    }
  }

  #reference(node: FdtNode, property: string, offset: number, where: () => string): Reference {
    if (!this.#values.has(node)) this.#values.set(node, new Map(node.properties()));
    const value = this.#values.get(node)!.get(property);
    if (!value) throw new FdtError(`${where()} names a property that the overlay lacks`);
    if (offset + CELL_SIZE > value.length) {
      throw new FdtError(`${where()}: a cell at offset ${offset} lies outside the value's ${value.length} bytes`);
    }
    return { value, offset };
  }
}
