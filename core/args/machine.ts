/** The options that shape the machine: -M, -m, -smp, -accel, -icount and -rtc. */
import { ConfigError } from "../errors.ts";
import type { Draft } from "./draft.ts";
import { asksForHelp, columns, Information } from "./messages.ts";
import { IGNORED, readProperties, required } from "./properties.ts";
import { splitPairs } from "./syntax.ts";
import { boolean, integer, off, oneOf, path, size, text, uint32 } from "./values.ts";

const ACCELERATORS = [
  ["jit", "translate hot code to WebAssembly (the default)"],
  ["tcg", "the same as jit"],
  ["interp", "interpret everything"],
] as const;

const LARGEST_ICOUNT_SHIFT = 10;
/** Where QEMU's `shift=auto` starts. Following the host's speed from there would make runs unrepeatable. */
const AUTO_ICOUNT_SHIFT = 3;

export function readMachine(draft: Draft, value: string, origin: string): void {
  if (asksForHelp(value)) {
    throw new Information(`Supported machines are:\n${columns([["virt", "RISC-V VirtIO board (default)"]], "")}`);
  }
  const given = readProperties("-machine", {
    type: [oneOf("virt"), "the board"],
    dumpdtb: [path, "write the device tree there and exit; as source if the name ends in .dts"],
    accel: [text, "as -accel; the first of a list such as kvm:tcg that wemu has"],
    firmware: [path, "as -bios"],
    kernel: [path, "as -kernel"],
    initrd: [path, "as -initrd"],
    append: [text, "as -append"],
    dtb: [path, "as -dtb"],
    aia: [oneOf("none"), "the board has a PLIC"],
    aclint: [off, "the board has a CLINT"],
    acpi: [off, "the board has no ACPI tables"],
    "iommu-sys": [off, "the board has no IOMMU"],
    usb: [off, "the board has no USB"],
    graphics: [boolean, IGNORED],
    "dump-guest-core": [boolean, IGNORED],
    "mem-merge": [boolean, IGNORED],
  }, splitPairs(value, "type"));
  const { config } = draft;
  if (given.dumpdtb !== undefined) config.dumpDtb = { path: given.dumpdtb, origin };
  if (given.accel !== undefined) config.accel = chooseAccelerator(given.accel.split(":"));
  if (given.firmware !== undefined) readBios(draft, given.firmware, origin);
  if (given.append !== undefined) config.append = given.append;
  for (const key of ["kernel", "initrd", "dtb"] as const) {
    if (given[key] !== undefined) config[key] = { path: given[key], origin };
  }
}

export function readBios({ config }: Draft, value: string, origin: string): void {
  config.bios = value === "none" || value === "default" ? value : { path: path.parse(value, "the value"), origin };
}

export function readMemory({ config }: Draft, value: string): void {
  const given = readProperties("-m", {
    size: [size, "the size of RAM"],
    slots: [uint32, `${IGNORED}: memory cannot be added later`],
    maxmem: [size, IGNORED],
  }, splitPairs(value, "size"));
  if (given.slots && given.maxmem === undefined) throw new ConfigError("slots needs maxmem");
  // On QEMU a size of 0 means the default.
  config.memory = required(given.size, "size") || undefined;
}

export function readSmp({ config }: Draft, value: string): void {
  const count = integer(1, 2 ** 31 - 1);
  const factor = [count, "a factor of the number of harts; the guest sees no topology"] as const;
  const { cpus, maxcpus, ...topology } = readProperties("-smp", {
    cpus: [count, "the number of harts"],
    maxcpus: [count, "the number of harts, if cpus is not given"],
    drawers: factor,
    books: factor,
    sockets: factor,
    dies: factor,
    clusters: factor,
    modules: factor,
    cores: factor,
    threads: factor,
  }, splitPairs(value, "cpus"));
  const product = Object.values(topology).reduce((a, b) => a * b, 1);
  const most = maxcpus ?? cpus ?? product;
  if (cpus !== undefined && cpus > most) throw new ConfigError(`cpus (${cpus}) is more than maxcpus (${most})`);
  const complete = topology.sockets && topology.cores && topology.threads;
  if (complete ? most !== product : most % product !== 0) {
    throw new ConfigError(`a topology of ${product} harts does not match ${maxcpus ? "maxcpus" : "cpus"} (${most})`);
  }
  config.harts = cpus ?? most;
}

function chooseAccelerator(names: string[]): "jit" | "interp" {
  const name = names.find((name) => ACCELERATORS.some(([known]) => known === name));
  if (name === undefined) {
    throw new ConfigError(`there is no accelerator '${names.join(":")}'`, { hint: "use jit, tcg or interp" });
  }
  return name === "interp" ? "interp" : "jit";
}

export function readAccel({ config }: Draft, value: string): void {
  if (asksForHelp(value)) throw new Information(`Accelerators:\n${columns(ACCELERATORS)}`);
  const given = readProperties("-accel", {
    accel: [text, "jit, tcg or interp"],
    threshold: [uint32, "how many executions make code hot; 0 translates from the first"],
    thread: [oneOf("single", "multi"), `${IGNORED}: harts take turns on one thread`],
    "tb-size": [uint32, IGNORED],
  }, splitPairs(value, "accel"));
  config.accel = chooseAccelerator([required(given.accel, "accel")]);
  if (config.accel === "interp" && given.threshold !== undefined) {
    throw new ConfigError("threshold has no meaning without the translator", { hint: "use -accel jit,threshold=N" });
  }
  config.threshold = given.threshold;
}

export function readIcount({ config }: Draft, value: string): void {
  const given = readProperties("-icount", {
    shift: [text, `an instruction takes 2^shift ns: 0 to ${LARGEST_ICOUNT_SHIFT}, or auto for ${AUTO_ICOUNT_SHIFT}`],
    sleep: [boolean, `${IGNORED}: idle time is always skipped`],
    align: [off, "the guest is never held back to the host's clock"],
  }, splitPairs(value, "shift"));
  const shift = required(given.shift, "shift");
  config.icount = shift === "auto" ? AUTO_ICOUNT_SHIFT : integer(0, LARGEST_ICOUNT_SHIFT).parse(shift, "shift");
}

export function readRtc({ config }: Draft, value: string): void {
  const { base } = readProperties("-rtc", {
    base: [text, "what the clock shows at power-on: utc (the default), localtime, or a date as 2006-06-17T16:01:21"],
    clock: [oneOf("host", "rt", "vm"), `${IGNORED}: the clock follows the host's, or guest time under -icount`],
    driftfix: [oneOf("none"), IGNORED],
  }, splitPairs(value));
  if (base !== undefined) config.date = base === "utc" ? undefined : startDate(base);
}

function startDate(base: string): Date {
  const now = new Date();
  if (base === "localtime") return new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
  const [, day, time = "T00:00:00"] = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d:\d\d)?$/.exec(base) ?? [];
  const date = new Date(`${day}${time}Z`);
  if (day !== undefined && date.getTime() >= 0) return date;
  throw new ConfigError(`'${base}' is not a date since 1970`, { hint: "write 2006-06-17 or 2006-06-17T16:01:21" });
}
