// Integer operations that Wasm lacks.

/** The high 64 bits of an unsigned product. */
@inline
export function multiplyHigh(a: u64, b: u64): u64 {
  const aLow = <u64>(<u32>a);
  const bLow = <u64>(<u32>b);
  const middle = (a >> 32) * bLow + ((aLow * bLow) >> 32);
  const other = aLow * (b >> 32) + <u64>(<u32>middle);
  return (a >> 32) * (b >> 32) + (middle >> 32) + (other >> 32);
}

/** What to take from the high half of an unsigned product to read `a` as signed. */
@inline
export function signCorrection(a: u64, b: u64): u64 {
  return (<u64>((<i64>a) >> 63)) & b;
}

/** 64 bits of a carry-less product, starting at bit `from`, which is at most 64. */
export function carrylessMultiply(a: u64, b: u64, from: u32): u64 {
  let result: u64 = 0;
  for (; b; b &= b - 1) {
    const bit = <u32>ctz(b);
    if (bit >= from) result ^= a << (bit - from);
    else if (from - bit < 64) result ^= a >> (from - bit);
  }
  return result;
}

/** Turns each byte that is not zero into all ones. */
@inline
export function orCombineBytes(a: u64): u64 {
  const low: u64 = 0x7f7f7f7f7f7f7f7f;
  return (((((a & low) + low) | a) & ~low) >> 7) * 0xff;
}


@inline
export function reverseBytes(a: u64): u64 {
  const halves: u64 = 0x0000ffff0000ffff;
  const bytes: u64 = 0x00ff00ff00ff00ff;
  a = ((a & bytes) << 8) | ((a >> 8) & bytes);
  return rotr<u64>(((a & halves) << 16) | ((a >> 16) & halves), 32);
}

/** Division that does not trap: by zero gives all ones, and overflow wraps. */
@inline
export function divide<T extends number>(a: T, b: T): T {
  if (b == 0) return <T>-1;
  return isSigned<T>() && b == <T>-1 ? <T>(0 - a) : <T>(a / b);
}


@inline
export function remainder<T extends number>(a: T, b: T): T {
  return b == 0 ? a : <T>(a % b);
}
