// The control and status registers that exist, by the names of the privileged specification.

/** Name, number, the extensions it needs joined by `+`, and its only XLEN. */
type Row = readonly [name: string, number: number, needs?: string, xlen?: 32];

// deno-fmt-ignore
const ROWS: readonly Row[] = [
  ["fflags", 0x001, "f"], ["frm", 0x002, "f"], ["fcsr", 0x003, "f"],
  ["cycle", 0xc00, "zicntr"], ["time", 0xc01, "zicntr"], ["instret", 0xc02, "zicntr"],
  ["cycleh", 0xc80, "zicntr", 32], ["timeh", 0xc81, "zicntr", 32], ["instreth", 0xc82, "zicntr", 32],

  ["sstatus", 0x100], ["sie", 0x104], ["stvec", 0x105], ["scounteren", 0x106], ["senvcfg", 0x10a],
  ["sscratch", 0x140], ["sepc", 0x141], ["scause", 0x142], ["stval", 0x143], ["sip", 0x144],
  ["stimecmp", 0x14d, "sstc"], ["stimecmph", 0x15d, "sstc", 32], ["satp", 0x180],

  ["vsstatus", 0x200, "h"], ["vsie", 0x204, "h"], ["vstvec", 0x205, "h"], ["vsscratch", 0x240, "h"],
  ["vsepc", 0x241, "h"], ["vscause", 0x242, "h"], ["vstval", 0x243, "h"], ["vsip", 0x244, "h"],
  ["vstimecmp", 0x24d, "h+sstc"], ["vstimecmph", 0x25d, "h+sstc", 32], ["vsatp", 0x280, "h"],

  ["hstatus", 0x600, "h"], ["hedeleg", 0x602, "h"], ["hideleg", 0x603, "h"], ["hie", 0x604, "h"],
  ["htimedelta", 0x605, "h"], ["hcounteren", 0x606, "h"], ["hgeie", 0x607, "h"], ["henvcfg", 0x60a, "h"],
  ["hedelegh", 0x612, "h", 32], ["htimedeltah", 0x615, "h", 32], ["henvcfgh", 0x61a, "h", 32],
  ["htval", 0x643, "h"], ["hip", 0x644, "h"], ["hvip", 0x645, "h"], ["htinst", 0x64a, "h"], ["hgatp", 0x680, "h"],
  ["hgeip", 0xe12, "h"],

  ["mstatus", 0x300], ["misa", 0x301], ["medeleg", 0x302], ["mideleg", 0x303], ["mie", 0x304], ["mtvec", 0x305],
  ["mcounteren", 0x306], ["menvcfg", 0x30a], ["mstatush", 0x310, "i", 32], ["medelegh", 0x312, "i", 32],
  ["menvcfgh", 0x31a, "i", 32], ["mcountinhibit", 0x320], ["mscratch", 0x340], ["mepc", 0x341], ["mcause", 0x342],
  ["mtval", 0x343], ["mip", 0x344], ["mtinst", 0x34a, "h"], ["mtval2", 0x34b, "h"],
  ["pmpcfg0", 0x3a0, "pmp"], ["pmpcfg1", 0x3a1, "pmp", 32], ["pmpcfg2", 0x3a2, "pmp"], ["pmpcfg3", 0x3a3, "pmp", 32],
  ["tselect", 0x7a0], ["tdata1", 0x7a1], ["tdata2", 0x7a2], ["tdata3", 0x7a3],
  ["mcycle", 0xb00], ["minstret", 0xb02], ["mcycleh", 0xb80, "i", 32], ["minstreth", 0xb82, "i", 32],
  ["mvendorid", 0xf11], ["marchid", 0xf12], ["mimpid", 0xf13], ["mhartid", 0xf14], ["mconfigptr", 0xf15],
];

export interface Csr {
  readonly name: string;
  readonly number: number;
  readonly needs: readonly string[];
  readonly xlen?: 32;
}

function numbered(from: number, to: number, row: (n: number) => Row[]): Row[] {
  return Array.from({ length: to - from + 1 }, (_, i) => row(from + i)).flat();
}

export const CSRS: readonly Csr[] = [
  ...ROWS,
  ...numbered(0, 15, (n) => [[`pmpaddr${n}`, 0x3b0 + n, "pmp"]]),
  ...numbered(3, 31, (n) => [
    [`hpmcounter${n}`, 0xc00 + n, "zihpm"],
    [`hpmcounter${n}h`, 0xc80 + n, "zihpm", 32],
    [`mhpmcounter${n}`, 0xb00 + n],
    [`mhpmcounter${n}h`, 0xb80 + n, "i", 32],
    [`mhpmevent${n}`, 0x320 + n],
  ]),
].map(([name, number, needs = "i", xlen]) => ({ name, number, needs: needs.split("+"), xlen }));

export const CSR_NUMBERS: ReadonlyMap<string, number> = new Map(CSRS.map(({ name, number }) => [name, number]));
