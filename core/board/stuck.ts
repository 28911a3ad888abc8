// Reports on harts that can only spin, because their trap vector faults.
import type { SymbolTable } from "../../loaders/mod.ts";
import { hex } from "../../loaders/numbers.ts";
import type { Boot } from "../boot/mod.ts";
import type { Exit } from "../exit.ts";
import { causeName } from "../isa/riscv/causes.ts";
import type { Hart, Trap } from "../riscv/hart.ts";
import { HartState } from "../riscv/layout.ts";
import { symbolSuffix } from "../symbols.ts";

type StuckExit = Exit & { reason: "stuck" };

/** Within this many instructions every hart has had a turn, so those that are bound to fail alike have done so. */
const PATIENCE = 8_000_000n;

/** Decides which stuck harts are reported, and when, so that each is reported once. */
export class StuckHarts {
  /** The instruction count at which each was first seen stuck. */
  readonly #noticed = new Map<Hart, bigint>();
  readonly #warnedOf = new Set<Hart>();
  /** Where the reported harts first trapped. Harts that fail alike share a report. */
  readonly #reportedTraps = new Set<bigint>();

  constructor(
    private readonly harts: readonly Hart[],
    private readonly boot: Pick<Boot, "harts" | "symbols">,
    private readonly warn?: (message: string) => void,
  ) {}

  /** The exit for when no hart can go on. */
  exit(): StuckExit {
    const stuck = this.#stuck();
    const unheard = stuck.filter((hart) => !this.#warnedOf.has(hart));
    const novel = unheard.filter((hart) => !this.#isReported(hart));
    const choice = [novel, unheard, stuck].find((harts) => harts.length > 0)!;
    for (const hart of stuck) this.#reportedTraps.add(hart.stuckOn.first.pc);
    // A hart that a loader started says more than one that merely had nothing to run.
    return describe(choice.find(({ id }) => this.boot.harts[id].kind === "loader") ?? choice[0], this.boot.symbols);
  }

  /** Warns of harts that stay stuck while others go on, or sleep. `executed` counts the instructions of all. */
  watch(executed: bigint, othersSleep: boolean): void {
    for (const hart of this.#stuck()) {
      if (!this.#noticed.has(hart)) this.#noticed.set(hart, executed);
      if (othersSleep || executed - this.#noticed.get(hart)! >= PATIENCE) this.#warnOf(hart);
    }
  }

  /** The guest has ended, so the warnings that were held back are due. */
  flush(): void {
    for (const hart of this.#stuck()) if (this.#noticed.has(hart)) this.#warnOf(hart);
  }

  reset(): void {
    this.#noticed.clear();
    this.#warnedOf.clear();
    this.#reportedTraps.clear();
  }

  #stuck(): Hart[] {
    return this.harts.filter(({ state }) => state === HartState.Stuck);
  }

  #isReported(hart: Hart): boolean {
    return this.#reportedTraps.has(hart.stuckOn.first.pc);
  }

  #warnOf(hart: Hart): void {
    if (this.#isReported(hart)) return;
    this.#reportedTraps.add(hart.stuckOn.first.pc);
    this.#warnedOf.add(hart);
    this.warn?.(describe(hart, this.boot.symbols).report);
  }
}

function describe(hart: Hart, symbols: SymbolTable): StuckExit {
  const { first, vector } = hart.stuckOn;
  const advice = vector.pc === 0n
    ? "no trap handler is installed: mend the first trap, or point mtvec (stvec in supervisor mode) at a handler"
    : "mend the first trap, and check that mtvec (stvec in supervisor mode) points at code that can run";
  const report = [
    `hart ${hart.id} is stuck: its trap vector faults, so it can only spin`,
    `  first trap:  ${causeName(first)} (cause ${first.cause}) at pc ${place(first.pc, symbols)}${detail(first)}`,
    `  trap vector: ${causeName(vector)} (cause ${vector.cause}) at pc ${place(vector.pc, symbols)}`,
    `hint: ${advice}`,
  ].join("\n");
  return { reason: "stuck", status: 1, report, hart: hart.id, cause: first.cause, pc: first.pc, address: first.value };
}

function place(address: bigint, symbols: SymbolTable): string {
  return hex(address) + symbolSuffix(symbols, address);
}

/** What the trap value means for this cause. */
function detail(trap: Trap): string {
  const name = causeName(trap);
  if (/(fault|misaligned)$/.test(name)) return `, address ${hex(trap.value)}`;
  return name.endsWith("instruction") ? `, instruction ${hex(trap.value)}` : "";
}
