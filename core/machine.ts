import type { ArgumentFiles } from "./args/mod.ts";
import { fromLittleEndian, toLittleEndian } from "./bytes.ts";
import type { MachineConsole } from "./console.ts";
import { closeUnattached } from "./devices/virtio/slots.ts";
import type { Exit } from "./exit.ts";
import { attachTools, type Internals, internalsOf, type Tool } from "./internals.ts";
import type { MachineOptions } from "./options.ts";
import type { Hart } from "./riscv/hart.ts";
import { HartState } from "./riscv/layout.ts";
import { findRegister } from "./riscv/named_registers.ts";
import { Runner } from "./runner.ts";

/** The widths in which a device's registers can be read and written. */
const REGISTER_SIZES = [1, 2, 4, 8];

/** Each machine's runner. Disposal removes it, which frees the guest's memory however long the machine is kept. */
const runners = new WeakMap<Machine, Runner>();

/**
 * A RISC-V virt board. It runs only while a `run()` or a `console.waitFor()` is pending.
 *
 * @example
 * ```ts
 * import { Machine } from "@wemu/wemu";
 * import { deepEqual } from "node:assert/strict";
 *
 * // Stores 0x5555 to the test finisher at 0x100000, which powers the board off.
 * const program = new Uint32Array([0x001002b7, 0x00005337, 0x55530313, 0x0062a023]);
 * await using machine = await Machine.create({ bios: new Uint8Array(program.buffer) });
 * deepEqual(await machine.run(), { reason: "poweroff", status: 0, code: 0 });
 * deepEqual(machine.readRegister("t1"), 0x5555n);
 * ```
 */
export class Machine implements AsyncDisposable {
  /** The serial console. It can be read to its end after the machine has been disposed of. */
  readonly console: MachineConsole;
  #tools: readonly Tool[] = [];

  /** Builds a machine and loads its images. Options or images that cannot be used throw a `ConfigError`. */
  static async create(options: MachineOptions = {}): Promise<Machine> {
    const runner = await Runner.create(options);
    const machine = new Machine(runner.console);
    runners.set(machine, runner);
    try {
      runner.reset();
      const tools = machine.#tools = await attachTools(internalsOf(runner), options);
      runner.onReset = () => tools.forEach((tool) => tool.reset?.());
    } catch (error) {
      await machine.dispose();
      throw error;
    }
    return machine;
  }

  /**
   * Builds a machine from QEMU's arguments. `files` holds the files that they name; other options override them.
   *
   * @example
   * ```ts
   * import { Machine } from "@wemu/wemu";
   *
   * const files = { "spin.bin": new Uint8Array([0x6f, 0, 0, 0]) };
   * await using machine = await Machine.fromArguments(["-m", "64M", "-bios", "spin.bin"], { files });
   * await machine.run({ limit: 1000 });
   * ```
   */
  static async fromArguments(
    args: readonly string[],
    { files, ...overrides }: MachineOptions & { readonly files?: ArgumentFiles } = {},
  ): Promise<Machine> {
    if (!Array.isArray(args)) throw new TypeError('arguments are given as an array, such as ["-m", "64M"]');
    const { optionsFromArguments } = await import("./args/mod.ts");
    const options = await optionsFromArguments(args, files, overrides.onWarning).catch((error) => {
      closeUnattached(overrides.virtio);
      throw error;
    });
    const given = Object.entries(overrides).filter(([, value]) => value !== undefined);
    return Machine.create({ ...options, ...Object.fromEntries(given) });
  }

  private constructor(console: MachineConsole) {
    this.console = console;
  }

  /** The number of instructions that all harts have begun, over all resets. */
  get instructions(): bigint {
    return runnerOf(this).instructions;
  }

  /** The device-tree blob that the guest is given. */
  get deviceTree(): Uint8Array {
    return runnerOf(this).board.boot.deviceTree.bytes.slice();
  }

  /**
   * Runs until the guest ends, `limit` more instructions have run, `signal` is aborted or `pause()` is called. The
   * event loop gets a turn about every 10 ms. An error that a device or a callback throws rejects the promise.
   */
  async run(options: { limit?: number | bigint; signal?: AbortSignal } = {}): Promise<Exit> {
    if (typeof options !== "object") throw new TypeError("a limit is given as run({ limit })");
    const { limit, signal } = options;
    const count = Number(limit ?? Infinity);
    if (!(count >= 0) || Math.floor(count) !== count) throw new RangeError(`${limit} is not a number of instructions`);
    return await runnerOf(this).run(count, signal);
  }

