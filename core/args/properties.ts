import { ConfigError } from "../errors.ts";
import { asksForHelp, columns, didYouMean, Information } from "./messages.ts";
import { BARE, type Pair } from "./syntax.ts";
import { boolean, type ValueType } from "./values.ts";

/** The properties that an option or a device takes, each with its type and its line of help. */
export type Schema = Record<string, readonly [type: ValueType<unknown>, help: string]>;

/** The properties of a schema that were given. */
export type Values<S extends Schema> = { -readonly [K in keyof S]?: S[K][0] extends ValueType<infer T> ? T : never };

/** The help for a property that scripts carry, and that makes no difference to the guest. */
export const IGNORED = "accepted and ignored";

/** Checks pairs against a schema. The last of a repeated key wins, and `help` lists the properties of `owner`. */
export function readProperties<S extends Schema>(owner: string, schema: S, pairs: readonly Pair[]): Values<S> {
  if (wantsHelp(pairs)) {
    const rows = Object.entries(schema).map(([key, [type, help]]) => [`${key}=<${type.name}>`, help] as const);
    throw new Information(`${owner} options:\n${columns(rows)}`);
  }
  const has = (key: string): boolean => Object.hasOwn(schema, key);
  const last = new Map(pairs.map(([key, value]): Pair => {
    const negated = value === BARE && !has(key) && key.startsWith("no") && has(key.slice(2));
    return negated && schema[key.slice(2)][0] === boolean ? [key.slice(2), "off"] : [key, value];
  }));
  const values: Record<string, unknown> = {};
  for (const [key, value] of last) {
    if (!has(key)) {
      const keys = Object.keys(schema);
      const hint = didYouMean(key, keys) ?? `it takes ${keys.join(", ")}; a comma inside a value is written ,,`;
      throw new ConfigError(`${owner} has no property '${key}'`, { hint });
    }
    values[key] = schema[key][0].parse(value, key);
  }
  return values as Values<S>;
}

export function wantsHelp(pairs: readonly Pair[]): boolean {
  return pairs.some(([key, value]) => value === BARE && asksForHelp(key));
}

/** Takes out the property that decides which schema the others follow. */
export function takeProperty<T>(pairs: readonly Pair[], key: string, type: ValueType<T>): [T | undefined, Pair[]] {
  const found = pairs.findLast(([other]) => other === key);
  return [found && type.parse(found[1], key), pairs.filter(([other]) => other !== key)];
}

export function required<T>(value: T | undefined, key: string, hint?: string): T {
  if (value === undefined) throw new ConfigError(`${key}= is missing`, { hint });
  return value;
}
