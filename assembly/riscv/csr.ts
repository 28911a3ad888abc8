// The value of each control register, and which of its bits can be written. Those not named here read as zero.
import { engine } from "../state";
import { flushHart } from "../tlb";
import {
  ADUE,
  CBCFE,
  CBIE,
  CBZE,
  COUNT_CYCLE,
  COUNT_INSTRET,
  COUNT_TIME,
  FIOM,
  FS,
  GUEST_EXTERNAL,
  HSTATUS_GVA,
  HU,
  INTERRUPTS_M,
  INTERRUPTS_S,
  INTERRUPTS_VS,
  MIE,
  MPIE,
  MPP,
  MPP_SHIFT,
  MPRV,
  MPV,
  MSTATUS_GVA,
  MXR,
  PBMTE,
  SIE,
  SOFTWARE_S,
  SOFTWARE_VS,
  SPIE,
  SPP,
  SPV,
  SPVP,
  STCE,
  SUM,
  SXL_64,
  TIMER_S,
  TSR,
  TVM,
  TW,
  UXL_64,
  VTSR,
  VTVM,
  VTW,
  merge,
  withBits,
} from "./constants";
import { counterBase, inhibitCounters, readCounter } from "./counters";
import { Csr, Feature, PMP_ENTRIES } from "./layout.generated";
import { flushGuest, pagingOf, setSatp, setVsatp, updateMode } from "./mode";
import { MODE_LESS_LEVELS } from "./paging";
import { readPmpConfig, writePmpAddress, writePmpConfig } from "./pmp";
import { hart, has, isRv32, model } from "./state";
import { time, timersChanged, updateTimers } from "./timers";
import { alignedPc } from "./trap";

const FFLAGS_MASK: u32 = 31;
const FRM_MASK: u32 = 7;
const FRM_SHIFT: u32 = 5;
const LOW_HALF: u64 = 0xffffffff;
const SUPERVISOR_STATUS: u64 = SIE | SPIE | SPP | FS | SUM | MXR;
/** Bits of `henvcfg` that read as zero unless `menvcfg` has them. `senvcfg` has none of them. */
const MACHINE_GATED: u64 = ADUE | PBMTE | STCE;
// The exceptions that can be delegated.
const SUPERVISOR_EXCEPTIONS: u64 = 0xb3ff;
const HYPERVISOR_EXCEPTIONS: u64 = 0xf00400;
const GUEST_EXCEPTIONS: u64 = 0xb1ff;

/** For a register that is the upper half of another on RV32: that other. Otherwise 0. */
function lowerHalfOf(csr: u32): u32 {
  switch (csr) {
    case Csr.STIMECMPH:
    case Csr.VSTIMECMPH:
    case Csr.HEDELEGH:
    case Csr.HTIMEDELTAH:
    case Csr.HENVCFGH:
    case Csr.MSTATUSH:
    case Csr.MEDELEGH:
    case Csr.MENVCFGH:
      return csr & ~0x10;
    default:
      return (csr & ~31) == Csr.CYCLEH || (csr & ~31) == Csr.MCYCLEH ? csr & ~0x80 : 0;
  }
}

/** Reads a register that exists, XLEN bits wide. */
export function readCsr(csr: u32): u64 {
  if (!isRv32()) return read(csr);
  return lowerHalfOf(csr) ? read(lowerHalfOf(csr)) >> 32 : read(csr) & LOW_HALF;
}

/** Writes the writable bits of a register that exists. */
export function writeCsr(csr: u32, value: u64, byInstruction: bool): void {
  const lower = isRv32() ? lowerHalfOf(csr) : 0;
  if (lower) write(lower, merge(value << 32, read(lower), LOW_HALF), byInstruction);
  else write(csr, isRv32() ? merge(read(csr), value, LOW_HALF) : value, byInstruction);
}

