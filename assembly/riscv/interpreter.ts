// The interpreter's inner loop: integer instructions, and loads and stores that hit the TLB, within one page. It
// calls nothing, so its state stays in machine registers; whatever else happens is an event for execute.ts.
import { divide, multiplyHigh, orCombineBytes, remainder, reverseBytes, signCorrection } from "../arithmetic";
import { Context, PROFILE, SLOT_SIZE, SLOTS_SIZE } from "../layout.generated";
import { engine } from "../state";
import { dataEntry, hits } from "../tlb";
import { MAX_MOVES, Op, SLOT_MOVES, SLOT_OP_BITS, SLOT_PAGE, SLOT_RD, SLOT_REST, SLOT_RS1 } from "./layout.generated";
import { getF, getX, hart, isRv32, model, narrow, setF } from "./state";

const NAN_BOX: u64 = 0xffffffff << 32;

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
// The first slot and the virtual address of the page. As locals they would push hotter values out of registers.
let slots: u32 = 0;
let page: u64 = 0;


@inline
function pcAt(slot: u32): u64 {
  return page + <i64>((<i32>(slot - slots)) >> ctz(SLOT_SIZE / 2));
}

/** A distance in guest bytes as one between slots. */
@inline
function distance(bytes: i64): u32 {
  return <u32>bytes * (SLOT_SIZE / 2);
}


@inline
function leave(event: Event, slot: u32, left: i32): Event {
  hart.pc = narrow(pcAt(slot));
  unspent = left;
  return event;
}

/** Counts an entry into a block. Returns false if the loop cannot go on there. */
@inline
function arrive(slot: u32): bool {
  if (slot - slots >= SLOTS_SIZE) return false;
  const heat = load<i32>(slot, PROFILE);
  if (heat >= engine.threshold) return false;
  store<i32>(slot, heat + 1, PROFILE);
  return true;
}


@inline
function byteOf(code: u64, offset: u32): u32 {
  return <u8>(code >> (8 * offset));
}


@inline
function second(code: u64): u64 {
  return getX(byteOf(code, SLOT_REST));
}


@inline
function longImmediate(code: u64): i64 {
  return (<i64>code) >> 40;
}


@inline
function setDestination(code: u64, value: u64): void {
  store<u64>(hart.x(byteOf(code, SLOT_RD)), value);
}


@inline
function word(value: u32): u64 {
  return <i64>(<i32>value);
}


@inline
function bit(index: u64): u64 {
  return (<u64>1) << (index & (model.xlen - 1));
}

/** Where an access lies in linear memory if it hits the TLB, or 0. Notes, for the translator, whether it roams. */
@inline
function locate(slot: u32, code: u64, address: u64, size: u32, write: bool): u32 {
  const entry = dataEntry(Context.at(engine.dataContext), address);
  if (!hits(write ? entry.writeTag : entry.readTag, address, size)) return 0;
  const touched = <u8>(address >> (write ? entry.writeSpan : entry.readSpan));
  if (touched != byteOf(code, SLOT_PAGE)) {
    store<u8>(slot, touched, SLOT_PAGE);
    // A stream that runs on into the next page does not roam.
    const jumped = touched != <u8>(byteOf(code, SLOT_PAGE) + 1);
    if (jumped && ~byteOf(code, SLOT_MOVES) & MAX_MOVES) store<u8>(slot, byteOf(code, SLOT_MOVES) + 1, SLOT_MOVES);
  }
  return <u32>address + entry.addend;
}

