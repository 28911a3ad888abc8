// A hart with RAM and nothing else, on which a test runs a few lines of assembly language.
import assert from "node:assert/strict";
import { parseCpu } from "../../../core/isa/riscv/extensions.ts";
import { Cpu, type CpuOptions } from "../../../core/riscv/cpu.ts";
import type { Hart } from "../../../core/riscv/hart.ts";
import { Privilege } from "../../../core/riscv/layout.ts";
import { assemble, type Program, register, type Xlen } from "../../support/mod.ts";
import { Pmp, Status } from "./privileged.ts";

export const WIDTHS: Xlen[] = [64, 32];
export type Engine = Pick<CpuOptions, "accel" | "threshold">;
export const ENGINES: Record<string, Engine> = { interpreter: { accel: "interp" }, translator: { threshold: 0 } };

export const RAM = 0x8000_0000n;
export const RAM_SIZE = 16 << 20;
export const CODE = RAM;
export const VECTORS = { M: RAM + 0xf000n, S: RAM + 0xf400n, VS: RAM + 0xf800n };
export const DATA = RAM + 0x40_0000n;
export const UNMAPPED = 0x2000_0000n;

export type Mode = "M" | "S" | "U" | "VS" | "VU";
const PRIVILEGES: Record<string, Privilege> = { M: Privilege.Machine, S: Privilege.Supervisor, U: Privilege.User };

/** A trap, as its handler sees it. */
export interface Taken {
  mode: Mode;
  interrupt: boolean;
  cause: number;
  epc: bigint;
  tval: bigint;
}

export interface BenchOptions extends Pick<CpuOptions, "harts" | "icountShift" | "now"> {
  /** In place of `RAM_SIZE` bytes at `RAM`. */
  ram?: CpuOptions["ram"];
  /** What follows the model in `-cpu`, such as `h=off`. */
  switches?: string;
}

export class Bench {
  readonly cpu: Cpu;
  /** The hart that the other members act on. */
  hart: Hart;
  labels: Record<string, bigint> = {};
  private ending?: "end" | "trap";

  /** Leaves floating point on and all memory open to every mode. Guest time moves only when a test sets it. */
  constructor(readonly xlen: Xlen, readonly engine: Engine, { switches = "", ...options }: BenchOptions = {}) {
    const isa = parseCpu(`rv${xlen},${switches}`);
    this.cpu = new Cpu({ isa, ram: { base: RAM, size: RAM_SIZE }, now: () => 0, ...engine, ...options });
    this.hart = this.cpu.harts[0];
    this.reset();
  }

  reset(): void {
    this.hart.reset(CODE);
    this.set({ mtvec: VECTORS.M, mstatus: Status.FS_INITIAL, menvcfg: 0 });
    const optional = { stvec: VECTORS.S, vstvec: VECTORS.VS, vsstatus: Status.FS_INITIAL, henvcfg: 0n, pmpaddr15: -1n };
    for (const [name, value] of Object.entries(optional)) {
      if (this.hart.readCsr(name) !== undefined) this.set({ [name]: value });
    }
    this.hart.writeCsr(this.xlen === 64 ? "pmpcfg2" : "pmpcfg3", (Pmp.NAPOT | Pmp.RWX) << BigInt(this.xlen - 8));
  }

  get mode(): Mode {
    return `${this.hart.virtual ? "V" : ""}${Privilege[this.hart.privilege][0]}` as Mode;
  }

  /** Cuts a value to XLEN bits. */
  wrap(value: bigint): bigint {
    return BigInt.asUintN(this.xlen, value);
  }

  /** Writes integer, floating-point and control registers by name. On RV32 a 64-bit control register gets both halves. */
  set(registers: Record<string, bigint | number>): void {
    for (const [name, number] of Object.entries(registers)) {
      const value = BigInt(number);
      if (this.hart.writeCsr(name, value)) this.hart.writeCsr(`${name}h`, value >> 32n);
      else if (name[0] === "f") this.hart.setF(register(name, "f"), value);
      else this.hart.setX(register(name, "x"), value);
    }
  }

