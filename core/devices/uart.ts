import type { FdtNode } from "../../fdt/mod.ts";
import type { Clock } from "./clock.ts";
import type { Device, InterruptLine } from "./device.ts";

/** The far end of a serial line. */
export interface SerialPort {
  /** The number of bytes that wait for the guest. */
  readonly waiting: number;
  /** Takes the next of them, or gives -1. */
  receive(): number;
  transmit(byte: number): void;
}

// Registers and their bits, as the PC16550D data sheet names them.
const Register = { data: 0, ier: 1, iirFcr: 2, lcr: 3, mcr: 4, lsr: 5, msr: 6, scratch: 7 } as const;
const Ier = { received: 0x01, transmitterEmpty: 0x02, lineStatus: 0x04, modemStatus: 0x08, all: 0x0f } as const;
const Iir = {
  modemStatus: 0x00,
  none: 0x01,
  transmitterEmpty: 0x02,
  received: 0x04,
  lineStatus: 0x06,
  timeout: 0x0c,
  fifosEnabled: 0xc0,
} as const;
const Fcr = { enable: 0x01, clearReceiver: 0x02, clearTransmitter: 0x04, triggerShift: 6 } as const;
const Mcr = { dtr: 0x01, rts: 0x02, out1: 0x04, out2: 0x08, loopback: 0x10, all: 0x1f } as const;
const Lsr = { dataReady: 0x01, overrun: 0x02, holdingEmpty: 0x20, transmitterEmpty: 0x40 } as const;
const Msr = { cts: 0x10, dsr: 0x20, ri: 0x40, dcd: 0x80 } as const;
const LCR_DIVISOR_LATCH = 0x80;
const REGISTER_COUNT = 8;
const FIFO_DEPTH = 16;
const TRIGGER_LEVELS = [1, 4, 8, 14];
const CLOCK_HZ = 3_686_400;
/** The divisor that QEMU's UART starts with. */
const RESET_DIVISOR = 12;

// A driver that sets the port up empties the receiver with blind reads. Input waits until the driver has gone on to
// real work: it enables the receive interrupt, polls this often, or lets this much time pass.
const SETUP_POLLS = 32;
const SETUP_NANOSECONDS = 250_000_000n;

/** Bytes an interrupt handler gets between two polls. An endless supply would starve the task that consumes them. */
const BURST = 1024;

function powerOnState() {
  return {
    ier: 0,
    fcr: 0,
    lcr: 0,
    mcr: Mcr.out2 as number,
    scratch: 0,
    divisor: RESET_DIVISOR,
    overrun: false,
    modemChanges: 0,
    transmitterInterrupt: false,
    /** What the guest sent to itself in loopback mode. */
    looped: [] as number[],
    setupPolls: 0,
    setupEnd: 0n,
    burst: BURST,
  };
}

/**
 * A 16550 UART on an infinitely fast line. Input stays in the port until the guest reads it, so neither an overrun
 * nor a FIFO reset loses any.
 */
export class Uart implements Device {
  readonly name: string = "serial";
  readonly size: number = 0x100;
  #state = powerOnState();

  constructor(
    private readonly port: SerialPort,
    private readonly interrupt: InterruptLine,
    private readonly clock: Pick<Clock, "now">,
  ) {}

  read(offset: number): number {
    const state = this.#state;
    const latch = state.lcr & LCR_DIVISOR_LATCH;
    switch (offset % REGISTER_COUNT) {
      case Register.data:
        return latch ? state.divisor & 0xff : this.#receive();
      case Register.ier:
        return latch ? state.divisor >> 8 : state.ier;
      case Register.iirFcr:
        return this.#identifyInterrupt();
      case Register.lcr:
        return state.lcr;
      case Register.mcr:
        return state.mcr;
      case Register.lsr:
        return this.#lineStatus();
      case Register.msr:
        return this.#modemStatus();
      default:
        return state.scratch;
    }
  }

  write(offset: number, value: bigint): void {
    const state = this.#state;
    const byte = Number(value & 0xffn);
    const latch = state.lcr & LCR_DIVISOR_LATCH;
    switch (offset % REGISTER_COUNT) {
      case Register.data:
        if (latch) state.divisor = state.divisor & 0xff00 | byte;
        else this.#transmit(byte);
        break;
      case Register.ier:
        if (latch) state.divisor = state.divisor & 0xff | byte << 8;
        else this.#enableInterrupts(byte & Ier.all);
        break;
      case Register.iirFcr:
        this.#controlFifos(byte);
        this.#beginSetup();
        break;
      case Register.lcr:
        state.lcr = byte;
        this.#beginSetup();
        break;
      case Register.mcr:
        this.#controlModem(byte & Mcr.all);
        break;
      case Register.scratch:
        state.scratch = byte;
        break;
    }
    this.#updateInterrupt();
  }

