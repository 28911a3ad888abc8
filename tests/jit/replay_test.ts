// A region that is left at a load goes back to a checkpoint, and the interpreter runs on from there. So nothing may
// happen twice, and a fault must find each register and the count of instructions as they are at that load.
import assert from "node:assert/strict";
import { type Bench, DATA, type Mode, UNMAPPED } from "../isa/support/bench.ts";
import { turnOnPaging } from "../isa/support/paged.ts";
import { again, profiled } from "./support.ts";

/** Runs `body` 100 times with `a1` at memory, and once with `a1` at nothing. Gives the instructions begun that time. */
function faults(bench: Bench, mode: Mode, body: string) {
  bench.set({ t0: 100, a1: DATA + 64n, a2: DATA });
  bench.run(`loop: ${body}; addi t0, t0, -1; bnez t0, loop`, mode);
  bench.set({ t0: 1, a1: UNMAPPED, a3: 10, a4: 20, a5: 30 });
  bench.write(DATA, 5n, 4);
  const before = bench.cpu.executed;
  assert.equal(again(bench, "loop", mode)?.epc, bench.labels.fault);
  return Number(bench.cpu.executed - before);
}

for (const paged of [false, true]) {
  const replayed = (name: string, body: (bench: Bench, mode: Mode) => void) =>
    profiled(`${name}, ${paged ? "with" : "without"} paging`, (bench) => {
      if (paged) turnOnPaging(bench, "satp").map(DATA, DATA, "vrwad");
      body(bench, paged ? "S" : "M");
    });

  replayed("a fault finds the results of the loads and sums before it", (bench, mode) => {
    const begun = faults(bench, mode, "lw a3, 0(a2); addi a3, a3, 1; slli a4, a3, 1; fault: lw a3, 0(a1); li a4, 0");
    bench.expect({ a3: 6, a4: 12 });
    assert.equal(begun, 4);
  });

  replayed("a loop's counter is stepped once before a fault", (bench, mode) => {
    faults(bench, mode, "lw a3, 0(a2); addi a5, a5, 1; lw a4, 0(a2); addi a5, a5, 2; fault: lw a3, 0(a1)");
    bench.expect({ a5: 33 });
  });

  for (const store of ["sw a3, 0(a2)", "amoswap.w zero, a3, (a2)"]) {
    replayed(`${store} before a fault is made once`, (bench, mode) => {
      faults(bench, mode, `lw a3, 0(a2); addi a3, a3, 1; ${store}; fault: lw a3, 0(a1)`);
      assert.equal(bench.read(DATA, 4), 6n);
      bench.expect({ a3: 6 });
    });
  }

  replayed("a change to a floating-point register or flag before a fault is made once", (bench, mode) => {
    faults(bench, mode, "fmv.w.x f1, a3; fmv.x.w a4, f1; flw f1, 0(a2); fault: lw a0, 0(a1)");
    bench.expect({ a4: 10 });
    faults(bench, mode, "li a3, 3; csrw fflags, zero; csrrw a4, fflags, a3; fault: lw a0, 0(a1)");
    bench.expect({ a4: 0, fflags: 3 });
  });

  replayed("a sum that was stored at a branch or an atomic is not made again", (bench, mode) => {
    for (const ending of ["beqz a2, end; fault: lw a4, 0(a1)", "fault: amoadd.w a4, a3, (a1)"]) {
      faults(bench, mode, `li a0, 0; beqz a2, end; addi a0, a0, 1; ${ending}`);
      bench.expect({ a0: 1 });
    }
  });

  replayed("a fault after a branch finds what was computed before the branch", (bench, mode) => {
    const begun = faults(bench, mode, "lw a3, 0(a2); addi a4, a3, 1; beqz a2, end; mv a3, a4; fault: lw a4, 0(a1)");
    bench.expect({ a3: 6, a4: 6 });
    assert.equal(begun, 5);
  });
}
