// The processor complex: harts that take turns on the Wasm core, their clock, and the bus that they share.
import { Bus, type Range } from "../engine/bus.ts";
import { DebugPoints, type Watch } from "../engine/debug_points.ts";
import { ENGINE, Engine, MAX_HARTS, MAX_REGIONS, STATS, Stats, Stop } from "../engine/layout.ts";
import { ConfigError } from "../errors.ts";
import type { Isa } from "../isa/riscv/extensions.ts";
import { Translator } from "../jit/riscv/translator.ts";
import { type Core, type CoreImports, instantiateCore } from "./core.ts";
import { Hart, type Trap } from "./hart.ts";
import { HartState, MODEL, Model, TIMEBASE } from "./layout.ts";
import { expansionFor, writeModel } from "./model.ts";

const DEFAULT_THRESHOLD = 1000;
const MAX_THRESHOLD = 1 << 28;
const NEVER = 2n ** 63n - 1n;

export interface CpuOptions {
  readonly isa: Isa;
  readonly harts?: number;
  readonly ram: Range;
  /** At most 64 KiB. The guest's stores to it are ignored. */
  readonly rom?: Range;
  readonly accel?: "jit" | "interp";
  /** Entries into a block before it is translated; 0 translates it before it first runs. */
  readonly threshold?: number;
  /** Makes an instruction take 2^shift ns of guest time in place of the host's. Skipping idle time is left to the caller. */
  readonly icountShift?: number;
  /** The host's monotonic clock in milliseconds. */
  readonly now?: () => number;
}

/** What the harts tell the host. A hook may change any hart's state and call `stop`. */
export interface CpuHooks {
  /** Answers `ecall` from supervisor mode in place of firmware. The hart's `pc` is already past it. */
  supervisorCall?(hart: Hart): void;
  /** Sees `ebreak` with `pc` at it. Returning true cancels the trap; the hook then moves `pc` itself. */
  breakInstruction?(hart: Hart): boolean;
  /** The guest has stored to the eight bytes at `mailbox`. */
  mailboxWritten?(hart: Hart): void;
  /** A trap is about to be taken. */
  trapped?(hart: Hart, trap: Trap): void;
  /** An instruction has been decoded, which happens about when it first runs. `bits` has 16 or 32 of them. */
  decoded?(hart: Hart, pc: bigint, bits: number): void;
  /** An access reached no memory or device, and is about to fault. */
  unmapped?(hart: Hart, address: bigint, size: number, write: boolean): void;
}

/**
 * Why `run` returned. `idle`: every hart waits or is stopped. `stuck`: every started hart faults in its own trap
 * vector. A hart stops before the instruction at a breakpoint or watchpoint, and passes it when run again.
 */
export type CpuStop =
  | { readonly kind: "deadline" | "limit" | "idle" | "requested" }
  | { readonly kind: "breakpoint" | "stuck"; readonly hart: Hart }
  | { readonly kind: "watchpoint"; readonly hart: Hart; readonly watch: Watch; readonly address: bigint };

export class Cpu {
  readonly isa: Isa;
  readonly bus: Bus;
  /** They start out stopped; `reset` starts one. */
  readonly harts: readonly Hart[];
  readonly debugPoints: DebugPoints;
  private readonly view: DataView;
  private readonly core: Core;
  private readonly translator?: Translator;
  private readonly now: () => number;
  private hooks: CpuHooks = {};
  private failure?: { error: unknown };

  constructor(options: CpuOptions) {
    const { isa, harts = 1, rom = { base: 0n, size: 0 } } = options;
    if (!Number.isInteger(harts) || harts < 1 || harts > MAX_HARTS) {
      throw new ConfigError(`${harts} harts: the board takes 1 to ${MAX_HARTS}`);
    }
    this.isa = isa;
    this.now = options.now ?? (() => performance.now());
    this.bus = new Bus(options.ram, rom, (host, length) => this.core.invalidateCode(host, length));
    this.view = this.bus.view;
    writeModel(this.view, isa);
    const translate = options.accel !== "interp";
    const threshold = Math.min(translate ? options.threshold ?? DEFAULT_THRESHOLD : Infinity, MAX_THRESHOLD);
    this.setEngine("hartCount", harts);
    this.setEngine("icountShift", options.icountShift ?? -1);
    this.setEngine("threshold", threshold);

    const table = new WebAssembly.Table({ element: "anyfunc", initial: MAX_REGIONS, maximum: MAX_REGIONS });
    this.core = instantiateCore(this.bus.memory, table, this.imports());
    if (translate) this.translator = new Translator(this.core, this.bus.memory, table, isa.xlen, threshold);
    this.harts = Array.from({ length: harts }, (_, id) => new Hart(id, isa.xlen, this.view, this.core));
    this.debugPoints = new DebugPoints(this.view, () => this.flushTlbs());
    for (const hart of this.harts) {
      hart.reset(0n);
      hart.state = HartState.Stopped;
    }
    this.time = 0n;
  }

  /** Adds hooks, or replaces those of the same name; `undefined` removes one. */
  setHooks(hooks: CpuHooks): void {
    this.hooks = { ...this.hooks, ...hooks };
    this.view.setUint32(MODEL + Model.at.builtInSbi, Number(!!this.hooks.supervisorCall), true);
    this.setEngine("traceTraps", Number(!!this.hooks.trapped));
    this.setEngine("traceDecoding", Number(!!this.hooks.decoded));
  }

