import { StuckHarts } from "./board/stuck.ts";
import { VirtBoard } from "./board/virt.ts";
import { Console } from "./console.ts";
import type { GuestLog } from "./devices/log.ts";
import { describeExit, type Exit, powerOffExit } from "./exit.ts";
import type { InternalOptions } from "./options.ts";
import { nap, SLICE_MILLISECONDS } from "./pacer.ts";
import type { CpuStop } from "./riscv/cpu.ts";
import type { Hart } from "./riscv/hart.ts";
import { RunControl, type Runnable } from "./run_control.ts";

/** A timer may fire this much late, so the end of an idle time is waited out on the thread. */
const TIMER_SLACK_MILLISECONDS = 2;
/** How often a congested console is looked at. A reader that merely lets go of the stream gives no sign. */
const CONGESTION_MILLISECONDS = 100;
/** With `icount`, devices are polled after this many instructions, whatever the host's clock says. */
const POLL_INSTRUCTIONS = 1 << 22;
/** The same while an alarm is set, since guest time jumps ahead when the harts wait for a timer. */
const ALARM_POLL_INSTRUCTIONS = 1 << 12;

/** Runs a board in slices, and turns what happens on it into exits. */
export class Runner implements Runnable {
  readonly control: RunControl<CpuStop> = new RunControl(this);
  readonly console: Console;
  readonly log: GuestLog = {};
  board!: VirtBoard;
  /** Hears of each reset. */
  onReset?: () => void;
  readonly #onWarning?: (message: string) => void;
  readonly #icountShift?: number;
  #stuck!: StuckHarts;
  #executing = false;
  #interrupted = false;
  #resetWanted = false;
  /** The instruction count at which devices are next polled, with `icount`. */
  #nextPoll = 0n;

  static async create(options: InternalOptions): Promise<Runner> {
    const runner = new Runner(options);
    const { control, console, log } = runner;
    const power = {
      off: (code: number) => control.finish(powerOffExit(code)),
      reset: options.reboot === false
        ? () => control.finish({ reason: "reboot", status: 0 })
        : () => runner.#resetSoon(),
    };
    runner.board = await VirtBoard.create(options, { console, power, log, wake: () => control.wake() });
    runner.board.clock.onAlarmSet = () => runner.#pollSoon();
    runner.#stuck = new StuckHarts(runner.board.cpu.harts, runner.board.boot, options.onWarning);
    return runner;
  }

  private constructor({ output, onWarning, icount }: InternalOptions) {
    const { control } = this;
    this.#onWarning = onWarning;
    this.#icountShift = icount;
    this.console = new Console({
      wake: () => control.wake(),
      interrupt: () => this.interrupt(),
      drive: (signal) => this.run(Infinity, signal).then(describeExit),
    }, output);
  }

  get instructions(): bigint {
    return this.board.cpu.executed;
  }

