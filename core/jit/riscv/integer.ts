// Integer computation. Each rule leaves the value of rd on the stack, as assembly/riscv/interpreter.ts computes it.
import { Type, W } from "../wasm/opcodes.ts";
import { type Frame, Scratch, setOf } from "./frame.ts";
import type { Instruction } from "./guest_code.ts";

type Value = (frame: Frame, instruction: Instruction) => unknown;

// Operands.
const a: Value = (f, i) => f.get(i.rs1);
const b: Value = (f, i) => f.get(i.rs2);
const imm: Value = (f, i) => f.code.i64(i.imm);
const constant = (value: number): Value => (f) => f.code.i64(value);
const bits = (value: bigint): Value => (f) => f.code.i64Bits(value);
const saved = (scratch: Scratch): Value => (f) => f.code.get(f.scratch(scratch));

/** Pushes values and applies opcodes, in order. */
function steps(...parts: (Value | W)[]): Value {
  return (f, i) => {
    for (const part of parts) typeof part === "number" ? f.code.op(part) : part(f, i);
  };
}

const widen: Value = (f) => f.code.widen();
const widenUnsigned: Value = (f) => f.code.widen(W.i64ExtendI32U);
const low = (value: Value): Value => value === imm ? (f, i) => f.code.i32(i.imm) : steps(value, (f) => f.code.wrap());
const zeroExtended = (value: Value): Value => steps(low(value), widenUnsigned);
const not = (value: Value): Value => steps(value, constant(-1), W.i64Xor);
const keep = (scratch: Scratch): Value => (f) => f.code.tee(f.scratch(scratch));
const narrow: Value = (f) => f.narrow();
const onWords = (opcode: W, second: Value): Value => steps(low(a), low(second), opcode, widen);
const byWidth = (rv32: Value, rv64: Value): Value => (f, i) => f.xlen === 32 ? rv32(f, i) : rv64(f, i);
const logic = (word: W, wide: W, second: Value): Value => byWidth(onWords(word, second), steps(a, second, wide));
const compare = (word: W, wide: W, second: Value): Value =>
  steps(byWidth(steps(low(a), low(second), word), steps(a, second, wide)), widenUnsigned);
const bitIndex = (index: Value): Value => byWidth(steps(index, constant(31), W.i64And), index);
const bit = (index: Value): Value => steps(constant(1), bitIndex(index), W.i64Shl);
const shiftAdd = (value: Value, by: number): Value => steps(value, constant(by), W.i64Shl, b, W.i64Add, narrow);
const pick = (comparison: W): Value => steps(a, b, a, b, comparison, W.select);

const high = (value: Value): Value => steps(value, constant(32), W.i64ShrU);
// deno-fmt-ignore
const multiplyHigh = steps(
  high(a), high(b), W.i64Mul,
  high(steps(high(a), zeroExtended(b), W.i64Mul, high(steps(zeroExtended(a), zeroExtended(b), W.i64Mul)), W.i64Add, keep(Scratch.A))),
  W.i64Add,
  high(steps(zeroExtended(a), high(b), W.i64Mul, zeroExtended(saved(Scratch.A)), W.i64Add)),
  W.i64Add,
);
/** Corrects the high half of an unsigned product for `x` being signed. */
const signed = (x: Value, y: Value): Value => steps(x, constant(63), W.i64ShrS, y, W.i64And, W.i64Sub);
const productHigh32 = (x: Value, y: Value): Value => steps(x, y, W.i64Mul, constant(32), W.i64ShrS);

/** `rare` where `condition` holds, and otherwise `usual`. */
function unless(condition: Value, rare: Value, usual: Value): Value {
  return (f, i) => {
    f.cache(setOf(i.rs1) | setOf(i.rs2));
    condition(f, i);
    f.code.unlikely().open(W.if, Type.I64);
    rare(f, i);
    f.code.op(W.else);
    usual(f, i);
    f.code.end();
  };
}

const word = (value: Value): Value => steps(value, W.i64Extend32S);
const isZero = (value: Value): Value => steps(value, W.i64Eqz);
/** Wasm traps on a zero divisor, and on -1 if the quotient overflows. */
const quotient = (x: Value, y: Value, usual: Value): Value =>
  unless(
    steps(y, constant(1), W.i64Add, constant(2), W.i64LtU),
    steps(constant(-1), x, isZero(y), W.select),
    usual,
  );
const negated = steps(constant(0), a, W.i64Sub);

/** Swaps neighbouring groups of `width` bits in the value on the stack. */
const swap = (width: number, mask: bigint): Value =>
  steps(
    keep(Scratch.A),
    bits(mask),
    W.i64And,
    constant(width),
    W.i64Shl,
    saved(Scratch.A),
    constant(width),
    W.i64ShrU,
    bits(mask),
    W.i64And,
    W.i64Or,
  );
const LOW_SEVEN = 0x7f7f7f7f7f7f7f7fn;

