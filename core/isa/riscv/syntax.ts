// The words of assembly language: names for the values of operand fields, and the pseudo-instructions.

/** By register number, as the calling convention names them. */
export const INTEGER_REGISTERS: readonly string[] =
  "zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6".split(" ");

export const FLOAT_REGISTERS: readonly string[] = (
  "ft0 ft1 ft2 ft3 ft4 ft5 ft6 ft7 fs0 fs1 fa0 fa1 fa2 fa3 fa4 fa5 fa6 fa7 " +
  "fs2 fs3 fs4 fs5 fs6 fs7 fs8 fs9 fs10 fs11 ft8 ft9 ft10 ft11"
).split(" ");

/** By the `rm` field, of which 5 and 6 are reserved. */
export const ROUNDING_MODES: readonly string[] = ["rne", "rtz", "rdn", "rup", "rmm", "5", "6", "dyn"];

/** By the `aq` and `rl` bits. */
export const ORDERINGS: readonly string[] = ["", ".rl", ".aq", ".aqrl"];

/** By either set of a `fence`. */
export const FENCE_SETS: readonly string[] = "0 w r rw o ow or orw i iw ir irw io iow ior iorw".split(" ");

/** By the `rs1` field of `fli`. */
export const FLOAT_CONSTANTS: readonly string[] = (
  "-1.0 min 1.52587890625e-05 3.0517578125e-05 0.00390625 0.0078125 0.0625 0.125 0.25 0.3125 0.375 0.4375 0.5 0.625 " +
  "0.75 0.875 1.0 1.25 1.5 1.75 2.0 2.5 3.0 4.0 8.0 16.0 128.0 256.0 32768.0 65536.0 inf nan"
).split(" ");

/** A mnemonic and its operands. */
export type Statement = readonly string[];

// A pseudo-instruction and what it stands for. A capital letter is any operand, and the first match wins.
const ALIASES: readonly (readonly [short: string, long: string])[] = [
  ["nop", "addi zero zero 0"],
  ["li A B", "addi A zero B"],
  ["mv A B", "addi A B 0"],
  ["not A B", "xori A B -1"],
  ["neg A B", "sub A zero B"],
  ["negw A B", "subw A zero B"],
  ["sext.w A B", "addiw A B 0"],
  ["zext.b A B", "andi A B 255"],
  ["zext.w A B", "add.uw A B zero"],
  ["seqz A B", "sltiu A B 1"],
  ["snez A B", "sltu A zero B"],
  ["beqz A B", "beq A zero B"],
  ["bnez A B", "bne A zero B"],
  ["bgez A B", "bge A zero B"],
  ["blez A B", "bge zero A B"],
  ["bltz A B", "blt A zero B"],
  ["bgtz A B", "blt zero A B"],
  ["j A", "jal zero A"],
  ["jal A", "jal ra A"],
  ["ret", "jalr zero 0(ra)"],
  ["jr A", "jalr zero A"],
  ["jalr A", "jalr ra A"],
  ["fence", "fence iorw iorw"],
  ["sfence.vma", "sfence.vma zero zero"],
  ["hfence.vvma", "hfence.vvma zero zero"],
  ["hfence.gvma", "hfence.gvma zero zero"],
  ["unimp", "csrrw zero cycle zero"],
  ["csrr A B", "csrrs A B zero"],
  ["csrw A B", "csrrw zero A B"],
  ["csrs A B", "csrrs zero A B"],
  ["csrc A B", "csrrc zero A B"],
  ["csrwi A B", "csrrwi zero A B"],
  ["csrsi A B", "csrrsi zero A B"],
  ["csrci A B", "csrrci zero A B"],
  ...["s", "d", "h"].flatMap((format) =>
    [
      [`fmv.${format} A B`, `fsgnj.${format} A B B`],
      [`fneg.${format} A B`, `fsgnjn.${format} A B B`],
      [`fabs.${format} A B`, `fsgnjx.${format} A B B`],
    ] as const
  ),
];

/** The pseudo-instruction that stands for a statement, or the statement itself. */
export function abbreviate(statement: Statement): Statement {
  return rewrite(statement, 1, 0);
}

/** What a pseudo-instruction stands for. Any other statement comes back unchanged. */
export function spellOut(statement: Statement): Statement {
  return rewrite(statement, 0, 1);
}

function rewrite(statement: Statement, from: 0 | 1, to: 0 | 1): Statement {
  for (const alias of ALIASES) {
    if (!alias[from].startsWith(statement[0])) continue;
    const pattern = alias[from].split(" ");
    const bound: Record<string, string> = {};
    const matches = (word: string, i: number): boolean =>
      statement[i] === (/^[A-Z]$/.test(word) ? bound[word] ??= statement[i] : word);
    if (pattern.length === statement.length && pattern.every(matches)) {
      return alias[to].split(" ").map((word) => bound[word] ?? word);
    }
  }
  return statement;
}
