// The interpreter's slow path: every instruction that the inner loop leaves, one at a time, at `hart.pc`.
import { carrylessMultiply } from "../arithmetic";
import { executeAtomic } from "./atomic";
import { Cause } from "./constants";
import { executeCsr } from "./csr_access";
import { wordOf } from "./decode";
import { funct3Of, immediateB, immediateI, immediateJ, immediateS, lengthOf, rdOf, rs1Of, rs2Of } from "./fields";
import { executeFloat } from "./float";
import { Op } from "./layout.generated";
import { loadData, signExtend, storeData } from "./memory";
import { useFloat } from "./mode";
import { getF, getX, hart, model, narrow, setF, setX, unsigned } from "./state";
import { executeSystem } from "./system";
import { illegal, instruction, Outcome, raiseWith } from "./trap";

const OPCODE_JALR: u32 = 0x67;
const OPCODE_JAL: u32 = 0x6f;

/** Executes one instruction, and leaves `hart.pc` at the next. Ranges of `Op` follow the instruction table's order. */
export function executeSlow(op: i32, bits: u32): void {
  const word = wordOf(bits);
  const next = narrow(hart.pc + lengthOf(bits));
  instruction.bits = bits;
  instruction.word = word;
  instruction.outcome = Outcome.Completed;

  if (op <= Op.LWU) executeLoad(word);
  else if (op <= Op.SD) storeData(getX(rs1Of(word)) + immediateS(word), getX(rs2Of(word)), sizeOf(word));
  else if (op <= Op.CLMULH) executeCarryless(op, word);
  else if (op <= Op.FSH) executeFloatAccess(op, word);
  else if (op <= Op.AMOMAXU_D) executeAtomic(op, word);
  else if (op <= Op.CSRRCI) executeCsr(word);
  else if (op < Op.FMADD_S) {
    if (executeSystem(op, word, next)) return;
  } else if (op < Op.ILLEGAL) {
    if (!useFloat() || !executeFloat(op, word)) illegal();
  } else if (op == Op.CHECKED_JUMP) return executeCheckedJump(word, next);
  else illegal();

  if (instruction.outcome == Outcome.Completed) hart.pc = next;
}


@inline
function sizeOf(word: u32): u32 {
  return 1 << (funct3Of(word) & 3);
}

function executeLoad(word: u32): void {
  const value = loadData(getX(rs1Of(word)) + immediateI(word), sizeOf(word));
  if (instruction.outcome != Outcome.Completed) return;
  setX(rdOf(word), funct3Of(word) & 4 ? value : signExtend(value, sizeOf(word)));
}

function executeFloatAccess(op: i32, word: u32): void {
  if (!useFloat()) return illegal();
  const base = getX(rs1Of(word));
  const size = sizeOf(word);
  if (op == Op.FSW || op == Op.FSD || op == Op.FSH) return storeData(base + immediateS(word), getF(rs2Of(word)), size);
  const value = loadData(base + immediateI(word), size);
  // A narrow value is NaN-boxed.
  if (instruction.outcome == Outcome.Completed) setF(rdOf(word), size == 8 ? value : value | ((<u64>-1) << (8 * size)));
}

function executeCarryless(op: i32, word: u32): void {
  const from = op == Op.CLMUL ? 0 : op == Op.CLMULH ? model.xlen : model.xlen - 1;
  setX(rdOf(word), narrow(carrylessMultiply(unsigned(getX(rs1Of(word))), unsigned(getX(rs2Of(word))), from)));
}

/** A jump or branch on a hart without C, where a target that is not a multiple of four faults at the jump. */
function executeCheckedJump(word: u32, next: u64): void {
  const opcode = word & 0x7f;
  const a = getX(rs1Of(word));
  const b = getX(rs2Of(word));
  let target = opcode == OPCODE_JALR ? (a + immediateI(word)) & ~1 : hart.pc + immediateJ(word);
  const links = opcode == OPCODE_JAL || opcode == OPCODE_JALR;
  if (!links) {
    const funct3 = funct3Of(word);
    const holds = funct3 < 4 ? a == b : funct3 < 6 ? <i64>a < <i64>b : a < b;
    target = holds != <bool>(funct3 & 1) ? hart.pc + immediateB(word) : next;
  }
  if (target & 2) return raiseWith(Cause.FetchMisaligned, target, hart.virtual != 0, 0, 0);
  if (links) setX(rdOf(word), next);
  hart.pc = narrow(target);
}
