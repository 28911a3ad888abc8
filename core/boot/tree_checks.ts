// Holds a user's device tree against the machine that the options describe.
import { type DeviceTree, FdtError, type FdtNode, type FdtRange } from "../../fdt/mod.ts";
import { ConfigError } from "../errors.ts";

/** How many of a tree's memory banks a warning lists. */
const BANKS_SHOWN = 8;

/** Refuses RAM that the tree could not describe, whatever its memory nodes say. */
export function checkRamFits({ root }: DeviceTree, ram: FdtRange, origin: string): void {
  if (ram.address >> BigInt(32 * root.addressCells)) {
    throw new ConfigError(
      `${origin}: the RAM address 0x${
        ram.address.toString(16)
      } does not fit in #address-cells = <${root.addressCells}>`,
      { hint: "give the tree's root #address-cells = <2>" },
    );
  }
  if (ram.size >> BigInt(32 * root.sizeCells)) {
    throw new ConfigError(
      `${origin}: the RAM size 0x${ram.size.toString(16)} (-m ${memoryOption(ram.size)}) does not fit in ` +
        `#size-cells = <${root.sizeCells}>`,
      { hint: root.sizeCells === 0 ? "give the tree's root #size-cells = <2>" : "use a smaller -m" },
    );
  }
}

/** Where the tree's memory and CPUs differ from the machine's. The guest believes the tree. */
export function disagreements(tree: DeviceTree, ram: FdtRange, cpuCount: number): string[] {
  return [() => compareMemory(tree, ram), () => compareCpus(tree, cpuCount)].flatMap((compare) => {
    try {
      return compare() ?? [];
    } catch (error) {
      // A malformed reg may be just what the user wants to try on a guest.
      if (error instanceof FdtError) return error.message;
      throw error;
    }
  });
}

function compareMemory({ root }: DeviceTree, ram: FdtRange): string | undefined {
  const nodes = root.children.filter((node) => node.hasString("device_type", "memory") && isEnabled(node));
  const banks = joined(nodes.flatMap((node) => node.getReg() ?? []));
  if (banks.length === 1 && banks[0].address === ram.address && banks[0].size === ram.size) return undefined;
  const listed = banks.slice(0, BANKS_SHOWN).map(span).join(", ") + (banks.length > BANKS_SHOWN ? " and more" : "");
  const remedy = banks.length === 1 && banks[0].address === ram.address
    ? `; -m ${memoryOption(banks[0].size)} would match`
    : "";
  return `the tree describes ${banks.length > 0 ? `memory at ${listed}` : "no memory"}, ` +
    `but -m ${memoryOption(ram.size)} gives RAM at ${span(ram)}${remedy}`;
}

function compareCpus({ root }: DeviceTree, cpuCount: number): string | undefined {
  const listed = (root.child("cpus")?.children ?? [])
    .filter((node) => node.hasString("device_type", "cpu") || /^cpu(@|$)/.test(node.name));
  const enabled = listed.filter(isEnabled);
  // Listing every CPU and disabling some is deliberate, and so is listing spare ones as disabled.
  if (listed.length !== cpuCount && enabled.length !== cpuCount) {
    const count = `${enabled.length} ${enabled.length === 1 ? "CPU" : "CPUs"}`;
    return `the tree describes ${count}, but the machine has ${cpuCount} (-smp ${cpuCount})`;
  }
  const stray = enabled.find((node) => node.getReg()?.some(({ address }) => address >= cpuCount));
  return stray && `${stray.path} is not among the machine's CPUs, 0 to ${cpuCount - 1} (-smp ${cpuCount})`;
}

function isEnabled(node: FdtNode): boolean {
  return !node.has("status") || node.hasString("status", "okay") || node.hasString("status", "ok");
}

/** The same addresses as the fewest ranges, in order. */
function joined(ranges: FdtRange[]): FdtRange[] {
  const result: { address: bigint; size: bigint }[] = [];
  for (const { address, size } of ranges.toSorted((a, b) => Number(a.address - b.address))) {
    const last = result.at(-1);
    if (size === 0n) continue;
    if (!last || address > last.address + last.size) result.push({ address, size });
    else if (address + size > last.address + last.size) last.size = address + size - last.address;
  }
  return result;
}

function span({ address, size }: FdtRange): string {
  return `0x${address.toString(16)}-0x${(address + size - 1n).toString(16)}`;
}

/** A size as `-m` takes it. */
function memoryOption(size: bigint): string {
  for (const [unit, shift] of [["G", 30n], ["M", 20n], ["K", 10n]] as const) {
    if (size % (1n << shift) === 0n) return `${size >> shift}${unit}`;
  }
  return `${size}B`;
}
