// Holds the loaders' requests against a machine and against each other.
import { LoadError } from "./errors.ts";
import type { Image, Target } from "./image.ts";
import { type Load, readRequest } from "./loads.ts";
import { MemoryMap, type Ram } from "./memory_map.ts";
import { contains, hex, overlap, rangeText } from "./numbers.ts";
import type { BootPlan, PlannedStart, PlannedValue, Range } from "./plan.ts";
import type { LoaderRequest } from "./requests.ts";

/**
 * What a plan needs to know of a machine.
 *
 * @example
 * ```ts
 * const platform: Platform = { ram: { address: 0x80000000n, size: 128n << 20n }, cpus: 1 };
 * ```
 */
export interface Platform {
  readonly ram: Ram;
  /** How many processors it has. */
  readonly cpus: number;
  /** Whatever else answers on the bus. A value for any other address gets a warning. */
  readonly windows?: readonly Range[];
}

/**
 * Turns loader requests into one plan, checked whole. A guest loader's file becomes a segment; describing it in a
 * device tree is left to the caller.
 *
 * @example
 * ```ts
 * import { planLoaders, type Target } from "@wemu/wemu/loaders";
 *
 * const riscv: Target = { name: "RISC-V", elfMachine: 243, uImageArchitecture: 26, linuxMagic: "RSC\x05" };
 * const plan = planLoaders([{ file: new Uint8Array([0x6f, 0, 0, 0]), addr: 0x80000000n, cpuNum: 0 }], riscv, {
 *   ram: { address: 0x80000000n, size: 0x8000000n },
 *   cpus: 1,
 * });
 * console.log(plan.starts[0].address.toString(16)); // 80000000
 * ```
 */
export function planLoaders(requests: readonly LoaderRequest[], target: Target, platform: Platform): BootPlan {
  const loads = requests.map((request) => readRequest(request, target, Number(platform.ram.size)));
  return planLoads(loads, platform, new MemoryMap(platform.ram));
}

/** Adds the loads' images to `map`, which may hold others already. A processor may also start in `rom`. */
export function planLoads(loads: readonly Load[], platform: Platform, map: MemoryMap, rom?: Range): BootPlan {
  const values: PlannedValue[] = [];
  const starts = new Map<number, PlannedStart>();
  const warnings: string[] = [];
  loads.forEach((load, index) => {
    const { origin, image, value, cpu, start } = load;
    if (cpu !== undefined && cpu >= platform.cpus) {
      const known = platform.cpus === 1 ? "only CPU 0" : `CPUs 0 to ${platform.cpus - 1}`;
      throw new LoadError(
        `${origin}: there is no CPU ${cpu}: the machine has ${known}`,
        "lower cpu-num, or raise -smp",
      );
    }
    warnings.push(...load.warnings.map((warning) => `${origin}: ${warning}`));
    if (image && !isRepeat(load, loads.slice(0, index))) map.add(image.segments, origin);
    if (start !== undefined) starts.set(cpu!, { cpu: cpu!, address: start, origin });
    if (!value) return;
    values.push({ ...value, origin });
    const range = { address: value.address, size: BigInt(value.bytes.length) };
    const windows = [platform.ram, ...platform.windows ?? []];
    if (!windows.some((window) => contains(window, range.address, range.size))) {
      const [where, what] = windows.some((window) => overlap(window, range))
        ? ["part of ", "that part of the value"]
        : ["", "the value"];
      warnings.push(`${origin}: no RAM or device is mapped for ${where}${rangeText(range)}, so ${what} is dropped`);
    }
  });
  const plan = { segments: map.segments, values, starts: [...starts.values()].sort((a, b) => a.cpu - b.cpu), warnings };
  for (const { cpu, address, origin } of plan.starts) {
    if (isLoaded(plan, address) || rom && contains(rom, address)) continue;
    if (platform.windows?.some((window) => contains(window, address))) continue;
    warnings.push(`${origin}: CPU ${cpu} starts at ${hex(address)}, where nothing is loaded`);
  }
  return plan;
}

/** Whether the plan puts anything but zero fill at `address`. */
export function isLoaded(plan: Pick<BootPlan, "segments" | "values">, address: bigint): boolean {
  const holds = (item: PlannedValue): boolean => address >= item.address && address - item.address < item.bytes.length;
  return plan.segments.some(holds) || plan.values.some(holds);
}

/** One program is started on several processors by naming its file once for each, which QEMU allows. */
function isRepeat({ image, cpu }: Load, earlier: readonly Load[]): boolean {
  if (cpu === undefined) return false;
  const twins = earlier.filter((other) => other.image && other.cpu !== undefined && sameContents(image!, other.image));
  return twins.length > 0 && twins.every((other) => other.cpu !== cpu);
}

function sameContents(a: Image, b: Image): boolean {
  return a.segments.length === b.segments.length && a.segments.every(({ address, size, bytes }, i) => {
    const other = b.segments[i];
    return address === other.address && size === other.size && bytes.length === other.bytes.length &&
      bytes.every((byte, at) => byte === other.bytes[at]);
  });
}
