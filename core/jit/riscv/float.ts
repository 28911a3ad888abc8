// Floating point. Wasm's arithmetic has one rounding mode and no flags, so it is used where the mode is nearest-even,
// the inexact flag is set already, and the result shows that no other flag arises. The rest is the core's exact code.
import { hasFusedMultiplyAdd } from "../wasm/fused.ts";
import type { Label } from "../wasm/code.ts";
import { Simd, W } from "../wasm/opcodes.ts";
import { hartField, Helper } from "./abi.ts";
import { type Frame, readsOf, Scratch } from "./frame.ts";
import type { Instruction, OpInfo } from "./guest_code.ts";

const F = hartField("f");
const X = hartField("x");
const FFLAGS = hartField("fflags");
const FRM = hartField("frm");
const INEXACT = 1;
const NAN_BOX = -(2 ** 32);

enum Rounding {
  NearestEven = 0,
  TowardZero = 1,
  Down = 2,
  Up = 3,
  NearestAway = 4,
  Dynamic = 7,
}

interface Format {
  readonly single: boolean;
  readonly load: W;
  readonly scratch: Scratch;
  /** From an f64 opcode for arithmetic, and from one for comparison, to this format's. */
  readonly arithmetic: number;
  readonly comparison: number;
  /** Significant bits. */
  readonly precision: number;
}

const DOUBLE: Format = {
  single: false,
  load: W.f64Load,
  scratch: Scratch.Double,
  arithmetic: 0,
  comparison: 0,
  precision: 53,
};
const SINGLE: Format = {
  single: true,
  load: W.f32Load,
  scratch: Scratch.Single,
  arithmetic: W.f32Add - W.f64Add,
  comparison: W.f32Eq - W.f64Eq,
  precision: 24,
};

export function floatRegister(register: number): number {
  return F + 8 * register;
}

/** Leaves an instruction to the interpreter unless floating point is on and marked dirty. */
export function requireFloat(frame: Frame, instruction: Instruction): void {
  if (frame.known.floatReady) return;
  frame.prepareExit();
  frame.code.loadAt(W.i32Load, hartField("floatReady")).op(W.i32Eqz);
  frame.interpretIf(instruction.offset);
  frame.known.floatReady = true;
}

/** Writes one instruction's fast path, which branches to `slow` before it changes anything, or stores its result. */
class FastPath {
  constructor(
    readonly frame: Frame,
    readonly instruction: Instruction,
    readonly format: Format,
    readonly slow: Label,
  ) {}

  get rounding(): Rounding {
    return this.instruction.imm >> 12 & 7;
  }

  /** Pops a condition under which the exact code is needed. */
  bailIf(): void {
    this.frame.code.unlikely().brIf(this.slow);
  }

  /** Requires that rounding changes nothing that Wasm would not: the mode is the static one, or nearest-even. */
  requireInexact(): void {
    const { code } = this.frame;
    code.loadAt(W.i32Load, FFLAGS).i32(INEXACT).op(W.i32And);
    if (this.rounding === Rounding.Dynamic) code.loadAt(W.i32Load, FRM).op(W.i32LeU);
    else code.op(W.i32Eqz);
    this.bailIf();
  }

  requireBoxed(format: Format, ...registers: number[]): void {
    if (!format.single) return;
    const { code } = this.frame;
    code.i32(-1);
    for (const register of new Set(registers)) code.loadAt(W.i32Load, floatRegister(register) + 4).op(W.i32And);
    code.i32(-1).op(W.i32Ne);
    this.bailIf();
  }

  push(register: number, format = this.format): void {
    this.frame.code.loadAt(format.load, floatRegister(register));
  }

  /** Pops a result, which must be finite; and if it may have underflowed, larger than the smallest normal number. */
  finishRounded(mayUnderflow: boolean): void {
    const { frame, frame: { code }, format: { single } } = this;
    const bits = frame.scratch(Scratch.A);
    if (single) code.op(W.i32ReinterpretF32).op(W.i64ExtendI32U);
    else code.op(W.i64ReinterpretF64);
    // With the sign shifted out, the exponent is at the top.
    const exponentOne = single ? 1n << 56n : 1n << 53n;
    const lowest = mayUnderflow ? 2n * exponentOne : 0n;
    code.tee(bits).i64(single ? 33 : 1).op(W.i64Shl);
    if (lowest) code.i64Bits(lowest).op(W.i64Sub);
    code.i64Bits(-exponentOne - lowest).op(W.i64GeU);
    this.bailIf();
    this.finishBits(() => code.get(bits));
  }

  finishBits(push: () => unknown): void {
    const { code } = this.frame;
    code.i32(0);
    push();
    if (this.format.single) code.i64(NAN_BOX).op(W.i64Or);
    code.access(W.i64Store, floatRegister(this.instruction.rd));
  }

  finishInteger(push: () => unknown): void {
    const { code } = this.frame;
    if (!this.instruction.rd) return;
    code.i32(0);
    push();
    code.access(W.i64Store, X + 8 * this.instruction.rd);
  }
}

