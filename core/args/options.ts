/** The table of options. The parser and `-help` both read it. */
import { cpuHelp } from "../isa/riscv/extensions.ts";
import { ConfigError } from "../errors.ts";
import { readChardev, readMon, readMonitor, readSerial } from "./channels.ts";
import type { Config } from "./config.ts";
import { readGdb, readLogItems, readSemihostingConfig } from "./debugging.ts";
import { NO_NETWORK, readDevice } from "./devices.ts";
import type { Draft } from "./draft.ts";
import { readAccel, readBios, readIcount, readMachine, readMemory, readRtc, readSmp } from "./machine.ts";
import { asksForHelp, columns, Information } from "./messages.ts";
import { readDrive, readFsdev, readGlobal, readHardDisk, readObject, readVirtfs } from "./storage.ts";
import { path, uint64 } from "./values.ts";

export const VERSION = "0.1.0";

/** GDB's customary port, which `-s` stands for. */
const GDB_PORT = 1234;

/** `origin` is the option with its value, as typed. */
type Reader = (draft: Draft, value: string, origin: string) => void;

/** An option's names, then a word for its value if it takes one; its line of help; and what it does. */
type Row = readonly [usage: string, help: string, read: Reader];

function set<K extends keyof Config>(key: K, convert: (value: string) => Config[K]): Reader {
  return ({ config }, value) => config[key] = convert(value);
}

function file(key: "kernel" | "initrd" | "dtb" | "pidFile"): Reader {
  return ({ config }, value, origin) => config[key] = { path: path.parse(value, "the value"), origin };
}

/** An option for hardware that wemu lacks, which is accepted where it switches that hardware off. */
function onlyNone(hint: string): Reader {
  return (_, value) => {
    if (value.replace(/,$/, "") !== "none") throw new ConfigError("only 'none' is supported", { hint });
  };
}

function show(text: string): never {
  throw new Information(text);
}

const NO_DISPLAY = "wemu has no display: the guest's console is its serial port";
const ignore: Reader = () => {};

const readCpu: Reader = ({ config }, value) => config.cpu = asksForHelp(value) ? show(cpuHelp()) : value;
const readOverlay: Reader = ({ config }, value, origin) =>
  config.overlays.push({ path: path.parse(value, "the value"), origin });

