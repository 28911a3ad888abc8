import { equal } from "node:assert/strict";
import { GdbSession } from "../../core/debug/gdb/session.ts";
import { RiscvDebuggee } from "../../core/debug/riscv/debuggee.ts";
import type { InternalOptions } from "../../core/options.ts";
import { bareMetal, bytesOf } from "../machine/support.ts";

export const WIDTHS = [32, 64] as const;

/** The two ways to run code. With a threshold of 0, every block is translated before it first runs. */
export const ENGINES: [string, InternalOptions][] = [
  ["interpreted", { accel: "interp" }],
  ["translated", { threshold: 0 }],
];

/** A packet with its checksum, from a string of one byte a character. */
export function packet(body: string) {
  const bytes = Uint8Array.from(body, (character) => character.charCodeAt(0));
  const sum = bytes.reduce((sum, byte) => sum + byte, 0) % 256;
  return Uint8Array.of(...bytesOf("$"), ...bytes, ...bytesOf("#" + sum.toString(16).padStart(2, "0")));
}

/** GDB's end of a session. */
export class Client {
  readonly session: GdbSession;
  /** What the stub has sent and `reply` has not taken. */
  received = "";
  #arrived = () => {};

  constructor(readonly debuggee: RiscvDebuggee) {
    this.session = new GdbSession(debuggee, (bytes) => {
      this.received += new TextDecoder().decode(bytes);
      this.#arrived();
    });
  }

  async reply() {
    let match;
    while (!(match = /\$([^#]*)#../.exec(this.received))) await new Promise<void>((wake) => this.#arrived = wake);
    equal(match[0], new TextDecoder().decode(packet(match[1])));
    this.received = this.received.slice(match.index + match[0].length);
    return match[1];
  }

  ask(body: string) {
    this.session.receive(packet(body));
    return this.reply();
  }

  async must(body: string) {
    equal(await this.ask(body), "OK", body);
  }
}

/** A machine with a client attached, at `_start` on every hart and with a run pending. */
export async function debugged(source: string, options: InternalOptions = {}, xlen: 32 | 64 = 64) {
  const machine = await bareMetal(source, options, xlen);
  for (let hart = 0; hart < (options.harts ?? 1); hart++) machine.writeRegister("pc", 0x80000000, hart);
  const gdb = new Client(new RiscvDebuggee(machine));
  return {
    machine,
    gdb,
    exit: machine.run(),
    /** A label's address, as a packet gives it. */
    at: (label: string) => machine.symbol(label)!.toString(16),
    [Symbol.asyncDispose]: () => machine.dispose(),
  };
}

/** Enters supervisor mode at `paged` under Sv39, with RAM both at its own address and at 0x40000000. */
export const ENTER_PAGING = `
  li t0, -1; csrw pmpaddr0, t0; li t0, 0x1f; csrw pmpcfg0, t0
  li t0, 0x80100000; li t1, 0x200000cf; sd t1, 8(t0); sd t1, 16(t0)
  li t0, 0x8000000000080100; csrw satp, t0
  li t0, 0x800; csrw mstatus, t0; la t0, paged; li t1, 0x40000000; sub t0, t0, t1; csrw mepc, t0; mret
`;
