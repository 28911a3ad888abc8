import { FdtError } from "./error.ts";
import { CELL_SIZE, readCell } from "./format.ts";
import { FDT_LIMITS, nameFault } from "./limits.ts";
import {
  decodeCells,
  decodeStrings,
  encodeFields,
  encodeStrings,
  type Fail,
  joinCells,
  splitStrings,
} from "./values.ts";

/**
 * A range of addresses: an entry of `reg`, or a memory reservation.
 *
 * @example
 * ```ts
 * import { DeviceTree, type FdtRange } from "@wemu/wemu/fdt";
 *
 * const firmware: FdtRange = { address: 0x8000_0000n, size: 0x4_0000n };
 * new DeviceTree().reservations.push(firmware);
 * ```
 */
export interface FdtRange {
  /** Its first address. */
  readonly address: bigint;
  /** Its length in bytes. */
  readonly size: bigint;
}

/** The current name first, then the one that older trees use (section 2.3.3). */
export const PHANDLE_PROPERTIES: readonly string[] = ["phandle", "linux,phandle"];
/** 0 and 0xffffffff stand for no node. */
export const MAX_PHANDLE = 0xffff_fffe;

// What a node without the properties means, section 2.3.5. They are not inherited.
const DEFAULT_ADDRESS_CELLS = 2;
const DEFAULT_SIZE_CELLS = 1;
/** PCI's three are the most in use. */
const MAX_CELLS = 4;

/** Makes a node without a parent. Only a `DeviceTree` does. */
export let createRoot: () => FdtNode;

/**
 * A node of a `DeviceTree`. Properties and children keep the order in which they were first added.
 *
 * Setters return the node. Getters give `undefined` for a missing property, and throw an `FdtError` for one of
 * another shape.
 *
 * @example
 * ```ts
 * import { deepEqual } from "node:assert/strict";
 * import { DeviceTree, type FdtNode } from "@wemu/wemu/fdt";
 *
 * const { root } = new DeviceTree();
 * root.setU32("#address-cells", 1).setU32("#size-cells", 1);
 * const uart: FdtNode = root.addChild("serial@10000000")
 *   .setStrings("compatible", "ns16550a", "ns16550")
 *   .setReg({ address: 0x1000_0000n, size: 0x100n });
 * deepEqual(uart.getCells("reg"), [0x1000_0000, 0x100]);
 * ```
 */
export class FdtNode {
  /** A name by which overlays refer to the node, as `&label`. It appears in source, but not in a blob. */
  label?: string;

  readonly #name: string;
  readonly #depth: number;
  /** Shared by all the nodes of a tree, so that a new phandle takes no search. */
  readonly #phandles: { highest: number };
  #parent?: FdtNode;
  #properties?: Map<string, Uint8Array>;
  #children?: Map<string, FdtNode>;
  /** Children by name without the unit address; made on the first look-up that needs it. */
  #namesakes?: Map<string, FdtNode[]>;

  static {
    createRoot = () => new FdtNode("");
  }

  private constructor(name: string, parent?: FdtNode) {
    this.#name = name;
    this.#parent = parent;
    this.#depth = parent ? parent.#depth + 1 : 0;
    this.#phandles = parent ? parent.#phandles : { highest: 0 };
  }

  /** The name with its unit address; empty for the root. */
  get name(): string {
    return this.#name;
  }

  /** The node above; `undefined` for the root and for a node that was removed. */
  get parent(): FdtNode | undefined {
    return this.#parent;
  }

