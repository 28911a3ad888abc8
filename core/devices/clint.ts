import type { FdtNode } from "../../fdt/mod.ts";
import type { Hart } from "../riscv/hart.ts";
import { Interrupt } from "../riscv/layout.ts";
import type { Device } from "./device.ts";
import type { GuestLog } from "./log.ts";

// The SiFive CLINT's layout, as the RISC-V ACLINT specification gives it: an MSWI device, then an MTIMER device.
const MTIMECMP_BASE = 0x4000;
const MTIME = 0xbff8;

/** The core-local interruptor. Its registers are views of state that the harts hold. */
export class Clint implements Device {
  readonly name: string = "clint";
  readonly size: number = 0x10000;

  constructor(
    private readonly harts: readonly Pick<Hart, "mtimecmp" | "getLine" | "setLine">[],
    private readonly timer: { mtime: bigint },
    private readonly log: GuestLog = {},
  ) {}

  read(offset: number, size: number): bigint {
    if (offset < MTIMECMP_BASE) {
      // A read of eight bytes covers two harts.
      const word = (at: number): bigint => this.#hartAt(at, 4)?.getLine(Interrupt.MachineSoftware) ? 1n : 0n;
      return offset % 4 !== 0 ? 0n : word(offset) | (size === 8 ? word(offset + 4) << 32n : 0n);
    }
    const whole = isMtime(offset) ? this.timer.mtime : this.#hartAt(offset, 8)?.mtimecmp ?? 0n;
    return whole >> BigInt(offset % 8 * 8);
  }

  write(offset: number, value: bigint, size: number): void {
    if (offset < MTIMECMP_BASE) {
      if (offset % 4 === 0) this.#hartAt(offset, 4)?.setLine(Interrupt.MachineSoftware, (value & 1n) === 1n);
      if (size === 8) this.write(offset + 4, value >> 32n, 4);
    } else if (isMtime(offset)) {
      this.timer.mtime = replaceBytes(this.timer.mtime, offset % 8, size, value);
    } else {
      const hart = this.#hartAt(offset, 8);
      if (hart) hart.mtimecmp = replaceBytes(hart.mtimecmp, offset % 8, size, value);
    }
  }

  reset(): void {
    this.timer.mtime = 0n;
  }

  describe(node: FdtNode): void {
    node.setStrings("compatible", "sifive,clint0", "riscv,clint0");
  }

  #hartAt(offset: number, stride: number): Pick<Hart, "mtimecmp" | "getLine" | "setLine"> | undefined {
    const hart = this.harts[Math.floor((offset < MTIMECMP_BASE ? offset : offset - MTIMECMP_BASE) / stride)];
    if (!hart) this.log.guestError?.(`clint: no hart has a register at offset 0x${offset.toString(16)}`);
    return hart;
  }
}

function isMtime(offset: number): boolean {
  return offset >= MTIME && offset < MTIME + 8;
}

function replaceBytes(whole: bigint, first: number, count: number, value: bigint): bigint {
  const shift = BigInt(8 * first);
  const mask = (1n << BigInt(8 * count)) - 1n << shift;
  return BigInt.asUintN(64, whole & ~mask | value << shift);
}
