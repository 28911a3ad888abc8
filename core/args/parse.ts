import { ConfigError } from "../errors.ts";
import { linkChannels } from "./channels.ts";
import type { Config } from "./config.ts";
import { linkSemihosting } from "./debugging.ts";
import { Draft } from "./draft.ts";
import { blame, didYouMean, Information } from "./messages.ts";
import { LACKING, optionsByName } from "./options.ts";
import { linkVirtio, readHardDisk } from "./storage.ts";

/** Reads QEMU's arguments. It opens nothing, and throws a `ConfigError` that names the option at fault. */
export function parseArguments(args: readonly string[]): Config {
  const draft = new Draft();
  try {
    readOptions(draft, args);
  } catch (error) {
    if (error instanceof Information) return { ...draft.config, information: error.message };
    throw error;
  }
  return {
    ...draft.config,
    virtio: linkVirtio(draft),
    connections: linkChannels(draft),
    semihosting: linkSemihosting(draft),
  };
}

function readOptions(draft: Draft, args: readonly string[]): void {
  const options = optionsByName();
  const operands: string[] = [];
  for (let at = 0; at < args.length; at++) {
    const word = args[at];
    if (!word.startsWith("-")) {
      operands.push(word);
      continue;
    }
    const name = word.replace(/^--/, "-");
    const option = options.get(name);
    if (!option) throw unknownOption(word, name, options);
    if (option.takesValue && at + 1 === args.length) {
      throw new ConfigError(`${word}: requires an argument`, { hint: `write ${option.usage}` });
    }
    const value = option.takesValue ? args[++at] : "";
    const origin = `${word} ${value}`.trimEnd();
    try {
      option.read(draft, value, origin);
    } catch (error) {
      throw blame(origin, error);
    }
  }
  readOperands(draft, operands);
}

/** A word that follows no option is the first disk, as on QEMU. More often than not it is a slip. */
function readOperands(draft: Draft, operands: string[]): void {
  if (operands.length === 0) return;
  const { kernel, bios, loaders } = draft.config;
  const [word] = operands;
  if (operands.length > 1 || word === "") {
    throw new ConfigError(`unexpected argument '${word}'`, { hint: "put quotes around a value that has spaces in it" });
  }
  if (!kernel && typeof bios !== "object" && loaders.length === 0) {
    throw new ConfigError(`${word}: a name on its own is a disk image, and there is nothing to boot it with`, {
      hint: `to run a program, write -kernel ${word}`,
    });
  }
  readHardDisk(0)(draft, word, `the disk image '${word}'`);
}

function unknownOption(word: string, name: string, options: Map<string, { takesValue: boolean }>): ConfigError {
  if (LACKING.has(name)) return new ConfigError(`${word}: this option is not supported`, { hint: LACKING.get(name) });
  const [, stem, value] = /^([^=]+)=(.*)$/s.exec(name) ?? [];
  const hint = options.get(stem)?.takesValue
    ? `write ${stem} ${value}`
    : didYouMean(name, options.keys()) ?? "-help lists the options that wemu has";
  return new ConfigError(`${word}: unknown option`, { hint });
}
