// One hart as the host sees it: registers, interrupt lines, and whether it runs.
import { ACTIVE_HART, ENGINE, Engine, HART_STRIDE, HARTS } from "../engine/layout.ts";
import { CSR_NUMBERS } from "../isa/riscv/csrs.ts";
import type { Core } from "./core.ts";
import { CSR_EXISTS, Hart as Record, HartState, Interrupt, type Privilege } from "./layout.ts";

const { at } = Record;

/** An exception or interrupt, as `mcause`, `mepc` and `mtval` would describe it. */
export interface Trap {
  readonly interrupt: boolean;
  readonly cause: number;
  readonly pc: bigint;
  readonly value: bigint;
}

/** All values are unsigned and XLEN bits wide. Every member may be used from a hook, on any hart. */
export class Hart {
  constructor(
    readonly id: number,
    readonly xlen: 32 | 64,
    private readonly view: DataView,
    private readonly core: Core,
  ) {}

  get pc(): bigint {
    return this.getRegister(at.pc);
  }

  set pc(value: bigint) {
    this.setRegister(at.pc, value & ~1n);
  }

  getX(index: number): bigint {
    return this.getRegister(at.x + 8 * checkIndex(index));
  }

  setX(index: number, value: bigint): void {
    if (checkIndex(index)) this.setRegister(at.x + 8 * index, value);
  }

  /** The raw 64 bits of a floating-point register. */
  getF(index: number): bigint {
    return this.view.getBigUint64(this.base + at.f + 8 * checkIndex(index), true);
  }

  setF(index: number, bits: bigint): void {
    this.view.setBigUint64(this.base + at.f + 8 * checkIndex(index), bits, true);
  }

  /** Reads a control register by name or number, whatever the mode. Gives nothing if there is none. */
  readCsr(csr: string | number): bigint | undefined {
    const number = this.findCsr(csr);
    return number === undefined ? undefined : BigInt.asUintN(this.xlen, this.active(() => this.core.readCsr(number)));
  }

  /** Writes the bits of a control register that machine mode could write. Returns whether it exists. */
  writeCsr(csr: string | number, value: bigint): boolean {
    const number = this.findCsr(csr);
    if (number !== undefined) this.active(() => this.core.writeCsr(number, BigInt.asUintN(this.xlen, value)));
    return number !== undefined;
  }

  get privilege(): Privilege {
    return this.view.getUint32(this.base + at.privilege, true);
  }

  /** Whether it is in VS or VU mode. */
  get virtual(): boolean {
    return this.view.getUint32(this.base + at.virtual, true) !== 0;
  }

  setMode(privilege: Privilege, virtual = false): void {
    this.view.setUint32(this.base + at.privilege, privilege, true);
    this.view.setUint32(this.base + at.virtual, Number(virtual), true);
    this.active(() => this.core.updateMode());
  }

  get state(): HartState {
    return this.view.getInt32(this.base + at.state, true);
  }

  /** `Waiting` is `wfi`: the hart runs on once an enabled interrupt is pending. */
  set state(state: HartState) {
    this.view.setInt32(this.base + at.state, state, true);
    this.core.endSlice();
  }

  /** Clears every register and leaves the hart running in machine mode at `pc`. */
  reset(pc: bigint): void {
    this.active(() => this.core.resetHart());
    this.pc = pc;
    this.state = HartState.Running;
  }

  /** Drives an interrupt wire: machine software, or machine or supervisor external. */
  setLine(interrupt: Interrupt, level: boolean): void {
    this.setBit(at.lines, interrupt, level);
  }

  getLine(interrupt: Interrupt): boolean {
    return (this.view.getUint32(this.base + at.lines, true) >> interrupt & 1) === 1;
  }

  /** Sets or clears a bit that software can write in `mip`, as firmware does to pass on an interrupt. */
  setPending(interrupt: Interrupt, pending: boolean): void {
    this.setBit(at.mip, interrupt, pending);
  }

  get mtimecmp(): bigint {
    return this.view.getBigUint64(this.base + at.mtimecmp, true);
  }

  set mtimecmp(value: bigint) {
    this.setTimer(at.mtimecmp, value);
  }

  /** Under the built-in SBI this drives the supervisor timer interrupt even without Sstc. */
  set stimecmp(value: bigint) {
    this.setTimer(at.stimecmp, value);
  }

  /** Forgets every cached address translation, of guests too. */
  flushTlb(): void {
    this.core.flushHart(this.id);
  }

  /** The physical address that the hart's page tables give, ignoring permissions and changing nothing. */
  translate(address: bigint): bigint | undefined {
    const physical = this.active(() => this.core.debugTranslate(address));
    return physical === -1n ? undefined : BigInt.asUintN(64, physical);
  }

  /** For a stuck hart: the trap that sent it to its vector, and the fault that the vector then takes. */
  get stuckOn(): { first: Trap; vector: Trap } {
    const pc = this.getRegister(at.vectorPc);
    const first = [at.firstCause, at.firstPc, at.firstValue].map((at) => this.view.getBigInt64(this.base + at, true));
    return {
      first: this.describeTrap(first[0], first[1], first[2]),
      vector: this.describeTrap(this.getRegister(at.vectorCause), pc, pc),
    };
  }

  /** The core marks an interrupt's cause with bit 63 at either width. */
  describeTrap(cause: bigint, pc: bigint, value: bigint): Trap {
    return {
      interrupt: cause < 0n,
      cause: Number(cause & 0xffn),
      pc: BigInt.asUintN(this.xlen, pc),
      value: BigInt.asUintN(this.xlen, value),
    };
  }

  /** Runs `action` with this hart's state in the active place. */
  private active<T>(action: () => T): T {
    const previous = this.activeId;
    this.core.activate(this.id);
    const result = action();
    this.core.activate(previous);
    return result;
  }

  private get activeId(): number {
    return this.view.getUint32(ENGINE + Engine.at.activeHart, true);
  }

  private get base(): number {
    return this.id === this.activeId ? ACTIVE_HART : HARTS + this.id * HART_STRIDE;
  }

  private getRegister(offset: number): bigint {
    return BigInt.asUintN(this.xlen, this.view.getBigUint64(this.base + offset, true));
  }

  private setRegister(offset: number, value: bigint): void {
    this.view.setBigInt64(this.base + offset, BigInt.asIntN(this.xlen, value), true);
  }

  private setBit(offset: number, bit: number, level: boolean): void {
    const old = this.view.getUint32(this.base + offset, true);
    this.view.setUint32(this.base + offset, level ? old | 1 << bit : old & ~(1 << bit), true);
    // The sender of an inter-processor interrupt often spins until it is answered.
    if (level && bit <= Interrupt.MachineSoftware && this.id !== this.activeId) this.core.shortenTurn();
  }

  private setTimer(offset: number, value: bigint): void {
    this.view.setBigUint64(this.base + offset, value, true);
    this.core.updateTimers();
    this.core.endSlice();
  }

  private findCsr(csr: string | number): number | undefined {
    const number = typeof csr === "string" ? CSR_NUMBERS.get(csr) : csr;
    return number !== undefined && (number & 0xfff) === number && this.view.getUint8(CSR_EXISTS + number)
      ? number
      : undefined;
  }
}

function checkIndex(index: number): number {
  if ((index & 31) !== index) throw new RangeError(`there is no register ${index}`);
  return index;
}
