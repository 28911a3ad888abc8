// Numbers from the privileged specification. They are written out here, so that a slip in the core's own shows.

const bit = (index: number) => 1n << BigInt(index);

export enum Cause {
  FetchMisaligned = 0,
  FetchAccess = 1,
  Illegal = 2,
  Breakpoint = 3,
  LoadMisaligned = 4,
  LoadAccess = 5,
  StoreMisaligned = 6,
  StoreAccess = 7,
  UserCall = 8,
  SupervisorCall = 9,
  GuestCall = 10,
  MachineCall = 11,
  FetchPage = 12,
  LoadPage = 13,
  StorePage = 15,
  FetchGuestPage = 20,
  LoadGuestPage = 21,
  Virtual = 22,
  StoreGuestPage = 23,
}

/** Interrupt numbers. */
export const Irq = { SSI: 1, VSSI: 2, MSI: 3, STI: 5, VSTI: 6, MTI: 7, SEI: 9, VSEI: 10, MEI: 11 };

/** A mask of interrupts or exceptions. */
export function maskOf(...causes: number[]): bigint {
  return causes.reduce((mask, cause) => mask | bit(cause), 0n);
}

export const Status = {
  SIE: bit(1),
  MIE: bit(3),
  SPIE: bit(5),
  MPIE: bit(7),
  SPP: bit(8),
  MPP: 3n << 11n,
  MPP_S: bit(11),
  FS: 3n << 13n,
  FS_INITIAL: bit(13),
  MPRV: bit(17),
  SUM: bit(18),
  MXR: bit(19),
  TVM: bit(20),
  TW: bit(21),
  TSR: bit(22),
  GVA: bit(38),
  MPV: bit(39),
};

export const Hstatus = {
  GVA: bit(6),
  SPV: bit(7),
  SPVP: bit(8),
  HU: bit(9),
  VTVM: bit(20),
  VTW: bit(21),
  VTSR: bit(22),
};
export const Envcfg = { CBIE_FLUSH: bit(4), CBCFE: bit(6), CBZE: bit(7), ADUE: bit(61), PBMTE: bit(62), STCE: bit(63) };
export const Counter = { cycle: bit(0), time: bit(1), instret: bit(2), hpmcounter3: bit(3) };
export const Pmp = { R: 1n, W: 2n, X: 4n, RWX: 7n, TOR: 8n, NA4: 16n, NAPOT: 24n, L: 128n };

/** The `pmpaddr` of a naturally aligned region. */
export function napot(base: bigint, size: bigint): bigint {
  return (base + size / 2n - 1n) >> 2n;
}
