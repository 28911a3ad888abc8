// Fences, hints and privileged instructions: what each does in its simplest use. The other tests go deeper.
import assert from "node:assert/strict";
import type { Instruction } from "../../../core/isa/riscv/instructions.ts";
import { encode } from "../../support/mod.ts";
import { type Bench, CODE, DATA, UNMAPPED } from "../support/bench.ts";
import { PAGE } from "../support/page_tables.ts";
import { turnOnPaging, VIRTUAL } from "../support/paged.ts";
import { Cause, Irq, maskOf, Status } from "../support/privileged.ts";

type Check = (row: Instruction, bench: Bench) => void;

/** The instruction retires and changes no register. */
const doesNothing = (operands = ""): Check => (row, bench) => {
  const registers = () => Array.from({ length: 32 }, (_, i) => bench.hart.getX(i));
  bench.set({ a0: UNMAPPED, minstret: 0 });
  const before = registers();
  bench.run(`${row.name} ${operands}`);
  assert.deepEqual(registers(), before);
  assert.ok(bench.get("minstret") >= 1n);
};

/** After the fence, a load goes through the new entry of the tables that `atp` names. */
const fences = (atp: "satp" | "vsatp" | "hgatp"): Check => (row, bench) => {
  const tables = turnOnPaging(bench, atp);
  const load = atp === "satp" ? "lw" : "hlv.w";
  bench.set({ mstatus: Status.SUM, a1: VIRTUAL, a2: atp === "hgatp" ? VIRTUAL >> 2n : VIRTUAL });
  for (const [i, operands] of ["zero, zero", "a2, zero", "zero, a3", "a2, a3"].entries()) {
    const page = DATA + BigInt(i) * PAGE;
    bench.write(page, BigInt(i + 1));
    tables.map(VIRTUAL, page, "vrua");
    bench.run(`sfence.w.inval; ${row.name} ${operands}; sfence.inval.ir; ${load} a0, (a1)`, "S");
    bench.expect({ a0: i + 1 }, operands);
  }
};

const returns = (epc: string): Check => (row, bench) => {
  bench.run(`la a0, end; csrw ${epc}, a0; ${row.name}; unimp`, row.name === "mret" ? "M" : "S");
  assert.equal(bench.mode, "U");
};

export const SYSTEM_CHECKS: Record<string, Check> = {
  "fence": doesNothing("iorw, iorw"),
  "pause": doesNothing(),
  "wrs.nto": doesNothing(),
  "wrs.sto": doesNothing(),
  "prefetch.i": doesNothing("32(a0)"),
  "prefetch.r": doesNothing("-32(a0)"),
  "prefetch.w": doesNothing("0(a0)"),
  "sfence.w.inval": doesNothing(),
  "sfence.inval.ir": doesNothing(),
  "sfence.vma": fences("satp"),
  "sinval.vma": fences("satp"),
  "hfence.vvma": fences("vsatp"),
  "hinval.vvma": fences("vsatp"),
  "hfence.gvma": fences("hgatp"),
  "hinval.gvma": fences("hgatp"),
  "mret": returns("mepc"),
  "sret": returns("sepc"),
  "ecall": (_, bench) => bench.traps("ecall", "M", Cause.MachineCall, { epc: CODE, tval: 0n }),
  "ebreak": (_, bench) => bench.traps("ebreak", "M", Cause.Breakpoint, { epc: CODE }),
  "fence.i": (_, bench) => {
    bench.run(`la a1, 1f; li a2, ${encode("li a0, 2")}; sw a2, 0(a1); fence.i; 1: li a0, 1`);
    bench.expect({ a0: 2 });
  },
  "wfi": (_, bench) => {
    bench.set({ mie: maskOf(Irq.MSI) });
    bench.hart.setLine(Irq.MSI, true);
    bench.run("wfi");
    bench.hart.setLine(Irq.MSI, false);
    bench.hart.pc = CODE;
    assert.equal(bench.cpu.run({ instructions: 10n }).kind, "idle");
  },
};