function read(csr: u32): u64 {
  switch (csr) {
    case Csr.FFLAGS:
      return hart.fflags;
    case Csr.FRM:
      return hart.frm;
    case Csr.FCSR:
      return hart.fflags | (hart.frm << FRM_SHIFT);
    case Csr.CYCLE:
    case Csr.MCYCLE:
      return readCounter(hart.mcycle, COUNT_CYCLE);
    case Csr.INSTRET:
    case Csr.MINSTRET:
      return readCounter(hart.minstret, COUNT_INSTRET);
    case Csr.TIME:
      return time() + (hart.virtual ? hart.htimedelta : 0);
    case Csr.SSTATUS:
      return showStatus(hart.mstatus & SUPERVISOR_STATUS, UXL_64);
    case Csr.SIE:
      return hart.mie & hart.mideleg & INTERRUPTS_S;
    case Csr.SIP:
      return readPending() & hart.mideleg & INTERRUPTS_S;
    case Csr.VSSTATUS:
      return showStatus(hart.vsstatus, UXL_64);
    case Csr.VSIE:
      return (hart.mie & hart.hideleg) >> 1;
    case Csr.VSIP:
      return (readPending() & hart.hideleg) >> 1;
    case Csr.HSTATUS:
      return hart.hstatus | (isRv32() ? 0 : UXL_64);
    case Csr.HIE:
      return hart.mie & (INTERRUPTS_VS | GUEST_EXTERNAL);
    case Csr.HIP:
      return readPending() & INTERRUPTS_VS;
    case Csr.HVIP:
      return hart.mip & INTERRUPTS_VS;
    case Csr.HENVCFG:
      return hart.henvcfg & (hart.menvcfg | ~MACHINE_GATED);
    case Csr.MSTATUS:
      return showStatus(hart.mstatus, UXL_64 | SXL_64);
    case Csr.MISA:
      return model.letters | ((<u64>(model.xlen / 32)) << (model.xlen - 2));
    case Csr.MIP:
      return readPending();
    case Csr.MHARTID:
      return engine.activeHart;
    case Csr.MEPC:
      return alignedPc(hart.mepc);
    case Csr.SEPC:
      return alignedPc(hart.sepc);
    case Csr.VSEPC:
      return alignedPc(hart.vsepc);
    case Csr.STVEC:
      return hart.stvec;
    case Csr.SCOUNTEREN:
      return hart.scounteren;
    case Csr.SENVCFG:
      return hart.senvcfg;
    case Csr.STIMECMP:
      return hart.stimecmp;
    case Csr.SATP:
      return hart.satp;
    case Csr.VSTVEC:
      return hart.vstvec;
    case Csr.VSTIMECMP:
      return hart.vstimecmp;
    case Csr.VSATP:
      return hart.vsatp;
    case Csr.HEDELEG:
      return hart.hedeleg;
    case Csr.HIDELEG:
      return hart.hideleg;
    case Csr.HTIMEDELTA:
      return hart.htimedelta;
    case Csr.HCOUNTEREN:
      return hart.hcounteren;
    case Csr.HGATP:
      return hart.hgatp;
    case Csr.MEDELEG:
      return hart.medeleg;
    case Csr.MIDELEG:
      return hart.mideleg;
    case Csr.MIE:
      return hart.mie;
    case Csr.MTVEC:
      return hart.mtvec;
    case Csr.MCOUNTEREN:
      return hart.mcounteren;
    case Csr.MENVCFG:
      return hart.menvcfg;
    case Csr.MCOUNTINHIBIT:
      return hart.mcountinhibit;
    case Csr.MSCRATCH:
      return hart.mscratch;
    case Csr.MCAUSE:
      return hart.mcause;
    case Csr.MTVAL:
      return hart.mtval;
    case Csr.MTVAL2:
      return hart.mtval2;
    case Csr.MTINST:
      return hart.mtinst;
    case Csr.SSCRATCH:
      return hart.sscratch;
    case Csr.SCAUSE:
      return hart.scause;
    case Csr.STVAL:
      return hart.stval;
    case Csr.HTVAL:
      return hart.htval;
    case Csr.HTINST:
      return hart.htinst;
    case Csr.VSSCRATCH:
      return hart.vsscratch;
    case Csr.VSCAUSE:
      return hart.vscause;
    case Csr.VSTVAL:
      return hart.vstval;
  }
  if (csr - Csr.PMPCFG0 < 4) return readPmpConfig(csr - Csr.PMPCFG0);
  return csr - Csr.PMPADDR0 < PMP_ENTRIES ? load<u64>(hart.pmpaddr(csr - Csr.PMPADDR0)) : 0;
}

