// The same few instructions run again and again while all that they depend on changes: a stale entry in any cache of
// translations or of code shows as a wrong value or a missing fault.
import assert from "node:assert/strict";
import { HartState } from "../../core/riscv/layout.ts";
import { assemble, encode } from "../support/mod.ts";
import { type Bench, CODE, DATA, type Mode, test } from "./support/bench.ts";
import { PAGE, PageTables, schemesOf } from "./support/page_tables.ts";
import { turnOnPaging, VIRTUAL } from "./support/paged.ts";
import { Cause, napot, Pmp, Status } from "./support/privileged.ts";
import { Random, SCALE } from "./support/random.ts";

const PAGES = [0n, 1n, 2n];
const SPACES = [0, 1, 2];
/** User mode sees the routines here. */
const USER_CODE = CODE + 0x2_0000n;
const TABLES = DATA + 0x10_0000n;
const TABLES_SIZE = 8n * PAGE;

// Each page holds a function at 0, which `patch` rewrites, and a word of data at 64.
const ROUTINES = `
  load: lw a0, 64(a1); ecall
  store: sw a2, 64(a1); ecall
  patch: sw a2, 0(a1); fence.i; ecall
  call: jalr a1; ecall
  ${
  ["sfence.vma", "hfence.vvma"].map((name) =>
    `${name}0: ${name}; ecall; ${name}1: ${name} a1, zero; ecall
    ${name}2: ${name} zero, a2; ecall; ${name}3: ${name} a1, a2; ecall`
  ).join("\n")
}
  hfence.gvma: hfence.gvma; ecall`;

const ACCESSES = {
  load: { letter: "r", page: Cause.LoadPage, access: Cause.LoadAccess },
  store: { letter: "w", page: Cause.StorePage, access: Cause.StoreAccess },
  patch: { letter: "w", page: Cause.StorePage, access: Cause.StoreAccess },
  call: { letter: "x", page: Cause.FetchPage, access: Cause.FetchAccess },
};

/** Makes changes to a bench, with the fences that the specification asks for, and predicts what accesses then do. */
class World {
  private readonly labels: Record<string, bigint>;
  private readonly spaces: PageTables[];
  private readonly second: PageTables;
  private readonly mappings = SPACES.map(() => PAGES.map(() => ({ page: 0n, letters: "" })));
  private readonly secondMappings = [...PAGES];
  private readonly contents = PAGES.map(() => ({ returns: 0n, word: 0n }));
  private space = 0;
  private sum = false;
  private closed?: bigint;

  constructor(private readonly bench: Bench, private readonly random: Random, private readonly level: number) {
    const program = assemble(ROUTINES, { xlen: bench.xlen, address: CODE });
    bench.load(program);
    this.labels = program.labels;
    this.second = turnOnPaging(bench, "hgatp", "vxua");
    this.spaces = SPACES.map((i) => new PageTables(bench, schemesOf(bench.xlen)[0], TABLES + BigInt(i) * TABLES_SIZE));
    for (const tables of this.spaces) {
      tables.map(CODE, CODE, "vxag");
      tables.map(USER_CODE, CODE, "vxua");
      for (let at = tables.root; at < tables.root + TABLES_SIZE; at += PAGE) this.second.map(at, at, "vrua");
    }
    for (const page of PAGES) {
      bench.place(this.physical(page), "li a0, 0; ret");
      if (level > 0) this.second.map(this.physical(page) + PAGE, this.physical(page) + PAGE, "vrua");
      this.second.map(this.physical(page), this.physical(page), "vrwxuad");
    }
    this.switchSpace();
  }

  private get span(): bigint {
    return this.second.span(this.level);
  }

  private physical(page: bigint): bigint {
    return DATA + page * this.span;
  }

  /** Runs a routine, and gives the cause of its fault if it has one. */
  private run(routine: string, mode: Mode): Cause | undefined {
    this.bench.enter(this.labels[routine] + (mode.endsWith("U") ? USER_CODE - CODE : 0n), mode);
    const { cause } = this.bench.resume()!;
    return cause >= Cause.UserCall && cause <= Cause.MachineCall ? undefined : cause;
  }

  switchSpace(): void {
    this.space = this.random.pick(SPACES);
    const atp = this.spaces[this.space].atp | BigInt(this.space) << (this.bench.xlen === 64 ? 44n : 22n);
    this.bench.set({ satp: atp, vsatp: atp });
  }

