// Without paging, a region reaches RAM after one comparison. All that a TLB entry would refuse must still be refused.
import assert from "node:assert/strict";
import { encode } from "../support/mod.ts";
import { type Bench, DATA, type Mode, RAM, RAM_SIZE, type Taken } from "../isa/support/bench.ts";
import { PAGE } from "../isa/support/page_tables.ts";
import { turnOnPaging } from "../isa/support/paged.ts";
import { Cause, napot, Pmp, Status } from "../isa/support/privileged.ts";
import { again, growth, profiled } from "./support.ts";

const END = RAM + BigInt(RAM_SIZE);
const TURNS = 50;
const LOOPS = `
  j end
  load: lw a0, 0(a1); addi t0, t0, -1; bnez t0, load; j end
  store: sw a2, 0(a1); addi t0, t0, -1; bnez t0, store; j end
  call: jalr a1; j end`;

/** Runs loops until they are translated, and shows that they then need neither the interpreter nor a site. */
function warm(bench: Bench, mode: Mode, source = LOOPS, labels = ["load", "store"]) {
  bench.run(source, mode);
  bench.set({ a1: DATA, a2: 0 });
  const pass = () => {
    for (const label of labels) {
      bench.set({ t0: TURNS });
      assert.equal(again(bench, label, mode), undefined);
    }
  };
  for (let i = 0; i < 4; i++) pass();
  const grown = growth(bench, pass);
  assert.ok(grown.interpreted < 20, `${grown.interpreted} interpreted`);
  assert.deepEqual([bench.cpu.statistics().siteMisses, grown.directMisses], [0, 0]);
}

/** Runs a loop from its first turn in a region. Gives the cause of its trap, or else `a0`. */
function outcome(bench: Bench, label: string, mode: Mode, address: bigint) {
  bench.set({ a1: address, a0: 0, t0: TURNS });
  let trap: Taken | undefined;
  const grown = growth(bench, () => trap = again(bench, label, mode));
  assert.ok(label === "call" || grown.exitsForInstruction + grown.exitsForJump > 0, "a region runs");
  return trap ? Cause[trap.cause] : bench.get("a0");
}

profiled("direct access reaches both ends of RAM, and nothing beyond them", (bench) => {
  warm(bench, "M");
  bench.set({ a2: 77 });
  assert.equal(outcome(bench, "store", "M", END - 4n), 0n);
  assert.equal(outcome(bench, "load", "M", END - 4n), 77n);
  assert.equal(outcome(bench, "load", "M", RAM), bench.read(RAM, 4));
  for (const address of [END - 3n, END, RAM - 1n, ...bench.xlen === 64 ? [DATA + (1n << 32n)] : []]) {
    assert.equal(outcome(bench, "load", "M", address), "LoadAccess");
    assert.equal(outcome(bench, "store", "M", address), "StoreAccess");
  }
});

for (const offset of [-2048, -256, -252, 252, 256, 2044]) {
  profiled(`one check does not vouch for an access at ${offset} that lies outside RAM`, (bench) => {
    const source = `j end; load: lw a0, 0(a1); beqz t0, end; lw a0, ${offset}(a1)
      addi t0, t0, -1; bnez t0, load; j end`;
    warm(bench, "M", source, ["load"]);
    const edge = (offset < 0 ? RAM - 1n : END - 3n) - BigInt(offset);
    assert.equal(outcome(bench, "load", "M", edge), "LoadAccess");
    assert.equal(typeof outcome(bench, "load", "M", edge + (offset < 0 ? 1n : -1n)), "bigint");
  });
}

profiled("a stack at the very top of RAM is reached directly", (bench) => {
  bench.set({ sp: END, t0: 500 });
  const grown = growth(
    bench,
    () =>
      bench.run(`1: addi sp, sp, -16; sw t0, 12(sp); beqz t0, end; lw a0, 12(sp); add a1, a1, a0; sw a1, 0(sp)
      addi sp, sp, 16; addi t0, t0, -1; bnez t0, 1b`),
  );
  bench.expect({ a1: 500 * 501 / 2 });
  assert.ok(grown.directMisses <= 1 && grown.siteMisses === 0);
});

for (const branch of ["beqz", "bnez"]) {
  for (const parity of [0, 1]) {
    profiled(`a check is forgotten where a path that changes its register joins, by ${branch} ${parity}`, (bench) => {
      const source = `j end; path: lw a0, 0(a1); addi t1, t0, ${parity}; andi t1, t1, 1; ${branch} t1, 1f
        add a1, a1, a2; j 2f; 1: addi s0, s0, 1; 2: lw a0, 4(a1); addi t0, t0, -1; bnez t0, path`;
      warm(bench, "M", source, ["path"]);
      bench.set({ a2: RAM_SIZE });
      assert.equal(outcome(bench, "path", "M", DATA), "LoadAccess");
      bench.expect({ mtval: DATA + BigInt(RAM_SIZE) + 4n });
    });
  }
}

