import assert from "node:assert/strict";
import { encode } from "../support/mod.ts";
import { type Bench, CODE, DATA, test } from "./support/bench.ts";
import { PAGE, pte, schemesOf } from "./support/page_tables.ts";
import { probe, turnOnPaging, turnOnTwoStages, VIRTUAL } from "./support/paged.ts";
import { Cause, Envcfg, Hstatus, maskOf, napot, Pmp, Status } from "./support/privileged.ts";

const GUEST_PHYSICAL = 0x1234_5000n;
const GUEST_FAULTS = maskOf(Cause.FetchGuestPage, Cause.LoadGuestPage, Cause.StoreGuestPage);

/** Maps VIRTUAL to DATA through both stages. */
function mapTwice(bench: Bench, first: string, second: string) {
  const stages = turnOnTwoStages(bench);
  stages.guest.map(VIRTUAL, GUEST_PHYSICAL, first);
  stages.second.map(GUEST_PHYSICAL, DATA, second);
  bench.set({ a1: VIRTUAL, medeleg: GUEST_FAULTS });
  return stages;
}

const fullStatus = (bench: Bench) => bench.get("mstatus") | (bench.hart.readCsr("mstatush") ?? 0n) << 32n;

test("a guest's supervisor registers are the VS copies", (bench) => {
  for (const name of ["sscratch", "sepc", "scause", "stval", "stvec", "satp"]) {
    bench.set({ [name]: 4, [`v${name}`]: 8 });
    bench.run(`csrrwi a0, ${name}, 12`, "VS");
    bench.expect({ a0: 8, [name]: 4, [`v${name}`]: 12 });
  }
  bench.run("csrsi sstatus, 2", "VS");
  assert.deepEqual([bench.get("sstatus") & Status.SIE, bench.get("vsstatus") & Status.SIE], [0n, Status.SIE]);
});

test("a trap from a guest records its mode, and the return goes back to it", (bench) => {
  for (const [mode, spvp] of [["VS", Hstatus.SPVP], ["VU", 0n]] as const) {
    bench.set({ medeleg: 0 });
    bench.attempt("unimp", mode);
    assert.equal(fullStatus(bench) & (Status.MPV | Status.GVA), Status.MPV);
    bench.run("la a0, end; csrw mepc, a0; mret");
    assert.deepEqual([bench.mode, fullStatus(bench) & Status.MPV], [mode, 0n]);

    bench.set({ medeleg: maskOf(Cause.Illegal) });
    bench.attempt("unimp", mode);
    assert.equal(bench.get("hstatus") & 0xfffn, Hstatus.SPV | spvp);
    bench.run("la a0, end; csrw sepc, a0; sret", "S");
    assert.deepEqual([bench.mode, bench.get("hstatus") & Hstatus.SPV], [mode, 0n]);
  }
});

test("a trap within a guest leaves the hypervisor's registers alone", (bench) => {
  bench.set({ medeleg: -1n, hedeleg: -1n, vsstatus: Status.SIE });
  const host = () => ["sstatus", "hstatus", "sepc", "scause"].map((name) => bench.get(name));
  const before = host();
  bench.traps("ecall", "VU", Cause.UserCall, { mode: "VS", epc: CODE });
  assert.equal(bench.get("vsstatus") & 0xfffn, Status.SPIE);
  bench.run("la a0, end; csrw sepc, a0; sret", "VS");
  assert.deepEqual([bench.mode, host()], ["VU", before]);
  bench.traps("ecall", "VS", Cause.GuestCall, { mode: "S" });
  bench.traps("hfence.gvma", "VS", Cause.Virtual, { mode: "S" });
});