  /** The full path, such as `/soc/serial@10000000`. */
  get path(): string {
    let path = this.#name;
    for (let node = this.#parent; node; node = node.#parent) path = `${node.#name}/${path}`;
    return path || "/";
  }

  /** The nodes directly below, as a new array. */
  get children(): FdtNode[] {
    return this.#children ? [...this.#children.values()] : [];
  }

  /** The child with exactly this name. */
  child(name: string): FdtNode | undefined {
    return this.#children?.get(name);
  }

  /** The child that a step of a path means: its unit address may be left out if it has no namesake (section 2.2.3). */
  findChild(name: string): FdtNode | undefined {
    const exact = this.child(name);
    if (exact) return exact;
    const matches = (this.#namesakes ??= Map.groupBy(this.children, baseName)).get(name);
    return matches?.length === 1 ? matches[0] : undefined;
  }

  /** Adds a child and returns it. A second child of the same name is an error. */
  addChild(name: string): FdtNode {
    const fault = nameFault("node", name);
    if (fault) throw new FdtError(`${this.path}: ${fault}`);
    if (this.child(name)) throw new FdtError(`${this.path}: duplicate node "${name}"`);
    if (this.#depth === FDT_LIMITS.depth) {
      throw new FdtError(`${this.path}: nesting is deeper than the depth limit of ${FDT_LIMITS.depth} levels`);
    }
    const child = new FdtNode(name, this);
    (this.#children ??= new Map()).set(name, child);
    if (this.#namesakes?.has(baseName(child))) this.#namesakes.get(baseName(child))!.push(child);
    else this.#namesakes?.set(baseName(child), [child]);
    return child;
  }

  /** The child with this name, which is added if it is missing. */
  ensureChild(name: string): FdtNode {
    return this.child(name) ?? this.addChild(name);
  }

  /** Removes a child with all below it, and says whether there was one. */
  removeChild(name: string): boolean {
    const child = this.child(name);
    if (!child) return false;
    child.#parent = undefined;
    this.#namesakes = undefined;
    return this.#children!.delete(name);
  }

  /** This node and all below it, in the order of a blob. */
  *walk(): IterableIterator<FdtNode> {
    const pending: FdtNode[] = [this];
    for (let node; (node = pending.pop());) {
      yield node;
      for (const child of node.children.reverse()) pending.push(child);
    }
  }

  /** Each property's name and value. The bytes are the node's own: change them only through a setter. */
  properties(): IterableIterator<[string, Uint8Array]> {
    return this.#properties?.entries() ?? [].values();
  }

  /** Whether the property is there. */
  has(name: string): boolean {
    return this.#properties?.has(name) ?? false;
  }

  /** Removes a property, and says whether there was one. */
  delete(name: string): boolean {
    return this.#properties?.delete(name) ?? false;
  }

  /** Sets a property to a copy of the bytes. */
  setBytes(name: string, value: Uint8Array): this {
    return this.#store(name, new Uint8Array(value));
  }

  /** Sets a property that has no value, such as `interrupt-controller`. */
  setEmpty(name: string): this {
    return this.#store(name, new Uint8Array());
  }

  /** Sets one cell. */
  setU32(name: string, value: number | bigint): this {
    return this.#store(name, encodeFields([{ value, cells: 1, what: "the value" }], this.#fail(name)));
  }

  /** Sets one value of two cells. */
  setU64(name: string, value: number | bigint): this {
    return this.#store(name, encodeFields([{ value, cells: 2, what: "the value" }], this.#fail(name)));
  }

  /** Sets a list of cells. A node stands for its phandle, and is given one if it has none. */
  setCells(name: string, ...values: (number | bigint | FdtNode)[]): this {
    const fail = this.#fail(name);
    const fields = values.map((value, index) => {
      const what = `value ${index}`;
      if (!(value instanceof FdtNode)) return { value, cells: 1, what };
      if (value.#phandles !== this.#phandles) fail(`${what} (${value.path}) is a node of another tree`);
      return { value: value.ensurePhandle(), cells: 1, what };
    });
    return this.#store(name, encodeFields(fields, fail));
  }

  /** Sets a list of values, each written in 1 or 2 cells. */
  setSizedCells(name: string, ...values: (readonly [cells: 1 | 2, value: number | bigint])[]): this {
    const fail = this.#fail(name);
    const fields = values.map(([cells, value], index) => {
      if (cells !== 1 && cells !== 2) fail(`value ${index} must have 1 or 2 cells, not ${cells}`);
      return { value, cells, what: `value ${index}` };
    });
    return this.#store(name, encodeFields(fields, fail));
  }

  /** Sets a reference to another node, which is given a phandle if it has none. */
  setPhandle(name: string, target: FdtNode): this {
    return this.setCells(name, target);
  }

  /** Sets one string, in UTF-8. A NUL inside it is an error. */
  setString(name: string, value: string): this {
    return this.setStrings(name, value);
  }

  /** Sets a string list. A NUL inside a string is an error. */
  setStrings(name: string, ...values: string[]): this {
    return this.#store(name, encodeStrings(values, this.#fail(name)));
  }

  /** Sets `reg` by the parent's cell counts. `size` is left out where `#size-cells` is 0. */
  setReg(...ranges: { readonly address: number | bigint; readonly size?: number | bigint }[]): this {
    const fail = this.#fail("reg");
    const { addressCells, sizeCells } = this.#parent ?? fail("the node has no parent to give cell counts");
    const fields = ranges.flatMap(({ address, size }, index) => [
      { value: address, cells: addressCells, what: `the address of entry ${index}` },
      {
        value: size ?? (sizeCells ? fail(`entry ${index} needs a size`) : 0),
        cells: sizeCells,
        what: `the size of entry ${index}`,
      },
    ]);
    return this.#store("reg", encodeFields(fields, fail));
  }

  /** A copy of a property's bytes. */
  getBytes(name: string): Uint8Array | undefined {
    return this.#properties?.get(name)?.slice();
  }

  /** A property of one cell. */
  getU32(name: string): number | undefined {
    return this.#exactCells(name, 1)?.[0];
  }

  /** A property of two cells, as one value. */
  getU64(name: string): bigint | undefined {
    const cells = this.#exactCells(name, 2);
    return cells && joinCells(cells);
  }

  /** A list of cells. */
  getCells(name: string): number[] | undefined {
    const value = this.#properties?.get(name);
    return value && decodeCells(value, this.#fail(name));
  }

  /** A property of one string. */
  getString(name: string): string | undefined {
    const strings = this.getStrings(name);
    if (strings && strings.length !== 1) this.#fail(name)(`expected one string, found ${strings.length}`);
    return strings?.[0];
  }

  /** A string list. */
  getStrings(name: string): string[] | undefined {
    const value = this.#properties?.get(name);
    return value && decodeStrings(value, this.#fail(name));
  }

  /** Whether a string list holds this string. A missing property, or one of another shape, does not. */
  hasString(name: string, string: string): boolean {
    const value = this.#properties?.get(name);
    return value !== undefined && splitStrings(value).includes(string);
  }

  /** `reg`, read by the parent's cell counts. */
  getReg(): FdtRange[] | undefined {
    const cells = this.getCells("reg");
    if (!cells) return undefined;
    const fail = this.#fail("reg");
    const { addressCells, sizeCells } = this.#parent ?? fail("the node has no parent to give cell counts");
    const stride = addressCells + sizeCells;
    const ranges = [];
    for (let at = 0; at < cells.length; at += stride) {
      if (stride === 0 || at + stride > cells.length) {
        fail(`${cells.length} cells do not make entries of ${addressCells} address and ${sizeCells} size cells`);
      }
      const address = joinCells(cells.slice(at, at + addressCells));
      ranges.push({ address, size: joinCells(cells.slice(at + addressCells, at + stride)) });
    }
    return ranges;
  }

  /** Cells in an address of this node's children: its `#address-cells`, or else 2. */
  get addressCells(): number {
    return this.#cellCount("#address-cells") ?? DEFAULT_ADDRESS_CELLS;
  }

  /** Cells in a size of this node's children: its `#size-cells`, or else 1. */
  get sizeCells(): number {
    return this.#cellCount("#size-cells") ?? DEFAULT_SIZE_CELLS;
  }

  /** The node's `phandle` or `linux,phandle`, if it has a valid one. */
  get phandle(): number | undefined {
    for (const name of PHANDLE_PROPERTIES) {
      const value = this.#properties?.get(name);
      const phandle = value?.length === CELL_SIZE ? readCell(value, 0) : 0;
      if (phandle > 0 && phandle <= MAX_PHANDLE) return phandle;
    }
    return undefined;
  }

  /** The node's phandle. If it has none, it gets one above any that the tree has had. */
  ensurePhandle(): number {
    if (this.phandle === undefined) {
      if (this.#phandles.highest === MAX_PHANDLE) this.#fail("phandle")("the tree has used the highest phandle");
      this.setU32("phandle", this.#phandles.highest + 1);
    }
    return this.phandle!;
  }

  #store(name: string, value: Uint8Array): this {
    const fault = nameFault("property", name);
    if (fault) throw new FdtError(`${this.path}: ${fault}`);
    (this.#properties ??= new Map()).set(name, value);
    if (PHANDLE_PROPERTIES.includes(name)) this.#phandles.highest = Math.max(this.#phandles.highest, this.phandle ?? 0);
    return this;
  }

  #exactCells(name: string, count: number): number[] | undefined {
    const length = this.#properties?.get(name)?.length;
    if (length !== undefined && length !== count * CELL_SIZE) {
      this.#fail(name)(`expected ${count * CELL_SIZE} bytes, found ${length}`);
    }
    return this.getCells(name);
  }

  #cellCount(name: string): number | undefined {
    const count = this.getU32(name);
    if (count !== undefined && count > MAX_CELLS) this.#fail(name)(`${count} is more than the limit of ${MAX_CELLS}`);
    return count;
  }

  #fail(property: string): Fail {
    return (problem) => {
      throw new FdtError(`${this.path}: property "${property}": ${problem}`);
    };
  }
}

function baseName(node: FdtNode): string {
  return node.name.split("@", 1)[0];
}