for (const [how, change] of [["changes", "add a1, a1, a2"], ["has a callee change", "beqz s1, 2f; jalr a3; 2: nop"]]) {
  profiled(`a check before a loop is forgotten if the loop ${how} its register`, (bench) => {
    // The inner loop is the rarer, so the outer one's region comes to hold it.
    const source = `la a3, callee; j end; callee: add a1, a1, a2; ret
      outer: lw a0, 0(a1); andi t1, t0, 7; bnez t1, 3f; li t1, 6
      1: lw a0, 4(a1); addi s1, t1, -5; seqz s1, s1; ${change}; addi t1, t1, -1; bnez t1, 1b
      3: addi t0, t0, -1; bnez t0, outer`;
    warm(bench, "M", source, ["outer"]);
    bench.set({ a2: RAM_SIZE });
    assert.equal(outcome(bench, "outer", "M", DATA), "LoadAccess");
    bench.expect({ mtval: DATA + BigInt(RAM_SIZE) + 4n });
  });
}

profiled("a load's check does not vouch for a store", (bench) => {
  warm(bench, "S", "j end; both: lw a0, 0(a1); sw a0, 0(a1); addi t0, t0, -1; bnez t0, both", ["both"]);
  bench.set({ pmpaddr0: napot(RAM, BigInt(RAM_SIZE)), pmpcfg0: Pmp.NAPOT | Pmp.R | Pmp.X });
  for (let i = 0; i < 2; i++) assert.equal(outcome(bench, "both", "S", DATA), "StoreAccess");
});

profiled("direct access obeys PMP as it changes, by the mode and by MPRV", (bench) => {
  warm(bench, "M");
  bench.write(DATA, 11n, 4);
  bench.set({ pmpaddr0: napot(DATA, PAGE), pmpcfg0: Pmp.NAPOT });
  assert.equal(outcome(bench, "load", "M", DATA), 11n);
  assert.equal(outcome(bench, "load", "S", DATA + PAGE - 1n), "LoadAccess");
  assert.equal(outcome(bench, "store", "U", DATA), "StoreAccess");
  bench.set({ pmpaddr0: napot(END - 4n * PAGE, 4n * PAGE), mstatus: 0 });
  assert.equal(outcome(bench, "load", "M", END - PAGE), 0n);
  bench.set({ mstatus: Status.MPRV });
  assert.equal(outcome(bench, "load", "M", END - PAGE), "LoadAccess");
  bench.set({ mstatus: 0 });
  assert.equal(outcome(bench, "load", "M", END - PAGE), 0n);
  bench.set({ pmpcfg0: Pmp.NAPOT | Pmp.L });
  assert.equal(outcome(bench, "load", "M", END - PAGE), "LoadAccess");
});

profiled("paging ends direct access, and a region that keeps missing is translated without it", (bench) => {
  warm(bench, "S");
  bench.write(DATA + PAGE, 22n, 4);
  turnOnPaging(bench, "satp").map(DATA, DATA + PAGE, "vra");
  assert.equal(outcome(bench, "store", "S", DATA), "StorePage");
  for (let i = 0; i < 100; i++) assert.equal(outcome(bench, "load", "S", DATA), 22n);
  assert.equal(growth(bench, () => outcome(bench, "load", "S", DATA)).directMisses, 0);
});

profiled("a direct store does not reach code that has begun to run", (bench) => {
  const routine = DATA + 5n * PAGE;
  bench.place(routine, "li a0, 1; ret");
  warm(bench, "M");
  assert.equal(outcome(bench, "call", "M", routine), 1n);
  bench.set({ a2: encode("addi a0,zero,2") });
  outcome(bench, "store", "M", routine);
  assert.equal(outcome(bench, "call", "M", routine), 2n);
});

profiled("the mailbox and a watchpoint hear of a store that was direct", (bench) => {
  warm(bench, "M");
  let heard = 0;
  bench.cpu.setHooks({ mailboxWritten: () => heard++ });
  bench.cpu.mailbox = DATA;
  outcome(bench, "store", "M", DATA + 4n);
  assert.equal(heard, TURNS);
  bench.cpu.debugPoints.setWatchpoints([{ address: DATA + 8n * PAGE, length: 4n, kind: "write" }]);
  bench.set({ a1: DATA + 8n * PAGE, t0: TURNS });
  bench.enter(bench.labels.store, "M");
  assert.equal(bench.cpu.run({ instructions: 100_000n }).kind, "watchpoint");
});