test("an access needs the permission of both stages", (bench) => {
  const table: [first: string, second: string, settings: Record<string, bigint>, outcome: string][] = [
    ["vrwxad", "vrwxuad", {}, "rwx"],
    ["vrad", "vrwxuad", {}, "rPP"],
    ["vrwxad", "vruad", {}, "rGG"],
    ["vrad", "", {}, "GPP"],
    ["vrwxad", "vrwxad", {}, "GGG"],
    ["vrwxad", "vrwxua", {}, "rGx"],
    ["vrwxuad", "vrwxuad", { mstatus: Status.SUM }, "PPP"],
    ["vrwxuad", "vrwxuad", { vsstatus: Status.SUM }, "rwP"],
    ["vxad", "vrxuad", { vsstatus: Status.MXR }, "rPx"],
    ["vxad", "vxuad", { vsstatus: Status.MXR }, "GPx"],
    ["vxad", "vxuad", { mstatus: Status.MXR }, "rPx"],
    ["vrwx", "vrwxuad", { menvcfg: Envcfg.ADUE }, "PPP"],
    ["vrwxad", "vrwxu", { menvcfg: Envcfg.ADUE }, "rwx"],
    ["vrwx", "vrwxu", { menvcfg: Envcfg.ADUE, henvcfg: Envcfg.ADUE }, "rwx"],
  ];
  for (const [first, second, settings, outcome] of table) {
    bench.reset();
    mapTwice(bench, first, second);
    bench.set(settings);
    assert.equal(probe(bench, "VS", VIRTUAL), outcome, `${first} then ${second} with ${Object.keys(settings)}`);
  }
});

test("the second stage of each scheme takes addresses two bits wider", (bench) => {
  for (const scheme of schemesOf(bench.xlen)) {
    const { guest, second } = turnOnTwoStages(bench, "vrxa", scheme);
    const reach = 4n * second.span(second.levels);
    // A guest's entry holds 56 bits at most, so beyond that it must run untranslated.
    if (scheme === "sv57") bench.set({ vsatp: 0 });
    const through = (address: bigint) => {
      guest.map(VIRTUAL, address, "vrwxad");
      return probe(bench, "VS", scheme === "sv57" ? address : VIRTUAL);
    };
    second.map(reach - PAGE, DATA, "vrwxuad");
    assert.deepEqual([through(reach - PAGE), through(reach / 2n - PAGE)], ["rwx", "GGG"], scheme);
    if (scheme !== "sv32") assert.equal(through(2n * reach - PAGE), "GGG", scheme);
  }
});

test("a guest page fault gives both addresses, and the instruction without its offset", (bench) => {
  mapTwice(bench, "vrwxad", "");
  const COMPRESSED = ~2;
  const faults: [line: string, cause: Cause, htinst: number][] = [
    ["lh a0, 8(a1)", Cause.LoadGuestPage, encode("lh a0, 0(zero)")],
    ["fsd f3, 8(a1)", Cause.StoreGuestPage, encode("fsd f3, 0(zero)")],
    [".compressed sw a2, 8(a1)", Cause.StoreGuestPage, encode("sw a2, 0(zero)") & COMPRESSED],
    ["amoor.w.aq a0, a2, (a3)", Cause.StoreGuestPage, encode("amoor.w.aq a0, a2, (zero)")],
    ["jalr ra, 8(a1)", Cause.FetchGuestPage, 0],
  ];
  bench.set({ a3: VIRTUAL + 8n });
  for (const [line, cause, htinst] of faults) {
    bench.traps(line, "VS", cause, { mode: "S", tval: VIRTUAL + 8n });
    bench.expect({ htval: (GUEST_PHYSICAL + 8n) >> 2n, htinst: htinst >>> 0 }, line);
    assert.equal(bench.get("hstatus") & Hstatus.GVA, Hstatus.GVA);
  }
  bench.set({ medeleg: 0 });
  bench.traps(faults[0][0], "VS", Cause.LoadGuestPage, { mode: "M" });
  bench.expect({ mtval2: (GUEST_PHYSICAL + 8n) >> 2n, mtinst: faults[0][2] });
  assert.equal(fullStatus(bench) & Status.GVA, Status.GVA);
  bench.attempt("ecall", "VS");
  bench.expect({ mtval2: 0, mtinst: 0 });
});

test("a fault part of the way through an access gives the offset in htinst", (bench) => {
  mapTwice(bench, "vrwad", "").guest.map(VIRTUAL - PAGE, CODE, "vra");
  bench.traps("lw a0, -3(a1)", "VS", Cause.LoadGuestPage, { tval: VIRTUAL });
  bench.expect({ htval: GUEST_PHYSICAL >> 2n, htinst: encode("lw a0, 0(x3)") });
});

