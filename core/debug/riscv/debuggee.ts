import { fromLittleEndian } from "../../bytes.ts";
import type { Watch } from "../../engine/debug_points.ts";
import type { Internals } from "../../internals.ts";
import { instructionLength } from "../../isa/riscv/disassembler.ts";
import { internals, type Machine } from "../../machine.ts";
import type { CpuStop } from "../../riscv/cpu.ts";
import type { Hart } from "../../riscv/hart.ts";
import { HartState } from "../../riscv/layout.ts";
import type { Debuggee, DebugMemory, Region, Register, Stop } from "../debuggee.ts";
import { BusMemory } from "../memory.ts";
import { listInstruction } from "./listing.ts";
import { dumpRegisters, listRegisters } from "./registers.ts";

/** A RISC-V machine, for the GDB stub and the monitor. */
export class RiscvDebuggee implements Debuggee {
  readonly architecture: string;
  readonly addressBits: 32 | 64;
  readonly harts: number;
  readonly registers: readonly Register[];
  readonly programCounter: Register;
  readonly memory: DebugMemory;
  readonly memoryMap: readonly Region[];
  readonly images: readonly Region[];
  readonly #inside: Internals;
  /** The harts that sit out while GDB runs the others, with the state that each had. */
  readonly #held = new Map<Hart, HartState>();
  #breakpoints: readonly bigint[] = [];

  constructor(private readonly machine: Machine) {
    const { cpu, plan, windows } = this.#inside = internals(machine);
    this.architecture = `riscv:rv${cpu.isa.xlen}`;
    this.addressBits = cpu.isa.xlen;
    this.harts = cpu.harts.length;
    this.registers = listRegisters(cpu);
    this.programCounter = this.registers.find(({ name }) => name === "pc")!;
    this.memory = new BusMemory(this.#inside);
    this.memoryMap = windows.map((window) => ({ ...window, size: BigInt(window.size) }));
    this.images = [
      { name: "reset vector", address: plan.rom.address, size: BigInt(plan.rom.bytes.length), kind: "rom" },
      ...plan.segments.map(({ address, size, what, origin }): Region => (
        { name: `${origin}: ${what}`, address, size, kind: "ram" }
      )),
    ];
  }

  dumpRegisters(hart: number): string {
    return dumpRegisters(this.registers, this.#inside.cpu.harts[hart]);
  }

  isIdle(hart: number): boolean {
    return this.#inside.cpu.harts[hart].state !== HartState.Running;
  }

  disassemble(bytes: Uint8Array, address: bigint): { line: string; length: number } | undefined {
    const length = instructionLength(bytes[0] ?? 0);
    if (bytes.length < length) return undefined;
    const bits = Number(fromLittleEndian(bytes.subarray(0, length)));
    return { line: listInstruction(bits, address, this.addressBits, this.#inside.plan.symbols), length };
  }

  get paused(): boolean {
    return this.#inside.control.suspended;
  }

  get ended(): boolean {
    return this.#inside.control.ended !== undefined;
  }

  pause(): void {
    this.#inside.control.suspend();
  }

  resume(harts?: readonly number[]): void {
    this.#release();
    for (const hart of this.#inside.cpu.harts) {
      if (!harts || harts.includes(hart.id)) {
        revive(hart);
      } else if (hart.state !== HartState.Stopped) {
        this.#held.set(hart, hart.state);
        hart.state = HartState.Stopped;
      }
    }
    this.#inside.control.resume();
  }

  step(id: number, others: readonly number[]): Stop {
    const { harts } = this.#inside.cpu;
    // The others keep pace, so that stepping through a loop that waits for one of them comes to an end.
    for (const other of others.map((other) => harts[other])) {
      if (other.state !== HartState.Running || this.#breakpoints.includes(other.pc)) continue;
      const stop = this.#step(other);
      if (stop.reason === "watchpoint") return stop;
    }
    revive(harts[id]);
    return this.#step(harts[id]);
  }

  reset(): void {
    this.#release();
    this.machine.reset();
  }

  quit(): void {
    this.#inside.control.finish({ reason: "aborted" });
  }

  setBreakpoints(addresses: readonly bigint[]): void {
    this.#breakpoints = addresses;
    this.#inside.cpu.debugPoints.setBreakpoints(addresses);
  }

  setWatchpoints(watchpoints: readonly Watch[]): void {
    this.#inside.cpu.debugPoints.setWatchpoints(watchpoints);
  }

  listen(listener: (stop: Stop) => void): void {
    const report = (stop: Stop): void => {
      this.#release();
      listener(stop);
    };
    this.#inside.control.onSuspend = () => report({ reason: "paused" });
    this.#inside.control.onDebugStop = (stop) => report(describeStop(stop) ?? { reason: "paused" });
  }

  #step(hart: Hart): Stop {
    const { cpu } = this.#inside;
    const before = cpu.executed;
    const exit = this.machine.step(hart.id);
    // A step passes a breakpoint, so what holds an instruction back is a watchpoint.
    return exit?.reason === "breakpoint" && cpu.executed === before
      ? { reason: "watchpoint", hart: hart.id, ...cpu.debugPoints.hit }
      : { reason: "stepped", hart: hart.id };
  }

  #release(): void {
    // One that the guest has reset or started meanwhile keeps its new state.
    for (const [hart, state] of this.#held) if (hart.state === HartState.Stopped) hart.state = state;
    this.#held.clear();
  }
}

/** Gives a stuck hart another try, since the user may have mended its registers or loaded its code. */
function revive(hart: Hart): void {
  if (hart.state === HartState.Stuck) hart.state = HartState.Running;
}

function describeStop(stop: CpuStop): Stop | undefined {
  if (!("hart" in stop)) return undefined;
  const hart = stop.hart.id;
  return stop.kind === "watchpoint"
    ? { reason: stop.kind, hart, watch: stop.watch, address: stop.address }
    : { reason: stop.kind, hart };
}