  async run(limit?: number, signal?: AbortSignal): Promise<Exit> {
    // A loader's value may have written to the console, and ended the guest, before any instruction.
    if (!this.#executing) this.console.flush();
    const exit = await this.control.run(limit, signal);
    if (exit.reason !== "aborted" && exit.reason !== "paused") await this.console.output.drain(signal);
    return exit;
  }

  /** Ends every pending run. */
  pause(): void {
    this.control.interrupt({ reason: "paused" });
    this.console.output.stopDraining();
  }

  /** Runs one instruction. */
  step(hart: Hart): Exit | undefined {
    if (this.#executing) throw new Error("a machine cannot be stepped from inside an instruction");
    const { board, board: { stopwatch, stopwatch: { running } }, control } = this;
    if (control.ended) return control.ended;
    if (this.#resetWanted) this.#reset();
    stopwatch.running = true;
    try {
      board.poll(false);
      const stop = this.#execute(() => board.cpu.step(hart));
      if (this.#resetWanted) this.#reset();
      const exit = this.#exitFor(stop);
      if (exit?.reason === "stuck" && !control.onDebugStop) control.finish(exit);
      return control.ended ?? exit;
    } finally {
      stopwatch.running = running;
      control.wake();
      this.console.flush();
    }
  }

  /** Resets the board: at once, or from inside an instruction after it. */
  reset(): void {
    this.control.restart();
    if (this.#executing) this.#resetSoon();
    else this.#reset();
  }

  interrupt(): void {
    this.#interrupted = true;
    if (this.#executing) this.board.cpu.stop();
  }

  setClockRunning(running: boolean): void {
    this.board.stopwatch.running = running;
  }

  runSlice(limit: number): number {
    this.#interrupted = false;
    this.console.flush();
    if (this.console.output.congested) return CONGESTION_MILLISECONDS;
    try {
      const idle = this.#runUntil(performance.now() + SLICE_MILLISECONDS, limit);
      if (this.control.ended) this.#stuck.flush();
      else this.#stuck.watch(this.instructions, idle > 0);
      return idle;
    } finally {
      this.console.flush();
    }
  }

  #runUntil(deadline: number, limit: number): number {
    const { cpu } = this.board;
    const start = cpu.executed;
    let idle = false;
    while (!this.#interrupted) {
      const milliseconds = deadline - performance.now();
      const instructions = limit - Number(cpu.executed - start);
      if (milliseconds <= 0 || instructions <= 0) break;
      if (this.#resetWanted) {
        this.#reset();
        continue;
      }
      const polledIdle = idle;
      const before = cpu.executed;
      const bounds = this.#poll(idle, milliseconds, instructions);
      if (this.#interrupted) break;
      const stop = this.#execute(() => cpu.run(bounds));
      if (this.#report(stop)) break;
      idle = stop.kind === "idle";
      // Devices get a look after the last instruction, since that may have made room for input or set an alarm.
      if (!idle || !polledIdle || cpu.executed !== before) continue;
      const sleep = this.#passIdleTime();
      if (sleep > 0) return sleep;
    }
    return 0;
  }

  /** Polls the devices if that is due, and gives the bounds within which the harts may run until the next poll. */
  #poll(idle: boolean, milliseconds: number, instructions: number): { milliseconds: number; instructions?: bigint } {
    const { board, board: { cpu, clock } } = this;
    if (this.#icountShift === undefined) {
      board.poll(idle);
      milliseconds = Math.min(milliseconds, clock.untilAlarm / 1e6);
    } else {
      if (idle || cpu.executed >= this.#nextPoll) {
        board.poll(idle);
        const untilAlarm = Math.ceil(clock.untilAlarm / 2 ** this.#icountShift);
        const gap = untilAlarm === Infinity ? POLL_INSTRUCTIONS : Math.min(untilAlarm, ALARM_POLL_INSTRUCTIONS);
        this.#nextPoll = cpu.executed + BigInt(Math.max(gap, 1));
      }
      instructions = Math.min(instructions, Number(this.#nextPoll - cpu.executed));
    }
    return { milliseconds, instructions: instructions === Infinity ? undefined : BigInt(instructions) };
  }

  /** Skips or waits out an idle time and gives 0, or gives the milliseconds that the event loop should have. */
  #passIdleTime(): number {
    const { cpu, clock } = this.board;
    const milliseconds = Math.min(cpu.millisecondsToNextTimer, clock.untilAlarm / 1e6);
    if (milliseconds <= 0 || milliseconds === Infinity) return milliseconds;
    if (this.#icountShift !== undefined) {
      clock.skip(milliseconds * 1e6);
      return 0;
    }
    if (milliseconds > TIMER_SLACK_MILLISECONDS) return milliseconds - TIMER_SLACK_MILLISECONDS / 2;
    return nap(milliseconds) ? 0 : milliseconds;
  }

  #execute(action: () => CpuStop): CpuStop {
    this.#executing = true;
    try {
      return action();
    } finally {
      this.#executing = false;
    }
  }

  /** Tells the debugger or the pending runs of a stop that concerns them, and gives whether it did. */
  #report(stop: CpuStop): boolean {
    const exit = this.#exitFor(stop);
    if (!exit) return false;
    if (this.control.offerToDebugger(stop)) {
      if (exit.reason === "stuck") this.#onWarning?.(exit.report);
    } else if (exit.reason === "stuck") {
      this.control.finish(exit);
    } else {
      this.control.interrupt(exit);
    }
    return true;
  }

  #exitFor(stop: CpuStop): Exit | undefined {
    if (!("hart" in stop)) return undefined;
    return stop.kind === "stuck" ? this.#stuck.exit() : { reason: "breakpoint", hart: stop.hart.id, pc: stop.hart.pc };
  }

  #pollSoon(): void {
    this.#nextPoll = 0n;
    if (this.#executing) this.board.cpu.stop();
    else this.control.wake();
  }

  #resetSoon(): void {
    this.#resetWanted = true;
    this.#pollSoon();
  }

  #reset(): void {
    this.#resetWanted = false;
    this.#stuck.reset();
    this.board.reset();
    this.onReset?.();
  }
}
