import { ConfigError } from "../errors.ts";
import { BARE, type RawValue } from "./syntax.ts";

/** How a property's value is written. */
export interface ValueType<T> {
  /** Its name in help. */
  name: string;
  /** `key` is the property's name, for the error. */
  parse(value: RawValue, key: string): T;
}

function expected(key: string, what: string, value: RawValue, hint?: string): ConfigError {
  if (value === BARE) return new ConfigError(`${key} needs a value: ${what}`);
  if (typeof value === "string") return new ConfigError(`${key} expects ${what}, not '${value}'`, { hint });
  const { json } = value;
  const kind = typeof json === "bigint" ? "number" : Array.isArray(json) ? "array" : typeof json;
  const found = json === null ? "null" : typeof json === "object" ? `a JSON ${kind}` : `the JSON ${kind} ${json}`;
  return new ConfigError(`${key} expects ${what}, not ${found}`);
}

export const text: ValueType<string> = {
  name: "text",
  parse(value, key) {
    const given = typeof value === "object" ? value.json : value;
    if (typeof given !== "string") throw expected(key, "text", value);
    return given;
  },
};

export const path: ValueType<string> = {
  name: "path",
  parse(value, key) {
    if (value === BARE || text.parse(value, key) === "") throw expected(key, "a path", value);
    return text.parse(value, key);
  },
};

export const identifier: ValueType<string> = {
  name: "id",
  parse(value, key) {
    const id = text.parse(value, key);
    if (/^[a-z][\w.-]*$/i.test(id)) return id;
    throw expected(key, "an identifier", value, "begin with a letter, then use letters, digits, '-', '.' and '_'");
  },
};

export const boolean: ValueType<boolean> = {
  name: "on|off",
  parse(value, key) {
    if (value === BARE) return true;
    if (typeof value === "object") {
      if (typeof value.json === "boolean") return value.json;
      throw expected(key, "true or false", value);
    }
    if (["on", "yes", "true", "y"].includes(value)) return true;
    if (["off", "no", "false", "n"].includes(value)) return false;
    throw expected(key, "'on' or 'off'", value);
  },
};

/** A switch for something that wemu lacks. */
export const off: ValueType<false> = {
  name: "off",
  parse(value, key) {
    if (value !== "auto" && boolean.parse(value, key)) throw new ConfigError(`${key}=on is not supported`);
    return false;
  },
};

export function oneOf<const T extends string>(...choices: T[]): ValueType<T> {
  return {
    name: choices.join("|"),
    parse(value, key) {
      const given = typeof value === "object" ? value.json : value;
      if (choices.includes(given as T)) return given as T;
      throw expected(key, new Intl.ListFormat("en-GB", { type: "disjunction" }).format(choices), value);
    },
  };
}

/** An integer as C's strtoull reads it, with its sign kept. */
function signedInteger(value: RawValue, key: string): bigint {
  if (typeof value === "object" && typeof value.json === "bigint") return value.json;
  const match = typeof value === "string" && /^\s*([+-]?)(?:(0x[\da-f]+|0b[01]+|[1-9]\d*|0)|0([0-7]+))$/i.exec(value);
  if (!match) {
    const octal = typeof value === "string" && /^[+-]?0\d+$/.test(value);
    const hint = octal ? "a leading 0 means octal" : "write it in decimal, or in hexadecimal after 0x, with no suffix";
    throw expected(key, "a whole number", value, hint);
  }
  const magnitude = BigInt(match[2] ?? `0o${match[3]}`);
  return match[1] === "-" ? -magnitude : magnitude;
}

/** Any 64 bits. A negative number wraps. */
export const uint64: ValueType<bigint> = {
  name: "number",
  parse(value, key) {
    const number = signedInteger(value, key);
    if ((number < 0n ? -number : number) >> 64n) throw expected(key, "a number that fits in 64 bits", value);
    return BigInt.asUintN(64, number);
  },
};

export function integer(least: number, most: number): ValueType<number> {
  return {
    name: "number",
    parse(value, key) {
      const number = signedInteger(value, key);
      if (number < least || number > most) throw expected(key, `a number from ${least} to ${most}`, value);
      return Number(number);
    },
  };
}

export const uint32: ValueType<number> = integer(0, 2 ** 32 - 1);

const SIZE_SUFFIXES = "BKMGTPE";

/** A number of bytes, written in MiB or with a suffix. */
export const size: ValueType<number> = {
  name: "size",
  parse(value, key) {
    const match = typeof value === "string" && /^(\d+\.?\d*|\.\d+)([BKMGTPE]?)$/i.exec(value);
    if (!match || (match[1].includes(".") && /^B?$/i.test(match[2]))) {
      throw expected(key, "a size", value, "write it like 128 (MiB), 512M or 1.5G");
    }
    return Math.round(Number(match[1]) * 1024 ** SIZE_SUFFIXES.indexOf(match[2].toUpperCase() || "M"));
  },
};
