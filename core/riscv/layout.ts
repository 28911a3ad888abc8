// RISC-V's records in linear memory. tools/build_core.ts gives the AssemblyScript side everything exported here.
import { ISA_TABLES } from "../engine/layout.ts";
import { struct } from "../engine/struct.ts";

export const PMP_ENTRIES = 16;
/** The decoder sends writes to x0 to this spare register. */
export const DISCARD = 32;
export const CACHE_BLOCK = 64;
/** Ticks of `mtime` a second. */
export const TIMEBASE = 10_000_000;

export enum Privilege {
  User = 0,
  Supervisor = 1,
  Machine = 3,
}

export enum HartState {
  /** Runs nothing until it is started. */
  Stopped,
  Running,
  /** In `wfi`. */
  Waiting,
  /** Its trap vector faults, so it can only spin. */
  Stuck,
}

/** Bits of `mip`. */
export enum Interrupt {
  SupervisorSoftware = 1,
  GuestSoftware = 2,
  MachineSoftware = 3,
  SupervisorTimer = 5,
  GuestTimer = 6,
  MachineTimer = 7,
  SupervisorExternal = 9,
  GuestExternal = 10,
  MachineExternal = 11,
}

/** Integer registers and the program counter are sign-extended on RV32; control registers are not. */
export const Hart = struct({
  x: ["u64", DISCARD + 1],
  f: ["u64", 32],
  pc: "u64",
  fflags: "u32",
  frm: "u32",
  /** Floating point is on and already marked dirty, so an instruction need not look at `mstatus`. */
  floatReady: "u32",
  /** The hart is in supervisor or machine mode and not virtualised, so `sstatus` is a plain view of `mstatus`. */
  ownsStatus: "u32",
  /** The `envcfg` registers allow `cbo.zero` in the current mode. */
  mayZero: "u32",
  privilege: "u32",
  virtual: "u32",
  state: "i32",
  /** Which of the user-mode contexts serves `satp`, and which is to be replaced next. */
  userContext: "u32",
  userVictim: "u32",
  /** Where the word that `lr` reserved lies in linear memory, or 0. */
  reservation: "u32",

  mstatus: "u64",
  mie: "u64",
  /** The pending bits that software wrote, and those that devices and timers drive. */
  mip: "u64",
  lines: "u64",
  medeleg: "u64",
  mideleg: "u64",
  mtvec: "u64",
  mscratch: "u64",
  mepc: "u64",
  mcause: "u64",
  mtval: "u64",
  mtval2: "u64",
  mtinst: "u64",
  menvcfg: "u64",
  mcounteren: "u64",
  mcountinhibit: "u64",
  mtimecmp: "u64",

  stvec: "u64",
  sscratch: "u64",
  sepc: "u64",
  scause: "u64",
  stval: "u64",
  satp: "u64",
  scounteren: "u64",
  senvcfg: "u64",
  stimecmp: "u64",

  hstatus: "u64",
  hedeleg: "u64",
  hideleg: "u64",
  hcounteren: "u64",
  henvcfg: "u64",
  htval: "u64",
  htinst: "u64",
  hgatp: "u64",
  htimedelta: "u64",
  vsstatus: "u64",
  vstvec: "u64",
  vsscratch: "u64",
  vsepc: "u64",
  vscause: "u64",
  vstval: "u64",
  vsatp: "u64",
  vstimecmp: "u64",

  /** Instructions begun by this hart. While it is the active one, less those of the whole machine. */
  executed: "u64",
  /** What `mcycle` and `minstret` add to that count; their values while they are inhibited. */
  mcycle: "u64",
  minstret: "u64",

  pmpcfg: ["u32", PMP_ENTRIES],
  pmpaddr: ["u64", PMP_ENTRIES],
  /** The first and last byte of each entry, and how many entries there are up to the last one in use. */
  pmpFirst: ["u64", PMP_ENTRIES],
  pmpLast: ["u64", PMP_ENTRIES],
  pmpCount: "u32",
  /** The range around the top of RAM in which no entry begins or ends, and what it allows to each mode. */
  plainStart: "u64",
  plainEnd: "u64",
  plainToMachine: "u32",
  plainToOthers: "u32",

  /** How many times in a row a trap vector has faulted, and the trap that led there. */
  vectorFaults: "u32",
  firstCause: "u64",
  firstPc: "u64",
  firstValue: "u64",
  vectorCause: "u64",
  vectorPc: "u64",
});

export enum Feature {
  Compressed = 1 << 0,
  Float = 1 << 1,
  Hypervisor = 1 << 2,
  Sstc = 1 << 3,
  Svade = 1 << 4,
  Svadu = 1 << 5,
  Svnapot = 1 << 6,
  Svpbmt = 1 << 7,
  Zicbom = 1 << 8,
  Zicboz = 1 << 9,
  Pmp = 1 << 10,
}

/** What all harts share. */
export const MODEL: number = ISA_TABLES;
export const Model = struct({
  xlen: "u32",
  features: "u32",
  letters: "u32",
  /** The deepest page table: 0 without an MMU. */
  levels: "u32",
  /** The host answers supervisor calls in place of firmware. */
  builtInSbi: "u32",
  rowCount: "u32",
});

/** How the decoder reads a row's immediate. `Word` keeps the whole instruction instead. */
export enum Immediate {
  None,
  I,
  S,
  B,
  U,
  J,
  Shift,
  Word,
}

/** The enabled rows of the instruction table, the more specific first. */
export const DECODER_ROWS: number = ISA_TABLES + 0x100;
export const DecoderRow = struct({ mask: "u32", match: "u32", op: "u32", immediate: "u32", integerRd: "u32" });
/** A byte for each CSR number: whether it exists. */
export const CSR_EXISTS: number = ISA_TABLES + 0x3000;
/** For each major opcode and funct3, the address of a zero-ended list of candidate rows; built when first needed. */
export const DECODER_INDEX: number = ISA_TABLES + 0x4000;
export const DECODER_LISTS: number = ISA_TABLES + 0x5000;
/** A u32 for each 16-bit instruction: its expansion, once it has been asked for. */
export const EXPANSIONS: number = ISA_TABLES + 0x10000;

/** Recently used last-level page tables. An entry lasts until any TLB is flushed, or an address under it is. */
export const WALK_CACHE: number = ISA_TABLES + 0x50000;
export const WALK_CACHE_ENTRIES = 1024;
export const WalkEntry = struct({
  key: "u64",
  atp: "u64",
  flushCount: "u64",
  table: "u64",
  host: "u32",
  global: "u32",
});

// A slot is a u16 with the op and, above it, the slot distance to the next instruction in bytes; a byte each for rd
// and rs1; and 32 bits that depend on the row's immediate. `Word`: the instruction. `U` and `J`: the immediate, above
// eight unused bits. The others: a byte for rs2, and the immediate (halved for `B`) in the top twelve bits. In
// between, a load or store keeps the low byte of the page that it last touched, and counts its jumps to others.
export const SLOT_OP_BITS = 9;
export const SLOT_RD = 2;
export const SLOT_RS1 = 3;
export const SLOT_REST = 4;
export const SLOT_PAGE = 5;
export const SLOT_MOVES = 6;
export const MAX_MOVES = 15;