/** Runs at most `left` instructions from `slot`. `firstSlot` begins its code page, which maps `address`. */
export function interpret(slot: u32, firstSlot: u32, address: u64, left: i32): Event {
  slots = firstSlot;
  page = address;
  for (; left > 0; left--) {
    const code = load<u64>(slot);
    const step = (<u32>(<u16>code)) >> SLOT_OP_BITS;
    const a = getX(byteOf(code, SLOT_RS1));
    const imm = (<i64>code) >> 52;
    let result: u64;
    let host: u32;
    switch ((<u32>code) & ((1 << SLOT_OP_BITS) - 1)) {
      case Op.UNDECODED:
        return leave(Event.Undecoded, slot, left);

      case Op.JAL:
        setDestination(code, narrow(pcAt(slot + step)));
        slot += distance(longImmediate(code));
        if (arrive(slot)) continue;
        return leave(Event.Jumped, slot, left - 1);
      case Op.JALR:
        setDestination(code, narrow(pcAt(slot + step)));
        hart.pc = narrow((a + imm) & ~1);
        unspent = left - 1;
        return Event.Jumped;
      case Op.BEQ:
        slot += a == second(code) ? distance(2 * imm) : step;
        if (arrive(slot)) continue;
        return leave(Event.Jumped, slot, left - 1);
      case Op.BNE:
        slot += a != second(code) ? distance(2 * imm) : step;
        if (arrive(slot)) continue;
        return leave(Event.Jumped, slot, left - 1);
      case Op.BLT:
        slot += <i64>a < <i64>second(code) ? distance(2 * imm) : step;
        if (arrive(slot)) continue;
        return leave(Event.Jumped, slot, left - 1);
      case Op.BGE:
        slot += <i64>a >= <i64>second(code) ? distance(2 * imm) : step;
        if (arrive(slot)) continue;
        return leave(Event.Jumped, slot, left - 1);
      case Op.BLTU:
        slot += a < second(code) ? distance(2 * imm) : step;
        if (arrive(slot)) continue;
        return leave(Event.Jumped, slot, left - 1);
      case Op.BGEU:
        slot += a >= second(code) ? distance(2 * imm) : step;
        if (arrive(slot)) continue;
        return leave(Event.Jumped, slot, left - 1);

      case Op.LB:
        if (!(host = locate(slot, code, a + imm, 1, false))) return leave(Event.Slow, slot, left);
        result = load<i8>(host);
        break;
      case Op.LH:
        if (!(host = locate(slot, code, a + imm, 2, false))) return leave(Event.Slow, slot, left);
        result = load<i16>(host);
        break;
      case Op.LW:
        if (!(host = locate(slot, code, a + imm, 4, false))) return leave(Event.Slow, slot, left);
        result = load<i32>(host);
        break;
      case Op.LD:
        if (!(host = locate(slot, code, a + imm, 8, false))) return leave(Event.Slow, slot, left);
        result = load<u64>(host);
        break;
      case Op.LBU:
        if (!(host = locate(slot, code, a + imm, 1, false))) return leave(Event.Slow, slot, left);
        result = load<u8>(host);
        break;
      case Op.LHU:
        if (!(host = locate(slot, code, a + imm, 2, false))) return leave(Event.Slow, slot, left);
        result = load<u16>(host);
        break;
      case Op.LWU:
        if (!(host = locate(slot, code, a + imm, 4, false))) return leave(Event.Slow, slot, left);
        result = load<u32>(host);
        break;
      case Op.SB:
        if (!(host = locate(slot, code, a + imm, 1, true))) return leave(Event.Slow, slot, left);
        store<u8>(host, <u8>second(code));
        slot += step;
        continue;
      case Op.SH:
        if (!(host = locate(slot, code, a + imm, 2, true))) return leave(Event.Slow, slot, left);
        store<u16>(host, <u16>second(code));
        slot += step;
        continue;
      case Op.SW:
        if (!(host = locate(slot, code, a + imm, 4, true))) return leave(Event.Slow, slot, left);
        store<u32>(host, <u32>second(code));
        slot += step;
        continue;
      case Op.SD:
        if (!(host = locate(slot, code, a + imm, 8, true))) return leave(Event.Slow, slot, left);
        store<u64>(host, <u64>second(code));
        slot += step;
        continue;
      case Op.FLW:
        host = hart.floatReady ? locate(slot, code, a + imm, 4, false) : 0;
        if (!host) return leave(Event.Slow, slot, left);
        setF(byteOf(code, SLOT_RD), (<u64>load<u32>(host)) | NAN_BOX);
        slot += step;
        continue;
      case Op.FLD:
        host = hart.floatReady ? locate(slot, code, a + imm, 8, false) : 0;
        if (!host) return leave(Event.Slow, slot, left);
        setF(byteOf(code, SLOT_RD), load<u64>(host));
        slot += step;
        continue;
      case Op.FSW:
        host = hart.floatReady ? locate(slot, code, a + imm, 4, true) : 0;
        if (!host) return leave(Event.Slow, slot, left);
        store<u32>(host, <u32>getF(byteOf(code, SLOT_REST)));
        slot += step;
        continue;
      case Op.FSD:
        host = hart.floatReady ? locate(slot, code, a + imm, 8, true) : 0;
        if (!host) return leave(Event.Slow, slot, left);
        store<u64>(host, getF(byteOf(code, SLOT_REST)));
        slot += step;
        continue;
      // Harts take turns, and stores invalidate the code that they hit, so there is nothing to order.
      case Op.FENCE:
      case Op.FENCE_I:
        slot += step;
        continue;

      case Op.LUI:
        result = longImmediate(code) << 12;
        break;
      case Op.AUIPC:
        result = narrow(pcAt(slot) + (longImmediate(code) << 12));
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
        result = a + second(code);
        break;
      case Op.SUB:
        result = a - second(code);
        break;
      case Op.SLL:
        result = a << second(code);
        break;
      case Op.SLT:
        result = <u64>(<i64>a < <i64>second(code));
        break;
      case Op.SLTU:
        result = <u64>(a < second(code));
        break;
      case Op.XOR:
        result = a ^ second(code);
        break;
      case Op.SRL:
        result = a >> second(code);
        break;
      case Op.SRA:
        result = (<i64>a) >> (<i64>second(code));
        break;
      case Op.OR:
        result = a | second(code);
        break;
      case Op.AND:
        result = a & second(code);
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
        result = word(<u32>(a + second(code)));
        break;
      case Op.SUBW:
        result = word(<u32>(a - second(code)));
        break;
      case Op.SLLW:
        result = word((<u32>a) << (<u32>second(code)));
        break;
      case Op.SRLW:
        result = word((<u32>a) >> (<u32>second(code)));
        break;
      case Op.SRAW:
        result = word((<i32>a) >> (<i32>second(code)));
        break;

      case Op.MUL:
        result = a * second(code);
        break;
      case Op.MULH:
        result = isRv32()
          ? <u64>((<i64>(a * second(code))) >> 32)
          : multiplyHigh(a, second(code)) - signCorrection(a, second(code)) - signCorrection(second(code), a);
        break;
      case Op.MULHSU:
        result = isRv32()
          ? <u64>((<i64>(a * <u32>second(code))) >> 32)
          : multiplyHigh(a, second(code)) - signCorrection(a, second(code));
        break;
      case Op.MULHU:
        result = isRv32() ? <u64>((<i64>(<u64>(<u32>a) * <u32>second(code))) >> 32) : multiplyHigh(a, second(code));
        break;
      case Op.DIV:
        result = divide<i64>(a, second(code));
        break;
      case Op.DIVU:
        result = divide<u64>(a, second(code));
        break;
      case Op.REM:
        result = remainder<i64>(a, second(code));
        break;
      case Op.REMU:
        result = remainder<u64>(a, second(code));
        break;
      case Op.MULW:
        result = word(<u32>(a * second(code)));
        break;
      case Op.DIVW:
        result = word(divide<i32>(<i32>a, <i32>second(code)));
        break;
      case Op.DIVUW:
        result = word(divide<u32>(<u32>a, <u32>second(code)));
        break;
      case Op.REMW:
        result = word(remainder<i32>(<i32>a, <i32>second(code)));
        break;
      case Op.REMUW:
        result = word(remainder<u32>(<u32>a, <u32>second(code)));
        break;

      case Op.ADD_UW:
        result = <u64>(<u32>a) + second(code);
        break;
      case Op.SH1ADD:
        result = narrow((a << 1) + second(code));
        break;
      case Op.SH2ADD:
        result = narrow((a << 2) + second(code));
        break;
      case Op.SH3ADD:
        result = narrow((a << 3) + second(code));
        break;
      case Op.SH1ADD_UW:
        result = ((<u64>(<u32>a)) << 1) + second(code);
        break;
      case Op.SH2ADD_UW:
        result = ((<u64>(<u32>a)) << 2) + second(code);
        break;
      case Op.SH3ADD_UW:
        result = ((<u64>(<u32>a)) << 3) + second(code);
        break;
      case Op.SLLI_UW:
        result = (<u64>(<u32>a)) << imm;
        break;
      case Op.ANDN:
        result = a & ~second(code);
        break;
      case Op.ORN:
        result = a | ~second(code);
        break;
      case Op.XNOR:
        result = ~(a ^ second(code));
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
        result = min<i64>(a, second(code));
        break;
      case Op.MINU:
        result = min(a, second(code));
        break;
      case Op.MAX:
        result = max<i64>(a, second(code));
        break;
      case Op.MAXU:
        result = max(a, second(code));
        break;
      case Op.ZEXT_H:
        result = <u16>a;
        break;
      case Op.ROL:
        result = rotl(a, second(code));
        break;
      case Op.ROR:
        result = rotr(a, second(code));
        break;
      case Op.RORI:
        result = rotr<u64>(a, imm);
        break;
      case Op.ROLW:
        result = word(rotl(<u32>a, <u32>second(code)));
        break;
      case Op.RORW:
        result = word(rotr(<u32>a, <u32>second(code)));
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
        result = narrow(a & ~bit(second(code)));
        break;
      case Op.BCLRI:
        result = narrow(a & ~bit(imm));
        break;
      case Op.BEXT:
        result = <u64>((a & bit(second(code))) != 0);
        break;
      case Op.BEXTI:
        result = <u64>((a & bit(imm)) != 0);
        break;
      case Op.BINV:
        result = narrow(a ^ bit(second(code)));
        break;
      case Op.BINVI:
        result = narrow(a ^ bit(imm));
        break;
      case Op.BSET:
        result = narrow(a | bit(second(code)));
        break;
      case Op.BSETI:
        result = narrow(a | bit(imm));
        break;
      case Op.CZERO_EQZ:
        result = second(code) ? a : 0;
        break;
      case Op.CZERO_NEZ:
        result = second(code) ? 0 : a;
        break;

      default:
        return leave(Event.Slow, slot, left);
    }
    setDestination(code, result);
    slot += step;
  }
  return leave(Event.Spent, slot, 0);
}
