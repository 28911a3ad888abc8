// A small assembler, so that tests can hold guest programs as text and need no cross compiler.
import { compress, type Context, encode, evaluate, parseStatement, type Xlen } from "./encoder.ts";

export interface Program {
  xlen: Xlen;
  /** Where `bytes` belong. */
  address: bigint;
  bytes: Uint8Array;
  labels: Record<string, bigint>;
}

const DATA_SIZES: Record<string, number> = { ".byte": 1, ".half": 2, ".word": 4, ".dword": 8 };

/** Bytes whose length is known at once and whose contents may wait for later labels. */
type Piece = { length: number; fill?: (context: Required<Context>) => ArrayLike<number> };

/**
 * Assembles GNU-style source. Statements end at a newline or `;`, and comments start at `#`. Beside the instructions and
 * their one-word aliases there are:
 *
 * - `name:`, and `1:` for `1b` and `1f`; `.` is the current address
 * - `li rd, NUMBER`, `la rd, LABEL` and `call LABEL`
 * - `.byte`, `.half`, `.word`, `.dword`, `.ascii`, `.asciz`, `.zero N`, `.balign N` and `.org OFFSET`
 * - `.compressed INSTRUCTION`, which takes the 16-bit form
 */
export function assemble(source: string, { xlen = 64 as Xlen, address = 0x8000_0000n } = {}): Program {
  const labels: Record<string, bigint> = {};
  const numbered: { name: string; at: bigint }[] = [];
  const placed: (Piece & { offset: number })[] = [];
  let offset = 0;
  for (let [line] of source.matchAll(/#.*|("(\\.|[^"\\])*"|'.'|[^;#\n])+/g)) {
    for (let label; (label = line.match(/^\s*([\w.]+):/)); line = line.slice(label[0].length)) {
      const [name, at] = [label[1], address + BigInt(offset)];
      if (/^\d+$/.test(name)) numbered.push({ name, at });
      else if (name in labels) throw new Error(`label ${name} is defined twice`);
      else labels[name] = at;
    }
    if (line[0] === "#" || !line.trim()) continue;
    for (const piece of pieces(line.trim(), xlen, offset, address)) {
      placed.push({ ...piece, offset });
      offset += piece.length;
    }
  }

  const bytes = new Uint8Array(offset);
  for (const { offset, fill } of placed) {
    const pc = address + BigInt(offset);
    const resolve = (label: string) => {
      const found = label === "." ? pc : labels[label] ??
        numbered.findLast(({ name, at }) => label === `${name}b` && at <= pc)?.at ??
        numbered.find(({ name, at }) => label === `${name}f` && at > pc)?.at;
      if (found === undefined) throw new Error(`no label ${label}`);
      return found;
    };
    if (fill) bytes.set(fill({ xlen, pc, resolve }), offset);
  }
  return { xlen, address, bytes, labels };
}

function pieces(line: string, xlen: Xlen, offset: number, address: bigint): Piece[] {
  const [name, ...operands] = parseStatement(line);
  const rest = line.slice(name.length).trim();
  const instruction = (text: string) => integer(4, (context) => encode(text, context));
  switch (name) {
    case ".ascii":
    case ".asciz": {
      const text = new TextEncoder().encode(JSON.parse(rest) + (name === ".asciz" ? "\0" : ""));
      return [{ length: text.length, fill: () => text }];
    }
    case ".zero":
      return [{ length: Number(evaluate(rest)) }];
    case ".balign":
      return [{ length: Number(-(address + BigInt(offset)) & evaluate(rest) - 1n) }];
    case ".org":
      if (evaluate(rest) < offset) throw new Error(`${line}: already at ${offset}`);
      return [{ length: Number(evaluate(rest)) - offset }];
    case ".compressed":
      return [integer(2, (context) => {
        const half = compress(encode(rest, context), xlen);
        if (half === undefined) throw new Error(`${rest}: has no 16-bit form`);
        return half;
      })];
    case "li":
      return loadImmediate(operands[0], BigInt.asIntN(xlen, evaluate(line.slice(line.indexOf(",") + 1))), xlen)
        .map(instruction);
    case "la":
      return [integer(8, (context) => {
        const [rd, label] = operands;
        const [upper, lower] = split(evaluate(label, context) - context.pc);
        return BigInt(encode(`auipc ${rd},${upper}`)) | BigInt(encode(`addi ${rd},${rd},${lower}`)) << 32n;
      })];
    case "call":
      return [instruction(`jal ${rest}`)];
  }
  if (name in DATA_SIZES) {
    return operands.map((text) => integer(DATA_SIZES[name], (context) => evaluate(text, context)));
  }
  return [instruction(line)];
}

function integer(length: number, value: (context: Required<Context>) => number | bigint): Piece {
  return {
    length,
    fill: (context) => new Uint8Array(BigUint64Array.of(BigInt(value(context))).buffer, 0, length),
  };
}

/** The operands of a `lui` or `auipc` and of the `addi` after it. */
function split(value: bigint): [upper: bigint, lower: bigint] {
  const lower = BigInt.asIntN(12, value);
  return [BigInt.asUintN(20, value - lower >> 12n), lower];
}

function loadImmediate(rd: string, value: bigint, xlen: Xlen): string[] {
  const [upper, lower] = split(value);
  if (value === lower) return [`addi ${rd},zero,${lower}`];
  const fitsWord = value === BigInt.asIntN(32, value);
  const start = fitsWord
    ? [`lui ${rd},${upper}`]
    : [...loadImmediate(rd, value - lower >> 12n, xlen), `slli ${rd},${rd},12`];
  return lower ? [...start, `${fitsWord && xlen === 64 ? "addiw" : "addi"} ${rd},${rd},${lower}`] : start;
}
