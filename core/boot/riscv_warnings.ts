// Boots that can be carried out, but will hardly do what was meant.
import { imageEnd } from "../../loaders/image.ts";
import type { BootPlan } from "../../loaders/mod.ts";
import { hex, overlap, rangeText, sizeText } from "../../loaders/numbers.ts";
import { isLoaded } from "../../loaders/planner.ts";
import type { NamedImage } from "./riscv_images.ts";

/** What OpenSBI 1.6 takes past its file, rounded up: its bss and heap, and a stack and more heap for each hart. */
const OPENSBI_TAIL = { fixed: 54 * 1024, eachHart: 10 * 1024 } as const;
/** Its banner is among its first bytes. */
const OPENSBI_SEARCHED = 1 << 20;

export function programWarnings({ image, origin }: NamedImage, plan: BootPlan): string[] {
  const astray = isLoaded(plan, image.entry) ? [] : [`the entry point is ${hex(image.entry)}, where nothing is loaded`];
  return [...image.warnings, ...astray].map((warning) => `${origin}: ${warning}`);
}

export function openSbiWarnings({ image, origin }: NamedImage, plan: BootPlan, harts: number): string[] {
  const tail = { address: imageEnd(image), size: BigInt(OPENSBI_TAIL.fixed + harts * OPENSBI_TAIL.eachHart) };
  const victim = plan.segments.find((segment) => overlap(segment, tail));
  if (!victim) return [];
  const start = new TextDecoder("latin1").decode(image.segments[0].bytes.subarray(0, OPENSBI_SEARCHED));
  if (!start.includes("OpenSBI")) return [];
  return [
    `${victim.origin}: ${victim.what} (${rangeText(victim)}) may be overwritten: OpenSBI (${origin}) keeps its ` +
    `stacks and heap in about ${sizeText(tail.size)} from ${hex(tail.address)} on`,
  ];
}

/** For a boot with neither firmware nor a kernel, whose harts go to `address` unless a loader starts them. */
export function idleWarnings(plan: BootPlan, address: bigint): string[] {
  if (plan.starts.length > 0 || isLoaded(plan, address)) return [];
  return [
    `nothing will run: the harts start at ${hex(address)}, where nothing is loaded; ` +
    "give -kernel or -bios, or add cpu-num=0 to the -device loader of a program",
  ];
}