function write(csr: u32, value: u64, byInstruction: bool): void {
  switch (csr) {
    case Csr.FFLAGS:
      hart.fflags = (<u32>value) & FFLAGS_MASK;
      return;
    case Csr.FRM:
      hart.frm = (<u32>value) & FRM_MASK;
      return;
    case Csr.FCSR:
      hart.fflags = (<u32>value) & FFLAGS_MASK;
      hart.frm = ((<u32>value) >> FRM_SHIFT) & FRM_MASK;
      return;
    case Csr.MCYCLE:
      hart.mcycle = counterBase(value, COUNT_CYCLE, byInstruction);
      return;
    case Csr.MINSTRET:
      hart.minstret = counterBase(value, COUNT_INSTRET, byInstruction);
      return;
    case Csr.MCOUNTINHIBIT:
      inhibitCounters((<u32>value) & ~COUNT_TIME);
      return;
    case Csr.SSTATUS:
      hart.mstatus = merge(hart.mstatus, value, supervisorStatus());
      updateMode();
      return;
    case Csr.SIE:
      hart.mie = merge(hart.mie, value, hart.mideleg & INTERRUPTS_S);
      return;
    case Csr.SIP:
      hart.mip = merge(hart.mip, value, hart.mideleg & SOFTWARE_S);
      return;
    case Csr.SATP:
      if (isSupported(value)) setSatp(value);
      return;
    case Csr.SENVCFG:
      hart.senvcfg = legalConfig(value, hart.senvcfg) & ~MACHINE_GATED;
      updateMode();
      return;
    case Csr.STIMECMP:
      hart.stimecmp = value;
      timersChanged();
      return;
    case Csr.VSSTATUS:
      hart.vsstatus = value & supervisorStatus();
      updateMode();
      return;
    case Csr.VSIE:
      hart.mie = merge(hart.mie, value << 1, hart.hideleg);
      return;
    case Csr.VSIP:
      hart.mip = merge(hart.mip, value << 1, hart.hideleg & SOFTWARE_VS);
      return;
    case Csr.VSATP:
      if (isSupported(value)) setVsatp(value);
      return;
    case Csr.VSTIMECMP:
      hart.vstimecmp = value;
      timersChanged();
      return;
    case Csr.HSTATUS:
      hart.hstatus = value & (HSTATUS_GVA | SPV | SPVP | HU | VTVM | VTW | VTSR);
      return;
    case Csr.HEDELEG:
      hart.hedeleg = value & GUEST_EXCEPTIONS;
      return;
    case Csr.HIDELEG:
      hart.hideleg = value & INTERRUPTS_VS;
      return;
    case Csr.HIE:
      hart.mie = merge(hart.mie, value, INTERRUPTS_VS);
      return;
    case Csr.HIP:
      hart.mip = merge(hart.mip, value, SOFTWARE_VS);
      return;
    case Csr.HVIP:
      hart.mip = merge(hart.mip, value, INTERRUPTS_VS);
      return;
    case Csr.HTIMEDELTA:
      hart.htimedelta = value;
      timersChanged();
      return;
    case Csr.HENVCFG:
      writeHenvcfg(value);
      return;
    case Csr.HGATP:
      writeHgatp(value);
      return;
    case Csr.MSTATUS:
      writeMstatus(value);
      return;
    case Csr.MEDELEG:
      hart.medeleg = value & (SUPERVISOR_EXCEPTIONS | ifHypervisor(HYPERVISOR_EXCEPTIONS));
      return;
    case Csr.MIDELEG:
      hart.mideleg = merge(hart.mideleg, value, INTERRUPTS_S);
      return;
    case Csr.MIE:
      hart.mie = value & (INTERRUPTS_M | INTERRUPTS_S | ifHypervisor(INTERRUPTS_VS));
      return;
    case Csr.MIP:
      hart.mip = merge(
        hart.mip,
        value,
        withBits(INTERRUPTS_S | ifHypervisor(SOFTWARE_VS), TIMER_S, !(hart.menvcfg & STCE)),
      );
      return;
    case Csr.MENVCFG:
      writeMenvcfg(value);
      return;
    case Csr.MTVEC:
      hart.mtvec = legalVector(value, hart.mtvec);
      return;
    case Csr.STVEC:
      hart.stvec = legalVector(value, hart.stvec);
      return;
    case Csr.VSTVEC:
      hart.vstvec = legalVector(value, hart.vstvec);
      return;
    case Csr.MEPC:
      hart.mepc = value & ~1;
      return;
    case Csr.SEPC:
      hart.sepc = value & ~1;
      return;
    case Csr.VSEPC:
      hart.vsepc = value & ~1;
      return;
    case Csr.MCOUNTEREN:
      hart.mcounteren = <u32>value;
      return;
    case Csr.SCOUNTEREN:
      hart.scounteren = <u32>value;
      return;
    case Csr.HCOUNTEREN:
      hart.hcounteren = <u32>value;
      return;
    case Csr.MSCRATCH:
      hart.mscratch = value;
      return;
    case Csr.MCAUSE:
      hart.mcause = value;
      return;
    case Csr.MTVAL:
      hart.mtval = value;
      return;
    case Csr.MTVAL2:
      hart.mtval2 = value;
      return;
    case Csr.MTINST:
      hart.mtinst = value;
      return;
    case Csr.SSCRATCH:
      hart.sscratch = value;
      return;
    case Csr.SCAUSE:
      hart.scause = value;
      return;
    case Csr.STVAL:
      hart.stval = value;
      return;
    case Csr.HTVAL:
      hart.htval = value;
      return;
    case Csr.HTINST:
      hart.htinst = value;
      return;
    case Csr.VSSCRATCH:
      hart.vsscratch = value;
      return;
    case Csr.VSCAUSE:
      hart.vscause = value;
      return;
    case Csr.VSTVAL:
      hart.vstval = value;
      return;
  }
  if (csr - Csr.PMPCFG0 < 4) writePmpConfig(csr - Csr.PMPCFG0, value);
  else if (csr - Csr.PMPADDR0 < PMP_ENTRIES) writePmpAddress(csr - Csr.PMPADDR0, value);
}


