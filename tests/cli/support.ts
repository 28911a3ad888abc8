import { match, ok } from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { parseArguments } from "../../core/args/mod.ts";
import { ConfigError } from "../../core/errors.ts";

const MOD = fileURLToPath(new URL("../../mod.ts", import.meta.url));

/** This checkout's command, under some of Deno's permission flags. */
export function wemuWith(...flags: string[]) {
  return { name: "wemu", command: (args: string[]) => [Deno.execPath(), "run", ...flags, MOD, ...args] };
}

export const wemu = wemuWith("-A");

/** Splits at spaces, except between double quotes. */
export function words(line: string): string[] {
  return line.match(/"[^"]*"(?= |$)|\S+/g)?.map((word) => word.replace(/^"(.*)"$/, "$1")) ?? [];
}

export function parse(line: string | string[]) {
  return parseArguments(typeof line === "string" ? words(line) : line);
}

/** The value without its `origin`s and its members that are undefined or false. */
export function plain(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(plain);
  if (typeof value !== "object" || value === null) return value;
  const kept = Object.entries(value).filter(([key, item]) => key !== "origin" && item !== undefined && item !== false);
  return Object.fromEntries(kept.map(([key, item]) => [key, plain(item)]));
}

/** Requires a refusal whose message and hint, on two lines, match. */
export function refuses(line: string | string[], pattern: RegExp): void {
  let refusal;
  try {
    parse(line);
  } catch (error) {
    refusal = error;
  }
  ok(refusal instanceof ConfigError, `${line}: ${refusal ?? "was accepted"}`);
  match(`${refusal.message}\n${refusal.hint ?? ""}`, pattern);
}