// deno-fmt-ignore
const SECTIONS: Record<string, readonly Row[]> = {
  "Machine": [
    ["-M, -machine virt[,PROP=V...]", "the board; dumpdtb=FILE writes its device tree and exits", readMachine],
    ["-cpu MODEL[,EXT=on|off...]", "rv64 or rv32, and its extensions", readCpu],
    ["-smp N", "the number of harts (default: 1)", readSmp],
    ["-m SIZE", "RAM, in MiB or with a suffix (default: 128M)", readMemory],
    ["-accel jit|tcg|interp[,threshold=N]", "translate code that has run N times, or only interpret", readAccel],
    ["-icount shift=N", "repeatable runs: an instruction takes 2^N ns", readIcount],
    ["-seed N", "fix the guest's random numbers", set("seed", (value) => uint64.parse(value, "the value"))],
    ["-rtc base=utc|localtime|DATE", "what the real-time clock starts from", readRtc],
    ["-no-reboot", "exit when the guest resets", set("reboot", () => false)],
  ],
  "Loading": [
    ["-bios FILE|default|none", "firmware; the default is a built-in SBI", readBios],
    ["-kernel FILE", "a kernel or a bare-metal program", file("kernel")],
    ["-initrd FILE", "its initial RAM disk", file("initrd")],
    ["-append TEXT", "its command line", set("append", (value) => value)],
    ["-dtb FILE", "a device tree blob in place of the generated one", file("dtb")],
    ["-dtbo FILE", "an overlay for the device tree; may repeat", readOverlay],
    ["-device NAME[,PROP=V...]", "add a loader, guest-loader or virtio device; JSON works too", readDevice],
    ["-print-layout", "print the memory map and exit", set("printLayout", () => "text")],
    ["-print-layout=json", "the same, for scripts", set("printLayout", () => "json")],
  ],
  "Storage": [
    ["-drive file=FILE[,PROP=V...]", "a raw disk image", readDrive],
    ["-hda FILE", "the first disk", readHardDisk(0)],
    ["-hdb FILE", "the second", readHardDisk(1)],
    ["-hdc FILE", "the third", readHardDisk(2)],
    ["-hdd FILE", "the fourth", readHardDisk(3)],
    ["-snapshot", "keep writes to disks in memory", (draft) => draft.snapshot = true],
    ["-virtfs local,path=DIR,mount_tag=TAG[,PROP=V...]", "share a folder over 9P", readVirtfs],
    ["-fsdev local,id=ID,path=DIR[,PROP=V...]", "a folder for -device virtio-9p-device", readFsdev],
    ["-object rng-random,id=ID", "a source for -device virtio-rng-device", readObject],
    ["-global virtio-mmio.force-legacy=on|off", "virtio's legacy registers (default: off)", readGlobal],
  ],
  "Console": [
    ["-nographic", "the serial port and the monitor share the terminal", (draft) => draft.nographic = true],
    ["-serial DEV", "stdio, mon:stdio, file:PATH, tcp:[HOST]:PORT,server=on, null", readSerial],
    ["-monitor DEV|none", "where the monitor is", readMonitor],
    ["-chardev KIND,id=ID[,PROP=V...]", "a channel that DEV can name as chardev:ID", readChardev],
    ["-mon chardev=ID", "put the monitor on such a channel", readMon],
    ["-nodefaults", "connect neither unless asked to", (draft) => draft.defaults = false],
  ],
  "Debugging": [
    ["-gdb tcp:[HOST]:PORT", "serve GDB, on loopback unless a host is given", readGdb],
    ["-s", `the same as -gdb tcp::${GDB_PORT}`, set("gdb", () => ({ port: GDB_PORT }))],
    ["-S", "start only when GDB or the monitor says so", set("suspended", () => true)],
    ["-semihosting", "answer semihosting calls", (draft) => draft.semihostingEnabled = true],
    ["-semihosting-config PROP=V[,...]", "the same, with arg=WORD for the command line", readSemihostingConfig],
    ["-d ITEM[,...]", "log in_asm, int, guest_errors, unimp or stats", readLogItems],
    ["-D FILE", "log there, not to standard error", set("traceFile", (value) => path.parse(value, "the value"))],
    ["-pidfile FILE", "keep the process id there during the run", file("pidFile")],
  ],
  "Accepted, with no effect": [
    ["-display none", "there is no display", onlyNone(NO_DISPLAY)],
    ["-vga none", "there is no graphics card", onlyNone(NO_DISPLAY)],
    ["-nic none", "there is no network", onlyNone(NO_NETWORK)],
    ["-net none", "there is no network", onlyNone(NO_NETWORK)],
    ["-audio none", "there is no sound", onlyNone("wemu has no sound")],
    ["-parallel none", "there is no parallel port", onlyNone("the board has no parallel port")],
    ["-name NAME", "there is no window to name", ignore],
    ["-no-user-config", "there are no configuration files", ignore],
  ],
  "Help": [
    ["-h, -help", "print this and exit", () => show(helpText())],
    ["-version", "print the version and exit", () => show(`wemu version ${VERSION}\n`)],
  ],
};

/** What to do without those of QEMU's options that scripts most often carry, and wemu lacks. */
export const LACKING: ReadonlyMap<string, string> = new Map([
  ["-netdev", NO_NETWORK],
  ["-vnc", NO_DISPLAY],
  ["-enable-kvm", "wemu always emulates: leave it out"],
  ["-blockdev", "use -drive file=FILE,format=raw,if=none,id=ID"],
  ["-cdrom", "use -drive file=FILE,format=raw,readonly=on"],
  ["-pflash", "the board has no flash: use -bios or -device loader"],
  ["-daemonize", "run wemu in the background from the shell, with -serial file:PATH"],
  ["-qmp", "use -monitor, or drive the machine through the library"],
]);

/** Every option, by each of its names. */
export function optionsByName(): Map<string, { usage: string; takesValue: boolean; read: Reader }> {
  return new Map(
    Object.values(SECTIONS).flat().flatMap(([usage, , read]) => {
      const words = usage.split(/,? /);
      const names = words.filter((word) => word.startsWith("-"));
      return names.map((name) => [name, { usage, takesValue: words.length > names.length, read }] as const);
    }),
  );
}

/** Options begin their lines, because Makefiles look for them with `grep '^-gdb'`. */
function helpText(): string {
  const sections = Object.entries(SECTIONS).map(([title, rows]) =>
    `${title}:\n${columns(rows.map(([usage, help]) => [usage, help]), "")}`
  );
  return [
    `wemu version ${VERSION}, a RISC-V system emulator that takes QEMU's command line\nusage: wemu [OPTION...] [DISK]\n`,
    ...sections,
    "The value 'help' lists what an option takes: -cpu help, -device help, -device loader,help, -drive help.\n" +
    "In the terminal, Ctrl-A X quits, Ctrl-A C switches to the monitor and Ctrl-A H lists the keys.\n",
  ].join("\n");
}
