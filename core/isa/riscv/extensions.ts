// Which extensions a hart has, and the `-cpu` syntax that chooses them.
import { ConfigError } from "../../errors.ts";

/** Name, meaning, and the extension that it cannot do without. In the canonical order of an ISA string. */
const EXTENSIONS: readonly (readonly [name: string, meaning: string, needs?: string])[] = [
  ["m", "integer multiplication and division"],
  ["a", "atomic instructions"],
  ["f", "single-precision floating point", "zicsr"],
  ["d", "double-precision floating point", "f"],
  ["c", "compressed instructions"],
  ["h", "hypervisor"],
  ["zicbom", "cache-block management"],
  ["zicbop", "cache-block prefetch hints"],
  ["zicboz", "cache-block zeroing"],
  ["zicntr", "cycle, time and instret counters", "zicsr"],
  ["zicond", "conditional zeroing"],
  ["zicsr", "control and status registers"],
  ["zifencei", "instruction-fetch fence"],
  ["zihintpause", "pause hint"],
  ["zihpm", "performance counters, which read as zero", "zicsr"],
  ["zmmul", "integer multiplication"],
  ["zawrs", "wait on a reservation set", "a"],
  ["zfa", "additional floating-point instructions", "f"],
  ["zfh", "half-precision floating point", "f"],
  ["zfhmin", "half-precision loads, stores and conversions", "f"],
  ["zcb", "additional compressed instructions", "c"],
  ["zba", "address generation"],
  ["zbb", "basic bit manipulation"],
  ["zbc", "carry-less multiplication"],
  ["zbs", "single-bit instructions"],
  ["sstc", "supervisor timer compare"],
  ["svade", "page faults for clear accessed and dirty bits (off by default)"],
  ["svadu", "hardware update of accessed and dirty bits"],
  ["svinval", "fine-grained TLB invalidation"],
  ["svnapot", "64 KiB pages (RV64)"],
  ["svpbmt", "page-based memory types (RV64)"],
];

const PAGING = ["sv32", "sv39", "sv48", "sv57"] as const;
const OTHER_SWITCHES: Readonly<Record<string, string>> = {
  pmp: "physical memory protection, 16 entries",
  mmu: "virtual memory",
  sv32: "two-level page tables (RV32)",
  sv39: "three-level page tables (RV64)",
  sv48: "four-level page tables (RV64)",
  sv57: "five-level page tables (RV64)",
};
const ALWAYS_ON = ["i", "s", "u"];
/** Names that switch nothing, and the extensions that together provide each. */
const PROVIDED_BY: ReadonlyMap<string, readonly string[]> = new Map([
  ["g", ["m", "a", "f", "d", "zicsr", "zifencei"]],
  ["zaamo", ["a"]],
  ["zalrsc", ["a"]],
  ["zca", ["c"]],
  ["zcd", ["c", "d"]],
  ["zcf", ["c", "f"]],
  ["zihintntl", []],
]);
/** QEMU's other properties, with the values that are true here. Those of V mean nothing without it. */
const SETTINGS: ReadonlyMap<string, readonly string[] | "any"> = new Map<string, readonly string[] | "any">([
  ["cbom_blocksize", ["64"]],
  ["cbop_blocksize", ["64"]],
  ["cboz_blocksize", ["64"]],
  ["debug", ["off", "no", "false", "n"]],
  ["pmu-mask", ["0", "0x0"]],
  ["pmu-num", ["0"]],
  ["priv_spec", ["v1.13.0", "v1.12.0"]],
  ["elen", "any"],
  ["vlen", "any"],
  ["vext_spec", "any"],
  ["rvv_ma_all_1s", "any"],
  ["rvv_ta_all_1s", "any"],
]);
/** A switch that an enabled one includes. */
const INCLUDED_IN: Readonly<Record<string, string>> = { zmmul: "m", zfhmin: "zfh" };
const MODELS: Readonly<Record<string, 32 | 64 | undefined>> = { rv64: 64, rv32: 32, max: undefined, max32: 32 };

/** The instruction set of every hart of a machine. */
export class Isa {
  constructor(readonly xlen: 32 | 64, private readonly enabled: ReadonlySet<string>) {}

  has(extension: string): boolean {
    return extension === "i" || this.enabled.has(extension);
  }

  /** Whether a row of the instruction or register table exists here. */
  provides(row: { readonly needs: readonly string[]; readonly xlen?: number }): boolean {
    return (row.xlen ?? this.xlen) === this.xlen && row.needs.every((name) => this.has(name));
  }

  /** Extension names for a device tree's `riscv,isa-extensions`. */
  get extensions(): string[] {
    return ["i", ...EXTENSIONS.map(([name]) => name).filter((name) => this.has(name))];
  }

  /** The ISA string, such as `rv64imafdch_zicbom_...`. */
  toString(): string {
    return `rv${this.xlen}${this.extensions.map((name) => name.length > 1 ? `_${name}` : name).join("")}`;
  }

  /** The deepest paging mode, or `none`. */
  get paging(): typeof PAGING[number] | "none" {
    return PAGING.findLast((mode) => this.has(mode)) ?? "none";
  }

  /** The extension bits of `misa`. */
  get letters(): number {
    const letters = [...this.extensions.filter((name) => name.length === 1), "s", "u"];
    return letters.reduce((bits, letter) => bits | 1 << letter.charCodeAt(0) - "a".charCodeAt(0), 0);
  }
}

