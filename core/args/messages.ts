import { ConfigError } from "../errors.ts";

/** Ends the reading of a command line with a text to print, such as the help that was asked for. */
export class Information extends Error {}

/** Whether a value asks for the list of what it could be. */
export function asksForHelp(text: string): boolean {
  return text === "help" || text === "?";
}

/** Puts the option in front of an error's message, if the error is the user's. */
export function blame(origin: string, error: unknown): unknown {
  if (!(error instanceof ConfigError)) return error;
  return new ConfigError(`${origin}: ${error.message}`, { hint: error.hint, cause: error });
}

/** A hint that names the nearest of `known`, if a slip of the hand explains `word`. */
export function didYouMean(word: string, known: Iterable<string>): string | undefined {
  let best: string | undefined;
  let least = word.length > 5 ? 3 : 2;
  for (const candidate of known) {
    if (Math.abs(candidate.length - word.length) >= least || candidate.length < 3) continue;
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase());
    if (distance < least) [best, least] = [candidate, distance];
  }
  return best && `did you mean '${best}'?`;
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + +(a[i] !== b[j])));
    above = row;
  }
  return above[b.length];
}

const WIDEST_TERM = 34;

/** Lays out terms and their meanings in two columns. A term too long for its column gets a line of its own. */
export function columns(rows: readonly (readonly [string, string])[], indent = "  "): string {
  const width = Math.max(0, ...rows.map(([term]) => term.length).filter((length) => length <= WIDEST_TERM)) + 2;
  return rows.map(([term, meaning]) => {
    const left = term.length < width ? term.padEnd(width) : `${term}\n${indent}${" ".repeat(width)}`;
    return `${indent}${left}${meaning}\n`;
  }).join("");
}
