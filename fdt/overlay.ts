import { FdtError, hex, quote } from "./error.ts";
import { FDT_LIMITS } from "./limits.ts";
import { type FdtNode, PHANDLE_PROPERTIES } from "./node.ts";
import { contents, OverlayReferences } from "./overlay_references.ts";
import type { DeviceTree } from "./tree.ts";

const SYMBOLS = "__symbols__";
/** How many of the base tree's labels a message lists. */
const LABELS_SHOWN = 40;

/**
 * Applies an overlay compiled with `dtc -@`, and returns the result as a new tree. Neither argument is changed.
 *
 * The overlay's references are looked up in the base tree's `/__symbols__`, then among its nodes' `label`s. The
 * overlay's own labels join `/__symbols__`, so that a later overlay can use them. A node that has a phandle keeps it.
 *
 * @example
 * ```ts
 * import { equal } from "node:assert/strict";
 * import { applyOverlay, DeviceTree } from "@wemu/wemu/fdt";
 *
 * const base = new DeviceTree();
 * base.root.addChild("serial@1000").setString("status", "disabled");
 *
 * // What dtc makes of: &{/serial@1000} { status = "okay"; };
 * const overlay = new DeviceTree();
 * overlay.root.addChild("fragment@0").setString("target-path", "/serial@1000")
 *   .addChild("__overlay__").setString("status", "okay");
 *
 * equal(applyOverlay(base, overlay).find("/serial@1000")?.getString("status"), "okay");
 * ```
 */
export function applyOverlay(base: DeviceTree, overlay: DeviceTree): DeviceTree {
  return new Merge(base.clone(), overlay.clone()).run();
}

class Merge {
  readonly #tree: DeviceTree;
  readonly #overlay: DeviceTree;
  readonly #byLabel = new Map<string, FdtNode>();
  /** The tree's nodes by their own phandles, and by those that the overlay has for them. */
  readonly #byPhandle = new Map<number, FdtNode>();
  /** Each overlay node that has been merged, in order, and the node that it went into. */
  readonly #merged = new Map<FdtNode, FdtNode>();

  constructor(tree: DeviceTree, overlay: DeviceTree) {
    this.#tree = tree;
    this.#overlay = overlay;
  }

  run(): DeviceTree {
    for (const node of this.#tree.root.walk()) if (node.label !== undefined) this.#byLabel.set(node.label, node);
    const references = new OverlayReferences(this.#overlay);
    references.resolveLabels((label) => this.#labelled(label).ensurePhandle());

    let highest = 0;
    for (const node of this.#tree.root.walk()) {
      const { phandle } = node;
      if (phandle === undefined || this.#byPhandle.has(phandle)) continue;
      this.#byPhandle.set(phandle, node);
      highest = Math.max(highest, phandle);
    }
    references.shift(highest);

    for (const content of contents(this.#overlay)) this.#merge(content, this.#target(content.parent!));
    // Only now is it known which nodes kept a phandle of their own, so the values are corrected and copied again.
    references.redirect((phandle) => this.#byPhandle.get(phandle)?.phandle ?? phandle);
    for (const [source, target] of this.#merged) copyProperties(source, target);

    this.#addSymbols();
    return this.#tree;
  }

  #labelled(label: string): FdtNode {
    const symbols = this.#tree.root.child(SYMBOLS);
    // Some versions of dtc record a reference by path, &{/path}, as though the path were a label.
    const path = label.startsWith("/") ? label : symbols?.getString(label);
    const node = path === undefined ? this.#byLabel.get(label) : this.#tree.find(path);
    if (node) return node;
    if (path !== undefined) throw new FdtError(`label "${label}" means ${quote(path)}, which the base tree lacks`);

    const labels = [...this.#byLabel.keys(), ...Array.from(symbols?.properties() ?? [], ([name]) => name)];
    const known = labels.length === 0
      ? `it has no /${SYMBOLS} node: compile it with dtc -@, or name the target by its path`
      : `it has ${labels.slice(0, LABELS_SHOWN).join(", ")}${labels.length > LABELS_SHOWN ? " and more" : ""}`;
    throw new FdtError(`the base tree has no label "${label}"; ${known}`);
  }

  #target(fragment: FdtNode): FdtNode {
    const phandle = fragment.getU32("target");
    const path = targetPath(fragment);
    const target = phandle ? this.#byPhandle.get(phandle) : path !== undefined && this.#tree.find(path);
    if (target) return target;
    if (phandle) {
      throw new FdtError(`${fragment.path}: no node of the base tree has the target phandle ${hex(phandle)}`);
    }
    if (path === undefined) throw new FdtError(`${fragment.path} has neither target nor target-path`);
    throw new FdtError(`${fragment.path}: target-path ${quote(path)} is not found in the base tree, or is ambiguous`);
  }

  #merge(source: FdtNode, target: FdtNode): void {
    this.#merged.set(source, target);
    if (source.phandle !== undefined) {
      this.#byPhandle.set(source.phandle, target);
      // Replacing the target's phandle would cut off every reference that the base tree makes to it.
      if (target.phandle !== undefined) { for (const name of PHANDLE_PROPERTIES) source.delete(name); }
    }
    copyProperties(source, target);
    // Matched before any is added, so that a new "port" is not taken for the overlay's own "port@0".
    const matches = source.children.map((child) => [child, target.findChild(child.name)] as const);
    for (const [child, match] of matches) this.#merge(child, match ?? target.addChild(child.name));
  }

  #addSymbols(): void {
    const symbols = this.#overlay.root.child(SYMBOLS);
    if (!symbols) return;
    const into = this.#tree.root.ensureChild(SYMBOLS);
    let size = 0;
    for (const [label] of symbols.properties()) {
      const path = symbols.getString(label)!;
      if (!path.startsWith("/")) throw new FdtError(`/${SYMBOLS}: label "${label}" means ${quote(path)}, not a path`);
      const [, fragment, content, ...below] = path.split("/");
      // A label outside every __overlay__ node names nothing in the result.
      if (content !== "__overlay__") continue;
      const source = this.#overlay.root.child(fragment)?.child(content);
      if (!source) throw new FdtError(`/${SYMBOLS}: label "${label}" means ${quote(path)}, which the overlay lacks`);
      // Spelt as fdtoverlay spells it: a label on the target itself ends in a slash.
      const start = targetPath(source.parent!) ?? this.#merged.get(source)!.path;
      const result = `${start === "/" ? "" : start}/${below.join("/")}`;
      // Many short labels on one deep target could otherwise fill the host's memory.
      size += result.length;
      if (size > FDT_LIMITS.size) throw new FdtError(`/${SYMBOLS} grows past the limit of ${FDT_LIMITS.size} bytes`);
      into.setString(label, result);
    }
  }
}

/** A fragment's `target-path` counts only where it has no `target`. */
function targetPath(fragment: FdtNode): string | undefined {
  return fragment.getU32("target") ? undefined : fragment.getString("target-path");
}

function copyProperties(source: FdtNode, target: FdtNode): void {
  for (const [name, value] of source.properties()) target.setBytes(name, value);
}
