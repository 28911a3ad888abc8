/** Blobs put together from the specification's chapter 5 without the writer, and random trees. */
import { equal, match, ok } from "node:assert/strict";
import * as fc from "fast-check";
import { DeviceTree, FdtError, type FdtNode } from "../../fdt/mod.ts";

export const FIELDS = [
  "magic",
  "totalsize",
  "off_dt_struct",
  "off_dt_strings",
  "off_mem_rsvmap",
  "version",
  "last_comp_version",
  "boot_cpuid_phys",
  "size_dt_strings",
  "size_dt_struct",
] as const;
export type Field = typeof FIELDS[number];

export const cells = (...values: number[]) => values.flatMap((n) => [n >>> 24, n >>> 16 & 255, n >>> 8 & 255, n & 255]);
export const ascii = (text: string) => [...text].map((char) => char.charCodeAt(0));
const align = (bytes: number[], to: number) => [...bytes, ...new Array(-bytes.length & (to - 1)).fill(0)];

export const begin = (name: string) => [...cells(1), ...align(ascii(`${name}\0`), 4)];
export const property = (
  nameOffset: number,
  value: number[] = [],
) => [...cells(3, value.length, nameOffset), ...align(value, 4)];
export const END_NODE = cells(2);
export const NOP = cells(4);
export const END = cells(9);

export function assemble(
  tokens: number[][],
  {
    strings = "",
    reservations = cells(0, 0, 0, 0),
    order = ["reservations", "structure", "strings"],
    gap = 0,
    version = 17,
  } = {},
) {
  const blocks: Record<string, number[]> = { reservations, structure: tokens.flat(), strings: ascii(strings) };
  const alignments: Record<string, number> = { reservations: 8, structure: 4, strings: 1 };
  const at: Record<string, number> = {};
  let bytes: number[] = new Array(version === 16 ? 36 : 40).fill(0);
  for (const name of order) {
    bytes = align([...bytes, ...new Array(gap).fill(0xee)], alignments[name]);
    at[name] = bytes.length;
    bytes = [...bytes, ...blocks[name]];
  }
  const blob = Uint8Array.from([...bytes, ...new Array(gap).fill(0xee)]);
  blob.set(cells(0xd00dfeed, blob.length, at.structure, at.strings, at.reservations, version, 16, 0, strings.length));
  if (version > 16) blob.set(cells(blocks.structure.length), 36);
  return blob;
}

export function getField(blob: Uint8Array, field: Field) {
  return new DataView(blob.buffer, blob.byteOffset).getUint32(FIELDS.indexOf(field) * 4);
}

export function withField(blob: Uint8Array, field: Field, value: number) {
  const copy = blob.slice();
  copy.set(cells(value), FIELDS.indexOf(field) * 4);
  return copy;
}

/** A tree as plain data, order included. */
export function plain(tree: DeviceTree) {
  const nodes = [...tree.root.walk()].map((
    node,
  ) => [node.path, [...node.properties()].map(([name, value]) => [name, [...value]])]);
  return { nodes, reservations: tree.reservations, bootCpuId: tree.bootCpuId };
}

export function refuses(action: () => unknown, message: RegExp) {
  let thrown: unknown;
  try {
    action();
  } catch (error) {
    thrown = error;
  }
  ok(thrown instanceof FdtError, `expected an FdtError matching ${message}, got ${thrown}`);
  match(thrown.message, message);
}

/** Whether the action was accepted. Anything thrown must be an FdtError of one printable line. */
export function survives(action: () => unknown) {
  try {
    action();
    return true;
  } catch (error) {
    if (!(error instanceof FdtError)) throw error;
    equal(error.message.search(/[^ -~]/), -1, error.message);
    return false;
  }
}

export type Shape = { [name: string]: Shape | string | string[] | number[] | number };

/** Objects are nodes, strings are strings and numbers are cells. */
export function treeOf(shape: Shape) {
  const tree = new DeviceTree();
  (function fill(node: FdtNode, shape: Shape) {
    for (const [name, value] of Object.entries(shape)) {
      const list = [value].flat();
      if (list.every((item) => typeof item === "number")) node.setCells(name, ...list);
      else if (list.every((item) => typeof item === "string")) node.setStrings(name, ...list);
      else fill(node.addChild(name), value as Shape);
    }
  })(tree.root, shape);
  return tree;
}

const text = fc.string({ unit: fc.constantFrom(..."ab07 x\\\"'\t\n\r/*;<$\0\x7fé"), maxLength: 12 });
const value = fc.oneof(
  fc.uint8Array({ maxLength: 9 }),
  fc.uint8Array({ minLength: 60, maxLength: 140 }),
  text.map((string) => new TextEncoder().encode(`${string}\0`)),
);
const { node } = fc.letrec<{ node: RandomNode }>((tie) => ({
  node: fc.record({
    properties: fc.array(fc.tuple(fc.stringMatching(/^[a-cX0-9,._+*#?-]{1,5}$/), value), { maxLength: 4 }),
    children: fc.oneof(
      { maxDepth: 3 },
      fc.constant([]),
      fc.array(fc.tuple(fc.stringMatching(/^[a-cX0-9,._+-]{1,5}(@[0-9a-f]{1,4})?$/), tie("node")), { maxLength: 4 }),
    ),
  }),
}));
interface RandomNode {
  properties: readonly [string, Uint8Array][];
  children: readonly (readonly [string, RandomNode])[];
}

const u64 = (min: bigint) => fc.bigInt({ min, max: 2n ** 64n - 1n });
export const randomTree = fc.record({
  node,
  reservations: fc.array(fc.tuple(u64(0n), u64(1n)), { maxLength: 3 }),
  bootCpuId: fc.nat(),
}).map(({ node, reservations, bootCpuId }) => {
  const tree = new DeviceTree();
  tree.bootCpuId = bootCpuId;
  for (const [address, size] of reservations) tree.reservations.push({ address, size });
  (function fill(into: FdtNode, { properties, children }: RandomNode) {
    for (const [name, value] of properties) into.setBytes(name, value);
    for (const [name, child] of children) fill(into.ensureChild(name), child);
  })(tree.root, node);
  return tree;
});
