import { fromLittleEndian, hex } from "../../bytes.ts";
import type { Debuggee } from "../debuggee.ts";
import { CommandError } from "./expression.ts";

/** The most items that one command shows. */
const MAX_COUNT = 65536;
const SIZES: Partial<Record<string, number>> = { b: 1, h: 2, w: 4, g: 8 };
/** No supported instruction set has a longer instruction. */
const MAX_INSTRUCTION_BYTES = 4;

/** The `/NFS` of `x`, `xp` and `print`. */
export interface Format {
  readonly count: number;
  /** One of x, d, u, o, c and i. */
  readonly style: string;
  readonly size: number;
}

/** Takes a format off the front of a command's arguments. What it leaves out stays as it was last time. */
export function parseFormat(text: string, last: Format): [Format, string] {
  const [whole, digits, letters] = /^\/(\d*)([a-z]*)/.exec(text) ?? ["", "", ""];
  const count = Number(digits || 1);
  if (count > MAX_COUNT) throw new CommandError(`the count is more than ${MAX_COUNT}`);
  let { style, size } = last;
  for (const letter of letters) {
    if ("xduoci".includes(letter)) style = letter;
    else if (letter in SIZES) size = SIZES[letter]!;
    else throw new CommandError(`invalid char in format: '${letter}'`);
  }
  return [{ count, style, size }, text.slice(whole.length)];
}

/** One value of `size` bytes, with no padding. */
export function formatValue(value: bigint, style: string, size: number): string {
  if (style === "d") return BigInt.asIntN(size * 8, value).toString();
  if (style === "u") return value.toString();
  if (style === "o") return value === 0n ? "0" : "0" + value.toString(8);
  if (style === "c") return `'${formatCharacter(Number(value & 0xffn))}'`;
  return "0x" + hex(value);
}

function formatCharacter(code: number): string {
  const character = String.fromCharCode(code);
  const escaped = { "'": "\\'", "\\": "\\\\", "\n": "\\n", "\r": "\\r" }[character];
  return escaped ?? (character >= " " && character <= "~" ? character : "\\x" + hex(code, 8));
}

/** The lines of `x`, or of `xp` when no hart is given. */
export function examine(debuggee: Debuggee, address: bigint, format: Format, hart?: number): string[] {
  return (format.style === "i" ? listInstructions : listData)(debuggee, address, format, hart);
}

function unreachable(address: bigint): string {
  return `${hex(address, 64)}: Cannot access memory`;
}

function listInstructions(debuggee: Debuggee, address: bigint, { count }: Format, hart?: number): string[] {
  const lines = [];
  while (lines.length < count) {
    const instruction = debuggee.disassemble(debuggee.memory.read(address, MAX_INSTRUCTION_BYTES, hart), address);
    if (!instruction) return [...lines, unreachable(address)];
    lines.push(instruction.line);
    address += BigInt(instruction.length);
  }
  return lines;
}

function listData(debuggee: Debuggee, address: bigint, { count, style, size }: Format, hart?: number): string[] {
  if (style === "c") size = 1;
  const perLine = size === 1 && style !== "c" ? 8 : 16 / size;
  const width = style === "c" ? 0 : ((1n << BigInt(size * 8)) - 1n).toString(style === "o" ? 8 : 10).length;
  const lines = [];
  for (let left = count; left > 0; left -= perLine) {
    const items = [];
    const start = address;
    // One access an item, since a device register answers only at its own width.
    while (items.length < Math.min(left, perLine)) {
      const bytes = debuggee.memory.read(address, size, hart);
      if (bytes.length < size) break;
      const value = fromLittleEndian(bytes);
      items.push(style === "x" ? "0x" + hex(value, size * 8) : formatValue(value, style, size).padStart(width));
      address += BigInt(size);
    }
    if (items.length > 0) lines.push(`${hex(start, 64)}: ${items.join(" ")}`);
    if (items.length < Math.min(left, perLine)) return [...lines, unreachable(address)];
  }
  return lines;
}