test("a fault on the guest's own table gives the entry's address and a pseudoinstruction", (bench) => {
  const { guest, second } = mapTwice(bench, "vrwx", "vrwxuad");
  const slot = guest.slot(VIRTUAL);
  const [read, write] = bench.xlen === 64 ? [0x3000, 0x3020] : [0x2000, 0x2020];
  bench.set({ menvcfg: Envcfg.ADUE, henvcfg: Envcfg.ADUE, mstatus: Status.MXR });
  for (const [letters, htinst] of [["", read], ["vxua", read], ["vrua", write]] as const) {
    second.map(slot, slot, letters);
    assert.equal(probe(bench, "VS", VIRTUAL), "GGG");
    bench.expect({ htval: slot >> 2n, htinst });
  }
  const holder = second.map(slot, slot, "vrwu");
  assert.equal(probe(bench, "VS", VIRTUAL), "rwx");
  assert.deepEqual([bench.read(slot), bench.read(holder)], [pte(GUEST_PHYSICAL, "vrwxad"), pte(slot, "vrwuad")]);
});

test("hlv and hsv act as the guest's mode that SPVP names", (bench) => {
  mapTwice(bench, "vrwuad", "vrwuad");
  bench.run("li a0, 9; hsv.w a0, (a1); hlv.w a2, (a1)", "S");
  assert.deepEqual([bench.read(DATA, 4), bench.get("a2")], [9n, 9n]);
  bench.set({ hstatus: Hstatus.SPVP, medeleg: -1n, hedeleg: -1n });
  bench.traps("hlv.w a2, (a1)", "S", Cause.LoadPage, { mode: "S", tval: VIRTUAL });
  assert.equal(bench.get("hstatus") & 0xfffn, Hstatus.SPVP | Hstatus.GVA);
  bench.set({ vsstatus: Status.SUM });
  bench.run("hlv.w a2, (a1)", "S");
});

test("hlvx needs execute permission in place of read, but both from PMP", (bench) => {
  bench.set({ hstatus: Hstatus.SPVP, vsstatus: Status.SUM, pmpaddr0: napot(DATA, PAGE) });
  const attempt = (first: string, second: string) => {
    mapTwice(bench, first, second);
    return bench.attempt("hlvx.wu a0, (a1)", "S")?.cause;
  };
  assert.equal(attempt("vxa", "vxua"), undefined);
  assert.equal(attempt("vxua", "vxua"), undefined);
  assert.equal(attempt("vra", "vxua"), Cause.LoadPage);
  assert.equal(attempt("vxa", "vrua"), Cause.LoadGuestPage);
  for (const permissions of [Pmp.R, Pmp.X]) {
    bench.set({ pmpcfg0: Pmp.NAPOT | permissions });
    assert.equal(attempt("vxa", "vxua"), Cause.LoadAccess);
  }
});

test("MPRV with MPV translates as the guest", (bench) => {
  mapTwice(bench, "vrwad", "vruad");
  bench.write(DATA, 6n);
  bench.set({ mstatus: Status.MPRV | Status.MPV | Status.MPP_S });
  bench.traps("lw a0, 0(a1); sw a0, 0(a1)", "M", Cause.StoreGuestPage);
  assert.deepEqual([bench.get("a0"), fullStatus(bench) & (Status.GVA | Status.MPV)], [6n, Status.GVA]);
});

test("the host and a guest keep their own translations of one address", (bench) => {
  const { guest, second } = mapTwice(bench, "vra", "vrua");
  turnOnPaging(bench, "satp").map(VIRTUAL, DATA + PAGE, "vra");
  for (const page of [0n, 1n, 2n]) bench.write(DATA + page * PAGE, page + 10n);
  for (const [mode, a0] of [["VS", 10], ["S", 11], ["VS", 10]] as const) {
    bench.run("lw a0, 0(a1)", mode);
    bench.expect({ a0 });
  }
  second.map(0n, DATA + 2n * PAGE, "vrua");
  guest.map(VIRTUAL, 0n, "vra");
  bench.run("sfence.vma a1, zero; lw a0, 0(a1)", "VS");
  bench.expect({ a0: 12 });
});

test("a guest's memory types need PBMTE in henvcfg", (bench) => {
  mapTwice(bench, "", "vrwxuad").guest.map(VIRTUAL, GUEST_PHYSICAL, "vrwxad", { extra: 1n << 61n });
  bench.set({ menvcfg: Envcfg.PBMTE });
  assert.equal(probe(bench, "VS", VIRTUAL), "PPP");
  bench.set({ henvcfg: Envcfg.PBMTE });
  assert.equal(probe(bench, "VS", VIRTUAL), "rwx");
}, { xlen: 64 });
