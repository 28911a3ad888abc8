import type { FdtNode } from "../../fdt/mod.ts";
import type { Device, InterruptLine } from "./device.ts";
import type { GuestLog } from "./log.ts";

/** Source 0 means "no interrupt", so the last is 95. */
export const PLIC_SOURCES = 96;
const WORDS = PLIC_SOURCES / 32;
const PRIORITY_MASK = 7;

// The memory map of the RISC-V PLIC specification 1.0.0, chapter 3.
const PENDING_BASE = 0x1000;
const ENABLE_BASE = 0x2000;
const ENABLE_STRIDE = 0x80;
const CONTEXT_BASE = 0x200000;
const CONTEXT_STRIDE = 0x1000;
const THRESHOLD = 0;
const CLAIM = 4;

// Where each part of the state begins, in words. All but the priorities and thresholds hold a bit for each source.
const PRIORITIES = 0;
const PENDING = PRIORITIES + PLIC_SOURCES;
const CLAIMED = PENDING + WORDS;
/** Sources whose gateway has a request to forward as soon as the one in service completes. */
const ASSERTED = CLAIMED + WORDS;
const CONTEXTS = ASSERTED + WORDS;
/** A context's enable bits, then its threshold. */
const CONTEXT_WORDS = WORDS + 1;

/** The platform-level interrupt controller. */
export class Plic implements Device {
  readonly name: string = "plic";
  readonly size: number = 0x600000;
  readonly #state: Uint32Array;
  /** Sources that ask once for each time their device raises the line. */
  readonly #oneShot = new Set<number>();

  /**
   * @param targets The line into each context.
   * @param allocate Gives zeroed words to keep the state in.
   */
  constructor(
    private readonly targets: readonly InterruptLine[],
    allocate: (words: number) => Uint32Array,
    private readonly log: GuestLog = {},
  ) {
    this.#state = allocate(CONTEXTS + targets.length * CONTEXT_WORDS);
  }

  /**
   * The input for a source. A line that is still high at completion interrupts again. With `oneShot` it does so only
   * if it was raised anew after the claim, which is how QEMU treats every source.
   */
  line(source: number, { oneShot = false } = {}): InterruptLine {
    if (oneShot) this.#oneShot.add(source);
    return {
      set: (level) => {
        this.#setBit(ASSERTED, source, level);
        if (level) this.#forward(source);
      },
    };
  }

  read(offset: number, size: number): number {
    const index = this.#decode(offset, size);
    if (index === undefined) return 0;
    return index < 0 ? this.#claim(~index) : this.#state[index];
  }

  write(offset: number, value: bigint, size: number): void {
    const index = this.#decode(offset, size);
    if (index === undefined) return;
    const word = Number(value);
    if (index < 0) return this.#complete(~index, word);
    if (offset >= CONTEXT_BASE) this.#state[index] = word & PRIORITY_MASK;
    else if (offset >= ENABLE_BASE) this.#state[index] = offset % ENABLE_STRIDE === 0 ? word & ~1 : word;
    else if (offset >= PENDING_BASE) this.log.guestError?.("plic: the pending bits are read-only");
    else if (offset > 0) this.#state[index] = word & PRIORITY_MASK;
    this.#notify();
  }

  reset(): void {
    this.#state.fill(0);
    this.#notify();
  }

  describe(node: FdtNode): void {
    node.setStrings("compatible", "sifive,plic-1.0.0", "riscv,plic0");
    node.setEmpty("interrupt-controller");
    node.setU32("#interrupt-cells", 1);
    node.setU32("#address-cells", 0);
    node.setU32("riscv,ndev", PLIC_SOURCES - 1);
  }

  /** The index in the state of the register at `offset`; for a claim register, the complement of its context. */
  #decode(offset: number, size: number): number | undefined {
    const index = size === 4 && offset % 4 === 0 ? this.#locate(offset) : undefined;
    if (index === undefined) this.log.guestError?.(`plic: no ${size}-byte register at offset 0x${offset.toString(16)}`);
    return index;
  }

  #locate(offset: number): number | undefined {
    if (offset < PENDING_BASE) return offset < 4 * PLIC_SOURCES ? PRIORITIES + offset / 4 : undefined;
    if (offset < ENABLE_BASE) {
      return offset < PENDING_BASE + 4 * WORDS ? PENDING + offset % PENDING_BASE / 4 : undefined;
    }
    const [base, stride] = offset < CONTEXT_BASE ? [ENABLE_BASE, ENABLE_STRIDE] : [CONTEXT_BASE, CONTEXT_STRIDE];
    const context = Math.floor((offset - base) / stride);
    const register = offset % stride;
    if (context >= this.targets.length) return undefined;
    if (base === ENABLE_BASE) return register < 4 * WORDS ? enables(context) + register / 4 : undefined;
    if (register === THRESHOLD) return enables(context) + WORDS;
    return register === CLAIM ? ~context : undefined;
  }

  /** The gateway: a source has one request at a time, and cannot take it back. */
  #forward(source: number): void {
    if (this.#bit(PENDING, source) || this.#bit(CLAIMED, source)) return;
    this.#setBit(PENDING, source, true);
    this.#notify();
  }

  /** Chapter 8: the threshold has no say in a claim. */
  #claim(context: number): number {
    const source = this.#mostUrgent(context, 0);
    if (source === 0) return 0;
    this.#setBit(PENDING, source, false);
    this.#setBit(CLAIMED, source, true);
    if (this.#oneShot.has(source)) this.#setBit(ASSERTED, source, false);
    this.#notify();
    return source;
  }

  /** Chapter 9: a completion for a source that the context has not enabled is ignored. */
  #complete(context: number, source: number): void {
    if (source >= PLIC_SOURCES || !this.#bit(enables(context), source)) return;
    this.#setBit(CLAIMED, source, false);
    if (this.#bit(ASSERTED, source)) this.#forward(source);
  }

  /** The pending and enabled source of the highest priority above `floor`; the lowest number wins a tie. */
  #mostUrgent(context: number, floor: number): number {
    const state = this.#state;
    let best = 0;
    for (let word = 0; word < WORDS; word++) {
      for (let bits = state[PENDING + word] & state[enables(context) + word]; bits !== 0; bits &= bits - 1) {
        const source = 32 * word + 31 - Math.clz32(bits & -bits);
        if (state[PRIORITIES + source] <= floor) continue;
        best = source;
        floor = state[PRIORITIES + source];
      }
    }
    return best;
  }

  #notify(): void {
    this.targets.forEach((target, context) => {
      target.set(this.#mostUrgent(context, this.#state[enables(context) + WORDS]) !== 0);
    });
  }

  #bit(bits: number, source: number): boolean {
    return (this.#state[bits + (source >> 5)] >>> source & 1) !== 0;
  }

  #setBit(bits: number, source: number, value: boolean): void {
    if (value) this.#state[bits + (source >> 5)] |= 1 << source;
    else this.#state[bits + (source >> 5)] &= ~(1 << source);
  }
}

function enables(context: number): number {
  return CONTEXTS + context * CONTEXT_WORDS;
}
