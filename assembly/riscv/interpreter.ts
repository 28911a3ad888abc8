// The interpreter's inner loop: integer instructions, and loads and stores that hit the TLB, within one page. It
// calls nothing, so its state stays in machine registers; whatever else happens is an event for execute.ts.
import { divide, multiplyHigh, orCombineBytes, remainder, reverseBytes, signCorrection } from "../arithmetic";
import { Context, DataEntry, PROFILE, SLOT_SIZE, SLOTS_SIZE } from "../layout.generated";
import { engine } from "../state";
import { dataEntry, hits } from "../tlb";
import { Op, SLOT_OP_BITS, SLOT_RD, SLOT_REST, SLOT_RS1 } from "./layout.generated";
import { getX, hart, isRv32, model, narrow } from "./state";

export const enum Event {
  /** The instructions allowed have run. */
  Spent,
  /** A jump has led to another page, or to a hot block. */
  Jumped,
  /** The next instruction is not decoded, or lies in the next page. */
  Undecoded,
  /** The next instruction needs the slow path. */
  Slow,
}

/** How many of the instructions allowed were not run. */
export let unspent: i32 = 0;


@inline
function pcAt(slot: u32, slots: u32, page: u64): u64 {
  return page + <i64>((<i32>(slot - slots)) >> ctz(SLOT_SIZE / 2));
}

/** A distance in guest bytes as one between slots. */
@inline
function distance(bytes: i64): u32 {
  return <u32>bytes * (SLOT_SIZE / 2);
}


@inline
function leave(event: Event, slot: u32, slots: u32, page: u64, left: i32): Event {
  hart.pc = narrow(pcAt(slot, slots, page));
  unspent = left;
  return event;
}

/** Counts an entry into a block. Returns false if the loop cannot go on there. */
@inline
function arrive(slot: u32, slots: u32): bool {
  if (slot - slots >= SLOTS_SIZE) return false;
  const heat = load<i32>(slot, PROFILE);
  if (heat >= engine.threshold) return false;
  store<i32>(slot, heat + 1, PROFILE);
  return true;
}


@inline
function setDestination(slot: u32, value: u64): void {
  store<u64>(hart.x(load<u8>(slot, SLOT_RD)), value);
}


@inline
function word(value: u32): u64 {
  return <i64>(<i32>value);
}


@inline
function bit(index: u64): u64 {
  return (<u64>1) << (index & (model.xlen - 1));
}


@inline
function entryFor(address: u64): DataEntry {
  return dataEntry(Context.at(engine.dataContext), address);
}


@inline
function hostFor(address: u64): u32 {
  return <u32>address + entryFor(address).addend;
}


@inline
function tryStore<T>(address: u64, value: u64): bool {
  if (!hits(entryFor(address).writeTag, address, sizeof<T>())) return false;
  store<T>(hostFor(address), <T>value);
  return true;
}

