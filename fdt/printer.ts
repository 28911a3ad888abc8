// The source format: Devicetree Specification v0.4, chapter 6.
import { FdtError, hex, quote } from "./error.ts";
import { CELL_SIZE, readCell } from "./format.ts";
import type { FdtNode } from "./node.ts";
import { cellOf, phandleIndex, referencesIn } from "./references.ts";
import type { DeviceTree } from "./tree.ts";
import { splitStrings } from "./values.ts";
import { checkHeaderValues } from "./writer.ts";

/** Source has no way to quote a name, so these characters are all that it can spell. */
const SOURCE_NAME = /^[\w,.+*#?@-]+$/;
const SOURCE_LABEL = /^[a-z_]\w*$/i;
/** Longer values continue on the next line. */
const BYTES_PER_LINE = 64;
/** A longer value is printed as numbers, a line at a time. */
const MAX_TEXT_LENGTH = 1 << 20;
/** Half of V8's longest string, and far more than any tree needs that was not made to be large in print. */
const MAX_SOURCE_LENGTH = 256 << 20;

/**
 * Prints a tree as source that dtc compiles back to the same tree. A blob does not record types, so each value is
 * shown as strings if it looks like text, else as cells if its length allows, else as bytes. Phandles in well-known
 * properties are shown as references.
 *
 * @example
 * ```ts
 * import { equal } from "node:assert/strict";
 * import { DeviceTree, printDts } from "@wemu/wemu/fdt";
 *
 * const tree = new DeviceTree();
 * tree.root.setString("model", "example");
 * equal(printDts(tree), '/dts-v1/;\n\n/ {\n\tmodel = "example";\n};\n');
 * ```
 */
export function printDts(tree: DeviceTree): string {
  checkHeaderValues(tree);
  const lines: string[] = [];
  const labels = new Set<string>();
  const phandles = phandleIndex(tree);
  let length = 0;

  function print(line: string): void {
    length += line.length + 1;
    if (length > MAX_SOURCE_LENGTH) {
      throw new FdtError(`the source is over the limit of ${MAX_SOURCE_LENGTH >> 20} MiB`);
    }
    lines.push(line);
  }

  function labelOf({ label, path }: FdtNode): string {
    if (!SOURCE_LABEL.test(label!)) throw new FdtError(`${path}: ${quote(label!)} is not a valid label`);
    if (labels.has(label!)) throw new FdtError(`${path}: another node has the label "${label}" too`);
    labels.add(label!);
    return `${label}: `;
  }

  function printNode(node: FdtNode, indent: string): void {
    // The grammar allows no label on the root's first definition.
    if (!node.parent) print("/ {");
    else print(`${indent}${node.label === undefined ? "" : labelOf(node)}${spell(node, node.name)} {`);
    const opened = lines.length;
    for (const [name, value] of node.properties()) {
      const start = `${indent}\t${spell(node, name)}`;
      if (value.length === 0) print(`${start};`);
      else if (value.length <= MAX_TEXT_LENGTH && isText(value)) {
        print(`${start} = ${splitStrings(value).map(stringLiteral).join(", ")};`);
      } else printNumbers(start, name, value, `${indent}\t\t`);
    }
    for (const child of node.children) {
      if (lines.length > opened) print("");
      printNode(child, `${indent}\t`);
    }
    print(`${indent}};`);
  }

  function printNumbers(start: string, name: string, value: Uint8Array, indent: string): void {
    const asCells = value.length % CELL_SIZE === 0;
    const [open, close] = asCells ? "<>" : "[]";
    const references = asCells ? referencesIn(name, value, phandles) : undefined;
    for (let at = 0; at < value.length; at += BYTES_PER_LINE) {
      const end = Math.min(at + BYTES_PER_LINE, value.length);
      const words = [];
      for (let next = at; next < end; next += asCells ? CELL_SIZE : 1) {
        const target = references?.get(next);
        if (target) words.push(target.label && target.parent ? `&${target.label}` : `&{${target.path}}`);
        else words.push(asCells ? hex(readCell(value, next)) : value[next].toString(16).padStart(2, "0"));
      }
      print(`${at === 0 ? `${start} = ${open}` : indent}${words.join(" ")}${end === value.length ? `${close};` : ""}`);
    }
  }

  print("/dts-v1/;\n");
  if (tree.bootCpuId !== guessedBootCpuId(tree)) {
    print(`// Compile with dtc -b ${tree.bootCpuId} to keep boot_cpuid_phys.`);
  }
  for (const { address, size } of tree.reservations) print(`/memreserve/ ${hex(address)} ${hex(size)};`);
  printNode(tree.root, "");
  return `${lines.join("\n")}\n`;
}

/** Source cannot state the boot CPU. dtc takes the `reg` of the first node under `/cpus`. */
function guessedBootCpuId(tree: DeviceTree): number {
  const first = tree.root.child("cpus")?.children[0];
  return (first && cellOf(first, "reg")) ?? 0;
}

function spell(node: FdtNode, name: string): string {
  if (!SOURCE_NAME.test(name)) throw new FdtError(`${node.path}: the name ${quote(name)} cannot be written in source`);
  return name;
}

/** Terminated ASCII strings, none of them empty unless it is the only one. */
function isText(value: Uint8Array): boolean {
  return value.at(-1) === 0 && value.every((byte, at) => {
    if (byte === 0) return at === 0 ? value.length === 1 : value[at - 1] !== 0;
    const char = String.fromCharCode(byte);
    return (char >= " " && char <= "~") || "\t\n\r".includes(char);
  });
}

/** For the characters that `isText` lets through, JSON's escapes are those of C. */
function stringLiteral(text: string): string {
  return JSON.stringify(text);
}
