// Tells the core which instructions, registers and features its harts have.
import { expand } from "../isa/riscv/compressed.ts";
import { CSRS } from "../isa/riscv/csrs.ts";
import type { Isa } from "../isa/riscv/extensions.ts";
import { type Form, OPERANDS } from "../isa/riscv/forms.ts";
import { INSTRUCTIONS, maskAt } from "../isa/riscv/instructions.ts";
import { OPS, WORD_FORMS } from "../isa/riscv/ops.ts";
import { CSR_EXISTS, DECODER_ROWS, DecoderRow, Feature, Immediate, MODEL, Model } from "./layout.ts";

const FEATURES: Readonly<Record<string, Feature>> = {
  c: Feature.Compressed,
  f: Feature.Float,
  h: Feature.Hypervisor,
  sstc: Feature.Sstc,
  svade: Feature.Svade,
  svadu: Feature.Svadu,
  svnapot: Feature.Svnapot,
  svpbmt: Feature.Svpbmt,
  zicbom: Feature.Zicbom,
  zicboz: Feature.Zicboz,
  pmp: Feature.Pmp,
};

const LEVELS = { none: 0, sv32: 2, sv39: 3, sv48: 4, sv57: 5 };

/** Forms that are not listed keep their whole word. */
const IMMEDIATES: Partial<Record<Form, Immediate>> = {
  Binary: Immediate.None,
  Unary: Immediate.None,
  Immediate: Immediate.I,
  Load: Immediate.I,
  FloatLoad: Immediate.I,
  Store: Immediate.S,
  FloatStore: Immediate.S,
  Branch: Immediate.B,
  Upper: Immediate.U,
  Jump: Immediate.J,
  Shift: Immediate.Shift,
};

export function immediateOf(form: Form): Immediate {
  return IMMEDIATES[form] ?? Immediate.Word;
}

export function writeModel(view: DataView, isa: Isa): void {
  const put = (address: number, value: number): void => view.setUint32(address, value, true);
  const features = Object.entries(FEATURES).reduce((bits, [name, bit]) => isa.has(name) ? bits | bit : bits, 0);
  put(MODEL + Model.at.xlen, isa.xlen);
  put(MODEL + Model.at.features, features);
  put(MODEL + Model.at.letters, isa.letters);
  put(MODEL + Model.at.levels, LEVELS[isa.paging]);

  // A row that is a special case of another has all of that one's fixed bits and more, so its mask is the larger.
  const rows = INSTRUCTIONS.filter((row) => isa.provides(row)).sort((a, b) => b.mask - a.mask);
  put(MODEL + Model.at.rowCount, rows.length);
  rows.forEach((row, index) => {
    const record = DECODER_ROWS + index * DecoderRow.size;
    put(record + DecoderRow.at.mask, maskAt(row, isa.xlen));
    put(record + DecoderRow.at.match, row.match);
    put(record + DecoderRow.at.op, OPS.get((isa.xlen === 32 && WORD_FORMS.get(row.name)) || row.name)!);
    put(record + DecoderRow.at.immediate, immediateOf(row.form));
    put(record + DecoderRow.at.integerRd, Number(OPERANDS[row.form].includes("rd")));
  });
  for (const csr of CSRS) view.setUint8(CSR_EXISTS + csr.number, Number(isa.provides(csr)));
}

/** The 32-bit word that a 16-bit instruction stands for; all ones, which matches no row, if it is illegal. */
export function expansionFor(isa: Isa, half: number): number {
  const expansion = expand(half, isa.xlen);
  return expansion && isa.has(expansion.row.needs) ? expansion.word : -1;
}
