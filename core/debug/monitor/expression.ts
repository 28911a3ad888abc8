/** A command that cannot be run. The monitor prints the message and carries on. */
export class CommandError extends Error {}

type Operator = (left: bigint, right: bigint) => bigint;

function divisor(value: bigint): bigint {
  if (value === 0n) throw new CommandError("division by zero");
  return value;
}

/** From the loosest to the tightest. As in QEMU's monitor, the bitwise operators bind tighter than sums. */
const PRECEDENCE: readonly Partial<Record<string, Operator>>[] = [
  { "+": (a, b) => a + b, "-": (a, b) => a - b },
  { "&": (a, b) => a & b, "|": (a, b) => a | b, "^": (a, b) => a ^ b },
  { "*": (a, b) => a * b, "/": (a, b) => a / divisor(b), "%": (a, b) => a % divisor(b) },
];

const MAX_TOKENS = 256;

/** Evaluates C's integer literals, `$register` and arithmetic to an unsigned 64-bit number. */
export function evaluate(text: string, register: (name: string) => bigint): bigint {
  const tokens: string[] = text.match(/\$?\w+|\S/g) ?? [];
  if (tokens.length > MAX_TOKENS) throw new CommandError("the expression is too long");

  function binary(level: number): bigint {
    if (level === PRECEDENCE.length) return unary();
    let value = binary(level + 1);
    while (Object.hasOwn(PRECEDENCE[level], tokens[0])) {
      value = BigInt.asIntN(64, PRECEDENCE[level][tokens.shift()!]!(value, binary(level + 1)));
    }
    return value;
  }

  function unary(): bigint {
    const token = tokens.shift();
    if (token === undefined) throw new CommandError("unexpected end of expression");
    if (token === "+") return unary();
    if (token === "-") return -unary();
    if (token === "~") return ~unary();
    if (token.startsWith("$")) return register(token.slice(1));
    if (token !== "(") return literal(token);
    const value = binary(0);
    if (tokens.shift() !== ")") throw new CommandError("')' expected");
    return value;
  }

  const value = binary(0);
  if (tokens.length > 0) throw new CommandError(`unexpected '${tokens[0]}' in expression`);
  return BigInt.asUintN(64, value);
}

function literal(token: string): bigint {
  if (!/^(0x[0-9a-f]+|0[0-7]*|[1-9]\d*)$/i.test(token)) throw new CommandError(`unexpected '${token}' in expression`);
  const value = BigInt(token.replace(/^0(?=\d)/, "0o"));
  if (value !== BigInt.asUintN(64, value)) throw new CommandError(`${token} has more than 64 bits`);
  return value;
}
