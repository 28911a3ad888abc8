/**
 * Device trees: read, edit and write blobs, print source, and apply overlays. Any bytes give a tree or an `FdtError`.
 *
 * @example
 * ```ts
 * import { DeviceTree, printDts, readDtb, writeDtb } from "@wemu/wemu/fdt";
 *
 * const tree = new DeviceTree();
 * tree.root.addChild("chosen").setString("bootargs", "console=ttyS0");
 * const blob = writeDtb(tree);
 * console.log(printDts(readDtb(blob)));
 * ```
 *
 * @module
 */
export { FdtError } from "./error.ts";
export { FDT_LIMITS } from "./limits.ts";
export { FdtNode, type FdtRange } from "./node.ts";
export { applyOverlay } from "./overlay.ts";
export { printDts } from "./printer.ts";
export { readDtb } from "./reader.ts";
export { DeviceTree } from "./tree.ts";
export { writeDtb } from "./writer.ts";
