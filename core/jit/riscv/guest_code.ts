// Reads decoded instructions and their profile from the core's code pages, by their distance from a region's entry.
import {
  CodePage,
  HEAT_TRANSLATED,
  MAX_REGION_PAGES,
  PAGE_SIZE,
  PROFILE,
  PROFILE_NOTES,
  SLOT_SIZE,
  SLOTS,
} from "../../engine/layout.ts";
import { type Form, OPERANDS, placeFields } from "../../isa/riscv/forms.ts";
import { INSTRUCTIONS } from "../../isa/riscv/instructions.ts";
import { OP_NAMES } from "../../isa/riscv/ops.ts";
import type { Core } from "../../riscv/core.ts";
import {
  DISCARD,
  Immediate,
  MAX_MOVES,
  SLOT_MOVES,
  SLOT_OP_BITS,
  SLOT_RD,
  SLOT_REST,
  SLOT_RS1,
} from "../../riscv/layout.ts";
import { immediateOf } from "../../riscv/model.ts";
import type { SourcePage } from "../cache.ts";

const SLOT_BYTES_PER_BYTE = SLOT_SIZE / 2;
// A profile's notes: the frequency that a block had when a region took it, its role, and flags for a load or store.
const MAX_NOTE = 0xfff;
const ROLE_SHIFT = 12;
const INDIRECT = 0x4000;
const SPLIT = 0x8000;
const FLAGS = INDIRECT | SPLIT;
/** Keeps distances well within 32 bits. */
const MAX_DISTANCE = 1 << 30;

/** The most that a block has been in any region. */
export enum Role {
  /** No region holds it. */
  None,
  Inner,
  /** It starts a region or a loop. */
  Entry,
}

/** What the translator knows of an op from the instruction table. */
export interface OpInfo {
  readonly op: number;
  readonly name: string;
  /** Missing for the decoder's own ops. */
  readonly form?: Form;
  readonly match: number;
  readonly immediate: Immediate;
  readonly writesRd: boolean;
  readonly readsRs1: boolean;
  readonly readsRs2: boolean;
}

export interface Instruction {
  readonly info: OpInfo;
  /** Bytes from the region's entry. */
  readonly offset: number;
  readonly length: number;
  readonly rd: number;
  readonly rs1: number;
  readonly rs2: number;
  /** The immediate; or the whole instruction, for a form that keeps it. */
  readonly imm: number;
  readonly slot: number;
  /** For a load or store: how often the interpreter saw it move to another page. `MAX_MOVES` means that or more. */
  readonly moves: number;
  /** For a load or store: the run of accesses that it began often spanned two pages. */
  readonly split: boolean;
  /** For a load or store: it often lay outside the range of direct access. */
  readonly indirect: boolean;
}

function immediateIn(rest: number, kind: Immediate): number {
  if (kind === Immediate.Word) return rest;
  if (kind === Immediate.U || kind === Immediate.J) return rest >> 8;
  return kind === Immediate.B ? 2 * (rest >> 20) : rest >> 20;
}

let infos: OpInfo[] | undefined;

export function opInfos(): readonly OpInfo[] {
  if (infos) return infos;
  const rows = new Map(INSTRUCTIONS.map((row) => [row.name, row]));
  return infos = OP_NAMES.map((name, op) => {
    const { form, match = 0 } = rows.get(name) ?? {};
    const operands = form ? OPERANDS[form] : [];
    return {
      op,
      name,
      form,
      match,
      immediate: form ? immediateOf(form) : Immediate.None,
      writesRd: operands.includes("rd"),
      readsRs1: operands.some((operand) => ["rs1", "load", "store", "base"].includes(operand)),
      readsRs2: operands.includes("rs2"),
    };
  });
}

/** The 32-bit form of an instruction. */
export function wordOf(instruction: Instruction): number {
  const { immediate, match, form } = instruction.info;
  return immediate === Immediate.Word ? instruction.imm : match | placeFields(form!, instruction);
}

/** Notes that the access at a slot moves between pages more than the interpreter saw. */
export function markRestless(view: DataView, slot: number): void {
  view.setUint8(slot + SLOT_MOVES, view.getUint8(slot + SLOT_MOVES) | MAX_MOVES);
}

export function markSplit(view: DataView, slot: number): void {
  addNote(view, slot, SPLIT);
}

export function markIndirect(view: DataView, slot: number): void {
  addNote(view, slot, INDIRECT);
}

function addNote(view: DataView, slot: number, flag: number): void {
  const notes = slot + PROFILE + PROFILE_NOTES;
  view.setUint16(notes, view.getUint16(notes, true) | flag, true);
}

export class GuestCode {
  /** The pages that instructions have been taken from, the entry's first. */
  readonly pages: SourcePage[] = [];
  /** Code pages by their distance from the entry's; 0 where none can be had. */
  private readonly codePages = new Map<number, number>();
  private readonly entryOffset: number;
  private readonly infos = opInfos();
  private onePage = false;