/** Runs at most `left` instructions from `slot`. `slots` is the first slot of its code page, which maps `page`. */
export function interpret(slot: u32, slots: u32, page: u64, left: i32): Event {
  for (; left > 0; left--) {
    const head = <u32>load<u16>(slot);
    const step = head >> SLOT_OP_BITS;
    const a = getX(load<u8>(slot, SLOT_RS1));
    const b = getX(load<u8>(slot, SLOT_REST));
    const imm = <i64>(load<i32>(slot, SLOT_REST) >> 8);
    let result: u64;
    switch (head & ((1 << SLOT_OP_BITS) - 1)) {
      case Op.UNDECODED:
        return leave(Event.Undecoded, slot, slots, page, left);

      case Op.JAL:
        setDestination(slot, narrow(pcAt(slot + step, slots, page)));
        slot += distance(imm);
        if (arrive(slot, slots)) continue;
        return leave(Event.Jumped, slot, slots, page, left - 1);
      case Op.JALR:
        setDestination(slot, narrow(pcAt(slot + step, slots, page)));
        return leave(Event.Jumped, slots, slots, (a + imm) & ~1, left - 1);
      case Op.BEQ:
        slot += a == b ? distance(imm) : step;
        if (arrive(slot, slots)) continue;
        return leave(Event.Jumped, slot, slots, page, left - 1);
      case Op.BNE:
        slot += a != b ? distance(imm) : step;
        if (arrive(slot, slots)) continue;
        return leave(Event.Jumped, slot, slots, page, left - 1);
      case Op.BLT:
        slot += <i64>a < <i64>b ? distance(imm) : step;
        if (arrive(slot, slots)) continue;
        return leave(Event.Jumped, slot, slots, page, left - 1);
      case Op.BGE:
        slot += <i64>a >= <i64>b ? distance(imm) : step;
        if (arrive(slot, slots)) continue;
        return leave(Event.Jumped, slot, slots, page, left - 1);
      case Op.BLTU:
        slot += a < b ? distance(imm) : step;
        if (arrive(slot, slots)) continue;
        return leave(Event.Jumped, slot, slots, page, left - 1);
      case Op.BGEU:
        slot += a >= b ? distance(imm) : step;
        if (arrive(slot, slots)) continue;
        return leave(Event.Jumped, slot, slots, page, left - 1);

      case Op.LB:
        if (!hits(entryFor(a + imm).readTag, a + imm, 1)) return leave(Event.Slow, slot, slots, page, left);
        result = load<i8>(hostFor(a + imm));
        break;
      case Op.LH:
        if (!hits(entryFor(a + imm).readTag, a + imm, 2)) return leave(Event.Slow, slot, slots, page, left);
        result = load<i16>(hostFor(a + imm));
        break;
      case Op.LW:
        if (!hits(entryFor(a + imm).readTag, a + imm, 4)) return leave(Event.Slow, slot, slots, page, left);
        result = load<i32>(hostFor(a + imm));
        break;
      case Op.LD:
        if (!hits(entryFor(a + imm).readTag, a + imm, 8)) return leave(Event.Slow, slot, slots, page, left);
        result = load<u64>(hostFor(a + imm));
        break;
      case Op.LBU:
        if (!hits(entryFor(a + imm).readTag, a + imm, 1)) return leave(Event.Slow, slot, slots, page, left);
        result = load<u8>(hostFor(a + imm));
        break;
      case Op.LHU:
        if (!hits(entryFor(a + imm).readTag, a + imm, 2)) return leave(Event.Slow, slot, slots, page, left);
        result = load<u16>(hostFor(a + imm));
        break;
      case Op.LWU:
        if (!hits(entryFor(a + imm).readTag, a + imm, 4)) return leave(Event.Slow, slot, slots, page, left);
        result = load<u32>(hostFor(a + imm));
        break;
      case Op.SB:
        if (!tryStore<u8>(a + imm, b)) return leave(Event.Slow, slot, slots, page, left);
        slot += step;
        continue;
      case Op.SH:
        if (!tryStore<u16>(a + imm, b)) return leave(Event.Slow, slot, slots, page, left);
        slot += step;
        continue;
      case Op.SW:
        if (!tryStore<u32>(a + imm, b)) return leave(Event.Slow, slot, slots, page, left);
        slot += step;
        continue;
      case Op.SD:
        if (!tryStore<u64>(a + imm, b)) return leave(Event.Slow, slot, slots, page, left);
        slot += step;
        continue;
      // Harts take turns, and stores invalidate the code that they hit, so there is nothing to order.
      case Op.FENCE:
      case Op.FENCE_I:
        slot += step;
        continue;

      case Op.LUI:
        result = imm << 12;
        break;
      case Op.AUIPC:
        result = narrow(pcAt(slot, slots, page) + (imm << 12));
        break;

      case Op.ADDI:
        result = a + imm;
        break;
      case Op.SLTI:
        result = <u64>(<i64>a < imm);
        break;
      case Op.SLTIU:
        result = <u64>(a < <u64>imm);
        break;
      case Op.XORI:
        result = a ^ imm;
        break;
      case Op.ORI:
        result = a | imm;
        break;
      case Op.ANDI:
        result = a & imm;
        break;
      case Op.SLLI:
        result = a << imm;
        break;
      case Op.SRLI:
        result = a >> imm;
        break;
      case Op.SRAI:
        result = (<i64>a) >> imm;
        break;
      case Op.ADD:
        result = a + b;
        break;
      case Op.SUB:
        result = a - b;
        break;
      case Op.SLL:
        result = a << b;
        break;
      case Op.SLT:
        result = <u64>(<i64>a < <i64>b);
        break;
      case Op.SLTU:
        result = <u64>(a < b);
        break;
      case Op.XOR:
        result = a ^ b;
        break;
      case Op.SRL:
        result = a >> b;
        break;
      case Op.SRA:
        result = (<i64>a) >> (<i64>b);
        break;
      case Op.OR:
        result = a | b;
        break;
      case Op.AND:
        result = a & b;
        break;
      case Op.ADDIW:
        result = word(<u32>(a + imm));
        break;
      case Op.SLLIW:
        result = word((<u32>a) << (<u32>imm));
        break;
      case Op.SRLIW:
        result = word((<u32>a) >> (<u32>imm));
        break;
      case Op.SRAIW:
        result = word((<i32>a) >> (<i32>imm));
        break;
      case Op.ADDW:
        result = word(<u32>(a + b));
        break;
      case Op.SUBW:
        result = word(<u32>(a - b));
        break;
      case Op.SLLW:
        result = word((<u32>a) << (<u32>b));
        break;
      case Op.SRLW:
        result = word((<u32>a) >> (<u32>b));
        break;
      case Op.SRAW:
        result = word((<i32>a) >> (<i32>b));
        break;

      case Op.MUL:
        result = a * b;
        break;
      case Op.MULH:
        result = isRv32()
          ? <u64>((<i64>(a * b)) >> 32)
          : multiplyHigh(a, b) - signCorrection(a, b) - signCorrection(b, a);
        break;
      case Op.MULHSU:
        result = isRv32() ? <u64>((<i64>(a * <u32>b)) >> 32) : multiplyHigh(a, b) - signCorrection(a, b);
        break;
      case Op.MULHU:
        result = isRv32() ? <u64>((<i64>(<u64>(<u32>a) * <u32>b)) >> 32) : multiplyHigh(a, b);
        break;
      case Op.DIV:
        result = divide<i64>(a, b);
        break;
      case Op.DIVU:
        result = divide<u64>(a, b);
        break;
      case Op.REM:
        result = remainder<i64>(a, b);
        break;
      case Op.REMU:
        result = remainder<u64>(a, b);
        break;
      case Op.MULW:
        result = word(<u32>(a * b));
        break;
      case Op.DIVW:
        result = word(divide<i32>(<i32>a, <i32>b));
        break;
      case Op.DIVUW:
        result = word(divide<u32>(<u32>a, <u32>b));
        break;
      case Op.REMW:
        result = word(remainder<i32>(<i32>a, <i32>b));
        break;
      case Op.REMUW:
        result = word(remainder<u32>(<u32>a, <u32>b));
        break;

      case Op.ADD_UW:
        result = <u64>(<u32>a) + b;
        break;
      case Op.SH1ADD:
        result = narrow((a << 1) + b);
        break;
      case Op.SH2ADD:
        result = narrow((a << 2) + b);
        break;
      case Op.SH3ADD:
        result = narrow((a << 3) + b);
        break;
      case Op.SH1ADD_UW:
        result = ((<u64>(<u32>a)) << 1) + b;
        break;
      case Op.SH2ADD_UW:
        result = ((<u64>(<u32>a)) << 2) + b;
        break;
      case Op.SH3ADD_UW:
        result = ((<u64>(<u32>a)) << 3) + b;
        break;
      case Op.SLLI_UW:
        result = (<u64>(<u32>a)) << imm;
        break;
      case Op.ANDN:
        result = a & ~b;
        break;
      case Op.ORN:
        result = a | ~b;
        break;
      case Op.XNOR:
        result = ~(a ^ b);
        break;
      case Op.CLZ:
        result = clz(a);
        break;
      case Op.CTZ:
        result = ctz(a);
        break;
      case Op.CPOP:
        result = popcnt(a);
        break;
      case Op.SEXT_B:
        result = <i8>a;
        break;
      case Op.SEXT_H:
        result = <i16>a;
        break;
      case Op.CLZW:
        result = clz(<u32>a);
        break;
      case Op.CTZW:
        result = ctz(<u32>a);
        break;
      case Op.CPOPW:
        result = popcnt(<u32>a);
        break;
      case Op.MIN:
        result = min<i64>(a, b);
        break;
      case Op.MINU:
        result = min(a, b);
        break;
      case Op.MAX:
        result = max<i64>(a, b);
        break;
      case Op.MAXU:
        result = max(a, b);
        break;
      case Op.ZEXT_H:
        result = <u16>a;
        break;
      case Op.ROL:
        result = rotl(a, b);
        break;
      case Op.ROR:
        result = rotr(a, b);
        break;
      case Op.RORI:
        result = rotr<u64>(a, imm);
        break;
      case Op.ROLW:
        result = word(rotl(<u32>a, <u32>b));
        break;
      case Op.RORW:
        result = word(rotr(<u32>a, <u32>b));
        break;
      case Op.RORIW:
        result = word(rotr(<u32>a, <u32>imm));
        break;
      case Op.ORC_B:
        result = narrow(orCombineBytes(a));
        break;
      case Op.REV8:
        result = (<i64>reverseBytes(a)) >> (64 - model.xlen);
        break;
      case Op.BCLR:
        result = narrow(a & ~bit(b));
        break;
      case Op.BCLRI:
        result = narrow(a & ~bit(imm));
        break;
      case Op.BEXT:
        result = <u64>((a & bit(b)) != 0);
        break;
      case Op.BEXTI:
        result = <u64>((a & bit(imm)) != 0);
        break;
      case Op.BINV:
        result = narrow(a ^ bit(b));
        break;
      case Op.BINVI:
        result = narrow(a ^ bit(imm));
        break;
      case Op.BSET:
        result = narrow(a | bit(b));
        break;
      case Op.BSETI:
        result = narrow(a | bit(imm));
        break;
      case Op.CZERO_EQZ:
        result = b ? a : 0;
        break;
      case Op.CZERO_NEZ:
        result = b ? 0 : a;
        break;

      default:
        return leave(Event.Slow, slot, slots, page, left);
    }
    setDestination(slot, result);
    slot += step;
  }
  return leave(Event.Spent, slot, slots, page, 0);
}
