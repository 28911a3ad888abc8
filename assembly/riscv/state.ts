// The running hart's registers, and the facts that all harts share.
import { ACTIVE_HART, HART_STRIDE, HARTS } from "../layout.generated";
import { engine } from "../state";
import { Hart, Model, MODEL } from "./layout.generated";


@inline export const hart = changetype<Hart>(ACTIVE_HART);


@inline export const model = changetype<Model>(MODEL);

/** Any hart's state, wherever it is just now. */
@inline
export function hartAt(id: u32): Hart {
  return Hart.at(id == engine.activeHart ? ACTIVE_HART : HARTS + id * HART_STRIDE);
}


@inline
export function has(feature: u32): bool {
  return (model.features & feature) != 0;
}


@inline
export function isRv32(): bool {
  return model.xlen == 32;
}

/** The form in which a register holds a result: sign-extended from XLEN bits. */
@inline
export function narrow(value: u64): u64 {
  return isRv32() ? <u64>(<i32>value) : value;
}

/** The low XLEN bits of a register, as an address or a control register takes them. */
@inline
export function unsigned(value: u64): u64 {
  return isRv32() ? <u64>(<u32>value) : value;
}


@inline
export function getX(index: u32): u64 {
  return load<u64>(hart.x(index));
}


@inline
export function setX(index: u32, value: u64): void {
  if (index) store<u64>(hart.x(index), value);
}


@inline
export function getF(index: u32): u64 {
  return load<u64>(hart.f(index));
}


@inline
export function setF(index: u32, bits: u64): void {
  store<u64>(hart.f(index), bits);
}

/** RV32 regions store only the low word of a register, which the core must extend before it reads it. */
@inline
export function extendRegister(index: u32): void {
  store<i64>(hart.x(index), load<i32>(hart.x(index)));
}

/** Unrolled, because V8 checks the bounds of an address unless it is constant. */
export function extendRegisters(): void {
  extendEight(0);
  extendEight(8);
  extendEight(16);
  extendEight(24);
}


@inline
function extendEight(first: u32): void {
  extendRegister(first);
  extendRegister(first + 1);
  extendRegister(first + 2);
  extendRegister(first + 3);
  extendRegister(first + 4);
  extendRegister(first + 5);
  extendRegister(first + 6);
  extendRegister(first + 7);
}