interface Rule {
  /** Whether the fast path can serve a rounding mode. */
  readonly takes?: (rounding: Rounding) => boolean;
  readonly write: (path: FastPath) => void;
}

const nearest = (rounding: Rounding): boolean => rounding === Rounding.NearestEven || rounding === Rounding.Dynamic;

function arithmetic(opcode: W, mayUnderflow: boolean): Rule {
  return {
    takes: nearest,
    write(path): void {
      const { rs1, rs2 } = path.instruction;
      const operands = opcode === W.f64Sqrt ? [rs1] : [rs1, rs2];
      path.requireInexact();
      path.requireBoxed(path.format, ...operands);
      for (const register of operands) path.push(register);
      path.frame.code.op(opcode + path.format.arithmetic);
      path.finishRounded(mayUnderflow);
    },
  };
}

function fused(negateProduct: boolean, negateAddend: boolean): Rule {
  return {
    takes: (rounding) => nearest(rounding) && hasFusedMultiplyAdd(),
    write(path): void {
      const { frame: { code }, format, instruction: { rs1, rs2, imm } } = path;
      const operands = [rs1, rs2, imm >>> 27];
      path.requireInexact();
      path.requireBoxed(format, ...operands);
      [negateProduct, false, negateAddend].forEach((negate, index) => {
        path.push(operands[index]);
        if (negate) code.op(W.f64Neg + format.arithmetic);
        code.simd(format.single ? Simd.f32x4Splat : Simd.f64x2Splat);
      });
      code.simd(format.single ? Simd.f32x4RelaxedMadd : Simd.f64x2RelaxedMadd);
      code.simd(format.single ? Simd.f32x4ExtractLane : Simd.f64x2ExtractLane).byte(0);
      path.finishRounded(true);
    },
  };
}

/** Only a NaN raises a flag. */
function comparison(opcode: W): Rule {
  return {
    write(path): void {
      const { frame: { code }, format, instruction: { rs1, rs2 } } = path;
      const compare = (a: number, b: number, opcode: W): unknown => {
        path.push(a);
        path.push(b);
        return code.op(opcode + format.comparison);
      };
      path.requireBoxed(format, rs1, rs2);
      for (const register of new Set([rs1, rs2])) {
        compare(register, register, W.f64Ne);
        path.bailIf();
      }
      path.finishInteger(() => (compare(rs1, rs2, opcode), code.op(W.i64ExtendI32U)));
    },
  };
}

/** The result is rs1 with its sign flipped if the sign of `flip` is set. */
function signInjection(kind: "copy" | "negate" | "xor"): Rule {
  return {
    write(path): void {
      const { frame: { code }, format, instruction: { rs1, rs2 } } = path;
      path.requireBoxed(format, rs1, rs2);
      path.finishBits(() => {
        code.loadAt(W.i64Load, floatRegister(rs1));
        if (kind === "copy" && rs1 === rs2) return;
        code.loadAt(W.i64Load, floatRegister(rs2));
        if (kind !== "xor") code.loadAt(W.i64Load, floatRegister(rs1)).op(W.i64Xor);
        if (kind === "negate") code.i64(-1).op(W.i64Xor);
        code.i64Bits(1n << (format.single ? 31n : 63n)).op(W.i64And).op(W.i64Xor);
      });
    },
  };
}

const WHOLE: Partial<Record<Rounding, W>> = {
  [Rounding.NearestEven]: W.f64Nearest,
  [Rounding.TowardZero]: W.f64Trunc,
  [Rounding.Down]: W.f64Floor,
  [Rounding.Up]: W.f64Ceil,
  [Rounding.Dynamic]: W.f64Nearest,
};

/** Serves results from `lowest` up to, but not including, `limit`; both lie within a signed 64-bit integer. */
function toInteger(lowest: number, limit: number): Rule {
  return {
    takes: (rounding) => rounding in WHOLE,
    write(path): void {
      const { frame, frame: { code }, format, instruction: { rs1 } } = path;
      const whole = frame.scratch(Scratch.Double);
      const operand = (): unknown => (path.push(rs1), format.single && code.op(W.f64PromoteF32));
      if (path.rounding === Rounding.Dynamic) {
        code.loadAt(W.i32Load, FRM);
        path.bailIf();
      }
      path.requireBoxed(format, rs1);
      operand();
      code.op(WHOLE[path.rounding]!).tee(whole).f64(lowest).op(W.f64Ge).get(whole).f64(limit).op(W.f64Lt);
      code.op(W.i32And).op(W.i32Eqz);
      path.bailIf();
      code.i32(0).loadAt(W.i32Load, FFLAGS).get(whole);
      operand();
      code.op(W.f64Ne).op(W.i32Or).access(W.i32Store, FFLAGS);
      path.finishInteger(() => (code.get(whole).op(W.i64TruncF64S), limit <= 2 ** 32 && code.op(W.i64Extend32S)));
    },
  };
}

