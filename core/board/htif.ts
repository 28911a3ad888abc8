// Berkeley's host-target interface, through which riscv-tests and other programs for Spike print and exit.
import type { GuestLog } from "../devices/log.ts";
import type { Power } from "../devices/test_finisher.ts";
import type { SerialPort } from "../devices/uart.ts";
import type { Cpu } from "../riscv/cpu.ts";

// A request has a device in its top byte and a command in the next; the other 48 bits are its payload.
const PAYLOAD_BITS = 48n;
const Request = { system: 0x0000n, getchar: 0x0100n, putchar: 0x0101n } as const;
/** Marks a console answer as holding a character. */
const CHARACTER_VALID = 0x100n;

// System calls and errors, by Linux's numbers.
const Call = { write: 64n, exit: 93n } as const;
const Errno = { badFile: -9n, fault: -14n, noSuchCall: -38n } as const;
const STDOUT = 1n;
const STDERR = 2n;
const LONGEST_WRITE = 1 << 20;

/** Instructions within which an RV32 guest has written both halves of a request, if it writes both. */
const HALF_WRITE_PATIENCE = 64n;

/** The two mailboxes, `tohost` and `fromhost`, which lie in the guest's RAM. */
export class Htif {
  /** The instruction count at which the first half of a request was stored. */
  #halfWrittenAt?: bigint;
  #wantsCharacter = false;

  constructor(
    private readonly mailboxes: { readonly tohost: bigint; readonly fromhost?: bigint },
    private readonly cpu: Pick<Cpu, "bus" | "executed" | "isa">,
    private readonly console: SerialPort,
    private readonly power: Power,
    private readonly log: GuestLog,
  ) {}

  /** The guest has stored to `tohost`. */
  written(): void {
    if (this.cpu.isa.xlen === 64 || this.#halfWrittenAt !== undefined) this.#serve();
    else if (this.#load(this.mailboxes.tohost) !== 0n) this.#halfWrittenAt = this.cpu.executed;
  }

  /** Serves a request whose second half never came, and delivers input. */
  poll(idle: boolean): void {
    const since = this.#halfWrittenAt;
    if (since !== undefined && (idle || this.cpu.executed - since > HALF_WRITE_PATIENCE)) this.#serve();
    const { fromhost } = this.mailboxes;
    if (!this.#wantsCharacter || this.console.waiting === 0 || fromhost === undefined) return;
    if (this.#load(fromhost) !== 0n) return;
    this.#wantsCharacter = false;
    this.#answer(Request.getchar, CHARACTER_VALID | BigInt(this.console.receive()));
  }

  reset(): void {
    this.#halfWrittenAt = undefined;
    this.#wantsCharacter = false;
  }

  #serve(): void {
    this.#halfWrittenAt = undefined;
    const value = this.#load(this.mailboxes.tohost);
    if (value === 0n) return;
    const request = value >> PAYLOAD_BITS;
    const payload = BigInt.asUintN(Number(PAYLOAD_BITS), value);
    if (request === Request.system && payload & 1n) return this.power.off(Number(payload >> 1n));
    this.#store(this.mailboxes.tohost, 0n);
    if (request === Request.system) {
      this.#store(payload, this.#systemCall(payload));
      this.#answer(request, 1n);
    } else if (request === Request.putchar) {
      this.console.transmit(Number(payload & 0xffn));
      this.#answer(request, CHARACTER_VALID | payload & 0xffn);
    } else if (request === Request.getchar) {
      this.#wantsCharacter = true;
    } else {
      this.log.unimplemented?.(`htif: unknown request 0x${value.toString(16)}`);
    }
  }

  /** `block` holds the call's number and its arguments, eight bytes each. The result replaces the number. */
  #systemCall(block: bigint): bigint {
    const [number, first, address, length] = [0n, 8n, 16n, 24n].map((offset) => this.#load(block + offset));
    if (number === Call.exit) {
      this.power.off(Number(BigInt.asUintN(32, first)));
      return 0n;
    }
    if (number !== Call.write) {
      this.log.unimplemented?.(`htif: system call ${number}`);
      return Errno.noSuchCall;
    }
    if (first !== STDOUT && first !== STDERR) return Errno.badFile;
    const bytes = this.cpu.bus.readable(address, Math.min(Number(length), LONGEST_WRITE));
    if (!bytes) return Errno.fault;
    for (const byte of bytes) this.console.transmit(byte);
    return BigInt(bytes.length);
  }

  #answer(request: bigint, payload: bigint): void {
    const { fromhost } = this.mailboxes;
    if (fromhost !== undefined) this.#store(fromhost, request << PAYLOAD_BITS | payload);
  }

  #load(address: bigint): bigint {
    return this.cpu.bus.readable(address, 8) ? this.cpu.bus.load(address, 8)! : 0n;
  }

  #store(address: bigint, value: bigint): void {
    if (this.cpu.bus.readable(address, 8)) this.cpu.bus.store(address, value, 8);
  }
}