/** The width that a `-cpu` value fixes, if it does. */
export function cpuWidth(cpu: string | undefined): 32 | 64 | undefined {
  return cpu === undefined ? undefined : MODELS[parseModel(cpu)];
}

/** Reads a `-cpu` value such as `rv64,h=off`. `fallback` is the width where the value leaves it open. */
export function parseCpu(cpu = "max", fallback: 32 | 64 = 64): Isa {
  const xlen = cpuWidth(cpu) ?? fallback;
  const asked = parseSwitches(cpu);
  const known = [...EXTENSIONS.map(([name]) => name), ...Object.keys(OTHER_SWITCHES)];
  const otherWidth = xlen === 32 ? ["sv39", "sv48", "sv57", "svnapot", "svpbmt"] : ["sv32", "zcf"];
  const enabled = new Set(known.filter((name) => !otherWidth.includes(name) && (asked.get(name) ?? name !== "svade")));

  for (const [name, on] of asked) {
    if (on && otherWidth.includes(name)) throw cpuError(cpu, `${name} does not exist on RV${xlen}`);
    if (!on && ALWAYS_ON.includes(name)) throw cpuError(cpu, `${name} cannot be turned off`);
    if (known.includes(name) || ALWAYS_ON.includes(name) || PROVIDED_BY.has(name)) continue;
    // Turning off an extension that is absent anyway asks for nothing.
    if (!on && looksLikeExtension(name)) continue;
    throw cpuError(cpu, looksLikeExtension(name) ? `wemu lacks the ${name} extension` : `unknown property ${name}`);
  }
  for (const [part, whole] of Object.entries(INCLUDED_IN)) {
    if (asked.get(part) === false && !asked.get(whole)) enabled.delete(whole);
    if (enabled.has(whole)) enabled.add(part);
    else if (!asked.get(part)) enabled.delete(part);
  }
  for (const [name, , needs] of EXTENSIONS) {
    if (!needs || enabled.has(needs)) continue;
    if (asked.get(name)) throw cpuError(cpu, `${name} needs ${needs}`);
    enabled.delete(name);
  }
  for (const [name, providers] of PROVIDED_BY) {
    const missing = providers.find((provider) => !enabled.has(provider));
    if (missing && asked.get(name)) throw cpuError(cpu, `${name} needs ${missing}`);
  }
  if (asked.get("zca") === false && enabled.has("c")) throw cpuError(cpu, "c needs zca");
  limitPaging(cpu, asked, enabled);
  return new Isa(xlen, enabled);
}

/** Naming a paging mode makes it the deepest, and turning one off takes the deeper ones with it. */
function limitPaging(cpu: string, asked: ReadonlyMap<string, boolean>, enabled: Set<string>): void {
  const deepest = PAGING.findLastIndex((mode) => asked.get(mode));
  let off = !enabled.has("mmu");
  PAGING.forEach((mode, depth) => {
    if (off && asked.get(mode)) throw cpuError(cpu, `${mode} needs mmu and the shallower paging modes`);
    off ||= asked.get(mode) === false && (mode !== "sv32" || !enabled.has("sv39"));
    if (off || (deepest >= 0 && depth > deepest)) enabled.delete(mode);
  });
}

function parseModel(cpu: string): string {
  const model = cpu.split(",")[0];
  if (!Object.hasOwn(MODELS, model)) throw cpuError(cpu, `unknown model "${model}"`);
  return model;
}

function parseSwitches(cpu: string): Map<string, boolean> {
  const asked = new Map<string, boolean>();
  for (const item of cpu.split(",").slice(1).filter(Boolean)) {
    const [key, value = "on"] = item.split(/=(.*)/s);
    const name = key.toLowerCase().replace(/^x-/, "");
    const setting = SETTINGS.get(name);
    if (setting === "any" || setting?.includes(value)) continue;
    if (setting) throw cpuError(cpu, `wemu has only ${key}=${setting[0]}`);
    const on = /^(on|yes|true|y)$/.test(value);
    if (!on && !/^(off|no|false|n)$/.test(value)) {
      throw cpuError(cpu, looksLikeExtension(name) ? `${key} takes on or off` : `unknown property ${key}`);
    }
    for (const each of name === "b" ? ["zba", "zbb", "zbs"] : [name]) asked.set(each, on);
  }
  return asked;
}

function looksLikeExtension(name: string): boolean {
  return /^([a-z]|(z|x|s[hmsv])[a-z0-9]+|pmp|mmu)$/.test(name);
}

function cpuError(cpu: string, message: string): ConfigError {
  return new ConfigError(`-cpu ${cpu}: ${message}`, { hint: "-cpu help lists the models and extensions" });
}

/** The text of `-cpu help`. */
export function cpuHelp(): string {
  const line = (name: string, meaning: string): string => `  ${name.padEnd(13)}${meaning}\n`;
  return "Models:\n" +
    line("rv64", "RV64 with every extension below") +
    line("rv32", "RV32 with every extension below (also max32)") +
    line("max", "either, by the class of the boot ELF (the default)") +
    "\nExtensions, switched as in -cpu rv64,h=off,zba=off:\n" +
    [...EXTENSIONS, ...Object.entries(OTHER_SWITCHES)].map(([name, meaning]) => line(name, meaning)).join("");
}