/** Serves integers that convert exactly, for which any legal rounding mode will do. */
function fromInteger(word: boolean, signed: boolean): Rule {
  return {
    takes: (rounding) => rounding <= Rounding.NearestAway || rounding === Rounding.Dynamic,
    write(path): void {
      const { frame, frame: { code }, format, instruction: { rs1 } } = path;
      const value = frame.scratch(Scratch.A);
      if (path.rounding === Rounding.Dynamic) {
        code.loadAt(W.i32Load, FRM).i32(Rounding.NearestAway).op(W.i32GtU);
        path.bailIf();
      }
      frame.get(rs1);
      if (word) code.op(W.i32WrapI64).op(signed ? W.i64ExtendI32S : W.i64ExtendI32U);
      code.tee(value);
      const exact = 2 ** (format.precision - 1);
      if (signed) code.i64(exact).op(W.i64Add);
      code.i64(2 * exact - 1).op(W.i64GtU);
      path.bailIf();
      path.finishBits(() => {
        code.get(value).op(W.f64ConvertI64S);
        if (format.single) code.op(W.f32DemoteF64).op(W.i32ReinterpretF32).op(W.i64ExtendI32U);
        else code.op(W.i64ReinterpretF64);
      });
    },
  };
}

/** Between the two formats. Widening is exact, but the same conditions do no harm. */
function fromFloat(source: Format): Rule {
  return {
    takes: nearest,
    write(path): void {
      path.requireInexact();
      path.requireBoxed(source, path.instruction.rs1);
      path.push(path.instruction.rs1, source);
      path.frame.code.op(source.single ? W.f64PromoteF32 : W.f32DemoteF64);
      path.finishRounded(!source.single);
    },
  };
}

const toBits: Rule = {
  write(path): void {
    const { frame: { code }, format, instruction: { rs1 } } = path;
    path.finishInteger(() => code.loadAt(format.single ? W.i64Load32S : W.i64Load, floatRegister(rs1)));
  },
};
const fromBits: Rule = { write: (path) => path.finishBits(() => path.frame.get(path.instruction.rs1)) };

/** By name, with `*` for the format's letter. */
const RULES: Readonly<Record<string, Rule>> = {
  "fadd.*": arithmetic(W.f64Add, false),
  "fsub.*": arithmetic(W.f64Sub, false),
  "fmul.*": arithmetic(W.f64Mul, true),
  "fdiv.*": arithmetic(W.f64Div, true),
  "fsqrt.*": arithmetic(W.f64Sqrt, false),
  "fmadd.*": fused(false, false),
  "fmsub.*": fused(false, true),
  "fnmsub.*": fused(true, false),
  "fnmadd.*": fused(true, true),
  "feq.*": comparison(W.f64Eq),
  "flt.*": comparison(W.f64Lt),
  "fle.*": comparison(W.f64Le),
  "fsgnj.*": signInjection("copy"),
  "fsgnjn.*": signInjection("negate"),
  "fsgnjx.*": signInjection("xor"),
  "fcvt.w.*": toInteger(-(2 ** 31), 2 ** 31),
  "fcvt.wu.*": toInteger(0, 2 ** 32),
  "fcvt.l.*": toInteger(-(2 ** 63), 2 ** 63),
  "fcvt.lu.*": toInteger(0, 2 ** 63),
  "fcvt.*.w": fromInteger(true, true),
  "fcvt.*.wu": fromInteger(true, false),
  "fcvt.*.l": fromInteger(false, true),
  "fcvt.*.lu": fromInteger(false, false),
};

const FAST: ReadonlyMap<string, readonly [Rule, Format]> = new Map([
  ...Object.entries(RULES).flatMap(([name, rule]): [string, [Rule, Format]][] => [
    [name.replace("*", "s"), [rule, SINGLE]],
    [name.replace("*", "d"), [rule, DOUBLE]],
  ]),
  ["fcvt.s.d", [fromFloat(DOUBLE), SINGLE]],
  ["fcvt.d.s", [fromFloat(SINGLE), DOUBLE]],
  ["fmv.x.w", [toBits, SINGLE]],
  ["fmv.x.d", [toBits, DOUBLE]],
  ["fmv.w.x", [fromBits, SINGLE]],
  ["fmv.d.x", [fromBits, DOUBLE]],
]);

export function isFloatComputation({ form }: OpInfo): boolean {
  return form === "Fused" || (!!form?.includes("Float") && form !== "FloatLoad" && form !== "FloatStore");
}

export function writeFloat(frame: Frame, instruction: Instruction): void {
  const { code } = frame;
  const { info, rd, imm } = instruction;
  requireFloat(frame, instruction);
  // The exact code works on registers in memory, so both paths do.
  const inputs = readsOf(instruction);
  frame.store(frame.lazy & ~inputs);
  frame.cache(inputs);

  const done = code.open(W.block);
  const [rule, format] = FAST.get(info.name) ?? [];
  if (rule && (rule.takes?.(imm >> 12 & 7) ?? true)) {
    rule.write(new FastPath(frame, instruction, format!, code.open(W.block)));
    code.br(done).end();
  }
  code.i32(info.op).i32(imm).call(Helper.executeFloat).op(W.i32Eqz);
  frame.interpretIf(instruction.offset);
  code.end();
  if (info.writesRd) frame.forgetRegister(rd);
}
