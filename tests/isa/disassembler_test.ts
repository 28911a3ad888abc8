import assert from "node:assert/strict";
import { disassemble, instructionLength } from "../../core/isa/riscv/disassembler.ts";
import { findInstruction, maskAt } from "../../core/isa/riscv/instructions.ts";
import { encode, instructionsOf } from "../support/mod.ts";
import { Random } from "./support/random.ts";

const PC = 0x8000_0000n;

Deno.test("instructions read as the GNU assembler takes them", () => {
  const samples: [bits: number, text: string][] = [
    [0x00044983, "lbu s3,0(s0)"],
    [0xfe113c23, "sd ra,-8(sp)"],
    [0x100002b7, "lui t0,0x10000"],
    [0x00c51513, "slli a0,a0,0xc"],
    [0x04b6252f, "amoadd.w.aq a0,a1,(a2)"],
    [0x0220f053, "fadd.d ft0,ft1,ft2"],
    [0xc2051553, "fcvt.w.d a0,fa0,rtz"],
    [0xd2050553, "fcvt.d.w fa0,a0"],
    [0xf1402573, "csrr a0,mhartid"],
    [0x7c002573, "csrr a0,0x7c0"],
    [0x0230000f, "fence r,rw"],
    [0x8330000f, "fence.tso"],
    [0xff3ff06f, "j 0x7ffffff2"],
    [0x00030763, "beqz t1,0x8000000e"],
    [0x00000013, "nop"],
    [0x8082, "ret"],
    [0x852e, "mv a0,a1"],
    [0xffff_0505, "addi a0,a0,1"],
    [0xffffffff, ".word 0xffffffff"],
    [0x0000, ".half 0x0000"],
  ];
  for (const [bits, text] of samples) assert.equal(disassemble(bits, PC, 64), text);
});

Deno.test("the width decides what bits mean and where an address wraps", () => {
  assert.deepEqual([disassemble(0x6188, PC, 64), disassemble(0x6188, PC, 32)], ["ld a0,0(a1)", "flw fa0,0(a1)"]);
  assert.equal(disassemble(0xffdff06f, 0n, 32), "j 0xfffffffc");
  assert.equal(disassemble(0x1082, PC, 32), ".half 0x1082");
});

Deno.test("the two lowest bits give the length", () => {
  assert.deepEqual([0, 1, 2, 3].map(instructionLength), [2, 2, 2, 4]);
});

Deno.test("the text of every instruction assembles to the same bits", () => {
  const random = new Random("round trip");
  for (const xlen of [32, 64] as const) {
    // A fence has fields that its text leaves out.
    for (const row of instructionsOf(xlen).filter(({ name }) => !name.startsWith("fence"))) {
      for (let i = 0; i < 8; i++) {
        const word = (Number(random.integer(32)) & ~maskAt(row, xlen) | row.match) >>> 0;
        const text = disassemble(word, PC, xlen).replace(/^(fcvt\.(d\.(wu?|s|h)|s\.h) \w+,\w+)$/, "$1,rne");
        assert.equal(encode(text, { xlen, pc: PC }), word, `${findInstruction(word, xlen)?.name}: ${text}`);
      }
    }
  }
});
