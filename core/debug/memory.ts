import { fromLittleEndian, toLittleEndian } from "../bytes.ts";
import { PAGE_SIZE } from "../engine/layout.ts";
import type { Internals } from "../internals.ts";
import type { DebugMemory } from "./debuggee.ts";

/** A part of an access that lies in one page of memory, or is one access to a device. */
interface Piece {
  readonly physical: bigint;
  readonly offset: number;
  readonly length: number;
}

/** RAM, ROM and device registers, by physical or virtual address. Devices see the accesses. */
export class BusMemory implements DebugMemory {
  constructor(private readonly machine: Pick<Internals, "cpu" | "bus" | "windows">) {}

  translate(address: bigint, hart: number): bigint | undefined {
    const { harts, isa } = this.machine.cpu;
    return harts[hart].translate(BigInt.asUintN(isa.xlen, address));
  }

  read(address: bigint, length: number, hart?: number): Uint8Array {
    const { bus } = this.machine;
    const bytes = new Uint8Array(length);
    let reached = 0;
    for (const { physical, offset, length } of this.#split(address, bytes.length, hart)) {
      bytes.set(bus.peek(physical, length) ?? toLittleEndian(bus.load(physical, length) ?? 0n, length), offset);
      reached += length;
    }
    return bytes.subarray(0, reached);
  }

  write(address: bigint, bytes: Uint8Array, hart?: number): boolean {
    const pieces = [...this.#split(address, bytes.length, hart)];
    if (pieces.reduce((sum, { length }) => sum + length, 0) < bytes.length) return false;
    for (const { physical, offset, length } of pieces) {
      const part = bytes.subarray(offset, offset + length);
      const memory = this.machine.bus.poke(physical, length);
      if (memory) memory.set(part);
      else this.machine.bus.store(physical, fromLittleEndian(part), length);
    }
    return true;
  }

  /** Ends early at an address that leads nowhere. */
  *#split(address: bigint, total: number, hart: number | undefined): Generator<Piece> {
    for (let offset = 0; offset < total;) {
      const start = address + BigInt(offset);
      const physical = hart === undefined ? start : this.translate(start, hart);
      if (physical === undefined) return;
      const inPage = Math.min(total - offset, PAGE_SIZE - Number(physical % BigInt(PAGE_SIZE)));
      const length = this.machine.bus.peek(physical, inPage) ? inPage : this.#deviceAccessSize(physical, inPage);
      if (length === undefined) return;
      yield { physical, offset, length };
      offset += length;
    }
  }

  /** The widest aligned access up to 32 bits, which is what most registers take. */
  #deviceAccessSize(physical: bigint, wanted: number): number | undefined {
    return [4, 2, 1].find((width) =>
      width <= wanted && physical % BigInt(width) === 0n &&
      this.machine.windows.some(({ address, size }) =>
        physical >= address && physical + BigInt(width) <= address + BigInt(size)
      )
    );
  }
}