  /** Runs one instruction of one hart, taking no interrupt first. Gives an exit if the guest has ended. */
  step(hart: number = 0): Exit | undefined {
    return runnerOf(this).step(this.#hart(hart));
  }

  /** Ends every pending `run()` and `waitFor()`. Called from a device, it stops the hart after that instruction. */
  pause(): void {
    runners.get(this)?.pause();
  }

  /** Resets harts and devices and loads the images again, also after the guest has ended. Other memory is kept. */
  reset(): void {
    runnerOf(this).reset();
  }

  /** Reads `pc`, or a register such as `a0`, `x10`, `fa0` or `mstatus`. The value is unsigned; a float is its bits. */
  readRegister(name: string, hart: number = 0): bigint {
    return findRegister(this.#hart(hart), name).read();
  }

  /** Writes a register. A control register takes only the bits that machine mode could write. A new `pc` ends a `wfi`. */
  writeRegister(name: string, value: bigint | number, hart: number = 0): void {
    const target = this.#hart(hart), { pc } = target;
    findRegister(target, name).write(BigInt(value));
    if (target.pc !== pc && target.state === HartState.Waiting) target.state = HartState.Running;
    runnerOf(this).control.wake();
  }

  /** Copies from a physical address: any range of RAM or ROM, or 1, 2, 4 or 8 bytes of a device's registers. */
  readMemory(address: bigint | number, length: number): Uint8Array {
    const { bus } = runnerOf(this).board.cpu;
    const bytes = Number.isInteger(length) ? bus.peek(BigInt(address), length) : undefined;
    if (bytes) return bytes.slice();
    const value = REGISTER_SIZES.includes(length) ? bus.load(BigInt(address), length) : undefined;
    if (value === undefined) throw unmapped(address, length);
    return toLittleEndian(value, length);
  }

  /** Copies to a physical address, with the same reach as `readMemory`. Code that is overwritten takes effect. */
  writeMemory(address: bigint | number, bytes: Uint8Array): void {
    if (!(bytes instanceof Uint8Array)) throw new TypeError("memory is written from a Uint8Array");
    const { board: { cpu: { bus } }, control } = runnerOf(this);
    control.wake();
    const memory = bus.poke(BigInt(address), bytes.length);
    if (memory) return memory.set(bytes);
    if (!REGISTER_SIZES.includes(bytes.length)) throw unmapped(address, bytes.length);
    if (!bus.store(BigInt(address), fromLittleEndian(bytes), bytes.length)) throw unmapped(address, bytes.length);
  }

  /** The address that a symbol has in a loaded ELF file, as it was linked. */
  symbol(name: string): bigint | undefined {
    return runnerOf(this).board.boot.symbols.addressOf(name);
  }

  /** Ends pending runs as aborted, ends the console's output, closes the devices and frees the guest's memory. */
  async dispose(): Promise<void> {
    const runner = runners.get(this);
    if (!runner) return;
    runners.delete(this);
    runner.control.finish({ reason: "aborted" });
    // If a device or a callback has called this, its instruction must end first.
    await undefined;
    const tools = this.#tools;
    this.#tools = [];
    try {
      for (const tool of tools) tool.close?.();
      runner.console.flush();
    } finally {
      runner.console.close();
      runner.board.close();
    }
  }

  /** Calls `dispose`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.dispose();
  }

  #hart(id: number): Hart {
    const { harts } = runnerOf(this).board.cpu;
    if (!harts[id]) throw new RangeError(`there is no hart ${id}: the machine has ${harts.length}`);
    return harts[id];
  }
}

/** The inside of a machine. */
export function internals(machine: Machine): Internals {
  return internalsOf(runnerOf(machine));
}

function runnerOf(machine: Machine): Runner {
  const runner = runners.get(machine);
  if (!runner) throw new Error("the machine has been disposed of");
  return runner;
}

function unmapped(address: bigint | number, length: number): RangeError {
  return new RangeError(`the ${length} bytes at 0x${address.toString(16)} are neither memory nor a device's register`);
}
