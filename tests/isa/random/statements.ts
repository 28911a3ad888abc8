// Random straight-line code: every kind of instruction, with operands that keep the program alive.
import { compressedInstructions, expand } from "../../../core/isa/riscv/compressed.ts";
import { type Operand, OPERANDS } from "../../../core/isa/riscv/forms.ts";
import type { Instruction } from "../../../core/isa/riscv/instructions.ts";
import { FLOAT_CONSTANTS, INTEGER_REGISTERS, ORDERINGS, ROUNDING_MODES } from "../../../core/isa/riscv/syntax.ts";
import { instructionsOf, type Xlen } from "../../support/mod.ts";
import { isComputation } from "../checks/computation.ts";
import { accessWidth } from "../checks/memory.ts";
import { sourceFormat } from "../model/float.ts";
import { Status } from "../support/privileged.ts";
import type { Random } from "../support/random.ts";
import { BASE, COUNTER, PAGES, POOL_ENTRIES, RESERVED, SIGNATURE } from "./layout.ts";

const FREE = INTEGER_REGISTERS.filter((name) => name !== "zero" && !RESERVED.includes(name));
const isAccess = (row: Instruction) => /^(Float)?(Load|Store)$/.test(row.form) && row.name !== "jalr";

export class Statements {
  readonly load: string;
  readonly store: string;
  private readonly rows: Instruction[];
  private readonly integer: Instruction[];
  private readonly float: Instruction[];
  private readonly favourites: string[];

  constructor(private readonly random: Random, private readonly xlen: Xlen) {
    [this.load, this.store] = xlen === 64 ? ["ld", "sd"] : ["lw", "sw"];
    this.rows = instructionsOf(xlen);
    this.float = this.rows.filter((row) => isComputation(row) && row.name[0] === "f");
    this.integer = this.rows.filter((row) => isComputation(row) && row.name[0] !== "f" || row.form === "Upper");
    // Most instructions use a few registers, so that they depend on one another.
    this.favourites = Array.from({ length: random.between(3, 10) }, () => random.pick(FREE));
  }

  /** A register that may be overwritten. */
  scratch(): string {
    return this.random.pick(this.random.oneIn(6) ? FREE : this.favourites);
  }

  source(): string {
    return this.random.oneIn(8) ? this.random.pick(INTEGER_REGISTERS) : this.scratch();
  }

  /** Code that does not trap. */
  quiet(): string {
    const kind = this.random.below(100);
    if (kind < 32) return this.compute(this.random.pick(this.integer));
    if (kind < 52) return this.computeFloat();
    if (kind < 62) return this.fromPool(this.load, this.scratch(), 0);
    if (kind < 71) return this.access(false);
    if (kind < 76) return this.burst(false);
    if (kind < 88) return this.compressed();
    if (kind < 92) return this.atomic(false);
    if (kind < 93) return this.reservation();
    if (kind < 98) return this.floatStatus();
    return this.random.pick(["fence", "pause", "wrs.nto", "wrs.sto", `prefetch.w 64(${this.source()})`]);
  }

  /** Code that may trap, depending on its operands and on the mode. */
  risky(): string {
    const { random } = this;
    const base = this.scratch();
    return random.pick([
      () => this.access(true),
      () => this.access(true),
      () => this.access(true),
      () => this.burst(true),
      () => this.burst(true),
      () => this.atomic(true),
      // QEMU reports a fault of `hlvx` as a fetch's, against the specification, so that one stays on good pages.
      () => `${this.pointer(base, false, 1)}; ${this.instruction(this.pickRow(/^h[ls]v/), base)}`,
      () => `${this.pointer(base, true, 1)}; ${this.instruction(this.pickRow(/^h[ls]v\./), base)}`,
      // Where the specification puts `rs1` in `tval`, QEMU puts the block's address.
      () => `${this.pointer(base, true, 64)}; ${this.instruction(this.pickRow(/^cbo/), base)}`,
      () => `csrwi frm, ${random.between(4, 7)}; ${this.computeFloat()}; csrwi frm, 0`,
      () =>
        `li ${base}, ${Status.FS}; csrc sstatus, ${base}; ${this.floatStatus()}; li ${base}, ${Status.FS}; csrs sstatus, ${base}`,
      () => `csrrw ${this.scratch()}, ${random.pick(["sscratch", "mscratch", "vsscratch"])}, ${this.source()}`,
      () => random.pick(["ecall", "ebreak", ".compressed ebreak", "unimp", ".half 0", "sfence.vma", "hfence.gvma"]),
      // Rewrites the next instruction with the loop counter as its immediate.
      () =>
        `la ${base}, 1f; sh ${COUNTER}, 2(${base}); fence.i; 1: lui ${base}, 0; add ${SIGNATURE}, ${SIGNATURE}, ${base}`,
    ])();
  }

  private pickRow(name: RegExp): Instruction {
    return this.random.pick(this.rows.filter((row) => name.test(row.name)));
  }

  private instruction(row: Instruction, base = "zero", offset = 0): string {
    const operands = OPERANDS[row.form].map((operand) => this.operand(row, operand, base, offset));
    return `${row.name}${OPERANDS[row.form][0] === "ordering" ? operands.shift() : ""} ${operands}`;
  }

  private operand(row: Instruction, operand: Operand, base: string, offset: number): string | number | bigint {
    const { random } = this;
    switch (operand) {
      case "rd":
        return random.oneIn(30) ? "zero" : this.scratch();
      case "rs1":
      case "rs2":
        return this.source();
      case "rm":
        if (row.name.startsWith("fcvtmod")) return "rtz";
        return random.oneIn(2) ? "dyn" : ROUNDING_MODES[random.below(5)];
      case "imm":
        return BigInt.asIntN(12, random.integer(12));
      case "shamt":
        return random.below(row.name.endsWith("iw") ? 32 : this.xlen);
      case "upper":
        return random.integer(20);
      case "constant":
        return random.pick(FLOAT_CONSTANTS);
      case "ordering":
        return random.pick(ORDERINGS);
      case "load":
      case "store":
      case "base":
        return `${offset}(${base})`;
      default:
        return `f${random.below(random.oneIn(4) ? 32 : 5)}`;
    }
  }