export const INTEGER_RULES: Readonly<Record<string, Value>> = {
  "lui": (f, i) => f.code.i64(i.imm * 4096),
  "auipc": (f, i) => f.address(i.offset + i.imm * 4096),

  "addi": (f, i) => !i.rs1 ? f.code.i64(i.imm) : i.imm ? f.get(i.rs1).i64(i.imm).op(W.i64Add) : f.get(i.rs1),
  "slti": compare(W.i32LtS, W.i64LtS, imm),
  "sltiu": compare(W.i32LtU, W.i64LtU, imm),
  "xori": logic(W.i32Xor, W.i64Xor, imm),
  "ori": logic(W.i32Or, W.i64Or, imm),
  "andi": logic(W.i32And, W.i64And, imm),
  "slli": steps(a, imm, W.i64Shl),
  "srli": steps(a, imm, W.i64ShrU),
  "srai": steps(a, imm, W.i64ShrS),
  "add": (f, i) => i.rs1 ? (f.get(i.rs1), f.get(i.rs2).op(W.i64Add)) : f.get(i.rs2),
  "sub": steps(a, b, W.i64Sub),
  "sll": steps(a, b, W.i64Shl),
  "slt": compare(W.i32LtS, W.i64LtS, b),
  "sltu": compare(W.i32LtU, W.i64LtU, b),
  "xor": logic(W.i32Xor, W.i64Xor, b),
  "srl": steps(a, b, W.i64ShrU),
  "sra": steps(a, b, W.i64ShrS),
  "or": logic(W.i32Or, W.i64Or, b),
  "and": logic(W.i32And, W.i64And, b),
  "addiw": (f, i) => f.getWord(i.rs1).add(i.imm).widen(),
  "slliw": onWords(W.i32Shl, imm),
  "srliw": (f, i) => f.getWord(i.rs1).i32(i.imm).op(W.i32ShrU).widen(i.imm ? W.i64ExtendI32U : W.i64ExtendI32S),
  "sraiw": onWords(W.i32ShrS, imm),
  "addw": onWords(W.i32Add, b),
  "subw": onWords(W.i32Sub, b),
  "sllw": onWords(W.i32Shl, b),
  "srlw": onWords(W.i32ShrU, b),
  "sraw": onWords(W.i32ShrS, b),

  "mul": steps(a, b, W.i64Mul),
  "mulh": byWidth(productHigh32(a, b), steps(multiplyHigh, signed(a, b), signed(b, a))),
  "mulhsu": byWidth(productHigh32(a, zeroExtended(b)), steps(multiplyHigh, signed(a, b))),
  "mulhu": byWidth(productHigh32(zeroExtended(a), zeroExtended(b)), multiplyHigh),
  "div": quotient(negated, b, steps(a, b, W.i64DivS)),
  "divu": unless(isZero(b), constant(-1), steps(a, b, W.i64DivU)),
  "rem": unless(isZero(b), a, steps(a, b, W.i64RemS)),
  "remu": unless(isZero(b), a, steps(a, b, W.i64RemU)),
  "mulw": onWords(W.i32Mul, b),
  "divw": quotient(word(negated), word(b), onWords(W.i32DivS, b)),
  "divuw": unless(isZero(word(b)), constant(-1), onWords(W.i32DivU, b)),
  "remw": unless(isZero(word(b)), word(a), onWords(W.i32RemS, b)),
  "remuw": unless(isZero(word(b)), word(a), onWords(W.i32RemU, b)),

  "add.uw": steps(zeroExtended(a), b, W.i64Add),
  "sh1add": shiftAdd(a, 1),
  "sh2add": shiftAdd(a, 2),
  "sh3add": shiftAdd(a, 3),
  "sh1add.uw": shiftAdd(zeroExtended(a), 1),
  "sh2add.uw": shiftAdd(zeroExtended(a), 2),
  "sh3add.uw": shiftAdd(zeroExtended(a), 3),
  "slli.uw": steps(zeroExtended(a), imm, W.i64Shl),
  "andn": steps(a, not(b), W.i64And),
  "orn": steps(a, not(b), W.i64Or),
  "xnor": steps(a, not(b), W.i64Xor),
  "clz": steps(a, W.i64Clz),
  "ctz": steps(a, W.i64Ctz),
  "cpop": steps(a, W.i64Popcnt),
  "sext.b": steps(a, W.i64Extend8S),
  "sext.h": steps(a, W.i64Extend16S),
  "clzw": steps(low(a), W.i32Clz, W.i64ExtendI32U),
  "ctzw": steps(low(a), W.i32Ctz, W.i64ExtendI32U),
  "cpopw": steps(low(a), W.i32Popcnt, W.i64ExtendI32U),
  "min": pick(W.i64LtS),
  "minu": pick(W.i64LtU),
  "max": pick(W.i64GtS),
  "maxu": pick(W.i64GtU),
  "zext.h": steps(a, constant(0xffff), W.i64And),
  "rol": steps(a, b, W.i64Rotl),
  "ror": steps(a, b, W.i64Rotr),
  "rori": steps(a, imm, W.i64Rotr),
  "rolw": onWords(W.i32Rotl, b),
  "rorw": onWords(W.i32Rotr, b),
  "roriw": onWords(W.i32Rotr, imm),
  // deno-fmt-ignore
  "orc.b": steps(
    a, bits(LOW_SEVEN), W.i64And, bits(LOW_SEVEN), W.i64Add, a, W.i64Or, bits(~LOW_SEVEN), W.i64And,
    constant(7), W.i64ShrU, constant(0xff), W.i64Mul, narrow,
  ),
  // deno-fmt-ignore
  "rev8": steps(
    a, swap(8, 0x00ff00ff00ff00ffn), swap(16, 0x0000ffff0000ffffn), byWidth(narrow, steps(constant(32), W.i64Rotr)),
  ),
  "bclr": steps(a, not(bit(b)), W.i64And, narrow),
  "bclri": steps(a, not(bit(imm)), W.i64And, narrow),
  "bext": steps(a, bitIndex(b), W.i64ShrU, constant(1), W.i64And),
  "bexti": steps(a, imm, W.i64ShrU, constant(1), W.i64And),
  "binv": steps(a, bit(b), W.i64Xor, narrow),
  "binvi": steps(a, bit(imm), W.i64Xor, narrow),
  "bset": steps(a, bit(b), W.i64Or, narrow),
  "bseti": steps(a, bit(imm), W.i64Or, narrow),
  "czero.eqz": steps(constant(0), a, isZero(b), W.select),
  "czero.nez": steps(a, constant(0), isZero(b), W.select),
};