  /** Notices input that has arrived at the port. */
  poll(): void {
    this.#state.burst = BURST;
    if (this.#state.ier & Ier.received && this.#available() > 0) this.#updateInterrupt();
  }

  reset(): void {
    this.#state = powerOnState();
    this.#updateInterrupt();
  }

  describe(node: FdtNode): void {
    node.setStrings("compatible", "ns16550a");
    node.setU32("clock-frequency", CLOCK_HZ);
  }

  #beginSetup(): void {
    this.#state.setupPolls = SETUP_POLLS;
    this.#state.setupEnd = this.clock.now() + SETUP_NANOSECONDS;
  }

  /** The number of bytes that the guest could read now. */
  #available(): number {
    const state = this.#state;
    if (state.looped.length > 0 || state.mcr & Mcr.loopback) return state.looped.length;
    const { waiting } = this.port;
    if (waiting === 0) return 0;
    if (state.ier & Ier.received) return Math.min(waiting, state.burst);
    return state.setupPolls > 0 && this.clock.now() < state.setupEnd ? 0 : waiting;
  }

  /** Answers a guest that looks for input, and counts the look. */
  #dataReady(): boolean {
    if (this.#state.setupPolls > 0) this.#state.setupPolls--;
    return this.#available() > 0;
  }

  #receive(): number {
    if (!this.#dataReady()) return 0;
    const state = this.#state;
    const byte = state.looped.shift() ?? this.port.receive();
    if (state.burst > 0) state.burst--;
    this.#updateInterrupt();
    return byte;
  }

  #transmit(byte: number): void {
    const state = this.#state;
    state.transmitterInterrupt = true;
    if (!(state.mcr & Mcr.loopback)) return this.port.transmit(byte);
    const fifos = state.fcr & Fcr.enable;
    if (state.looped.length < (fifos ? FIFO_DEPTH : 1)) {
      state.looped.push(byte);
    } else {
      // A full FIFO loses the new character; a lone buffer register loses the old one.
      state.overrun = true;
      if (!fifos) state.looped[0] = byte;
    }
  }

  #enableInterrupts(ier: number): void {
    const state = this.#state;
    if (ier & ~state.ier & Ier.transmitterEmpty) state.transmitterInterrupt = true;
    state.ier = ier;
  }

  #controlFifos(fcr: number): void {
    const state = this.#state;
    const switched = (fcr ^ state.fcr) & Fcr.enable;
    state.fcr = fcr & Fcr.enable ? fcr : 0;
    if (switched || state.fcr & Fcr.clearReceiver) state.looped.length = 0;
    if (switched || state.fcr & Fcr.clearTransmitter) state.transmitterInterrupt = true;
  }

  #controlModem(mcr: number): void {
    const before = this.#modemInputs();
    this.#state.mcr = mcr;
    const after = this.#modemInputs();
    // The ring indicator reports only its trailing edge.
    this.#state.modemChanges |= ((before ^ after) & ~(after & Msr.ri)) >> 4;
  }

  #modemInputs(): number {
    const { mcr } = this.#state;
    if (!(mcr & Mcr.loopback)) return Msr.dcd | Msr.dsr | Msr.cts;
    return (mcr & Mcr.rts ? Msr.cts : 0) | (mcr & Mcr.dtr ? Msr.dsr : 0) |
      (mcr & Mcr.out1 ? Msr.ri : 0) | (mcr & Mcr.out2 ? Msr.dcd : 0);
  }

  #modemStatus(): number {
    const changes = this.#state.modemChanges;
    if (changes) {
      this.#state.modemChanges = 0;
      this.#updateInterrupt();
    }
    return this.#modemInputs() | changes;
  }

  #lineStatus(): number {
    const status = Lsr.holdingEmpty | Lsr.transmitterEmpty | (this.#dataReady() ? Lsr.dataReady : 0);
    if (!this.#state.overrun) return status;
    this.#state.overrun = false;
    this.#updateInterrupt();
    return status | Lsr.overrun;
  }

  #identifyInterrupt(): number {
    const cause = this.#interruptCause();
    if (cause === Iir.transmitterEmpty) {
      this.#state.transmitterInterrupt = false;
      this.#updateInterrupt();
    }
    return cause | (this.#state.fcr & Fcr.enable ? Iir.fifosEnabled : 0);
  }

  /** The enabled cause of the highest priority. */
  #interruptCause(): number {
    const { ier, fcr, overrun, transmitterInterrupt, modemChanges } = this.#state;
    if (ier & Ier.lineStatus && overrun) return Iir.lineStatus;
    const available = ier & Ier.received ? this.#available() : 0;
    // Four character times pass at once on this line, so a FIFO below its trigger level has always timed out.
    if (available > 0) return available < TRIGGER_LEVELS[fcr >> Fcr.triggerShift] ? Iir.timeout : Iir.received;
    if (ier & Ier.transmitterEmpty && transmitterInterrupt) return Iir.transmitterEmpty;
    if (ier & Ier.modemStatus && modemChanges) return Iir.modemStatus;
    return Iir.none;
  }

  #updateInterrupt(): void {
    this.interrupt.set(this.#interruptCause() !== Iir.none);
  }
}
