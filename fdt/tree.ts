import { createRoot, type FdtNode, type FdtRange } from "./node.ts";
import { splitStrings } from "./values.ts";

/**
 * A device tree: its nodes, its memory reservations and the number of the boot CPU.
 *
 * @example
 * ```ts
 * import { equal } from "node:assert/strict";
 * import { DeviceTree } from "@wemu/wemu/fdt";
 *
 * const tree = new DeviceTree();
 * const uart = tree.root.addChild("soc").addChild("serial@10000000").setString("compatible", "ns16550a");
 * tree.root.addChild("aliases").setString("serial0", uart.path);
 *
 * equal(tree.find("/soc/serial"), uart);
 * equal(tree.find("serial0"), uart);
 * equal(tree.findByPhandle(uart.ensurePhandle()), uart);
 * equal(tree.findCompatible("ns16550a")[0], uart);
 * ```
 */
export class DeviceTree {
  /** The node at `/`. */
  readonly root: FdtNode = createRoot();
  /** The memory reservation block: `/memreserve/` in source. */
  readonly reservations: FdtRange[] = [];
  /** The header's `boot_cpuid_phys`. */
  bootCpuId = 0;

  /**
   * The node at a path, which may begin with an alias in place of `/`. A unit address may be left out where only one
   * node has the name (Devicetree Specification v0.4, sections 2.2.3 and 3.3).
   */
  find(path: string): FdtNode | undefined {
    if (path.startsWith("/")) return descend(this.root, path.split("/"));
    const [alias, ...below] = path.split("/");
    const value = this.root.child("aliases")?.getBytes(alias);
    const target = value && splitStrings(value)[0];
    // An alias holds a full path, so aliases cannot form a loop.
    return target?.startsWith("/") ? descend(this.root, [...target.split("/"), ...below]) : undefined;
  }

  /** The node that has this phandle. */
  findByPhandle(phandle: number): FdtNode | undefined {
    for (const node of this.root.walk()) if (node.phandle === phandle) return node;
  }

  /** Every node whose `compatible` list holds this string, in the order of a blob. */
  findCompatible(compatible: string): FdtNode[] {
    return [...this.root.walk()].filter((node) => node.hasString("compatible", compatible));
  }

  /** A copy that shares nothing with this tree. */
  clone(): DeviceTree {
    const copy = new DeviceTree();
    copy.bootCpuId = this.bootCpuId;
    for (const range of this.reservations) copy.reservations.push({ ...range });
    copyNode(copy.root, this.root);
    return copy;
  }
}

function copyNode(target: FdtNode, source: FdtNode): void {
  target.label = source.label;
  for (const [name, value] of source.properties()) target.setBytes(name, value);
  for (const child of source.children) copyNode(target.addChild(child.name), child);
}

function descend(start: FdtNode, names: readonly string[]): FdtNode | undefined {
  let node: FdtNode | undefined = start;
  for (const name of names) if (name !== "") node = node?.findChild(name);
  return node;
}
