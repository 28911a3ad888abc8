import type { BootPlan, PlannedValue } from "../../loaders/mod.ts";
import type { GuestMemory } from "../devices/device.ts";

type AccessSize = 1 | 2 | 4 | 8;

export interface BootMemory extends Pick<GuestMemory, "writable"> {
  /** A store through the bus, which devices see. One that nothing answers is dropped. */
  store(address: bigint, value: bigint, size: AccessSize): void;
}

/** Puts a plan in memory. `fresh` says that RAM is all zeros, so that zero fill costs the host no memory. */
export function applyBoot(
  plan: Pick<BootPlan, "segments" | "values">,
  memory: BootMemory,
  { fresh = false }: { fresh?: boolean } = {},
): void {
  for (const { address, size, bytes } of plan.segments) {
    const length = fresh ? bytes.length : Number(size);
    if (length === 0) continue;
    const ram = memory.writable(address, length)!;
    ram.set(bytes);
    ram.fill(0, bytes.length);
  }
  for (const value of plan.values) storeValue(value, memory);
}

/** Uses the widest aligned stores, so that a register sees one store of its own width. */
function storeValue({ address, bytes }: PlannedValue, memory: BootMemory): void {
  for (let done = 0; done < bytes.length;) {
    const at = address + BigInt(done);
    let size = 8;
    while (size > bytes.length - done || at % BigInt(size) !== 0n) size >>= 1;
    const value = bytes.subarray(done, done + size).reduceRight((high, byte) => high << 8n | BigInt(byte), 0n);
    if (at < 1n << 64n) memory.store(at, value, size as AccessSize);
    done += size;
  }
}
