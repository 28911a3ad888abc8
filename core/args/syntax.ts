import { ConfigError } from "../errors.ts";
import { asksForHelp } from "./messages.ts";

/** A key with no `=`. It switches a boolean on, or off when it begins with "no". */
export const BARE: unique symbol = Symbol("bare key");

/** A value from JSON, which has a type of its own. Whole numbers are exact, as bigint. */
export interface JsonValue {
  json: unknown;
}

export type RawValue = string | typeof BARE | JsonValue;

export type Pair = readonly [key: string, value: RawValue];

/** Splits `key=value,...`, where `,,` in a value is a comma. A first item with no `=` is the value of `impliedKey`. */
export function splitPairs(text: string, impliedKey?: string): Pair[] {
  const pairs: Pair[] = [];
  let at = 0;
  const readValue = (): string => {
    const start = at;
    while (at < text.length && (text[at] !== "," || text[at + 1] === ",")) at += text[at] === "," ? 2 : 1;
    return text.slice(start, at++).replaceAll(",,", ",");
  };
  while (at < text.length) {
    let end = at;
    while (end < text.length && text[end] !== "=" && text[end] !== ",") end++;
    const key = text.slice(at, end);
    if (text[end] === "=") {
      at = end + 1;
      pairs.push([key, readValue()]);
    } else if (at === 0 && impliedKey !== undefined && !asksForHelp(key)) {
      pairs.push([impliedKey, readValue()]);
    } else {
      at = end + 1;
      pairs.push([key, BARE]);
    }
  }
  return pairs;
}

/** Reads a JSON object's members. Strings may be in single quotes too, as on QEMU. */
export function splitJson(text: string): Pair[] {
  const standard = text.replace(/"(?:[^"\\]|\\.)*"|'((?:[^'\\]|\\.)*)'/gs, (string, inner?: string) => {
    if (inner === undefined) return string;
    return `"${inner.replace(/\\.|"/gs, (match) => match === '"' ? '\\"' : match === "\\'" ? "'" : match)}"`;
  });
  const exact = (_key: string, value: unknown, context?: { source?: string }): unknown =>
    typeof value === "number" && /^-?\d+$/.test(context?.source ?? "") ? BigInt(context!.source!) : value;
  try {
    return Object.entries(JSON.parse(standard, exact)).map(([key, json]) => [key, { json }]);
  } catch (cause) {
    const hint = /:\s*0x/i.test(text) ? "JSON numbers are decimal" : undefined;
    throw new ConfigError(`invalid JSON: ${(cause as Error).message}`, { hint, cause });
  }
}
