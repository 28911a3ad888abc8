import assert from "node:assert/strict";
import { parseCpu } from "../../core/isa/riscv/extensions.ts";
import { encode, instructionsOf } from "../support/mod.ts";
import { Bench, CODE, DATA, ENGINES, test } from "./support/bench.ts";
import { PAGE, SCHEMES } from "./support/page_tables.ts";
import { probe, turnOnPaging, VIRTUAL } from "./support/paged.ts";
import { Cause, Envcfg } from "./support/privileged.ts";

/** What a switch takes away, beside which the first entry of the next switch must remain. */
const SWITCHES: Record<string, string[]> = {
  m: ["div a0, a0, a0", "mul a0, a0, a0", ".compressed mul a0, a0, a1"],
  a: ["amoadd.w a0, a0, (a1)", "lr.w a0, (a1)"],
  f: ["fadd.s f0, f0, f0", "fadd.d f0, f0, f0", "flw f0, 0(a1)", "csrr a0, fcsr"],
  h: [
    "hfence.gvma",
    "hinval.vvma zero, zero",
    "hlv.b a0, (a1)",
    "csrr a0, hstatus",
    "csrr a0, vsatp",
    "csrr a0, mtval2",
  ],
  d: ["fadd.d f0, f0, f0", "fcvt.s.d f0, f0", "fli.d f0, min", ".compressed fld f8, 0(a1)"],
  c: [".compressed li a0, 1; .compressed li a0, 1"],
  zba: ["sh1add a0, a0, a0"],
  zbb: ["clz a0, a0", "rori a0, a0, 1", ".compressed sext.b a0, a0"],
  zbc: ["clmul a0, a0, a0"],
  zbs: ["bseti a0, a0, 1"],
  zcb: [".compressed not a0, a0", ".compressed lbu a0, 0(a1)"],
  zfa: ["fli.s f0, min", "fround.h f0, f0", "fcvtmod.w.d a0, f0, rtz"],
  zicond: ["czero.eqz a0, a0, a0"],
  zfh: ["fadd.h f0, f0, f0", "flh f0, 0(a1)", "fminm.h f0, f0, f0"],
  zicbom: ["cbo.clean (a1)", "cbo.flush (a1)", "cbo.inval (a1)"],
  zicboz: ["cbo.zero (a1)"],
  zawrs: ["wrs.nto", "wrs.sto"],
  svinval: ["sinval.vma zero, zero", "sfence.w.inval", "hinval.gvma zero, zero"],
  sstc: ["csrr a0, stimecmp", "csrr a0, vstimecmp"],
};

Deno.test("switching an extension off makes its instructions illegal and clears its bit of misa", () => {
  const names = Object.keys(SWITCHES);
  const engines = Object.values(ENGINES);
  for (const [i, name] of names.entries()) {
    for (const xlen of [32, 64] as const) {
      const bench = new Bench(xlen, engines[(i + xlen / 32) % 2], { switches: `${name}=off` });
      bench.set({ a1: DATA });
      for (const line of SWITCHES[name]) bench.traps(line, "M", Cause.Illegal, { epc: CODE });
      bench.run(SWITCHES[names[(i + 1) % names.length]][0]);
      const letters = [..."acdfhimsu"].filter((letter) => letter !== name && !(name === "f" && letter === "d"));
      const bits = letters.reduce((bits, letter) => bits | 1n << BigInt(parseInt(letter, 36) - 10), 0n);
      bench.expect({ misa: bits | BigInt(xlen / 32) << BigInt(xlen - 2) });
    }
  }
});

test("hints run without their extensions", (bench) => {
  bench.run("pause; prefetch.r 0(zero); li a0, 1");
  bench.expect({ a0: 1 });
}, { switches: "zihintpause=off,zicbop=off" });

test("the other width's instructions are illegal", (bench) => {
  const own = instructionsOf(bench.xlen);
  for (const row of instructionsOf(bench.xlen === 64 ? 32 : 64).filter((row) => !own.includes(row))) {
    bench.traps(`.word ${row.match}`, "M", Cause.Illegal);
  }
  if (bench.xlen === 64) return;
  for (const name of ["slli", "srai", "rori", "bseti"]) {
    bench.traps(`.word ${encode(`${name} a0, a0, 32`)}`, "M", Cause.Illegal);
  }
});

test("without C, a jump to an odd halfword faults at the jump", (bench) => {
  for (const line of ["jal ra, . + 6", "beq a0, a0, . + 6", "jalr ra, 6(a1)"]) {
    bench.set({ a1: CODE });
    bench.traps(line, "M", Cause.FetchMisaligned, { epc: CODE, tval: CODE + 6n });
    bench.expect({ ra: 0 });
  }
  bench.run("bne a0, a0, . + 6; csrwi mepc, 7");
  bench.expect({ mepc: 4 });
}, { switches: "c=off" });

test("without H, there is nothing to delegate to a guest", (bench) => {
  bench.set({ mideleg: -1n, medeleg: -1n, mie: -1n });
  bench.expect({ mideleg: 0x222, medeleg: 0xb3ff, mie: 0xaaa });
}, { switches: "h=off" });

test("without their extensions, the paging features are reserved", (bench) => {
  const tables = turnOnPaging(bench, "satp");
  bench.set({ menvcfg: Envcfg.ADUE | Envcfg.PBMTE | Envcfg.STCE, satp: SCHEMES.sv57.mode });
  bench.expect({ menvcfg: 0, satp: tables.atp });
  for (const extra of [1n << 61n, 1n << 63n]) {
    tables.map(VIRTUAL + 8n * PAGE, DATA + 8n * PAGE, "vrwxad", { extra });
    assert.equal(probe(bench, "S", VIRTUAL + 8n * PAGE, DATA + 8n * PAGE), "PPP");
  }
}, { xlen: 64, switches: "svadu=off,svpbmt=off,svnapot=off,sstc=off,sv57=off" });

Deno.test("-cpu takes QEMU's spellings of what the hart has anyway", () => {
  for (
    const [cpu, same] of [
      ["rv64,g=off,zcd=on,zihintntl=off,vlen=256", "rv64"],
      ["rv32,g=on,zcf=on,priv_spec=v1.12.0,debug=false,pmu-mask=0,cboz_blocksize=64", "rv32"],
      ["rv64,c=off,zca=off", "rv64,c=off"],
      ["rv64,a=off,zawrs=off,zaamo=off,zalrsc=off", "rv64,a=off"],
    ]
  ) assert.equal(String(parseCpu(cpu)), String(parseCpu(same)));
});

Deno.test("-cpu refuses what the hart would not have, and names the cause", () => {
  for (
    const [cpu, message] of [
      ["rv64,v=true,vlen=128,vext_spec=v1.0", /lacks the v extension/],
      ["rv64,cboz_blocksize=128", /only cboz_blocksize=64/],
      ["rv64,zcf=on", /does not exist on RV64/],
      ["rv64,c=off,zca=on", /zca needs c/],
      ["rv64,zca=off", /c needs zca/],
      ["rv64,a=off,zalrsc=on", /zalrsc needs a/],
    ] as const
  ) assert.throws(() => parseCpu(cpu), message);
});
