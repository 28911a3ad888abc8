// Finds the cells that hold phandles. A blob does not mark them, so this goes by the common bindings.
import { CELL_SIZE, readCell } from "./format.ts";
import { type FdtNode, PHANDLE_PROPERTIES } from "./node.ts";
import type { DeviceTree } from "./tree.ts";

/** Properties that hold nothing but phandles. */
const PLAIN_LIST =
  /^(interrupt-parent|cpu|regmap|memory-region|next-level-cache|remote-endpoint|pinctrl-\d+|.*-supply)$/;
const GPIO_LIST = /(^|-)gpios?$/;

/** Lists in which each phandle is followed by arguments, and the property in which its node says how many. */
const ARGUMENT_COUNTS: Readonly<Record<string, string>> = {
  "clocks": "#clock-cells",
  "cooling-device": "#cooling-cells",
  "dmas": "#dma-cells",
  "hwlocks": "#hwlock-cells",
  "interrupts-extended": "#interrupt-cells",
  "io-channels": "#io-channel-cells",
  "iommus": "#iommu-cells",
  "mboxes": "#mbox-cells",
  "msi-parent": "#msi-cells",
  "mux-controls": "#mux-control-cells",
  "phys": "#phy-cells",
  "power-domains": "#power-domain-cells",
  "pwms": "#pwm-cells",
  "resets": "#reset-cells",
  "sound-dai": "#sound-dai-cells",
  "thermal-sensors": "#thermal-sensor-cells",
};

/** The nodes by phandle, or none if any phandle is invalid or repeated: dtc then resolves no reference. */
export function phandleIndex(tree: DeviceTree): Map<number, FdtNode> {
  const index = new Map<number, FdtNode>();
  for (const node of tree.root.walk()) {
    const stated = PHANDLE_PROPERTIES.filter((name) => node.has(name));
    if (stated.length === 0) continue;
    const { phandle } = node;
    if (!phandle || index.has(phandle) || stated.some((name) => cellOf(node, name) !== phandle)) return new Map();
    index.set(phandle, node);
  }
  return index;
}

/** The nodes that a value of whole cells refers to, by byte offset. A wrong guess still names the cell's own value. */
export function referencesIn(name: string, value: Uint8Array, index: Map<number, FdtNode>): Map<number, FdtNode> {
  const references = new Map<number, FdtNode>();
  const counter = Object.hasOwn(ARGUMENT_COUNTS, name) ? ARGUMENT_COUNTS[name] : GPIO_LIST.test(name) && "#gpio-cells";
  if (!counter && !PLAIN_LIST.test(name)) return references;
  for (let at = 0; at < value.length; at += CELL_SIZE) {
    const phandle = readCell(value, at);
    // A zero leaves an entry of the list empty.
    if (phandle === 0) continue;
    const target = index.get(phandle);
    if (!target) break;
    references.set(at, target);
    if (counter) at += (cellOf(target, counter) ?? 0) * CELL_SIZE;
  }
  return references;
}

/** A property of one cell; `undefined` for any other shape. */
export function cellOf(node: FdtNode, name: string): number | undefined {
  const value = node.getBytes(name);
  return value?.length === CELL_SIZE ? readCell(value, 0) : undefined;
}
