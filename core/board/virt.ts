import { bytesOf, nameOf } from "../../loaders/loads.ts";
import { applyBoot, type Boot, type BootImages, planBoot, readImages } from "../boot/mod.ts";
import { checkTreeHoldsRam } from "../boot/tree.ts";
import type { Uart } from "../devices/uart.ts";
import { closeUnattached } from "../devices/virtio/slots.ts";
import { MAX_HARTS, MAX_RAM } from "../engine/layout.ts";
import { cpuWidth, parseCpu } from "../isa/riscv/extensions.ts";
import { checkOptions, type InternalOptions, memorySize } from "../options.ts";
import { Cpu } from "../riscv/cpu.ts";
import { BoardClock, Stopwatch } from "./clock.ts";
import { describeBoard } from "./device_tree.ts";
import { Htif } from "./htif.ts";
import { type Attachment, listWindows, RAM_BASE, ROM, VIRTIO, type Window } from "./memory_map.ts";
import { attachDevices, type Wiring } from "./peripherals.ts";
import { seededRandom } from "./random.ts";
import { createSbi, enterSupervisor, prepareHart } from "./sbi/mod.ts";

const RNG_SEED_BYTES = 32;
/** The date of a repeatable run. */
const FIXED_DATE = Date.UTC(2000, 0, 1);

/** What the board needs of the machine around it. */
export type BoardHost = Pick<Wiring, "console" | "power" | "log" | "wake">;

/** The RISC-V virt board: harts, memory, devices, and what a reset puts in memory. */
export class VirtBoard {
  readonly cpu: Cpu;
  readonly stopwatch: Stopwatch = new Stopwatch();
  readonly clock: BoardClock;
  /** The time of day at which `clock` reads 0, in nanoseconds since 1970. */
  readonly epoch: bigint;
  boot!: Boot;
  windows!: readonly Window[];
  readonly #attachments: Attachment[] = [];
  #uart!: Uart;
  #htif?: Htif;
  #ramIsFresh = true;

  /**
   * Checks the options and images, and builds the board. Nothing is loaded until the first `reset`. If it fails, it
   * closes the disks, folders and devices that it was given.
   */
  static async create(options: InternalOptions, host: BoardHost): Promise<VirtBoard> {
    let board: VirtBoard | undefined;
    try {
      const images = checkAndReadImages(options);
      board = new VirtBoard(options, images.xlen);
      await board.#assemble(options, images, host);
      return board;
    } catch (error) {
      const attached = board && board.#attachments.some(({ address }) => address === VIRTIO.address);
      if (!attached) closeUnattached(options.virtio);
      if (board) board.#closeDevices();
      throw error;
    }
  }

  private constructor(options: InternalOptions, xlen: 32 | 64) {
    this.cpu = new Cpu({
      isa: parseCpu(options.cpu, xlen),
      harts: options.harts,
      ram: { base: RAM_BASE, size: memorySize(options.memory) },
      rom: ROM,
      accel: options.accel,
      threshold: options.threshold,
      icountShift: options.icount,
      now: this.stopwatch.milliseconds,
    });
    this.clock = new BoardClock(this.cpu);
    const date = options.date?.getTime() ?? (options.icount === undefined ? Date.now() : FIXED_DATE);
    this.epoch = BigInt(date) * 1_000_000n;
  }

  /** Puts the harts and devices in their power-on state and loads the images. Other memory keeps its contents. */
  reset(): void {
    const { cpu, cpu: { bus }, boot } = this;
    cpu.harts.forEach((hart, id) => {
      const start = boot.harts[id];
      if (start.kind === "rom" || start.kind === "loader") return hart.reset(start.pc);
      prepareHart(hart, cpu.isa);
      if (start.kind === "sbi") enterSupervisor(hart, start.pc, boot.deviceTree.address);
    });
    for (const { device } of this.#attachments) device.reset?.();
    this.#htif?.reset();
    bus.poke(boot.rom.address, boot.rom.bytes.length)!.set(boot.rom.bytes);
    applyBoot(boot, bus, { fresh: this.#ramIsFresh });
    this.#ramIsFresh = false;
  }

  /** Lets devices see the host's input and the time. `idle` says that every hart waits. */
  poll(idle: boolean): void {
    this.clock.ringDueAlarms();
    this.#uart.poll();
    this.#htif?.poll(idle);
  }

  /** Closes every device, and then throws what the first failure was. */
  close(): void {
    const errors = this.#closeDevices();
    if (errors.length > 0) throw errors[0];
  }

  #closeDevices(): unknown[] {
    const errors: unknown[] = [];
    for (const { device } of this.#attachments.splice(0)) {
      try {
        device.close?.();
      } catch (error) {
        errors.push(error);
      }
    }
    return errors;
  }

  async #assemble(options: InternalOptions, images: BootImages, host: BoardHost): Promise<void> {
    const { cpu, cpu: { bus, isa, harts }, clock, epoch } = this;
    const seed = options.seed ?? (options.icount === undefined ? undefined : 0);
    const random = seededRandom(seed === undefined ? undefined : BigInt(seed));
    this.#uart = await attachDevices(this.#attachments, options, { ...host, cpu, clock, epoch, random });
    this.windows = listWindows(bus.ram.size, this.#attachments);
    for (const { address, device } of this.#attachments) bus.map(address, device);

    const tree = describeBoard({ isa, harts: harts.length, ramSize: bus.ram.size }, this.#attachments);
    const rngSeed = new Uint8Array(RNG_SEED_BYTES);
    random(rngSeed);
    this.boot = planBoot(images, {
      ram: { address: RAM_BASE, size: BigInt(bus.ram.size), maximumSize: BigInt(MAX_RAM) },
      harts: harts.length,
      windows: this.windows.filter(({ kind }) => kind === "i/o"),
      tree,
      rngSeed,
      treeOnly: options.treeOnly,
    });
    for (const warning of this.boot.warnings) options.onWarning?.(warning);

    if (this.boot.builtinSbi) cpu.setHooks({ supervisorCall: createSbi({ ...host, isa, harts, memory: bus }) });
    if (this.boot.htif) {
      const htif = this.#htif = new Htif(this.boot.htif, cpu, host.console, host.power, host.log);
      cpu.mailbox = this.boot.htif.tohost;
      cpu.setHooks({ mailboxWritten: () => htif.written() });
    }
  }
}

function checkAndReadImages(options: InternalOptions): BootImages {
  checkOptions(options, MAX_HARTS);
  const size = memorySize(options.memory);
  // The limit on RAM would otherwise hide that the user's tree cannot describe this much.
  if (options.dtb && size > MAX_RAM) {
    const file = { name: nameOf(options.dtb), bytes: bytesOf(options.dtb) };
    checkTreeHoldsRam(file, { address: RAM_BASE, size: BigInt(size) });
  }
  return readImages(options, cpuWidth(options.cpu), Math.min(size, MAX_RAM));
}
