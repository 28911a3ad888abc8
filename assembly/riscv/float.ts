// The computational instructions of F, D, Zfh and Zfa. F is the format, as in ../float/format.ts.

import { add, divide, multiply, squareRoot } from "../float/arithmetic";
import { Relation, compare, extreme } from "../float/compare";
import { convert, fromInteger, roundToIntegral, toInteger, wrapToInteger } from "../float/convert";
import { Rounding, flags, setFlags } from "../float/environment";
import { magnitude, signBit, signOf } from "../float/format";
import { multiplyAdd } from "../float/fused";
import { box, classify, constant, unbox } from "./float_values";
import { Op } from "./layout.generated";
import { getF, getX, hart, setF, setX } from "./state";

/** The values of an instruction's `fmt` field. */
const SINGLE: u32 = 0;
const DOUBLE: u32 = 1;
/** The value of an instruction's `rm` field that defers to `frm`. */
const DYNAMIC: u32 = 7;

/** Runs one instruction. Returns false, having changed nothing, if its rounding mode is reserved. */
export function executeFloat(op: i32, word: u32): bool {
  // `Rounding` and `Flag` have the values that `frm` and `fflags` give them.
  setFlags(hart.fflags);
  const format = (word >> 25) & 3;
  const legal =
    format == DOUBLE ? execute<u64>(op, word) : format == SINGLE ? execute<u32>(op, word) : execute<u16>(op, word);
  hart.fflags = flags;
  return legal;
}


@inline
function toFloat<F>(word: u32, value: u64): bool {
  setF((word >> 7) & 31, box<F>(value));
  return true;
}


@inline
function toRegister(word: u32, value: i64): bool {
  setX((word >> 7) & 31, value);
  return true;
}

function execute<F>(op: i32, word: u32): bool {
  const rs1 = (word >> 15) & 31;
  const rs2 = (word >> 20) & 31;
  const a = unbox<F>(getF(rs1));
  const b = unbox<F>(getF(rs2));
  switch (op) {
    case Op.FSGNJ_S:
    case Op.FSGNJ_D:
    case Op.FSGNJ_H:
      return toFloat<F>(word, magnitude<F>(a) | signOf<F>(b));
    case Op.FSGNJN_S:
    case Op.FSGNJN_D:
    case Op.FSGNJN_H:
      return toFloat<F>(word, magnitude<F>(a) | signOf<F>(~b));
    case Op.FSGNJX_S:
    case Op.FSGNJX_D:
    case Op.FSGNJX_H:
      return toFloat<F>(word, a ^ signOf<F>(b));
    case Op.FMIN_S:
    case Op.FMIN_D:
    case Op.FMIN_H:
      return toFloat<F>(word, extreme<F>(a, b, Relation.Less, true));
    case Op.FMAX_S:
    case Op.FMAX_D:
    case Op.FMAX_H:
      return toFloat<F>(word, extreme<F>(a, b, Relation.Greater, true));
    case Op.FMINM_S:
    case Op.FMINM_D:
    case Op.FMINM_H:
      return toFloat<F>(word, extreme<F>(a, b, Relation.Less, false));
    case Op.FMAXM_S:
    case Op.FMAXM_D:
    case Op.FMAXM_H:
      return toFloat<F>(word, extreme<F>(a, b, Relation.Greater, false));
    case Op.FEQ_S:
    case Op.FEQ_D:
    case Op.FEQ_H:
      return toRegister(word, <i64>(compare<F>(a, b, true) == Relation.Equal));
    case Op.FLT_S:
    case Op.FLT_D:
    case Op.FLT_H:
      return toRegister(word, <i64>(compare<F>(a, b, false) == Relation.Less));
    case Op.FLE_S:
    case Op.FLE_D:
    case Op.FLE_H:
      return toRegister(word, <i64>((compare<F>(a, b, false) & (Relation.Less | Relation.Equal)) != 0));
    case Op.FLTQ_S:
    case Op.FLTQ_D:
    case Op.FLTQ_H:
      return toRegister(word, <i64>(compare<F>(a, b, true) == Relation.Less));
    case Op.FLEQ_S:
    case Op.FLEQ_D:
    case Op.FLEQ_H:
      return toRegister(word, <i64>((compare<F>(a, b, true) & (Relation.Less | Relation.Equal)) != 0));
    case Op.FCLASS_S:
    case Op.FCLASS_D:
    case Op.FCLASS_H:
      return toRegister(word, 1 << classify<F>(a));
    case Op.FLI_S:
    case Op.FLI_D:
    case Op.FLI_H:
      return toFloat<F>(word, constant<F>(rs1));
    // Moves take the register's bits as they are, boxed or not.
    case Op.FMV_X_H:
      return toRegister(word, <i16>getF(rs1));
    case Op.FMV_X_W:
      return toRegister(word, <i32>getF(rs1));
    case Op.FMV_X_D:
      return toRegister(word, getF(rs1));
    case Op.FMVH_X_D:
      return toRegister(word, (<i64>getF(rs1)) >> 32);
    case Op.FMV_H_X:
    case Op.FMV_W_X:
    case Op.FMV_D_X:
      return toFloat<F>(word, getX(rs1));
    case Op.FMVP_D_X:
      return toFloat<F>(word, (getX(rs2) << 32) | (<u32>getX(rs1)));
  }
  return executeRounded<F>(op, word, a, b);
}

