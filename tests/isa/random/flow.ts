// Random control flow around random statements. Every program ends: loops count down, and calls go one way.
import type { Xlen } from "../../support/mod.ts";
import { BRANCHES } from "../model/integer.ts";
import type { Random } from "../support/random.ts";
import { COUNTER, PAGES, SIGNATURE, STACK } from "./layout.ts";
import { Statements } from "./statements.ts";

const FUNCTIONS = 5;
/** The counter indexes the pool of operands, which has this much room after each entry. */
const MOST_TURNS = 8;
/** How often one statement may run, and one that may trap. */
const MOST_RUNS = 100;
const MOST_RISKY_RUNS = 10;

interface Scope {
  /** How many times the code here may run. */
  runs: number;
  /** The functions that it may call. A leaf, which does not save `ra`, has none. */
  callees: string[];
}

export class Flow {
  private readonly statements: Statements;
  private labels = 0;

  constructor(private readonly random: Random, private readonly xlen: Xlen) {
    this.statements = new Statements(random, xlen);
  }

  /** Code that runs from `main` to `finish`. */
  body(size: number): string {
    const names = Array.from({ length: FUNCTIONS }, (_, i) => `function${i}`);
    const functions = names.map((name, i) => `${name}: ${this.function(names.slice(i + 2))}`);
    return `main: ${this.block(size, { runs: 1, callees: names })}\nfinish: ecall\n${functions.join("\n")}`;
  }

  private function(callees: string[]): string {
    const code = this.block(this.random.between(2, 12), { runs: MOST_RISKY_RUNS, callees });
    if (callees.length === 0) return `${code}; ${this.short("ret")}`;
    return `${this.saving("ra", code)}; ${this.random.oneIn(3) ? `j ${this.random.pick(callees)}` : this.short("ret")}`;
  }

  private block(size: number, scope: Scope): string {
    const { random, statements } = this;
    const parts = [];
    for (let left = size; left > 0; left--) {
      if (left > 3 && random.oneIn(5)) {
        const inner = random.between(2, Math.min(left - 1, 24));
        parts.push(this.compound(inner, scope));
        left -= inner;
      } else if (scope.callees.length > 0 && scope.runs <= MOST_RISKY_RUNS && random.oneIn(12)) {
        parts.push(this.call(scope));
      } else {
        parts.push(scope.runs <= MOST_RISKY_RUNS && random.oneIn(8) ? statements.risky() : statements.quiet());
      }
    }
    return parts.join("\n");
  }

  private compound(size: number, scope: Scope): string {
    const { random } = this;
    const [a, b, end] = [this.label(), this.label(), this.label()];
    const half = (inner = scope) => this.block(Math.ceil(size / 2), inner);
    const turns = random.between(2, MOST_TURNS);
    const looped = { ...scope, runs: scope.runs * turns };
    const loop = (code: string) =>
      this.saving(
        COUNTER,
        `li ${COUNTER}, ${turns}; ${code}; addi ${COUNTER}, ${COUNTER}, -1; bnez ${COUNTER}, ${a}; ${end}:`,
      );
    const index = this.statements.scratch();
    const choices = [
      () => `${this.branch(end)}; ${half()}; ${half()}; ${end}:`,
      () => `${this.branch(a)}; ${half()}; j ${end}; ${a}: ${half()}; ${end}:`,
      () =>
        `.compressed ${random.pick(["beqz", "bnez"])} x${random.between(8, 15)}, ${a}; .compressed j ${b}
        ${a}: ${this.statements.quiet()}; ${b}: ${half()}`,
      // A jump table. Each entry takes the four bytes that the mask steps by.
      () =>
        `andi ${index}, ${this.statements.source()}, 4; ${this.saving("ra", `la ra, 1f; add ${index}, ${index}, ra`)}
        ${this.short(`jr (${index})`)}; 1: j ${a}; j ${b}; ${a}: ${half()}; ${b}: ${half()}`,
    ];
    const loops = [
      () => loop(`${a}: ${half(looped)}; ${half(looped)}`),
      () => loop(`${a}: ${half(looped)}; ${this.branch(random.pick([b, end]))}; ${half(looped)}; ${b}:`),
      // Two entries make a loop that is not reducible.
      () => loop(`${this.branch(b)}; ${a}: ${half(looped)}; ${b}: ${half(looped)}`),
    ];
    return random.pick(looped.runs <= MOST_RUNS && random.oneIn(2) ? loops : choices)();
  }

  private call({ callees }: Scope): string {
    const [callee, target] = [this.random.pick(callees), this.statements.scratch()];
    const [start, end] = [this.label(), this.label()];
    const recursion = `beqz ${COUNTER}, 1f; addi ${COUNTER}, ${COUNTER}, -1; ${this.saving("ra", `jal ${start}`)}
      1: add ${SIGNATURE}, ${SIGNATURE}, ra; ret`;
    return this.random.pick([
      `jal ${callee}`,
      `jal ${callee}`,
      `la ${target}, ${callee}; ${this.short(`jalr ra, (${target})`)}`,
      this.saving(
        COUNTER,
        `li ${COUNTER}, ${this.random.below(200)}; jal ${start}; j ${end}; ${start}: ${recursion}; ${end}:`,
      ),
      // Returns somewhere other than after the call.
      `${this.xlen === 32 ? ".compressed" : ""} jal ${start}; unimp; ${start}: la ra, ${end}; ret; unimp; ${end}:`,
      // The trap handler returns to `ra` from a fetch that faults.
      `la ${target}, _start + ${PAGES.pmpClosed}; jalr (${target})`,
    ]);
  }

  private branch(target: string): string {
    const { random, statements } = this;
    return `${random.pick(Object.keys(BRANCHES))} ${statements.source()}, ${statements.source()}, ${target}`;
  }

  private saving(register: string, code: string): string {
    const { load, store } = this.statements;
    return `addi ${STACK}, ${STACK}, -8; ${store} ${register}, 0(${STACK}); ${code}
      ${load} ${register}, 0(${STACK}); addi ${STACK}, ${STACK}, 8`;
  }

  private short(instruction: string): string {
    return this.random.oneIn(2) ? `.compressed ${instruction}` : instruction;
  }

  private label(): string {
    return `label${this.labels++}`;
  }
}
