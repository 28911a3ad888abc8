import type { FdtNode } from "../../fdt/mod.ts";
import type { Device } from "./device.ts";
import type { GuestLog } from "./log.ts";

/** How a guest ends or restarts its machine. */
export interface Power {
  /** Ends the run. `code` is 0 for success. */
  off(code: number): void;
  reset(): void;
}

/** What the low half of a store asks for. */
export const FinisherCommand = { fail: 0x3333, pass: 0x5555, reset: 0x7777 } as const;

/** SiFive's test finisher: one register that powers the machine off with a status, or resets it. */
export class TestFinisher implements Device {
  readonly name: string = "test";
  readonly size: number = 0x1000;

  constructor(private readonly power: Power, private readonly log: GuestLog = {}) {}

  read(): number {
    return 0;
  }

  write(offset: number, value: bigint): void {
    const command = offset === 0 ? Number(value & 0xffffn) : undefined;
    if (command === FinisherCommand.pass) this.power.off(0);
    else if (command === FinisherCommand.fail) this.power.off(Number((value >> 16n) & 0xffffn) || 1);
    else if (command === FinisherCommand.reset) this.power.reset();
    else this.log.guestError?.(`test finisher: 0x${value.toString(16)} at offset ${offset} is no command`);
  }

  describe(node: FdtNode): void {
    node.setStrings("compatible", "sifive,test1", "sifive,test0", "syscon");
  }
}