@inline
function ifHypervisor(bits: u64): u64 {
  return has(Feature.Hypervisor) ? bits : 0;
}


@inline
function supervisorStatus(): u64 {
  return withBits(SUPERVISOR_STATUS, FS, has(Feature.Float));
}

/** Adds the fields that are not stored: the widths, and SD. */
function showStatus(status: u64, widths: u64): u64 {
  return status | (isRv32() ? 0 : widths) | ((<u64>((status & FS) == FS)) << (model.xlen - 1));
}

function readPending(): u64 {
  updateTimers();
  return hart.mip | hart.lines;
}

function writeMstatus(value: u64): void {
  const writable = supervisorStatus() | MIE | MPIE | MPRV | TVM | TW | TSR | ifHypervisor(MPV | MSTATUS_GVA);
  const reservedMode = (value & MPP) >> MPP_SHIFT == 2;
  hart.mstatus = merge(hart.mstatus, value, reservedMode ? writable : writable | MPP);
  updateMode();
}


@inline
function legalVector(value: u64, old: u64): u64 {
  return value & 2 ? old : value;
}

/** Whether the MODE field of `satp`, `vsatp` or `hgatp` names something that exists. */
function isSupported(atp: u64): bool {
  const paging = pagingOf(atp);
  if (!paging || isRv32()) return !paging || model.levels != 0;
  return paging >= 3 + MODE_LESS_LEVELS && paging <= model.levels + MODE_LESS_LEVELS;
}

function writeHgatp(value: u64): void {
  // Two bits lie between MODE and VMID, and the root table is aligned to four pages.
  const legal = value & ~(((<u64>3) << (isRv32() ? 29 : 58)) | 3);
  if (legal == hart.hgatp || !isSupported(legal)) return;
  hart.hgatp = legal;
  flushGuest();
}

function legalConfig(value: u64, old: u64): u64 {
  let writable = FIOM;
  if (has(Feature.Zicbom)) writable |= CBCFE | CBIE;
  if (has(Feature.Zicboz)) writable |= CBZE;
  if (has(Feature.Svadu)) writable |= ADUE;
  if (has(Feature.Svpbmt)) writable |= PBMTE;
  if (has(Feature.Sstc)) writable |= STCE;
  const reservedCbie = (value & CBIE) >> ctz(CBIE) == 2;
  return merge(old, value, reservedCbie ? writable & ~CBIE : writable);
}

function writeMenvcfg(value: u64): void {
  const old = hart.menvcfg;
  hart.menvcfg = legalConfig(value, old);
  if (hart.menvcfg & STCE) hart.mip &= ~TIMER_S;
  if ((old ^ hart.menvcfg) & PBMTE) flushHart(engine.activeHart);
  updateMode();
  timersChanged();
}

function writeHenvcfg(value: u64): void {
  const old = hart.henvcfg;
  hart.henvcfg = legalConfig(value, old) & (hart.menvcfg | ~MACHINE_GATED);
  if ((old ^ hart.henvcfg) & PBMTE) flushGuest();
  updateMode();
  timersChanged();
}
