import { quote } from "./error.ts";

/**
 * The largest tree that is read or written. Anything larger is refused with an `FdtError`.
 *
 * @example
 * ```ts
 * import { equal } from "node:assert/strict";
 * import { FDT_LIMITS } from "@wemu/wemu/fdt";
 *
 * equal(FDT_LIMITS.size, 64 * 1024 * 1024);
 * ```
 */
export const FDT_LIMITS: {
  /** Bytes in a blob. */
  readonly size: number;
  /** Levels of nodes below the root. */
  readonly depth: number;
  /** Nodes, properties and memory reservations together. */
  readonly entries: number;
  /** Characters in the name of a node or a property. */
  readonly nameLength: number;
} = Object.freeze({ size: 64 << 20, depth: 256, entries: 2_000_000, nameLength: 255 });

/**
 * Says what is wrong with a name, if anything. This is laxer than sections 2.2.1 and 2.2.4 of the Devicetree
 * Specification, whose 31 characters and narrow alphabet real trees do not keep to.
 */
export function nameFault(kind: "node" | "property", name: string): string | undefined {
  if (name === "") return `a ${kind} name is empty`;
  if (name.length > FDT_LIMITS.nameLength) {
    return `${kind} name ${quote(name)} is longer than the limit of ${FDT_LIMITS.nameLength} characters`;
  }
  if (/[^ -~]/.test(name)) return `${kind} name ${quote(name)} has a character that is not printable ASCII`;
  if (kind === "node" && name.includes("/")) return `node name ${quote(name)} contains "/"`;
}
