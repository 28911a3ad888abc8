// The CSR instructions: who may reach which register, and which register a guest really reaches.
import { COUNT_TIME, STCE, TVM, VTVM } from "./constants";
import { readCsr, writeCsr } from "./csr";
import { funct3Of, rdOf, rs1Of } from "./fields";
import { Csr, CSR_EXISTS, Privilege } from "./layout.generated";
import { useFloat } from "./mode";
import { getX, hart, narrow, setX, unsigned } from "./state";
import { forbidden, illegal } from "./trap";

const enum Verdict {
  Allowed,
  Illegal,
  /** Allowed to HS mode: a virtual-instruction exception for a guest, otherwise an illegal one. */
  Forbidden,
}

const enum Operation {
  Write = 1,
  Set = 2,
}

const READ_ONLY: u32 = 3;
const HYPERVISOR_LEVEL: u32 = 2;
/** From a supervisor register to the guest's copy of it. */
const GUEST_OFFSET: u32 = Csr.VSSTATUS - Csr.SSTATUS;

export function executeCsr(word: u32): void {
  let csr = word >> 20;
  const operation = funct3Of(word) & 3;
  const writes = operation == Operation.Write || rs1Of(word) != 0;
  const verdict = judge(csr, writes);
  if (verdict != Verdict.Allowed) return verdict == Verdict.Illegal ? illegal() : forbidden();
  if (hart.virtual && levelOf(csr) == Privilege.Supervisor && exists(csr + GUEST_OFFSET)) csr += GUEST_OFFSET;

  const operand = funct3Of(word) & 4 ? <u64>rs1Of(word) : unsigned(getX(rs1Of(word)));
  const old = readCsr(csr);
  if (writes) {
    // The external interrupt line shows in a read of mip, but must not be written back.
    const base = csr == Csr.MIP ? hart.mip : old;
    const value =
      operation == Operation.Write ? operand : operation == Operation.Set ? base | operand : base & ~operand;
    writeCsr(csr, value, true);
  }
  setX(rdOf(word), narrow(old));
}


@inline
function exists(csr: u32): bool {
  return load<u8>(CSR_EXISTS + csr) != 0;
}


@inline
function levelOf(csr: u32): u32 {
  return (csr >> 8) & 3;
}

function judge(csr: u32, writes: bool): Verdict {
  if (!exists(csr) || (writes && csr >> 10 == READ_ONLY)) return Verdict.Illegal;
  if (csr <= <u32>Csr.FCSR) return useFloat() ? Verdict.Allowed : Verdict.Illegal;
  if (hart.privilege == Privilege.Machine) return Verdict.Allowed;
  const level = levelOf(csr);
  if (level == Privilege.Machine) return Verdict.Illegal;
  if (level == Privilege.User) return judgeCounter((<u64>1) << (csr & 31));

  const isTimer = (csr & ~(Csr.STIMECMP ^ Csr.STIMECMPH)) == Csr.STIMECMP + (level - 1) * GUEST_OFFSET;
  if (isTimer && !(hart.menvcfg & STCE && hart.mcounteren & COUNT_TIME)) return Verdict.Illegal;
  if (hart.privilege == Privilege.User) return Verdict.Forbidden;
  if (!hart.virtual) {
    return (csr == Csr.SATP || csr == Csr.HGATP) && hart.mstatus & TVM ? Verdict.Illegal : Verdict.Allowed;
  }
  if (level == HYPERVISOR_LEVEL || (csr == Csr.SATP && hart.hstatus & VTVM)) return Verdict.Forbidden;
  return isTimer && !(hart.henvcfg & STCE && hart.hcounteren & COUNT_TIME) ? Verdict.Forbidden : Verdict.Allowed;
}

function judgeCounter(bit: u64): Verdict {
  if (!(hart.mcounteren & bit)) return Verdict.Illegal;
  if (hart.virtual && !(hart.hcounteren & bit)) return Verdict.Forbidden;
  return hart.privilege == Privilege.User && !(hart.scounteren & bit) ? Verdict.Forbidden : Verdict.Allowed;
}
