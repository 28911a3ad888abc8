// A whole random program for the virt board. It runs its body in one of the five modes and reports through the UART: a
// record at every trap, and at the end its registers and memory.
import { INTEGER_REGISTERS } from "../../../core/isa/riscv/syntax.ts";
import { assemble, type Program, type Xlen } from "../../support/mod.ts";
import { FORMATS } from "../model/ieee754.ts";
import { type Mode, RAM } from "../support/bench.ts";
import { PAGE, PageTables, schemesOf } from "../support/page_tables.ts";
import { Cause, Envcfg, Hstatus, maskOf, napot, Pmp, Status } from "../support/privileged.ts";
import { Random } from "../support/random.ts";
import { Flow } from "./flow.ts";
import * as layout from "./layout.ts";

export const UART = 0x1000_0000n;
export const UART_STATUS = 5;
export const UART_READY = 0x20;
export const FINISHER = 0x10_0000n;
const FINISHER_PASS = 0x5555;

const MODES: Mode[] = ["M", "S", "U", "VS", "VU"];
const STATEMENTS = 300;
/** Slots of eight bytes in the frame. The first five are a trap's record. */
const SLOTS = ["digest", "mcause", "mepc", "mtval", "mtval2", "fcsr", ...INTEGER_REGISTERS.slice(1)];
const RECORD_SLOTS = 5;
const FRAME_SIZE = 8 * (SLOTS.length + 32);

export function randomProgram(seed: number, xlen: Xlen): Program {
  const random = new Random(`program ${seed} ${xlen}`);
  const mode = MODES[seed % MODES.length];
  const image = new Uint8Array(layout.SIZE);
  const memory = {
    write: (address: bigint, value: bigint, size: number) =>
      image.set(new Uint8Array(BigUint64Array.of(value).buffer, 0, size), Number(address - RAM)),
  };
  const pool = [() => random.integer(xlen), ...["h", "s", "d"].map((letter) => () => random.float(FORMATS[letter]))];
  for (let i = 0; i < pool.length * layout.POOL_ENTRIES; i++) {
    memory.write(RAM + BigInt(layout.POOL + 8 * i), pool[Math.floor(i / layout.POOL_ENTRIES)](), 8);
  }
  for (let at = layout.PAGES.absent; at < layout.DATA_END; at++) image[at] = random.word();

  const shift = mode === "M" ? 0n : xlen === 32 ? 0x4000_0000n : random.pick([-0x1_4000_0000n, 0x20_0000_0000n]);
  const registers = { ...entryRegisters(mode, xlen), ...mode === "M" ? {} : paging(random, xlen, mode, shift, memory) };
  const code = assemble(
    `${start(registers, mode, xlen, shift)}; ${handler(xlen, shift)}
    .org ${layout.BODY + 2 * random.below(0x800)}; ${enter(xlen)}; ${new Flow(random, xlen).body(STATEMENTS)}
    .org ${layout.FRAME}; frame: .org ${layout.POOL}; pool:`,
    { xlen },
  );
  image.set(code.bytes);
  return { ...code, bytes: image };
}

function entryRegisters(mode: Mode, xlen: Xlen): Record<string, bigint> {
  const blocks = Envcfg.CBIE_FLUSH | Envcfg.CBCFE | Envcfg.CBZE;
  const page = (offset: number) => napot(RAM + BigInt(offset), PAGE);
  return {
    pmpaddr0: page(layout.PAGES.pmpReadOnly),
    pmpaddr1: page(layout.PAGES.pmpClosed),
    pmpaddr2: BigInt.asUintN(Math.min(xlen, 54), -1n),
    pmpcfg0: (Pmp.L | Pmp.NAPOT | Pmp.R) | (Pmp.L | Pmp.NAPOT) << 8n | (Pmp.NAPOT | Pmp.RWX) << 16n,
    menvcfg: blocks | Envcfg.ADUE,
    henvcfg: blocks | Envcfg.ADUE,
    senvcfg: blocks,
    // QEMU ignores a write to MPV, so the way into a guest is `sret`.
    hstatus: Hstatus.SPVP | (mode[0] === "V" ? Hstatus.SPV : 0n),
    vsstatus: Status.FS,
    mstatus: Status.FS | (mode.endsWith("S") ? Status.SPP : 0n),
  };
}

/** Maps the program `shift` bytes away. Its accessed and dirty bits start clear. */
function paging(
  random: Random,
  xlen: Xlen,
  mode: Mode,
  shift: bigint,
  memory: ConstructorParameters<typeof PageTables>[0],
) {
  const { absent, absentFromSecondStage, first, second, readOnly } = layout.PAGES;
  const scheme = () => random.pick(schemesOf(xlen));
  const firstStage = new PageTables(memory, scheme(), RAM + BigInt(layout.FIRST_STAGE));
  const secondStage = new PageTables(memory, scheme(), RAM + BigInt(layout.SECOND_STAGE), true);
  for (let offset = 0; offset < layout.SIZE; offset += Number(PAGE)) {
    const address = RAM + BigInt(offset);
    if (offset !== absentFromSecondStage) secondStage.map(address, address, "vrwxu");
    if (offset === absent || offset >= layout.DATA_END) continue;
    // The writable pages change places, so that an access across them cannot be one access to the host's memory.
    const physical = RAM + BigInt({ [first]: second, [second]: first }[offset] ?? offset);
    firstStage.map(address + shift, physical, `${offset === readOnly ? "vr" : "vrwx"}${mode.endsWith("U") ? "u" : ""}`);
  }
  return { hgatp: secondStage.atp, vsatp: firstStage.atp, satp: firstStage.atp };
}