  get(name: string): bigint {
    return this.hart.readCsr(name) ??
      (name[0] === "f" ? this.hart.getF(register(name, "f")) : this.hart.getX(register(name, "x")));
  }

  /** Asserts the values of registers. Negative numbers stand for their low XLEN bits. */
  expect(registers: Record<string, bigint | number>, message = ""): void {
    for (const [name, number] of Object.entries(registers)) {
      const [actual, expected] = [this.get(name), number < 0 ? this.wrap(BigInt(number)) : BigInt(number)];
      assert.equal(actual, expected, `${name} is ${hex(actual)}, not ${hex(expected)} ${message}`);
    }
  }

  read(address: bigint, size = this.xlen / 8): bigint {
    return this.cpu.bus.load(address, size)!;
  }

  write(address: bigint, value: bigint, size = this.xlen / 8): void {
    assert.ok(this.cpu.bus.store(address, value, size));
  }

  load(program: Program): void {
    this.cpu.bus.writable(program.address, program.bytes.length)!.set(program.bytes);
  }

  /** Assembles `source` at a physical address. */
  place(address: bigint, source: string): void {
    this.load(assemble(source, { xlen: this.xlen, address }));
  }

  /** Runs `source` at `CODE` to its end, or to its first trap, which it returns. */
  attempt(source: string, mode: Mode = "M"): Taken | undefined {
    const program = assemble(`${source}\nend: ebreak`, { xlen: this.xlen, address: CODE });
    this.labels = program.labels;
    this.load(program);
    this.enter(CODE, mode);
    return this.resume();
  }

  enter(pc: bigint, mode: Mode): void {
    this.hart.pc = pc;
    this.hart.setMode(PRIVILEGES[mode.at(-1)!], mode[0] === "V");
  }

  /** Goes on from where the hart is, to the end or the next trap. */
  resume(): Taken | undefined {
    const finish = (ending: "end" | "trap") => {
      this.ending = ending;
      this.cpu.stop();
      return true;
    };
    this.cpu.setHooks({
      breakInstruction: (hart) => hart.pc === this.labels.end && finish("end"),
      trapped: () => finish("trap"),
    });
    assert.equal(this.cpu.run({ instructions: 10_000_000n }).kind, "requested");
    if (this.ending === "end") return undefined;
    const prefix = this.mode.toLowerCase();
    const cause = this.get(`${prefix}cause`);
    return {
      mode: this.mode,
      interrupt: cause >> BigInt(this.xlen - 1) === 1n,
      cause: Number(BigInt.asUintN(this.xlen - 1, cause)),
      epc: this.get(`${prefix}epc`),
      tval: this.get(`${prefix}tval`),
    };
  }

  /** Runs `source`, which must not trap. */
  run(source: string, mode: Mode = "M"): void {
    const trap = this.attempt(source, mode);
    if (trap) assert.fail(`${source} in ${mode} mode: trap ${trap.cause} at ${hex(trap.epc)}, tval ${hex(trap.tval)}`);
  }

  /** Runs `source`, which must take an exception with this cause and these other facts. */
  traps(source: string, mode: Mode, cause: number, facts: Partial<Taken> = {}): void {
    const trap = this.attempt(source, mode);
    assert.ok(trap, `${source} in ${mode} mode: no trap ${cause}`);
    assert.deepEqual({ source, from: mode, ...trap }, {
      source,
      from: mode,
      ...trap,
      interrupt: false,
      cause,
      ...facts,
    });
  }
}

export function hex(value: bigint | number): string {
  return `0x${value.toString(16)}`;
}

/** Declares a test that runs on both engines at each width, every time on a new hart. */
export function test(name: string, body: (bench: Bench) => void, options: BenchOptions & { xlen?: Xlen } = {}): void {
  Deno.test(name, () => {
    for (const xlen of options.xlen ? [options.xlen] : WIDTHS) {
      for (const [engineName, engine] of Object.entries(ENGINES)) {
        try {
          body(new Bench(xlen, engine, options));
        } catch (cause) {
          throw new Error(`fails on RV${xlen} with the ${engineName}`, { cause });
        }
      }
    }
  });
}
