import assert from "node:assert/strict";
import { MAX_REGION_INSTRUCTIONS } from "../../core/engine/layout.ts";
import { CSRS } from "../../core/isa/riscv/csrs.ts";
import type { Program } from "../support/mod.ts";
import { describeReport, FINISHER, randomProgram, UART, UART_READY } from "./random/program.ts";
import { Bench, type Engine, ENGINES, WIDTHS } from "./support/bench.ts";
import { Random, SCALE } from "./support/random.ts";

const PROGRAMS = 10 * SCALE;
const INSTRUCTION_LIMIT = 20_000_000n;

/** A bench with just enough of a UART and a finisher. */
class Run extends Bench {
  private readonly output: number[] = [];

  constructor(private readonly program: Program, engine: Engine) {
    // A clock that races keeps slices short, so that they end in the middle of translated loops and calls.
    let clock = 0;
    super(program.xlen, engine, { now: () => clock++ });
    this.cpu.bus.map(UART, {
      size: 8,
      read: () => UART_READY,
      write: (_, byte) => void this.output.push(Number(byte)),
    });
    this.cpu.bus.map(FINISHER, { size: 4, read: () => 0, write: () => this.cpu.stop() });
    this.hart.reset(program.address);
    this.load(program);
  }

  get registers() {
    const { hart, mode } = this;
    return {
      pc: hart.pc,
      mode,
      files: Array.from({ length: 32 }, (_, i) => [hart.getX(i), hart.getF(i)]),
      fcsr: this.get("fcsr"),
    };
  }

  finish() {
    let kind;
    do ({ kind } = this.cpu.run({ milliseconds: 2, instructions: INSTRUCTION_LIMIT })); while (
      kind === "deadline" && this.cpu.executed < INSTRUCTION_LIMIT
    );
    return {
      report: describeReport(Uint8Array.from(this.output)),
      kind,
      executed: this.cpu.executed,
      registers: this.registers,
      csrs: Object.fromEntries(
        CSRS.filter(({ name }) => name !== "time").map(({ name }) => [name, this.hart.readCsr(name)]),
      ),
      memory: this.cpu.bus.readable(this.program.address, this.program.bytes.length)!,
    };
  }
}

for (const xlen of WIDTHS) {
  Deno.test(`random RV${xlen} programs end in the same state interpreted and translated`, () => {
    for (let seed = 0; seed < PROGRAMS; seed++) {
      const program = randomProgram(seed, xlen);
      const expected = new Run(program, ENGINES.interpreter).finish();
      assert.equal(expected.kind, "requested", `seed ${seed} does not finish`);
      for (const threshold of [0, 1 + seed % 7]) {
        const run = new Run(program, { threshold });
        const actual = run.finish();
        const where = `seed ${seed} at threshold ${threshold}`;
        const line = expected.report.findIndex((text, i) => text !== actual.report[i]);
        assert.equal(
          actual.report[line],
          expected.report[line],
          `${where}: ${actual.report[line]}, not ${expected.report[line]}`,
        );
        assert.deepEqual({ where, ...actual }, { where, ...expected });
        assert.ok(run.cpu.statistics().translated > 0, `${where}: nothing was translated`);
      }
    }
  });

  Deno.test(`random RV${xlen} programs agree wherever they are stopped`, () => {
    for (let seed = 1000; seed < 1000 + PROGRAMS / 4; seed++) {
      const random = new Random(seed);
      const program = randomProgram(seed, xlen);
      const runs = Object.values(ENGINES).map((engine) => new Run(program, engine));
      for (let kind = "limit"; kind === "limit";) {
        const instructions = BigInt(random.between(1, 3 * MAX_REGION_INSTRUCTIONS));
        const [expected, actual] = runs.map((run) => ({ seed, ...run.cpu.run({ instructions }), ...run.registers }));
        assert.deepEqual(actual, expected);
        kind = expected.kind;
      }
    }
  });
}