/** The instructions that have an `rm` field, which must be valid even where it cannot change the result. */
@inline
function executeRounded<F>(op: i32, word: u32, a: u64, b: u64): bool {
  const field = (word >> 12) & 7;
  const mode = <Rounding>(field == DYNAMIC ? hart.frm : field);
  if (mode > Rounding.NearestAway) return false;
  const rs1 = (word >> 15) & 31;
  const minus = signBit<F>();
  switch (op) {
    case Op.FADD_S:
    case Op.FADD_D:
    case Op.FADD_H:
      return toFloat<F>(word, add<F>(a, b, mode));
    case Op.FSUB_S:
    case Op.FSUB_D:
    case Op.FSUB_H:
      return toFloat<F>(word, add<F>(a, b ^ minus, mode));
    case Op.FMUL_S:
    case Op.FMUL_D:
    case Op.FMUL_H:
      return toFloat<F>(word, multiply<F>(a, b, mode));
    case Op.FDIV_S:
    case Op.FDIV_D:
    case Op.FDIV_H:
      return toFloat<F>(word, divide<F>(a, b, mode));
    case Op.FSQRT_S:
    case Op.FSQRT_D:
    case Op.FSQRT_H:
      return toFloat<F>(word, squareRoot<F>(a, mode));
    case Op.FMADD_S:
    case Op.FMADD_D:
    case Op.FMADD_H:
      return toFloat<F>(word, multiplyAdd<F>(a, b, addend<F>(word), mode));
    case Op.FMSUB_S:
    case Op.FMSUB_D:
    case Op.FMSUB_H:
      return toFloat<F>(word, multiplyAdd<F>(a, b, addend<F>(word) ^ minus, mode));
    case Op.FNMSUB_S:
    case Op.FNMSUB_D:
    case Op.FNMSUB_H:
      return toFloat<F>(word, multiplyAdd<F>(a ^ minus, b, addend<F>(word), mode));
    case Op.FNMADD_S:
    case Op.FNMADD_D:
    case Op.FNMADD_H:
      return toFloat<F>(word, multiplyAdd<F>(a ^ minus, b, addend<F>(word) ^ minus, mode));
    case Op.FROUND_S:
    case Op.FROUND_D:
    case Op.FROUND_H:
      return toFloat<F>(word, roundToIntegral<F>(a, mode, false));
    case Op.FROUNDNX_S:
    case Op.FROUNDNX_D:
    case Op.FROUNDNX_H:
      return toFloat<F>(word, roundToIntegral<F>(a, mode, true));
    case Op.FCVT_W_S:
    case Op.FCVT_W_D:
    case Op.FCVT_W_H:
      return toRegister(word, toInteger<F, i32>(a, mode));
    case Op.FCVT_WU_S:
    case Op.FCVT_WU_D:
    case Op.FCVT_WU_H:
      return toRegister(word, <i32>toInteger<F, u32>(a, mode));
    case Op.FCVT_L_S:
    case Op.FCVT_L_D:
    case Op.FCVT_L_H:
      return toRegister(word, toInteger<F, i64>(a, mode));
    case Op.FCVT_LU_S:
    case Op.FCVT_LU_D:
    case Op.FCVT_LU_H:
      return toRegister(word, toInteger<F, u64>(a, mode));
    case Op.FCVTMOD_W_D:
      // It raises the flags of fcvt.w.d, but wraps where that saturates.
      toInteger<F, i32>(a, mode);
      return toRegister(word, wrapToInteger<F>(a));
    case Op.FCVT_S_W:
    case Op.FCVT_D_W:
    case Op.FCVT_H_W:
      return toFloat<F>(word, fromInteger<F, i32>(getX(rs1), mode));
    case Op.FCVT_S_WU:
    case Op.FCVT_D_WU:
    case Op.FCVT_H_WU:
      return toFloat<F>(word, fromInteger<F, u32>(getX(rs1), mode));
    case Op.FCVT_S_L:
    case Op.FCVT_D_L:
    case Op.FCVT_H_L:
      return toFloat<F>(word, fromInteger<F, i64>(getX(rs1), mode));
    case Op.FCVT_S_LU:
    case Op.FCVT_D_LU:
    case Op.FCVT_H_LU:
      return toFloat<F>(word, fromInteger<F, u64>(getX(rs1), mode));
    case Op.FCVT_S_H:
    case Op.FCVT_D_H:
      return toFloat<F>(word, convert<u16, F>(unbox<u16>(getF(rs1)), mode));
    case Op.FCVT_H_S:
    case Op.FCVT_D_S:
      return toFloat<F>(word, convert<u32, F>(unbox<u32>(getF(rs1)), mode));
    case Op.FCVT_H_D:
    case Op.FCVT_S_D:
      return toFloat<F>(word, convert<u64, F>(getF(rs1), mode));
  }
  return false;
}


@inline
function addend<F>(word: u32): u64 {
  return unbox<F>(getF(word >> 27));
}