  /** A physical address in RAM whose stores call the `mailboxWritten` hook, or 0 for none. */
  set mailbox(address: bigint) {
    this.view.setBigUint64(ENGINE + Engine.at.mailbox, address, true);
    this.flushTlbs();
  }

  /** Runs for about `milliseconds`, or exactly `instructions`. An error that a device or hook threw is thrown here. */
  run({ milliseconds = Infinity, instructions }: { milliseconds?: number; instructions?: bigint } = {}): CpuStop {
    const limit = instructions === undefined ? NEVER : this.executed + instructions;
    return this.explain(this.core.run(limit < NEVER ? limit : NEVER, this.now() + milliseconds));
  }

  /** Runs one instruction of one hart, taking no interrupt first. The stop is `limit` unless something intervenes. */
  step(hart: Hart): CpuStop {
    this.core.activate(hart.id);
    return this.explain(this.core.step());
  }

  /** From a device or hook: makes `run` return `requested` after the current instruction. */
  stop(): void {
    this.core.requestStop(Stop.Requested);
  }

  /** The hart that is running, or ran last. */
  get activeHart(): Hart {
    return this.harts[this.view.getUint32(ENGINE + Engine.at.activeHart, true)];
  }

  /** Instructions begun by all harts, those that trapped included. */
  get executed(): bigint {
    return this.core.executed();
  }

  /** `mtime`. */
  get time(): bigint {
    return BigInt.asUintN(64, this.core.time());
  }

  set time(value: bigint) {
    const offset = ENGINE + Engine.at.timeOffset;
    this.view.setBigUint64(offset, this.view.getBigUint64(offset, true) + value - this.time, true);
    this.core.updateTimers();
    this.core.endSlice();
  }

  /** After an `idle` stop: how long until a timer is due. Infinity if none is set. */
  get millisecondsToNextTimer(): number {
    const ticks = this.core.nextTimer();
    return ticks < 0n ? Infinity : Number(ticks) * 1000 / TIMEBASE;
  }

  /** Counters for `-d stats`, in the order in which to print them. */
  statistics(): Record<string, number> {
    const { interpreted, ...rest } = Object.fromEntries(
      Object.entries(Stats.at).map(([name, at]) => [name, Number(this.view.getBigUint64(STATS + at, true))]),
    );
    const instructions = Number(this.executed);
    return { instructions, interpreted, translated: instructions - interpreted, ...this.translator?.counts, ...rest };
  }

  private explain(stop: Stop): CpuStop {
    const { failure, activeHart: hart } = this;
    this.failure = undefined;
    if (failure) throw failure.error;
    switch (stop) {
      case Stop.Deadline:
        return { kind: "deadline" };
      case Stop.Idle:
        return { kind: "idle" };
      case Stop.Requested:
        return { kind: "requested" };
      case Stop.Breakpoint:
        return { kind: "breakpoint", hart };
      case Stop.Watchpoint:
        return { kind: "watchpoint", hart, ...this.debugPoints.hit };
      case Stop.Stuck:
        return { kind: "stuck", hart: this.harts.find(({ state }) => state === HartState.Stuck)! };
      default:
        return { kind: "limit" };
    }
  }

  private imports(): CoreImports {
    const { bus, isa } = this;
    return {
      now: this.now,
      readDevice: (window, offset, size) => this.guard(() => bus.readDevice(window, offset >>> 0, size)) ?? 0n,
      writeDevice: (window, offset, value, size) =>
        this.guard(() => bus.writeDevice(window, offset >>> 0, value, size)),
      unmapped: (address, size, write) =>
        this.guard(() => this.hooks.unmapped?.(this.activeHart, BigInt.asUintN(64, address), size, write !== 0)),
      mailboxWritten: () => this.guard(() => this.hooks.mailboxWritten?.(this.activeHart)),
      hot: (slot, pc) => this.translator?.hot(slot, pc),
      siteMisses: (site) => this.translator!.siteMisses(site),
      codeChanged: (codePage) => this.translator?.dropPage(codePage),
      expand: (half) => expansionFor(isa, half),
      supervisorCall: () => this.guard(() => this.hooks.supervisorCall?.(this.activeHart)),
      breakInstruction: () => Number(this.guard(() => this.hooks.breakInstruction?.(this.activeHart)) ?? false),
      trapped: (cause, pc, value) =>
        this.guard(() => this.hooks.trapped?.(this.activeHart, this.activeHart.describeTrap(cause, pc, value))),
      decoded: (pc, bits) =>
        this.guard(() => this.hooks.decoded?.(this.activeHart, BigInt.asUintN(isa.xlen, pc), bits >>> 0)),
    };
  }

  /** Keeps an exception from unwinding the core in the middle of an instruction. */
  private guard<T>(action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      this.failure ??= { error };
      this.stop();
    }
  }

  private flushTlbs(): void {
    for (const hart of this.harts) hart.flushTlb();
  }

  private setEngine(field: keyof typeof Engine.at, value: number): void {
    this.view.setInt32(ENGINE + Engine.at[field], value, true);
  }
}
