import assert from "node:assert/strict";
import type { Form } from "../../core/isa/riscv/forms.ts";
import { type Instruction, INSTRUCTIONS } from "../../core/isa/riscv/instructions.ts";
import { instructionsOf } from "../support/mod.ts";
import { checkComputation, isComputation } from "./checks/computation.ts";
import { checkBranch, checkCsr, checkJump, checkJumpRegister, checkUpper } from "./checks/control.ts";
import { checkAtomic, checkBlock, checkLoad, checkReservation, checkStore } from "./checks/memory.ts";
import { SYSTEM_CHECKS } from "./checks/system.ts";
import { Bench, ENGINES, WIDTHS } from "./support/bench.ts";

type Check = (row: Instruction, bench: Bench) => void;

const BY_NAME: Record<string, Check> = {
  ...SYSTEM_CHECKS,
  "jalr": checkJumpRegister,
  "sc.w": checkReservation,
  "sc.d": checkReservation,
};

const BY_FORM: Partial<Record<Form, Check>> = {
  Upper: checkUpper,
  Jump: checkJump,
  Branch: checkBranch,
  Load: checkLoad,
  FloatLoad: checkLoad,
  GuestLoad: checkLoad,
  Store: checkStore,
  FloatStore: checkStore,
  GuestStore: checkStore,
  LoadReserved: checkReservation,
  Atomic: checkAtomic,
  Block: checkBlock,
  Csr: checkCsr,
  CsrImmediate: checkCsr,
};

const checkOf = (row: Instruction): Check | undefined => BY_NAME[row.name] ?? BY_FORM[row.form];

Deno.test("no row of the instruction table is left without a check", () => {
  assert.deepEqual(INSTRUCTIONS.filter((row) => !isComputation(row) && !checkOf(row)).map((row) => row.name), []);
});

for (const xlen of WIDTHS) {
  for (const [extension, rows] of Map.groupBy(instructionsOf(xlen), (row) => row.needs[0])) {
    Deno.test(`each RV${xlen} instruction of ${extension} does as specified on both engines`, () => {
      const benches = Object.values(ENGINES).map((engine) => new Bench(xlen, engine));
      for (const row of rows) {
        for (const bench of benches) bench.reset();
        try {
          if (isComputation(row)) checkComputation(row, benches);
          else for (const bench of benches) checkOf(row)!(row, bench);
        } catch (cause) {
          throw new Error(`${row.name} fails`, { cause });
        }
      }
    });
  }
}
