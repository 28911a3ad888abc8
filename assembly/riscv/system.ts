// Privileged instructions, hints that give up the hart's turn, and cache-block operations.
import { hostOf, isRam } from "../bus";
import { invalidateCode } from "../code_pages";
import { endSlice } from "../state";
import { Cause, CBCFE, CBIE, CBZE, HU, READ, SPVP, TSR, TVM, TW, VIRTUAL, VTSR, VTVM, VTW, WRITE } from "./constants";
import { rdOf, rs1Of, rs2Of } from "./fields";
import { breakInstruction, supervisorCall } from "./host";
import { CACHE_BLOCK, HartState, Op, Privilege } from "./layout.generated";
import { isHeld, loadAs, probe, raiseFault, signExtend, storeAs } from "./memory";
import { dataMode, envcfgAllows, fence, flushGuest } from "./mode";
import { Fault, mapping, NO_ADDRESS, READ_CODE, resolve } from "./paging";
import { yieldTurn } from "./scheduler";
import { getX, hart, model, setX } from "./state";
import {
  forbidden,
  illegal,
  instruction,
  Outcome,
  pendingInterrupts,
  raise,
  raiseWith,
  returnFromMachine,
  returnFromSupervisor,
} from "./trap";

/** Returns whether the instruction has set `hart.pc` itself. `next` is the address after it. */
export function executeSystem(op: i32, word: u32, next: u64): bool {
  switch (op) {
    case Op.ECALL:
      environmentCall(next);
      return true;
    case Op.EBREAK:
      if (!breakInstruction()) raiseWith(Cause.Breakpoint, hart.pc, hart.virtual != 0, 0, 0);
      return true;
    case Op.MRET:
      if (hart.privilege == Privilege.Machine) returnFromMachine();
      else illegal();
      return true;
    case Op.SRET:
      if (supervisorMay(TSR, VTSR)) returnFromSupervisor();
      return true;
    case Op.WFI:
      waitForInterrupt();
      break;
    case Op.PAUSE:
    case Op.WRS_NTO:
    case Op.WRS_STO:
      yieldTurn();
      break;
    case Op.SFENCE_VMA:
    case Op.SINVAL_VMA:
      if (supervisorMay(TVM, VTVM)) fenceBy(word, hart.virtual != 0);
      break;
    case Op.SFENCE_W_INVAL:
    case Op.SFENCE_INVAL_IR:
      supervisorMay(0, 0);
      break;
    case Op.HFENCE_VVMA:
    case Op.HINVAL_VVMA:
      if (hypervisorMay(0)) fenceBy(word, true);
      break;
    case Op.HFENCE_GVMA:
    case Op.HINVAL_GVMA:
      if (hypervisorMay(TVM)) flushGuest();
      break;
    case Op.CBO_INVAL:
      if (isEnabled(CBIE)) manageBlock(getX(rs1Of(word)));
      break;
    case Op.CBO_CLEAN:
    case Op.CBO_FLUSH:
      if (isEnabled(CBCFE)) manageBlock(getX(rs1Of(word)));
      break;
    case Op.CBO_ZERO:
      if (isEnabled(CBZE)) zeroBlock(getX(rs1Of(word)));
      break;
    case Op.PREFETCH_I:
    case Op.PREFETCH_R:
    case Op.PREFETCH_W:
      break;
    default:
      accessGuest(op, word);
  }
  return false;
}

function environmentCall(next: u64): void {
  if (hart.privilege != Privilege.Supervisor) return raise(Cause.UserCall + hart.privilege, 0);
  if (hart.virtual) return raise(Cause.GuestCall, 0);
  if (!model.builtInSbi) return raise(Cause.SupervisorCall, 0);
  hart.pc = next;
  supervisorCall();
}

/** Checks a supervisor instruction against the bits of `mstatus` and `hstatus` that trap it, and raises if so. */
function supervisorMay(trapBit: u64, guestTrapBit: u64): bool {
  if (hart.privilege == Privilege.Machine) return true;
  const trapping = hart.virtual ? hart.hstatus & guestTrapBit : hart.mstatus & trapBit;
  if (hart.privilege == Privilege.Supervisor && !trapping) return true;
  forbidden();
  return false;
}

function hypervisorMay(trapBit: u64): bool {
  if (!hart.virtual) return supervisorMay(trapBit, 0);
  forbidden();
  return false;
}

function waitForInterrupt(): void {
  if (hart.privilege != Privilege.Machine && hart.mstatus & TW) return illegal();
  if (!supervisorMay(0, VTW) || pendingInterrupts(hart)) return;
  hart.state = HartState.Waiting;
  endSlice();
}

function fenceBy(word: u32, guest: bool): void {
  fence(guest, rs1Of(word) != 0, getX(rs1Of(word)), rs2Of(word) != 0, getX(rs2Of(word)));
}

/** `hlv`, `hlvx` and `hsv`. */
function accessGuest(op: i32, word: u32): void {
  if (hart.virtual || (hart.privilege == Privilege.User && !(hart.hstatus & HU))) return forbidden();
  const mode = VIRTUAL | (hart.hstatus & SPVP ? Privilege.Supervisor : Privilege.User);
  const address = getX(rs1Of(word));
  const size: u32 = 1 << ((word >> 26) & 3);
  if (op >= Op.HSV_B) return storeAs(address, getX(rs2Of(word)), size, mode);
  const value = loadAs(address, size, mode, op == Op.HLVX_HU || op == Op.HLVX_WU ? READ_CODE : 0);
  if (instruction.outcome != Outcome.Completed) return;
  const isUnsigned = rs2Of(word) != 0 && size * 8 < model.xlen;
  setX(rdOf(word), isUnsigned ? value : signExtend(value, size));
}

/** Checks a field of the `envcfg` registers, and raises if it is off for the current mode. */
function isEnabled(field: u64): bool {
  if (envcfgAllows(field)) return true;
  if (hart.menvcfg & field) forbidden();
  else illegal();
  return false;
}

/** There is no cache, so only the check is left: the block must be readable, and a fault is a store's. */
function manageBlock(address: u64): void {
  const block = address & ~(<u64>CACHE_BLOCK - 1);
  if (resolve(block, CACHE_BLOCK, READ, dataMode(), 0) == NO_ADDRESS) raiseFault(address, WRITE, dataMode(), 0);
}

function zeroBlock(address: u64): void {
  const block = address & ~(<u64>CACHE_BLOCK - 1);
  if (isHeld(block, CACHE_BLOCK, WRITE)) return;
  let host = probe(block, CACHE_BLOCK, WRITE);
  if (!host) {
    const physical = resolve(block, CACHE_BLOCK, WRITE, dataMode(), 0);
    if (physical != NO_ADDRESS) {
      host = hostOf(physical);
      mapping.fault = Fault.Access;
    }
    if (!isRam(host)) return raiseFault(address, WRITE, dataMode(), 0);
    invalidateCode(host, CACHE_BLOCK);
  }
  for (let i: u32 = 0; i < CACHE_BLOCK; i += 8) store<u64>(host + i, 0);
}
