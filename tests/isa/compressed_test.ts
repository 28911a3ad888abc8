import assert from "node:assert/strict";
import { compressedInstructions } from "../../core/isa/riscv/compressed.ts";
import { CODE, DATA, test } from "./support/bench.ts";
import { Cause } from "./support/privileged.ts";
import { Random } from "./support/random.ts";

/** A use of each 16-bit instruction as the GNU assembler encodes it, and what the specification says that it means. */
const SAMPLES: Record<string, [half: number, meaning: string]> = {
  "c.addi4spn": [0x1548, "addi a0,sp,676"],
  "c.fld": [0x35c8, "fld fa0,168(a1)"],
  "c.lw": [0x49e8, "lw a0,84(a1)"],
  "c.flw": [0x75c8, "flw fa0,44(a1)"],
  "c.ld": [0x6da8, "ld a0,88(a1)"],
  "c.lbu": [0x81c8, "lbu a0,1(a1)"],
  "c.lhu": [0x85a8, "lhu a0,2(a1)"],
  "c.lh": [0x85e8, "lh a0,2(a1)"],
  "c.sb": [0x89a8, "sb a0,2(a1)"],
  "c.sh": [0x8da8, "sh a0,2(a1)"],
  "c.fsd": [0xa5e8, "fsd fa0,200(a1)"],
  "c.sw": [0xd1e8, "sw a0,100(a1)"],
  "c.fsw": [0xedc8, "fsw fa0,28(a1)"],
  "c.sd": [0xfd88, "sd a0,56(a1)"],
  "c.addi": [0x1329, "addi t1,t1,-22"],
  "c.jal": [0x2b99, "jal ra,.+1366"],
  "c.addiw": [0x2355, "addiw t1,t1,21"],
  "c.li": [0x534d, "addi t1,zero,-13"],
  "c.addi16sp": [0x714d, "addi sp,sp,-336"],
  "c.lui": [0x7315, "lui t1,0xfffe5"],
  "c.srli": [0x8155, "srli a0,a0,21"],
  "c.srai": [0x8529, "srai a0,a0,10"],
  "c.andi": [0x9955, "andi a0,a0,-11"],
  "c.sub": [0x8d05, "sub a0,a0,s1"],
  "c.xor": [0x8d25, "xor a0,a0,s1"],
  "c.or": [0x8d45, "or a0,a0,s1"],
  "c.and": [0x8d65, "and a0,a0,s1"],
  "c.subw": [0x9d05, "subw a0,a0,s1"],
  "c.addw": [0x9d25, "addw a0,a0,s1"],
  "c.mul": [0x9d45, "mul a0,a0,s1"],
  "c.zext.b": [0x9d61, "andi a0,a0,255"],
  "c.sext.b": [0x9d65, "sext.b a0,a0"],
  "c.zext.h": [0x9d69, "zext.h a0,a0"],
  "c.sext.h": [0x9d6d, "sext.h a0,a0"],
  "c.zext.w": [0x9d71, "add.uw a0,a0,zero"],
  "c.not": [0x9d75, "xori a0,a0,-1"],
  "c.j": [0xa46d, "jal zero,.+682"],
  "c.beqz": [0xc64d, "beq a2,zero,.+170"],
  "c.bnez": [0xe931, "bne a0,zero,.+84"],
  "c.slli": [0x034e, "slli t1,t1,19"],
  "c.fldsp": [0x20f6, "fld ft1,344(sp)"],
  "c.lwsp": [0x533a, "lw t1,172(sp)"],
  "c.flwsp": [0x60d6, "flw ft1,84(sp)"],
  "c.ldsp": [0x732a, "ld t1,168(sp)"],
  "c.jr": [0x8582, "jalr zero,0(a1)"],
  "c.mv": [0x8326, "add t1,zero,s1"],
  "c.ebreak": [0x9002, "ebreak"],
  "c.jalr": [0x9582, "jalr ra,0(a1)"],
  "c.add": [0x9326, "add t1,t1,s1"],
  "c.fsdsp": [0xb706, "fsd ft1,424(sp)"],
  "c.swsp": [0xcb9a, "sw t1,212(sp)"],
  "c.fswsp": [0xf606, "fsw ft1,44(sp)"],
  "c.sdsp": [0xec9a, "sd t1,88(sp)"],
};

test("each 16-bit instruction does what its expansion does", (bench) => {
  const memory = bench.cpu.bus.writable(DATA, 512)!;
  // Whatever runs next is illegal, so the trap shows where the instruction went. Both forms end at the same address.
  const outcome = (source: string) => {
    const random = new Random(1);
    bench.cpu.bus.writable(CODE, 4096)!.fill(0);
    bench.cpu.bus.writable(DATA, memory.length)!.set(memory.map((_, i) => i < 2 ? 0 : random.word() | 0x80));
    for (let i = 0; i < 32; i++) bench.set({ [`x${i}`]: random.bits(64) | 0x8080_8080n, [`f${i}`]: random.bits(64) });
    bench.set({ a1: DATA, sp: DATA, a2: 0 });
    const { cause, epc } = bench.attempt(`${source}; .half 0`)!;
    const registers = Array.from({ length: 32 }, (_, i) => [bench.get(`x${i}`), bench.get(`f${i}`)]);
    return { cause, epc: cause === Cause.Breakpoint ? CODE : epc, registers, memory: memory.slice() };
  };
  for (const { name } of compressedInstructions(bench.xlen)) {
    const [half, meaning] = SAMPLES[name];
    assert.deepEqual({ name, ...outcome(`.compressed nop; .half ${half}`) }, {
      name,
      ...outcome(meaning.replace(".+", ".+2+")),
    });
  }
});

test("reserved 16-bit encodings are illegal", (bench) => {
  // c.addi4spn, c.addi16sp and c.lui of zero; c.lwsp to x0; c.jr x0; and two gaps in the map.
  const reserved = [0x0004, 0x6101, 0x6081, 0x4002, 0x8002, 0x9000, 0x9c79];
  // RV32: shifts by 32, c.subw and c.zext.w. RV64: c.addiw and c.ldsp to x0.
  reserved.push(...bench.xlen === 32 ? [0x1082, 0x9001, 0x9401, 0x9c01, 0x9c71] : [0x2001, 0x6002]);
  for (const half of reserved) bench.traps(`.half ${half}`, "M", Cause.Illegal, { epc: CODE, tval: BigInt(half) });
});