function start(registers: Record<string, bigint>, mode: Mode, xlen: Xlen, shift: bigint): string {
  const write = (name: string, value: bigint) => `li t0, ${BigInt.asUintN(xlen, value)}; csrw ${name}, t0`;
  const writes = Object.entries(registers).map(([name, value]) =>
    xlen === 32 && /^[mh]envcfg$/.test(name)
      ? `${write(name, value)}; ${write(`${name}h`, value >> 32n)}`
      : write(name, value)
  );
  return `_start: ${writes.join("\n")}
    la t0, trap; csrw mtvec, t0; la t0, enter; li t1, ${shift}; add t0, t0, t1; csrw sepc, t0
    ${mode === "M" ? "jr t0" : "sret"}`;
}

function enter(xlen: Xlen): string {
  const integers = INTEGER_REGISTERS.map((name, i) => `${xlen === 64 ? "ld" : "lw"} ${name}, ${8 * i}(t6)`);
  const floats = INTEGER_REGISTERS.map((_, i) => `fld f${i}, ${8 * (3 * layout.POOL_ENTRIES + i)}(t6)`);
  return `enter: la t6, pool; ${floats.join(";")}; ${integers.join(";")}; li ${layout.COUNTER}, 0
    la ${layout.BASE}, _start + ${layout.PAGES.second}; la ${layout.STACK}, _start + ${layout.STACK_TOP}`;
}

/** Reports the trap with a digest of every register, then skips the instruction. */
function handler(xlen: Xlen, shift: bigint): string {
  const [load, store] = xlen === 64 ? ["ld", "sd"] : ["lw", "sw"];
  const slot = (name: string) => `${8 * SLOTS.indexOf(name)}(t0)`;
  const others = INTEGER_REGISTERS.filter((name) => name !== "zero" && name !== "t0");
  const fetchFaults = maskOf(Cause.FetchAccess, Cause.FetchPage, Cause.FetchGuestPage);
  const digest = (from: string, length: number) =>
    `la a0, ${from}; li a1, ${length}; add a1, a1, a0; li a2, 0
    1: lw a3, 0(a0); sh3add a2, a2, a2; rori a2, a2, 5; xor a2, a2, a3; addi a0, a0, 4; bne a0, a1, 1b
    ${store} a2, ${slot("digest")}`;
  const send = (from: string, length: number) => `la a0, ${from}; addi a1, a0, ${length}; call send`;
  return `trap: csrw mscratch, t0; la t0, frame
    ${others.map((name) => `${store} ${name}, ${slot(name)}`).join(";")}
    csrr a0, mscratch; ${store} a0, ${slot("t0")}
    li a0, ${Status.FS}; csrrs s0, mstatus, a0
    ${SLOTS.slice(1, RECORD_SLOTS + 1).map((name) => `csrr a0, ${name}; ${store} a0, ${slot(name)}`).join(";")}
    ${INTEGER_REGISTERS.map((_, i) => `fsd f${i}, ${8 * (SLOTS.length + i)}(t0)`).join(";")}
    csrw mstatus, s0
    ${digest("frame + 8", FRAME_SIZE - 8)}; ${send("frame", 8 * RECORD_SLOTS)}

    ${load} a0, ${slot("ra")}; csrr a1, mcause; li a2, ${fetchFaults}; bext a2, a2, a1; bnez a2, resume
    csrr a0, mepc; li a1, ${shift}; sub a1, a0, a1; la a2, finish; beq a1, a2, report
    lbu a1, 0(a1); not a1, a1; andi a1, a1, 3; addi a0, a0, 2; bnez a1, resume; addi a0, a0, 2
    resume: csrw mepc, a0
    ${[...others, "t0"].map((name) => `${load} ${name}, ${slot(name)}`).join(";")}; mret

    report: ${digest(`_start + ${layout.PAGES.absent}`, layout.PAGES.pmpClosed - layout.PAGES.absent)}
    ${send("frame", FRAME_SIZE)}
    li a0, ${FINISHER}; li a1, ${FINISHER_PASS}; sw a1, 0(a0); j .

    send: li a2, ${UART}
    1: lbu a3, ${UART_STATUS}(a2); andi a3, a3, ${UART_READY}; beqz a3, 1b
    lbu a3, 0(a0); sb a3, 0(a2); addi a0, a0, 1; bne a0, a1, send; ret`;
}

/** A program's output as lines, so that a difference shows where it began. */
export function describeReport(output: Uint8Array): string[] {
  const words = [...new BigUint64Array(output.slice(0, output.length & ~7).buffer)].map((word) => word.toString(16));
  const frame = words.splice(-FRAME_SIZE / 8);
  const lines = [];
  while (words.length > 0) lines.push(words.splice(0, RECORD_SLOTS).map((word, i) => `${SLOTS[i]}=${word}`).join(" "));
  return [...lines, ...frame.map((word, i) => `${i ? SLOTS[i] ?? `f${i - SLOTS.length}` : "memory"}=${word}`)];
}
