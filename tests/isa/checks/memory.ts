// Loads, stores, atomics and cache-block instructions.
import assert from "node:assert/strict";
import type { Instruction } from "../../../core/isa/riscv/instructions.ts";
import { ATOMICS } from "../model/integer.ts";
import { type Bench, CODE, DATA, UNMAPPED } from "../support/bench.ts";
import { PAGE } from "../support/page_tables.ts";
import { Cause } from "../support/privileged.ts";
import { Random } from "../support/random.ts";

const { asIntN: signed, asUintN: unsigned } = BigInt;
const BLOCK = 64n;
/** Aligned, misaligned, and across two pages. */
const ADDRESSES = [DATA + 0x100n, DATA + 0x103n, DATA + PAGE - 1n];

/** The width in bits that a mnemonic's last size letter gives. */
export function accessWidth(name: string): number {
  return 8 << "bhwd".indexOf(name.replace(/u$/, "").at(-1)!);
}

function offsets(row: Instruction): bigint[] {
  return row.needs.includes("h") ? [0n] : [0n, 2047n, -2048n];
}

export function checkLoad(row: Instruction, bench: Bench): void {
  const width = accessWidth(row.name);
  const rd = row.form === "FloatLoad" ? "fa0" : "a0";
  for (const offset of offsets(row)) {
    const line = `${row.name} ${rd}, ${offset}(a1)`;
    for (const address of ADDRESSES) {
      for (const bits of [0xf1e2_d3c4_b5a6_9788n, 0x7f80_0001_7f80_7c01n]) {
        bench.write(address, bits, 8);
        bench.set({ a1: address - offset });
        bench.run(line);
        const extended = row.name.endsWith("u") ? unsigned(width, bits) : signed(width, bits);
        bench.expect({ [rd]: rd === "fa0" ? unsigned(64, bits | -1n << BigInt(width)) : extended }, line);
      }
    }
    bench.set({ a1: UNMAPPED - offset, [rd]: 5 });
    bench.traps(line, "M", Cause.LoadAccess, { epc: CODE, tval: UNMAPPED });
    bench.expect({ [rd]: 5 });
    if (rd === "a0") bench.traps(line.replace(rd, "zero"), "M", Cause.LoadAccess);
  }
}

export function checkStore(row: Instruction, bench: Bench): void {
  const width = accessWidth(row.name);
  const source = row.form === "FloatStore" ? "fa0" : "a0";
  const bits = 0x71e2_d3c4_b5a6_9788n;
  for (const offset of offsets(row)) {
    const line = `${row.name} ${source}, ${offset}(a1)`;
    for (const address of ADDRESSES) {
      bench.cpu.bus.writable(address - 1n, 10)!.fill(0);
      bench.set({ a1: address - offset, [source]: bits });
      bench.run(line);
      assert.equal(bench.read(address - 1n, 10), unsigned(width, bits) << 8n, line);
    }
    bench.set({ a1: UNMAPPED - offset });
    bench.traps(line, "M", Cause.StoreAccess, { epc: CODE, tval: UNMAPPED });
  }
}

export function checkAtomic(row: Instruction, bench: Bench): void {
  const width = accessWidth(row.name);
  const random = new Random(row.name);
  for (let i = 0; i < 12; i++) {
    const [old, operand, rd] = [random.integer(64), random.integer(bench.xlen), ["a0", "a1", "a2"][i % 3]];
    bench.write(DATA, old, 8);
    bench.set({ a1: DATA, a2: operand });
    bench.run(`${row.name}${["", ".aq", ".rl", ".aqrl"][i % 4]} ${rd}, a2, (a1)`);
    bench.expect({ [rd]: signed(width, old) });
    const stored = ATOMICS[row.name.split(".")[0]](unsigned(width, old), unsigned(width, operand), width);
    assert.equal(bench.read(DATA, 8), old - unsigned(width, old) + unsigned(width, stored));
  }
  checkAtomicFaults(`${row.name} a0, a2, (a1)`, bench, Cause.StoreMisaligned, Cause.StoreAccess);
}

function checkAtomicFaults(line: string, bench: Bench, misaligned: Cause, access: Cause): void {
  bench.set({ a0: 5, a1: DATA + 2n });
  bench.traps(line, "M", misaligned, { epc: CODE, tval: DATA + 2n });
  bench.set({ a1: UNMAPPED });
  bench.traps(line, "M", access, { epc: CODE, tval: UNMAPPED });
  bench.expect({ a0: 5 });
}

export function checkReservation(row: Instruction, bench: Bench): void {
  const [size, width] = [row.name.at(-1), accessWidth(row.name)];
  const old = 0x8877_6655_c433_2211n;
  const attempt = (source: string) => {
    bench.write(DATA, old, 8);
    bench.set({ a0: 9, a1: DATA, a2: 7, a4: DATA + PAGE });
    bench.run(source.replaceAll("$", `.${size}`));
    return { failed: bench.get("a0") !== 0n, stored: bench.read(DATA, width / 8) === 7n };
  };
  const failure = { failed: true, stored: false };
  assert.deepEqual(attempt("lr$ a3, (a1); sc$ a0, a2, (a1)"), { failed: false, stored: true });
  bench.expect({ a3: signed(width, old) });
  assert.deepEqual(attempt("sc$ a0, a2, (a1)"), failure);
  assert.deepEqual(attempt("lr$ a3, (a4); sc$ a0, a2, (a1)"), failure);
  assert.deepEqual(attempt("lr$ a3, (a1); sc$ a0, a2, (a4); sc$ a0, a2, (a1)"), failure);
  if (row.form === "LoadReserved") {
    checkAtomicFaults(`${row.name} a0, (a1)`, bench, Cause.LoadMisaligned, Cause.LoadAccess);
  }
}

export function checkBlock(row: Instruction, bench: Bench): void {
  const bytes = bench.cpu.bus.writable(DATA, 3 * Number(BLOCK))!.fill(0xff);
  const expected = row.name === "cbo.zero" ? bytes.slice().fill(0, Number(BLOCK), 2 * Number(BLOCK)) : bytes.slice();
  bench.set({ a1: DATA + BLOCK + 21n });
  bench.run(`${row.name} (a1)`);
  assert.deepEqual(bytes, expected);
  bench.traps(`${row.name} (a1)`, "S", Cause.Illegal);
}
