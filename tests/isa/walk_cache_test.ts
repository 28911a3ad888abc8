// The hart remembers where last-level page tables lie. A fence must make it look again.
import { DATA, test } from "./support/bench.ts";
import { PAGE, pte } from "./support/page_tables.ts";
import { turnOnPaging, VIRTUAL } from "./support/paged.ts";

for (const fence of ["sfence.vma", "sfence.vma zero, a2", "sfence.vma a1, zero"]) {
  test(`a walk follows a replaced last-level table after ${fence}`, (bench) => {
    const tables = turnOnPaging(bench, "satp");
    tables.map(VIRTUAL, DATA, "vra");
    bench.write(DATA, 1n);
    bench.write(DATA + PAGE, 2n);
    bench.set({ a1: VIRTUAL, a2: 0 });
    bench.run("lw a0, 0(a1)", "S");
    bench.expect({ a0: 1 });

    const otherTable = DATA + 2n * PAGE;
    bench.write(otherTable, pte(DATA + PAGE, "vra"));
    bench.write(tables.slot(VIRTUAL, 1), pte(otherTable, "v"));
    bench.run(`${fence}; lw a0, 0(a1)`, "S");
    bench.expect({ a0: 2 });
  });
}
