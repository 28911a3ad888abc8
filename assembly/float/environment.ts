// The rounding modes and exception flags of IEEE 754-2019 (sections 4.3 and 7).

export const enum Rounding {
  NearestEven,
  TowardZero,
  Down,
  Up,
  NearestAway,
}

export const enum Flag {
  Inexact = 1,
  Underflow = 2,
  Overflow = 4,
  DivideByZero = 8,
  Invalid = 16,
}

/** The flags raised so far. Operations add to them and never clear one. */
export let flags: u32 = 0;


@inline
export function setFlags(value: u32): void {
  flags = value;
}


@inline
export function raise(flag: Flag): void {
  flags |= flag;
}
