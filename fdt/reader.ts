import { FdtError, hex, quote } from "./error.ts";
import {
  CELL_SIZE,
  FDT_BEGIN_NODE,
  FDT_END,
  FDT_END_NODE,
  FDT_NOP,
  FDT_PROP,
  padded,
  readCell,
  RESERVATION_SIZE,
  viewOf,
} from "./format.ts";
import { type Layout, readLayout } from "./header.ts";
import { FDT_LIMITS, nameFault } from "./limits.ts";
import type { FdtNode } from "./node.ts";
import { DeviceTree } from "./tree.ts";

/**
 * Reads a blob of version 16 or 17. Its blocks may come in any order, with gaps, NOP tokens and bytes after
 * `totalsize`. Any bytes give either a tree, which shares no memory with them, or an `FdtError`.
 *
 * @example
 * ```ts
 * import { equal } from "node:assert/strict";
 * import { DeviceTree, readDtb, writeDtb } from "@wemu/wemu/fdt";
 *
 * const tree = new DeviceTree();
 * tree.root.setString("model", "example");
 * equal(readDtb(writeDtb(tree)).root.getString("model"), "example");
 * ```
 */
export function readDtb(blob: Uint8Array): DeviceTree {
  return new Reader(blob, readLayout(blob)).read();
}

class Reader {
  readonly #blob: Uint8Array;
  readonly #layout: Layout;
  readonly #tree = new DeviceTree();
  /** Property names that have been checked, by their offset in the strings block. */
  readonly #names = new Map<number, string>();
  #entries = 0;
  /** The next byte to read. */
  #at = 0;
  /** Where the current token or reservation began. */
  #itemStart = 0;
  /** The node that is open. */
  #node?: FdtNode;
  #depth = 0;

  constructor(blob: Uint8Array, layout: Layout) {
    this.#blob = blob;
    this.#layout = layout;
  }

  read(): DeviceTree {
    this.#tree.bootCpuId = this.#layout.bootCpuId;
    this.#readReservations();
    this.#readStructure();
    return this.#tree;
  }

  #readReservations(): void {
    const { start, end, description } = this.#layout.reservations;
    const view = viewOf(this.#blob);
    for (let at = start;; at += RESERVATION_SIZE) {
      this.#itemStart = at;
      if (at + RESERVATION_SIZE > end) this.#fail(`no entry of zeros ends ${description}`);
      const address = view.getBigUint64(at);
      const size = view.getBigUint64(at + RESERVATION_SIZE / 2);
      if (address === 0n && size === 0n) return;
      this.#countEntry();
      this.#tree.reservations.push({ address, size });
    }
  }

  #readStructure(): void {
    this.#at = this.#layout.structure.start;
    this.#expectToken(FDT_BEGIN_NODE, "FDT_BEGIN_NODE for the root");
    const rootName = this.#nodeName();
    if (rootName !== "") this.#fail(`the root node has the name ${quote(rootName)}, and must have none`);
    this.#countEntry();
    this.#node = this.#tree.root;

    let afterChild = false;
    while (this.#node) {
      const token = this.#token();
      switch (token) {
        case FDT_BEGIN_NODE:
          this.#beginChild(this.#node);
          afterChild = false;
          break;
        case FDT_END_NODE:
          this.#node = this.#node.parent;
          this.#depth--;
          afterChild = true;
          break;
        case FDT_PROP:
          // Section 5.4.2. libfdt, and so most guests, would not see such a property.
          if (afterChild) this.#fail("a property follows a child node");
          this.#readProperty(this.#node);
          break;
        case FDT_END:
          return this.#fail("bad nesting: the token FDT_END comes before the node's FDT_END_NODE");
        default:
          return this.#fail(`unknown token ${hex(token)}`);
      }
    }
    this.#expectToken(FDT_END, "FDT_END once the root's nesting has closed");
  }

  #beginChild(parent: FdtNode): void {
    const name = this.#nodeName();
    const fault = nameFault("node", name);
    if (fault) this.#fail(fault);
    if (parent.child(name)) this.#fail(`duplicate node ${quote(name)}`);
    if (++this.#depth > FDT_LIMITS.depth) this.#fail(`nesting exceeds the depth limit of ${FDT_LIMITS.depth} levels`);
    this.#countEntry();
    this.#node = parent.addChild(name);
  }

  #readProperty(node: FdtNode): void {
    const length = this.#cell("a property's length");
    const name = this.#propertyName(this.#cell("a property's name offset"));
    const { end, description } = this.#layout.structure;
    if (length > end - this.#at) this.#fail(`the length ${hex(length)} of property "${name}" runs past ${description}`);
    if (node.has(name)) this.#fail(`duplicate property "${name}"`);
    this.#countEntry();
    node.setBytes(name, this.#blob.subarray(this.#at, this.#at + length));
    this.#at += padded(length);
  }

  #nodeName(): string {
    const { end, description } = this.#layout.structure;
    const name = this.#name(this.#at, end) ?? this.#fail(`a node name is not terminated within ${description}`);
    this.#at += padded(name.length + 1);
    return name;
  }

  #propertyName(offset: number): string {
    const known = this.#names.get(offset);
    if (known !== undefined) return known;
    const { start, end, description } = this.#layout.strings;
    if (offset >= end - start) this.#fail(`a property's name offset ${hex(offset)} lies outside ${description}`);
    const name = this.#name(start + offset, end) ??
      this.#fail(`the property name at string offset ${hex(offset)} is not terminated within ${description}`);
    const fault = nameFault("property", name);
    if (fault) this.#fail(`${fault}, at string offset ${hex(offset)}`);
    this.#names.set(offset, name);
    return name;
  }

  /** Stops one character past the longest name, so that no blob can make reading slower than linear. */
  #name(start: number, end: number): string | undefined {
    for (let at = start; at < end; at++) {
      if (this.#blob[at] === 0 || at - start > FDT_LIMITS.nameLength) {
        return String.fromCharCode(...this.#blob.subarray(start, at));
      }
    }
  }

  /** The next token that is not a NOP. */
  #token(): number {
    for (;;) {
      this.#itemStart = this.#at;
      const token = this.#cell("the next token");
      if (token !== FDT_NOP) return token;
    }
  }

  #expectToken(expected: number, what: string): void {
    const token = this.#token();
    if (token === expected) return;
    this.#fail(`expected ${what}, found token ${hex(token)} in ${this.#layout.structure.description}`);
  }

  #cell(what: string): number {
    const { end, description } = this.#layout.structure;
    if (this.#at + CELL_SIZE > end) this.#fail(`${what} lies past the end of ${description}`);
    this.#at += CELL_SIZE;
    return readCell(this.#blob, this.#at - CELL_SIZE);
  }

  #countEntry(): void {
    if (++this.#entries <= FDT_LIMITS.entries) return;
    this.#fail(`there are more nodes, properties and reservations than the limit of ${FDT_LIMITS.entries}`);
  }

  #fail(problem: string): never {
    const path = this.#node?.path;
    const place = path === undefined ? "" : `, in ${path.length > 200 ? `${path.slice(0, 200)}...` : path}`;
    throw new FdtError(`at offset ${hex(this.#itemStart)}${place}: ${problem}`);
  }
}
