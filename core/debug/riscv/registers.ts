// A hart's registers by the names, numbers and features that GDB has for RISC-V (GDB manual, appendix G.5).
import { hex } from "../../bytes.ts";
import { CSRS } from "../../isa/riscv/csrs.ts";
import { FLOAT_REGISTERS, INTEGER_REGISTERS } from "../../isa/riscv/syntax.ts";
import type { Cpu } from "../../riscv/cpu.ts";
import type { Hart } from "../../riscv/hart.ts";
import { HartState, Privilege } from "../../riscv/layout.ts";
import type { Register } from "../debuggee.ts";

const FEATURE = "org.gnu.gdb.riscv.";
const PC = 32;
const FIRST_FLOAT = 33;
const FIRST_CSR = 65;
const PRIV = FIRST_CSR + 4096;
/** In `priv`, above the two bits of the privilege level (debug specification, 4.10.1). */
const PRIV_VIRTUAL = 4;
const NAN_BOX = 0xffffffffn << 32n;

const POINTER_TYPES: Partial<Record<string, Register["type"]>> = {
  ra: "code_ptr",
  sp: "data_ptr",
  gp: "data_ptr",
  tp: "data_ptr",
  s0: "data_ptr",
};

/** The control registers of `info registers`, where the hart has them. */
const SHOWN_CSRS = (
  "mhartid mstatus mstatush hstatus vsstatus mip mie mideleg hideleg medeleg hedeleg mtvec stvec vstvec mepc sepc " +
  "vsepc mcause scause vscause mtval stval htval mtval2 mscratch sscratch satp vsatp hgatp"
).split(" ");

/** Every register that the processor has, the integer ones first. */
export function listRegisters({ isa, harts }: Cpu): Register[] {
  const define = (
    feature: string,
    shape: Pick<Register, "name" | "number"> & Partial<Register>,
    read: (hart: Hart) => bigint,
    write: (hart: Hart, value: bigint) => boolean | void,
  ): Register => ({
    aliases: [],
    bits: isa.xlen,
    type: "int",
    ...shape,
    feature: FEATURE + feature,
    read: (id) => read(harts[id]),
    write: (id, value) => write(harts[id], value) ?? true,
  });

  const integers = INTEGER_REGISTERS.map((name, n) =>
    define(
      "cpu",
      { name, number: n, aliases: name === "s0" ? ["x8", "fp"] : [`x${n}`], type: POINTER_TYPES[name] ?? "int" },
      (hart) => hart.getX(n),
      (hart, value) => hart.setX(n, value),
    )
  );
  const pc = define("cpu", { name: "pc", number: PC, type: "code_ptr" }, (hart) => hart.pc, jump);
  const [bits, type, box] = isa.has("d") ? [64, "ieee_double", 0n] as const : [32, "ieee_single", NAN_BOX] as const;
  const floats = (isa.has("f") ? FLOAT_REGISTERS : []).map((name, n) =>
    define(
      "fpu",
      { name, number: FIRST_FLOAT + n, aliases: [`f${n}`], bits, type },
      (hart) => BigInt.asUintN(bits, hart.getF(n)),
      (hart, value) => hart.setF(n, box | value),
    )
  );
  const csrs = CSRS.filter((csr) => isa.provides(csr)).sort((a, b) => a.number - b.number).map((csr) =>
    define(
      csr.needs.includes("f") ? "fpu" : "csr",
      { name: csr.name, number: FIRST_CSR + csr.number },
      (hart) => hart.readCsr(csr.number) ?? 0n,
      (hart, value) => hart.writeCsr(csr.number, value),
    )
  );
  const priv = define(
    "virtual",
    { name: "priv", number: PRIV },
    (hart) => BigInt(hart.privilege | (hart.virtual ? PRIV_VIRTUAL : 0)),
    (hart, value) => {
      const virtual = isa.has("h") && Boolean(Number(value) & PRIV_VIRTUAL);
      const privilege = Number(value) - (virtual ? PRIV_VIRTUAL : 0);
      if (!(privilege in Privilege) || (virtual && privilege === Privilege.Machine)) return false;
      hart.setMode(privilege, virtual);
    },
  );
  return [...integers, pc, ...floats, ...csrs, priv];
}

/** A hart that is sent elsewhere no longer waits in its `wfi`. */
function jump(hart: Hart, pc: bigint): void {
  if (pc !== hart.pc && hart.state === HartState.Waiting) hart.state = HartState.Running;
  hart.pc = pc;
}

/** The text of `info registers`, laid out as QEMU's. */
export function dumpRegisters(registers: readonly Register[], hart: Hart): string {
  const cell = (label: string, register: Register) =>
    ` ${label.padEnd(8)} ${hex(register.read(hart.id), register.bits)}`;
  const single = (name: string) => registers.filter((register) => register.name === name).map((one) => cell(name, one));
  const grid = (names: readonly string[]) => {
    const cells = registers.filter(({ name }) => names.includes(name))
      .map((register) => cell(`${register.aliases[0]}/${register.name}`, register));
    return Array.from({ length: cells.length / 4 }, (_, row) => cells.slice(4 * row, 4 * row + 4).join(""));
  };
  return [
    ` V      =   ${Number(hart.virtual)}`,
    ` priv   =   ${hart.privilege} (${Privilege[hart.privilege]})`,
    ...["pc", ...SHOWN_CSRS].flatMap(single),
    ...grid(INTEGER_REGISTERS),
    ...single("fcsr"),
    ...grid(FLOAT_REGISTERS),
  ].join("\n");
}
