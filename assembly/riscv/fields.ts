// The fields of a 32-bit instruction.

@inline
export function rdOf(word: u32): u32 {
  return (word >> 7) & 31;
}


@inline
export function rs1Of(word: u32): u32 {
  return (word >> 15) & 31;
}


@inline
export function rs2Of(word: u32): u32 {
  return (word >> 20) & 31;
}


@inline
export function funct3Of(word: u32): u32 {
  return (word >> 12) & 7;
}


@inline
export function immediateI(word: u32): i32 {
  return (<i32>word) >> 20;
}


@inline
export function immediateS(word: u32): i32 {
  return (((<i32>word) >> 20) & ~31) | rdOf(word);
}


@inline
export function immediateB(word: u32): i32 {
  return (((<i32>word) >> 31) << 12) | ((word << 4) & 0x800) | ((word >> 20) & 0x7e0) | ((word >> 7) & 0x1e);
}


@inline
export function immediateJ(word: u32): i32 {
  return (((<i32>word) >> 31) << 20) | (word & 0xff000) | ((word >> 9) & 0x800) | ((word >> 20) & 0x7fe);
}


@inline
export function lengthOf(bits: u32): u32 {
  return (bits & 3) == 3 ? 4 : 2;
}
