// Numbers from the privileged specification.

export const enum Cause {
  FetchMisaligned = 0,
  FetchAccess = 1,
  IllegalInstruction = 2,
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
  VirtualInstruction = 22,
  StoreGuestPage = 23,
}

/** Kinds of access, with the bit values that PMP entries and (shifted by one) page-table entries use. */
export const READ: u32 = 1;
export const WRITE: u32 = 2;
export const EXECUTE: u32 = 4;

/** A mode is a privilege level, with this bit for VS and VU. */
export const VIRTUAL: u32 = 4;
export const PRIVILEGE: u32 = 3;

// mstatus, sstatus and vsstatus
export const SIE: u64 = 1 << 1;
export const MIE: u64 = 1 << 3;
export const SPIE: u64 = 1 << 5;
export const MPIE: u64 = 1 << 7;
export const SPP: u64 = 1 << 8;
export const MPP_SHIFT: u64 = 11;
export const MPP: u64 = 3 << 11;
export const FS: u64 = 3 << 13;
export const MPRV: u64 = 1 << 17;
export const SUM: u64 = 1 << 18;
export const MXR: u64 = 1 << 19;
export const TVM: u64 = 1 << 20;
export const TW: u64 = 1 << 21;
export const TSR: u64 = 1 << 22;
/** UXL, SXL and hstatus.VSXL saying 64 bits. */
export const UXL_64: u64 = 2 << 32;
export const SXL_64: u64 = 2 << 34;
export const MSTATUS_GVA: u64 = 1 << 38;
export const MPV: u64 = 1 << 39;

// hstatus
export const HSTATUS_GVA: u64 = 1 << 6;
export const SPV: u64 = 1 << 7;
export const SPVP: u64 = 1 << 8;
export const HU: u64 = 1 << 9;
export const VTVM: u64 = 1 << 20;
export const VTW: u64 = 1 << 21;
export const VTSR: u64 = 1 << 22;

// menvcfg, senvcfg and henvcfg
export const FIOM: u64 = 1;
export const CBIE: u64 = 3 << 4;
export const CBCFE: u64 = 1 << 6;
export const CBZE: u64 = 1 << 7;
export const ADUE: u64 = 1 << 61;
export const PBMTE: u64 = 1 << 62;
export const STCE: u64 = 1 << 63;

// Sets of bits in mip and mie
export const SOFTWARE_S: u64 = 1 << 1;
export const SOFTWARE_VS: u64 = 1 << 2;
export const TIMER_S: u64 = 1 << 5;
export const TIMER_VS: u64 = 1 << 6;
export const TIMER_M: u64 = 1 << 7;
export const INTERRUPTS_S: u64 = 0x222;
export const INTERRUPTS_VS: u64 = 0x444;
export const INTERRUPTS_M: u64 = 0x888;
export const INTERRUPTS_EXTERNAL: u64 = 0xe00;
export const GUEST_EXTERNAL: u64 = 1 << 12;

// mcounteren and mcountinhibit
export const COUNT_CYCLE: u64 = 1;
export const COUNT_TIME: u64 = 2;
export const COUNT_INSTRET: u64 = 4;

/** `field` with the bits of `mask` taken from `value`. */
@inline
export function merge(field: u64, value: u64, mask: u64): u64 {
  return (field & ~mask) | (value & mask);
}


@inline
export function withBits(field: u64, mask: u64, on: bool): u64 {
  return on ? field | mask : field & ~mask;
}
