// The uses of control registers that are frequent enough to inline. The core runs the rest.
import { CSR_NUMBERS } from "../../isa/riscv/csrs.ts";
import { Feature, MODEL, Model, Privilege } from "../../riscv/layout.ts";
import type { Code } from "../wasm/code.ts";
import { W } from "../wasm/opcodes.ts";
import { hartField } from "./abi.ts";
import { requireFloat } from "./float.ts";
import { type Frame, readsOf, Scratch } from "./frame.ts";
import type { Instruction } from "./guest_code.ts";
import { NOTHING } from "./knowledge.ts";
import { writeCoreCall } from "./system.ts";

const MSTATUS = hartField("mstatus");
const FEATURES = MODEL + Model.at.features;
const FS = 0x6000;
const UXL_64 = 2 ** 33;
const SXL_64 = 2 ** 35;

/** A view of `mstatus`: its bit that enables interrupts, the stored bits that it shows, and what RV64 adds to them. */
interface StatusView {
  readonly enable: number;
  readonly shown: number;
  readonly widths: number;
}

const STATUS_VIEWS = new Map<number | undefined, StatusView>([
  [CSR_NUMBERS.get("sstatus"), { enable: 2, shown: 0xc6122, widths: UXL_64 }],
  [CSR_NUMBERS.get("mstatus"), { enable: 8, shown: -1, widths: UXL_64 + SXL_64 }],
]);

/** Where a register lies in the hart, and its writable bits. */
interface Field {
  readonly address: number;
  readonly mask: number;
}

const FLOAT_FIELDS = new Map([
  [CSR_NUMBERS.get("fflags"), { address: hartField("fflags"), mask: 31 }],
  [CSR_NUMBERS.get("frm"), { address: hartField("frm"), mask: 7 }],
]);

/** The registers that a trap handler uses and that do nothing but hold a value. */
const TRAP_FIELDS = new Map(
  (["sscratch", "sepc", "scause", "stval", "mscratch", "mepc", "mcause", "mtval"] as const)
    .map((name) => [CSR_NUMBERS.get(name), { address: hartField(name), mask: name.endsWith("epc") ? -2 : -1 }]),
);

enum Operation {
  Write = 1,
  Set,
  Clear,
}

/** Whether `writeCsr` keeps what is known of the registers. */
export function isInlineCsr({ imm }: Instruction): boolean {
  return FLOAT_FIELDS.has(imm >>> 20);
}

export function writeCsr(frame: Frame, instruction: Instruction): void {
  const { info, rs1, imm } = instruction;
  const operation: Operation = imm >> 12 & 3;
  const view = STATUS_VIEWS.get(imm >>> 20);
  const onlyEnable = view && operation !== Operation.Write && (info.readsRs1 || (rs1 & ~view.enable) === 0);
  if (isInlineCsr(instruction)) writeFloatCsr(frame, instruction, operation);
  else if (onlyEnable) writeInterruptSwitch(frame, instruction, operation, view);
  else if (TRAP_FIELDS.has(imm >>> 20)) writeTrapCsr(frame, instruction, operation);
  else writeCoreCall(frame, instruction);
}

function pushOperand(frame: Frame, { info, rs1 }: Instruction): void {
  if (info.readsRs1) frame.get(rs1);
  else frame.code.i64(rs1);
}

/** Pushes the old value of a register that is a field of the hart, of 32 or 64 bits, and writes its new one. */
function updateField(frame: Frame, instruction: Instruction, operation: Operation, field: Field, bits: 32 | 64): void {
  const { code } = frame;
  const old = frame.scratch(Scratch.A);
  code.loadAt(bits === 32 ? W.i64Load32U : W.i64Load, field.address).tee(old);
  if (operation !== Operation.Write && !instruction.rs1) return;
  code.i32(0);
  pushOperand(frame, instruction);
  combine(code, operation, old);
  code.i64(field.mask).op(W.i64And).access(bits === 32 ? W.i64Store32 : W.i64Store, field.address);
}

