// Turns instructions into slots, by the rows of the instruction table that the host has enabled.
import { noteCode } from "../code_pages";
import { mayBeBreakpoint } from "../debug_points";
import { PAGE_SIZE, SLOT_SIZE } from "../layout.generated";
import { engine, offsetInPage, PAGE_MASK, stats } from "../state";
import { codeAt, slotAt } from "./fetch";
import { funct3Of, immediateB, immediateI, immediateJ, immediateS, lengthOf, rdOf, rs1Of, rs2Of } from "./fields";
import { decoded, expand } from "./host";
import {
  DECODER_INDEX,
  DECODER_LISTS,
  DECODER_ROWS,
  DecoderRow,
  DISCARD,
  EXPANSIONS,
  Feature,
  Immediate,
  Op,
  SLOT_OP_BITS,
  SLOT_RD,
  SLOT_REST,
  SLOT_RS1,
} from "./layout.generated";
import { has, model, narrow } from "./state";

/** The major opcode and funct3. */
const INDEXED_BITS: u32 = 0x707c;

let listsEnd: u32 = DECODER_LISTS;


@inline
export function opAt(slot: u32): i32 {
  return (<i32>load<u16>(slot)) & ((1 << SLOT_OP_BITS) - 1);
}

/** The 16 or 32 bits of the instruction at a place in linear memory. */
@inline
export function bitsAt(host: u32): u32 {
  const low = <u32>load<u16>(host);
  return lengthOf(low) == 2 ? low : load<u32>(host);
}

/** The 32-bit form of an instruction. */
@inline
export function wordOf(bits: u32): u32 {
  if (lengthOf(bits) == 4) return bits;
  const known = EXPANSIONS + bits * 4;
  if (!load<u32>(known)) store<u32>(known, expand(bits));
  return load<u32>(known);
}

function listCandidates(word: u32): u32 {
  const list = listsEnd;
  for (let index: u32 = 0; index < model.rowCount; index++) {
    const address = DECODER_ROWS + index * DecoderRow.SIZE;
    if ((word ^ DecoderRow.at(address).match) & DecoderRow.at(address).mask & INDEXED_BITS) continue;
    store<u32>(listsEnd, address);
    listsEnd += 4;
  }
  listsEnd += 4;
  return list;
}

/** The address of the row that a word matches, or 0. */
@inline
function findRow(word: u32): u32 {
  const index = DECODER_INDEX + ((word & 0x7c) | (funct3Of(word) << 7));
  if (!load<u32>(index)) store<u32>(index, listCandidates(word));
  let list = load<u32>(index);
  let row = load<u32>(list);
  while (row && (word & DecoderRow.at(row).mask) != DecoderRow.at(row).match) row = load<u32>((list += 4));
  return row;
}


@inline
function immediateOf(kind: u32, word: u32): i32 {
  switch (kind) {
    case Immediate.I:
      return immediateI(word);
    case Immediate.S:
      return immediateS(word);
    case Immediate.B:
      return immediateB(word);
    case Immediate.U:
      return (<i32>word) >> 12;
    case Immediate.J:
      return immediateJ(word);
    case Immediate.Shift:
      return immediateI(word) & 63;
    default:
      return 0;
  }
}


@inline
function restOf(kind: u32, word: u32, immediate: i32): u32 {
  if (kind == Immediate.Word) return word;
  if (kind == Immediate.U || kind == Immediate.J) return immediate << 8;
  return rs2Of(word) | (immediate << (kind == Immediate.B ? 19 : 20));
}


@inline
function isJump(op: i32): bool {
  return op >= Op.JAL && op <= Op.BGEU;
}


@inline
function setOp(slot: u32, op: i32, length: u32): void {
  store<u16>(slot, op | ((length * (SLOT_SIZE / 2)) << SLOT_OP_BITS));
}

export function decode(slot: u32, bits: u32): void {
  const word = wordOf(bits);
  const address = findRow(word);
  if (!address) return setOp(slot, Op.ILLEGAL, lengthOf(bits));
  const row = DecoderRow.at(address);
  const immediate = immediateOf(row.immediate, word);
  const mayMisalign = isJump(row.op) && !has(Feature.Compressed) && (row.op == Op.JALR || (immediate & 2) != 0);
  setOp(slot, mayMisalign ? Op.CHECKED_JUMP : row.op, lengthOf(bits));
  store<u8>(slot, row.integerRd && !rdOf(word) ? DISCARD : rdOf(word), SLOT_RD);
  store<u8>(slot, rs1Of(word), SLOT_RS1);
  store<u32>(slot, restOf(row.immediate, word, immediate), SLOT_REST);
}

/** Decodes from `pc`, which lies at `host`, to the first instruction that may not lead to the next. */
export function decodeBlock(slot: u32, host: u32, pc: u64): void {
  do {
    const length = lengthOf(load<u16>(host));
    noteCode(min(host + length - 1, host | PAGE_MASK));
    const marked = engine.breakpointCount != 0 && mayBeBreakpoint(host);
    if (offsetInPage(host) + length > PAGE_SIZE) return setOp(slot, marked ? Op.BREAKPOINT : Op.STRADDLE, length);
    if (marked) setOp(slot, Op.BREAKPOINT, length);
    else decode(slot, bitsAt(host));
    stats.decoded++;
    if (engine.traceDecoding) decoded(pc, bitsAt(host));
    const op = opAt(slot);
    if (isJump(op) || (op >= Op.ECALL && op <= Op.WFI) || op >= Op.ILLEGAL) return;
    slot += length * (SLOT_SIZE / 2);
    host += length;
    pc += length;
  } while (offsetInPage(host) && opAt(slot) == Op.UNDECODED);
}

const straddler = memory.data(SLOT_SIZE, 8);

/** Decodes the instruction at `pc` if need be. Gives a slot that holds it, or 0 if it cannot be translated. */
export function decodeForTranslator(slot: u32, pc: u64): u32 {
  // The slot's code page may have gone to another guest page since the translator looked it up.
  if (slotAt(pc) != slot) return 0;
  const host = codeAt(pc);
  if (opAt(slot) == Op.UNDECODED) decodeBlock(slot, host, pc);
  if (opAt(slot) == Op.BREAKPOINT) return 0;
  if (opAt(slot) != Op.STRADDLE) return slot;
  const rest = codeAt(narrow(pc + 2));
  if (!rest) return 0;
  noteCode(rest + 1);
  decode(<u32>straddler, (<u32>load<u16>(host)) | ((<u32>load<u16>(rest)) << 16));
  return <u32>straddler;
}
