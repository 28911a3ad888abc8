import type { Watch } from "../engine/debug_points.ts";

/** A register, as GDB's target description and the monitor show it. */
export interface Register {
  readonly name: string;
  /** Other names that the monitor accepts, such as `x10` for `a0`. */
  readonly aliases: readonly string[];
  /** Its number in the GDB remote protocol. */
  readonly number: number;
  readonly bits: number;
  /** A type of GDB's target descriptions. */
  readonly type: "int" | "code_ptr" | "data_ptr" | "ieee_single" | "ieee_double";
  /** The feature of the target description that holds it. Registers of the first feature make up the `g` packet. */
  readonly feature: string;
  /** Gives an unsigned value. */
  read(hart: number): bigint;
  /** Returns false if the register cannot take the value. */
  write(hart: number, value: bigint): boolean;
}

/** A named range of physical addresses. */
export interface Region {
  readonly name: string;
  readonly address: bigint;
  readonly size: bigint;
  readonly kind: "ram" | "rom" | "i/o";
}

/** Why the harts stopped while the machine lives on. */
export type Stop =
  | { readonly reason: "paused" }
  | { readonly reason: "breakpoint" | "stepped" | "stuck"; readonly hart: number }
  | { readonly reason: "watchpoint"; readonly hart: number; readonly watch: Watch; readonly address: bigint };

/** Guest memory, with no side effect on any hart. Addresses are virtual when a hart is given, else physical. */
export interface DebugMemory {
  /** Reads up to the first byte that cannot be reached, so the result may be short. */
  read(address: bigint, length: number, hart?: number): Uint8Array;
  /** Returns false, with nothing written, unless the whole range can be reached. */
  write(address: bigint, bytes: Uint8Array, hart?: number): boolean;
  translate(address: bigint, hart: number): bigint | undefined;
}

/** A machine as the GDB stub and the monitor see it, whatever its instruction set. */
export interface Debuggee {
  /** GDB's name for the architecture. */
  readonly architecture: string;
  readonly addressBits: number;
  readonly harts: number;
  readonly registers: readonly Register[];
  readonly programCounter: Register;
  readonly memory: DebugMemory;
  readonly memoryMap: readonly Region[];
  /** What every reset writes to memory. */
  readonly images: readonly Region[];

  /** The text of `info registers`. */
  dumpRegisters(hart: number): string;
  /** Whether the hart waits for an interrupt or has not been started. */
  isIdle(hart: number): boolean;
  /** One line of a listing, or `undefined` if `bytes` hold less than an instruction. */
  disassemble(bytes: Uint8Array, address: bigint): { readonly line: string; readonly length: number } | undefined;

  readonly paused: boolean;
  pause(): void;
  /** Lets the given harts run, or all of them. */
  resume(harts?: readonly number[]): void;
  /** Runs one instruction on a hart of a paused machine. Those `others` that can run one do so first. */
  step(hart: number, others: readonly number[]): Stop;
  reset(): void;
  quit(): void;
  /** Whether the guest has powered off, or the user has quit. */
  readonly ended: boolean;

  /** Replaces all breakpoints, which are virtual addresses and hold for every hart. */
  setBreakpoints(addresses: readonly bigint[]): void;
  /** Replaces all watchpoints. */
  setWatchpoints(watchpoints: readonly Watch[]): void;
  /** Names the one listener that hears when a running machine stops. From then on a stuck guest pauses the machine. */
  listen(listener: (stop: Stop) => void): void;
}