  private compute(row: Instruction): string {
    const line = this.instruction(row);
    const destination = line.split(/[ ,]/)[1];
    if (this.random.oneIn(3)) return line;
    if (destination[0] !== "f") return `${line}; add ${SIGNATURE}, ${SIGNATURE}, ${destination}`;
    const bits = this.scratch();
    const move = this.xlen === 64 ? "fmv.x.d" : this.random.pick(["fmv.x.w", "fmvh.x.d"]);
    return `${line}; ${move} ${bits}, ${destination}; add ${SIGNATURE}, ${SIGNATURE}, ${bits}`;
  }

  /** Usually loads the sources first: left alone, registers soon hold NaNs or values of another format. */
  private computeFloat(): string {
    const row = this.random.pick(this.float);
    const code = this.compute(row);
    const part = Math.log2(sourceFormat(row.name).width / 8);
    const sources = code.split(";")[0].match(/(?<=,)f\d+/g)?.filter(() => !this.random.oneIn(6)) ?? [];
    return [...sources.map((name) => this.fromPool(["flh", "flw", "fld"][part - 1], name, part)), code].join(";");
  }

  private fromPool(load: string, destination: string, part: number): string {
    const base = this.scratch();
    const entry = `pool + ${8 * (part * POOL_ENTRIES + this.random.below(POOL_ENTRIES - 8))}`;
    // Adding the loop counter gives each turn of a loop another operand.
    return `la ${base}, ${entry}; sh3add ${base}, ${COUNTER}, ${base}; ${load} ${destination}, 0(${base})`;
  }

  private floatStatus(): string {
    const result = this.scratch();
    const change = this.random.pick([
      `csrrwi ${result}, fflags, ${this.random.below(2)}`,
      `csrrci ${result}, fcsr, 30`,
      `csrrwi ${result}, frm, ${this.random.oneIn(2) ? 0 : this.random.below(5)}`,
      `csrr ${result}, fcsr`,
    ]);
    return `${change}; add ${SIGNATURE}, ${SIGNATURE}, ${result}`;
  }

  /** Points `base` near the middle of the writable pages, or if `wild` near the start of any. */
  private pointer(base: string, wild: boolean, alignment: number): string {
    const { random } = this;
    if (!wild) {
      return `andi ${base}, ${this.source()}, ${
        0x3f & -alignment
      }; add ${base}, ${base}, ${BASE}; addi ${base}, ${base}, -32`;
    }
    if (random.oneIn(10)) return `li ${base}, ${random.pick([0x400, -0x400, 0x6_0000])}`;
    return `la ${base}, _start + ${random.pick(Object.values(PAGES)) + (random.between(-8, 7) & -alignment)}`;
  }

  private access(wild: boolean): string {
    const { random } = this;
    const row = random.pick(this.rows.filter(isAccess));
    const alignment = random.oneIn(3) ? 1 : accessWidth(row.name) / 8;
    const offset = random.between(-64, 64) & -alignment;
    if (!wild && random.oneIn(2)) return this.instruction(row, BASE, offset);
    const base = this.scratch();
    return `${this.pointer(base, wild, alignment)}; ${this.instruction(row, base, wild ? 0 : offset)}`;
  }

  /** Overlapping accesses through two registers. The translator checks those that share a base together. */
  private burst(wild: boolean): string {
    const { random } = this;
    const base = this.scratch();
    const lines = [this.pointer(base, wild, 8)];
    for (const length = random.between(3, 7); lines.length < length;) {
      const row = random.pick(random.oneIn(6) ? this.integer : this.rows.filter(isAccess));
      const line = this.instruction(
        row,
        random.oneIn(3) ? BASE : base,
        random.between(-24, 24) & random.pick([-1, -8]),
      );
      if (!line.includes(` ${base},`) || row.form === "Store") lines.push(line);
    }
    return lines.join(";");
  }

  private atomic(wild: boolean): string {
    const row = this.pickRow(/^amo/);
    const base = this.scratch();
    return `${this.pointer(base, wild, 8)}; ${this.instruction(row, base)}`;
  }

  private reservation(): string {
    const size = this.xlen === 64 ? this.random.pick(["w", "d"]) : "w";
    const store = `sc.${size} ${this.scratch()}, ${this.source()}, (${BASE})`;
    return this.random.oneIn(4) ? store : `lr.${size} ${this.scratch()}, (${BASE}); ${store}`;
  }

  private compressed(): string {
    const { random } = this;
    for (;;) {
      const { mask, match } = random.pick(compressedInstructions(this.xlen));
      const half = random.below(0x10000) & ~mask | match;
      const expansion = expand(half, this.xlen);
      if (!expansion) continue;
      const { word, row: { base } } = expansion;
      const [rd, rs1] = [INTEGER_REGISTERS[word >> 7 & 31], INTEGER_REGISTERS[word >> 15 & 31]];
      if (OPERANDS[base.form].includes("rd") && RESERVED.includes(rd)) continue;
      if (base.form === "Shift" && (word >> 20 & 63) >= this.xlen) continue;
      if (isAccess(base)) return `${this.pointer(rs1, false, random.pick([1, 8]))}; .half ${half}`;
      if (this.integer.includes(base)) return `.half ${half}; add ${SIGNATURE}, ${SIGNATURE}, ${rd}`;
    }
  }
}
