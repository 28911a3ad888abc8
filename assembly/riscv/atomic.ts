// The A extension. Harts take turns, so a read followed by a write is atomic, and a reservation need only be given up
// when the turn ends.
import { hostOf, loadPhysical, storePhysical } from "../bus";
import { RAM } from "../layout.generated";
import { engine } from "../state";
import { READ, WRITE } from "./constants";
import { funct3Of, rdOf, rs1Of, rs2Of } from "./fields";
import { Op } from "./layout.generated";
import { isHeld, locate, probe, raiseMisaligned, signExtend } from "./memory";
import { dataMode } from "./mode";
import { NO_ADDRESS } from "./paging";
import { getX, hart, setX } from "./state";

export function executeAtomic(op: i32, word: u32): void {
  const size: u32 = 1 << funct3Of(word);
  // The doubleword rows repeat the word rows in order.
  if (size == 8) op -= Op.LR_D - Op.LR_W;
  const address = getX(rs1Of(word));
  const access = op == Op.LR_W ? READ : WRITE;
  if (address & (size - 1)) return raiseMisaligned(address, access);
  if (isHeld(address, size, op <= Op.SC_W ? access : READ | WRITE)) return;
  const host = probe(address, size, access);
  const physical = host >= RAM ? engine.ramBase + (host - RAM) : locate(address, size, access, dataMode(), 0);
  if (physical == NO_ADDRESS) return;

  const operand = signExtend(getX(rs2Of(word)), size);
  if (op == Op.SC_W) {
    const reserved = hart.reservation != 0 && hart.reservation == hostOf(physical);
    hart.reservation = 0;
    if (reserved) storePhysical(physical, operand, size);
    return setX(rdOf(word), <u64>!reserved);
  }
  const old = signExtend(loadPhysical(physical, size), size);
  if (op == Op.LR_W) hart.reservation = hostOf(physical);
  else storePhysical(physical, combine(op, old, operand), size);
  setX(rdOf(word), old);
}

/** Sign-extended words compare, unsigned, in the same order as the words themselves. */
function combine(op: i32, old: u64, operand: u64): u64 {
  switch (op) {
    case Op.AMOADD_W:
      return old + operand;
    case Op.AMOXOR_W:
      return old ^ operand;
    case Op.AMOAND_W:
      return old & operand;
    case Op.AMOOR_W:
      return old | operand;
    case Op.AMOMIN_W:
      return min<i64>(old, operand);
    case Op.AMOMAX_W:
      return max<i64>(old, operand);
    case Op.AMOMINU_W:
      return min(old, operand);
    case Op.AMOMAXU_W:
      return max(old, operand);
    default:
      return operand;
  }
}
