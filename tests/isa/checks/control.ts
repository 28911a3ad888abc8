// Jumps, branches, upper immediates and control-register instructions.
import type { Instruction } from "../../../core/isa/riscv/instructions.ts";
import { BRANCHES } from "../model/integer.ts";
import { type Bench, CODE } from "../support/bench.ts";

export function checkUpper(row: Instruction, bench: Bench): void {
  for (const field of [0n, 1n, 0x7ffffn, 0x80000n, 0xfffffn]) {
    bench.run(`nop; ${row.name} a0, ${field}`);
    bench.expect({ a0: bench.wrap(BigInt.asIntN(32, field << 12n) + (row.name === "auipc" ? CODE + 4n : 0n)) });
  }
}

export function checkBranch(row: Instruction, bench: Bench): void {
  const top = 1n << BigInt(bench.xlen - 1);
  const values = [0n, 1n, top - 1n, top, top * 2n - 1n, top >> 32n << 1n];
  const setUp = values.map((value, i) => `li a${i}, ${value}`).join(";");
  const names = values.map((_, i) => i ? `a${i}` : "zero");
  for (const [i, a] of values.entries()) {
    // A branch that is taken skips the instruction that sets its bit.
    const branches = names.map((name, j) => `${row.name} ${names[i]}, ${name}, 1f; ori s0, s0, ${1 << j}; 1:`);
    bench.run(`${setUp}; li s0, 0; ${branches.join("\n")}`);
    bench.expect({ s0: values.reduce((bits, b, j) => bits | Number(!BRANCHES[row.name](a, b, bench.xlen)) << j, 0) });
  }
  const [a, b] = [[0n, 0n], [0n, 1n]].find(([a, b]) => BRANCHES[row.name](a, b, bench.xlen))!;
  bench.set({ a0: a, a1: b });
  bench.run(
    `${row.name} a0, a1, far; back: j end; .org 4094; far: j 1f; .org 4100; 1: ${row.name} a0, a1, back; unimp`,
  );
}

export function checkJump(_: Instruction, bench: Bench): void {
  bench.run("jal a0, 2f; 1: j end; .org 0xaaaa; 2: jal a1, 1b; unimp");
  bench.expect({ a0: CODE + 4n, a1: CODE + 0xaaaen });
}

export function checkJumpRegister(_: Instruction, bench: Bench): void {
  for (const rd of ["ra", "a0", "a1"]) {
    // The target's lowest bit is dropped, and `rd` may be the base.
    for (const offset of [0, 2047, -2048]) {
      bench.run(`la a1, end + 1 ${offset < 0 ? "+" : "-"} ${Math.abs(offset)}; jalr ${rd}, ${offset}(a1); link: unimp`);
      bench.expect({ [rd]: bench.labels.link });
    }
  }
}

export function checkCsr(row: Instruction, bench: Bench): void {
  const old = bench.wrap(-0x1234n);
  const operand = row.form === "Csr" ? bench.wrap(0x8000_0001_8000_0f15n) : 0x15n;
  bench.set({ mscratch: old, a0: operand });
  bench.run(`${row.name} a0, mscratch, ${row.form === "Csr" ? "a0" : operand}`);
  bench.expect({ a0: old, mscratch: { w: operand, s: old | operand, c: old & ~operand }[row.name[4]]! });
}