  remap(): void {
    const { bench, random } = this;
    const [space, virtual, page] = [random.pick(SPACES), random.pick(PAGES), random.pick(PAGES)];
    const letters = random.pick(["", "r", "rw", "x", "rwx", "rwx", "rwx"]) + random.pick(["", "u"]);
    this.mappings[space][Number(virtual)] = { page, letters };
    this.spaces[space].map(VIRTUAL + virtual * this.span, this.physical(page), `vad${letters}`, { level: this.level });
    bench.set({ a1: VIRTUAL + virtual * this.span, a2: space });
    for (const fence of ["sfence.vma", "hfence.vvma"]) this.run(`${fence}${random.below(4)}`, "M");
  }

  remapSecondStage(): void {
    const [from, to] = [this.random.pick(PAGES), this.random.pick(PAGES)];
    this.secondMappings[Number(from)] = to;
    this.second.map(this.physical(from), this.physical(to), "vrwxuad");
    this.run("hfence.gvma", "M");
  }

  flipSum(): void {
    this.sum = !this.sum;
    this.bench.set({ sstatus: this.sum ? Status.SUM : 0n, vsstatus: this.sum ? Status.SUM : 0n });
  }

  protect(): void {
    this.closed = this.closed === undefined ? this.random.pick(PAGES) : undefined;
    const pmpcfg0 = this.closed === undefined ? 0n : Pmp.NAPOT;
    this.bench.set({ pmpaddr0: napot(this.physical(this.closed ?? 0n), PAGE), pmpcfg0 });
    for (const fence of ["sfence.vma0", "hfence.gvma"]) this.run(fence, "M");
  }

  /** Uses another part of a superpage, which neither PMP nor the second stage treats like its start. */
  loadNearby(mode: Mode, virtual: bigint): void {
    this.bench.set({ a1: VIRTUAL + virtual * this.span + PAGE });
    this.run("load", mode);
  }

  /** The second hart runs the same code on the same address, in an address space of its own choice. */
  loadOnOtherHart(mode: Mode, virtual: bigint): void {
    const { bench } = this;
    const [first, other] = bench.cpu.harts;
    const { atp } = this.random.pick(this.spaces);
    first.state = HartState.Stopped;
    bench.hart = other;
    bench.reset();
    bench.set({ satp: atp, vsatp: atp, a1: VIRTUAL + virtual * this.span });
    this.run("load", mode);
    other.state = HartState.Stopped;
    first.state = HartState.Running;
    bench.hart = first;
  }

  access(routine: keyof typeof ACCESSES, mode: Mode, virtual: bigint): void {
    const { bench } = this;
    const kind = ACCESSES[routine];
    const { letters, page: first } = this.mappings[this.space][Number(virtual)];
    const page = mode[0] === "V" ? this.secondMappings[Number(first)] : first;
    const reaches = mode.endsWith("U")
      ? letters.includes("u")
      : !letters.includes("u") || this.sum && routine !== "call";
    const fault = !reaches || !letters.includes(kind.letter)
      ? kind.page
      : page === this.closed
      ? kind.access
      : undefined;

    const value = BigInt(this.random.below(2048));
    bench.set({ a1: VIRTUAL + virtual * this.span, a2: routine === "patch" ? encode(`li a0, ${value}`) : value });
    assert.equal(this.run(routine, mode), fault, `the fault of a ${routine} in ${mode} on a page with "${letters}"`);
    if (fault !== undefined) return;
    const contents = this.contents[Number(page)];
    if (routine === "store") contents.word = value;
    else if (routine === "patch") contents.returns = value;
    else bench.expect({ a0: routine === "load" ? contents.word : contents.returns }, `after a ${routine} in ${mode}`);
  }
}

for (const [level, size] of ["pages", "superpages"].entries()) {
  test(`code that stays follows every change of mode, protection, callee and mapping of ${size}`, (bench) => {
    const random = new Random("remapping");
    const world = new World(bench, random, level);
    let [mode, page]: [Mode, bigint] = ["S", 0n];
    const changes = [
      () => world.remap(),
      () => world.remap(),
      () => world.switchSpace(),
      () => world.remapSecondStage(),
      () => world.flipSum(),
      () => world.protect(),
      () => world.loadOnOtherHart(mode, page),
      () => mode = random.pick(["S", "U", "VS", "VU"] as const),
      () => page = random.pick(PAGES),
    ];
    // One change at a time, so that whatever was cached before it is still there to be misused.
    for (let step = 0; step < 500 * SCALE; step++) {
      random.pick(changes)();
      if (level > 0 && random.oneIn(2)) world.loadNearby(mode, page);
      for (const routine of ["load", "store", "call"] as const) world.access(routine, mode, page);
      if (random.oneIn(8)) world.access("patch", mode, page);
    }
  }, { harts: 2 });
}