  constructor(
    private readonly core: Core,
    private readonly view: DataView,
    private readonly pc: bigint,
  ) {
    this.entryOffset = Number(pc & BigInt(PAGE_SIZE - 1));
  }

  /** Puts every page but the entry's out of reach. */
  keepToOnePage(): void {
    this.onePage = true;
  }

  /** The instruction at an offset, if it can be reached. Unless `fresh`, it must have been decoded already. */
  at(offset: number, fresh: boolean): Instruction | undefined {
    const { view } = this;
    const own = this.slotAt(offset);
    let slot = own;
    if (!slot || (!fresh && !view.getUint16(slot, true))) return undefined;
    if (!this.infoAt(slot).form) slot = this.core.decodeForTranslator(slot, this.pc + BigInt(offset));
    if (!slot) return undefined;
    const info = this.infoAt(slot);
    const length = (view.getUint16(slot, true) >> SLOT_OP_BITS) / SLOT_BYTES_PER_BYTE;
    if (!this.slotAt(offset + length - 2)) return undefined;
    const rest = view.getInt32(slot + SLOT_REST, true);
    return {
      info,
      offset,
      length,
      rd: view.getUint8(slot + SLOT_RD) % DISCARD,
      rs1: view.getUint8(slot + SLOT_RS1),
      rs2: info.immediate === Immediate.Word ? rest >> 20 & 31 : rest & 31,
      imm: immediateIn(rest, info.immediate),
      slot: own,
      split: (this.notesAt(own) & SPLIT) !== 0,
      indirect: (this.notesAt(own) & INDIRECT) !== 0,
      moves: slot === own && info.immediate !== Immediate.Word
        ? view.getUint8(slot + SLOT_MOVES) & MAX_MOVES
        : MAX_MOVES,
    };
  }

  /** Makes the region depend on an instruction's pages. Returns false if it cannot depend on any more. */
  use({ offset, length }: Instruction): boolean {
    const first = this.distanceOf(offset);
    const last = this.distanceOf(offset + length - 1);
    if (!this.usePage(first) || (last !== first && !this.usePage(last))) return false;
    if (last !== first) this.view.setUint32(this.codePages.get(last)! + CodePage.at.continues, 1, true);
    return true;
  }

  /** How often the interpreter has entered a block here. */
  frequency(offset: number): number {
    const slot = this.slotAt(offset);
    if (!slot) return 0;
    const heat = this.view.getInt32(slot + PROFILE, true);
    return Math.max(heat >= HEAT_TRANSLATED ? 1 : heat, this.notesAt(slot) & MAX_NOTE);
  }

  roleAt(offset: number): Role {
    const slot = this.slotAt(offset);
    return slot && (this.notesAt(slot) & ~FLAGS) >> ROLE_SHIFT;
  }

  /** Notes that a region holds the block here, keeps its frequency, and starts its count again from `heat`. */
  cover(offset: number, role: Role, heat: number): void {
    const slot = this.slotAt(offset);
    const kept = Math.min(Math.max(this.frequency(offset), 1), MAX_NOTE);
    const notes = this.notesAt(slot) & FLAGS | Math.max(role, this.roleAt(offset)) << ROLE_SHIFT | kept;
    this.view.setUint16(slot + PROFILE + PROFILE_NOTES, notes, true);
    if (this.view.getInt32(slot + PROFILE, true) < HEAT_TRANSLATED) this.view.setInt32(slot + PROFILE, heat, true);
  }

  /** Counts entries into a block here that the interpreter has run through without counting. */
  warm(offset: number, entries: number): void {
    const slot = this.slotAt(offset);
    if (!slot || this.roleAt(offset) !== Role.None) return;
    this.view.setInt32(slot + PROFILE, Math.max(this.view.getInt32(slot + PROFILE, true), entries), true);
  }

  private notesAt(slot: number): number {
    return this.view.getUint16(slot + PROFILE + PROFILE_NOTES, true);
  }

  private infoAt(slot: number): OpInfo {
    return this.infos[this.view.getUint16(slot, true) & (1 << SLOT_OP_BITS) - 1];
  }

  private distanceOf(offset: number): number {
    return this.entryOffset + offset & -PAGE_SIZE;
  }

  private slotAt(offset: number): number {
    if (Math.abs(offset) > MAX_DISTANCE) return 0;
    const distance = this.distanceOf(offset);
    let codePage = this.codePages.get(distance);
    if (codePage === undefined) {
      const first = this.onePage && distance ? 0 : this.core.slotAt(this.pc + BigInt(distance - this.entryOffset));
      this.codePages.set(distance, codePage = first && first - SLOTS);
    }
    return codePage && codePage + SLOTS + (this.entryOffset + offset - distance) * SLOT_BYTES_PER_BYTE;
  }

  private usePage(distance: number): boolean {
    for (const page of this.pages) if (page.distance === distance) return true;
    if (this.pages.length > MAX_REGION_PAGES) return false;
    this.pages.push({ distance, codePage: this.codePages.get(distance)! });
    return true;
  }
}