/** Turns the operand on the stack into the new value of a register whose old one is in a local. */
function combine(code: Code, operation: Operation, old: number): void {
  if (operation === Operation.Set) code.get(old).op(W.i64Or);
  if (operation === Operation.Clear) code.i64(-1).op(W.i64Xor).get(old).op(W.i64And);
}

function writeFloatCsr(frame: Frame, instruction: Instruction, operation: Operation): void {
  requireFloat(frame, instruction);
  updateField(frame, instruction, operation, FLOAT_FIELDS.get(instruction.imm >>> 20)!, 32);
  frame.set(instruction.rd);
}

/**
 * Writes an instruction that the core must run unless the hart's mode may use the register itself and
 * `pushHindrance` gives 0. Then `update` changes the register, and pushes what the instruction reads.
 */
function writePrivilegedCsr(
  frame: Frame,
  instruction: Instruction,
  pushHindrance: () => void,
  update: () => void,
): void {
  const { code } = frame;
  frame.store();
  frame.cache(readsOf(instruction));
  const before = { ...frame.known };
  const level: Privilege = instruction.imm >>> 28 & 3;
  if (level === Privilege.Machine) code.loadAt(W.i32Load, hartField("privilege")).i32(level).op(W.i32Ne);
  else code.loadAt(W.i32Load, hartField("ownsStatus")).op(W.i32Eqz);
  pushHindrance();
  code.op(W.i32Or).unlikely().open(W.if);
  writeCoreCall(frame, instruction);
  frame.charge(before.uncharged);
  frame.known = { ...before };
  code.op(W.else);
  update();
  frame.set(instruction.rd);
  frame.store();
  code.end();
  frame.known = { ...before, ...NOTHING };
}

function writeTrapCsr(frame: Frame, instruction: Instruction, operation: Operation): void {
  const { code } = frame;
  const field = TRAP_FIELDS.get(instruction.imm >>> 20)!;
  // Without the C extension, an `epc` register hides its second bit.
  const pushHindrance = (): unknown =>
    field.mask === -1
      ? code.i32(0)
      : code.loadAt(W.i32Load, FEATURES).i32(Feature.Compressed).op(W.i32And).op(W.i32Eqz);
  const update = (): void => updateField(frame, instruction, operation, field, frame.xlen);
  writePrivilegedCsr(frame, instruction, pushHindrance, update);
}

/** A kernel turns its interrupts off and on all the time. That needs the core only if it lets one in. */
function writeInterruptSwitch(frame: Frame, instruction: Instruction, operation: Operation, view: StatusView): void {
  const { code } = frame;
  const { info, rs1 } = instruction;
  const pushHindrance = (): void => {
    if (info.readsRs1) frame.get(rs1).i64(~view.enable).op(W.i64And).i64(0).op(W.i64Ne);
    else code.i32(0);
    if (operation !== Operation.Set || !rs1) return;
    code.loadAt(W.i32Load, hartField("mip")).loadAt(W.i32Load, hartField("lines")).op(W.i32Or);
    code.loadAt(W.i32Load, hartField("mie")).op(W.i32And).op(W.i32Or);
  };
  writePrivilegedCsr(frame, instruction, pushHindrance, () => {
    const old = frame.scratch(Scratch.A);
    code.loadAt(W.i64Load, MSTATUS).set(old);
    if (rs1) {
      code.i32(0);
      pushOperand(frame, instruction);
      code.i64(view.enable).op(W.i64And);
      combine(code, operation, old);
      code.access(W.i64Store, MSTATUS);
    }
    if (!instruction.rd) return void code.i64(0);
    // SD, the top bit, says that FS is dirty.
    code.get(old).i64(view.shown).op(W.i64And);
    code.i64Bits(-1n << BigInt(frame.xlen - 1)).i64(0).get(old).i64(FS).op(W.i64And).i64(FS).op(W.i64Eq).op(W.select);
    code.op(W.i64Or);
    if (frame.xlen === 64) code.i64(view.widths).op(W.i64Or);
  });
}
