import assert from "node:assert/strict";
import { CSRS } from "../../core/isa/riscv/csrs.ts";
import { disassemble, instructionLength } from "../../core/isa/riscv/disassembler.ts";
import { parseCpu } from "../../core/isa/riscv/extensions.ts";
import { OPERANDS } from "../../core/isa/riscv/forms.ts";
import { type Instruction, maskAt } from "../../core/isa/riscv/instructions.ts";
import { Random } from "../isa/support/random.ts";
import { instructionsOf, writeElf, type Xlen } from "../support/mod.ts";
import { assets, scratch, tool } from "./support/mod.ts";

const PC = 0x8000_0000n;
const EMPTY_ADDI16SP = 0x6101;

/** Each instruction as we and objdump show it, with numbers in one notation. */
async function listings(code: Uint16Array | Uint32Array, xlen: Xlen, aliases: boolean) {
  using dir = scratch();
  // A mapping symbol tells objdump which extensions to expect.
  const labels = { [`$x${parseCpu(`rv${xlen}`)}`]: PC };
  const elf = dir.write("code.elf", writeElf({ xlen, address: PC, bytes: new Uint8Array(code.buffer), labels }));
  const listing = await tool(assets.objdump, ["-dz", ...aliases ? [] : ["-Mno-aliases"], elf]);
  const lines = [...listing.matchAll(/^ *\w+:\t\w+ +\t(.*?)( #.*)?$/gm)];
  assert.equal(lines.length, code.length);
  return lines.map(([, text], i) => ({
    ours: disassemble(code[i], PC + BigInt(i * code.BYTES_PER_ELEMENT), xlen, { aliases })
      .replace(/^\.half.*/, "reserved").replace(/(?<=^fli.*,)[-\d].*/, (decimal) => `${Number(decimal)}`),
    theirs: text.replace("\t", " ").replace(/^(\.insn.*|unimp)/, "reserved").replace(/(\w+) <.*/, "0x$1")
      .replace(/0x1\.?(\w?)p(.*)/, (_, digit, power) => `${(1 + parseInt(`0${digit}`, 16) / 16) * 2 ** Number(power)}`),
  }));
}

/** Random operands, but none of the reserved ones for which objdump gives up. */
function sample(row: Instruction, xlen: Xlen, random: Random): number {
  const [ROUNDING, MSCRATCH] = [0x7000, 0x340];
  const word = random.word() & ~maskAt(row, xlen) | row.match;
  if (row.form.startsWith("Csr")) return word & 0xfffff | MSCRATCH << 20;
  if (row.name === "fence.i") return row.match;
  if (row.name === "fence") return row.match | random.between(1, 15) << 24 | random.between(1, 15) << 20;
  if (/^fcvt\.(d\.(wu?|s|h)|s\.h)$/.test(row.name)) return word & ~ROUNDING;
  const rounds = OPERANDS[row.form].includes("rm") && !(row.mask & ROUNDING);
  return rounds ? word & ~ROUNDING | random.pick([0, 1, 2, 3, 4, 7]) << 12 : word;
}

for (const xlen of [32, 64] as const) {
  Deno.test(`every RV${xlen} instruction and control register disassembles as objdump has it`, async () => {
    const random = new Random("objdump");
    const words = instructionsOf(xlen).flatMap((row) => Array.from({ length: 50 }, () => sample(row, xlen, random)));
    // These two are newer than objdump.
    const reads = CSRS.filter(({ name }) => !/^[hm]edelegh$/.test(name)).map(({ number }) => number << 20 | 0x2573);
    const lines = await listings(Uint32Array.from([...words, ...reads]), xlen, false);
    assert.deepEqual(lines.filter(({ ours, theirs }) => ours !== theirs).slice(0, 10), []);
  });

  Deno.test(`every 16-bit RV${xlen} encoding expands as objdump has it`, async () => {
    const halves = Uint16Array.from({ length: 0x10000 }, (_, i) => i).filter((half) => instructionLength(half) === 2);
    const lines = await listings(halves, xlen, true);
    const differing = lines.filter(({ ours, theirs }, i) => {
      // The specification reserves these, and objdump does not.
      const isReserved = halves[i] === EMPTY_ADDI16SP || xlen === 32 && /^(c\.)?s[lr][la]i .*0x[23].$/.test(theirs);
      if (isReserved) return ours !== "reserved";
      // It has other names for hints, which write to `zero` or change nothing.
      if (theirs.startsWith("c.") || /^addi (\w+),\1,0$/.test(theirs)) {
        return !/zero|nop|,0x0$|^mv (\w+),\1$/.test(ours);
      }
      return ours !== theirs;
    });
    assert.deepEqual(differing.slice(0, 10), []);
  });
}
