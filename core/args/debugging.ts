/** The options of the debugging tools: -gdb, -semihosting-config and -d. */
import { TRACE_ITEMS, type TraceItem } from "../debug/options.ts";
import { ConfigError } from "../errors.ts";
import { readTcp } from "./channels.ts";
import type { Config } from "./config.ts";
import type { Draft } from "./draft.ts";
import { asksForHelp, columns, Information } from "./messages.ts";
import { readProperties } from "./properties.ts";
import { splitPairs } from "./syntax.ts";
import { boolean, oneOf, text } from "./values.ts";

const LOG_ITEMS = { ...TRACE_ITEMS, stats: "at the end, show what the interpreter and the translator did" };

export function readGdb({ config }: Draft, value: string): void {
  config.gdb = value === "none" ? undefined : readTcp(value).endpoint;
}

export function readSemihostingConfig(draft: Draft, value: string, origin: string): void {
  const pairs = splitPairs(value, "enable");
  const given = readProperties("-semihosting-config", {
    enable: [boolean, "answer semihosting calls (default: on)"],
    target: [oneOf("native", "auto"), "wemu answers them itself"],
    arg: [text, "a word of the guest's command line; may repeat"],
    userspace: [boolean, "let user mode call too"],
    chardev: [text, "the id of the -chardev that is its console"],
  }, pairs);
  draft.semihostingEnabled = given.enable ?? true;
  draft.semihosting.userspace = given.userspace ?? draft.semihosting.userspace;
  for (const [key, word] of pairs) if (key === "arg") draft.semihosting.args.push(text.parse(word, key));
  if (given.chardev !== undefined) draft.semihostingConsole = { channel: given.chardev, origin };
}

/** With no `arg=`, the guest's command line is the kernel's path and the words of `-append`, as on QEMU. */
export function linkSemihosting({ config, semihosting, semihostingEnabled }: Draft): Config["semihosting"] {
  if (!semihostingEnabled) return undefined;
  if (semihosting.args.length > 0 || !config.kernel) return semihosting;
  return { ...semihosting, args: [config.kernel.path, ...config.append?.split(" ").filter(Boolean) ?? []] };
}

export function readLogItems({ config }: Draft, value: string): void {
  if (asksForHelp(value)) throw new Information(`Log items (comma separated):\n${columns(Object.entries(LOG_ITEMS))}`);
  for (const item of value.split(",").filter(Boolean)) {
    if (!Object.hasOwn(LOG_ITEMS, item)) {
      const hint = `the items are ${Object.keys(LOG_ITEMS).join(", ")}`;
      throw new ConfigError(`there is no log item '${item}'`, { hint });
    }
    if (item === "stats") config.stats = true;
    else if (!config.trace.includes(item as TraceItem)) config.trace.push(item as TraceItem);
  }
}
