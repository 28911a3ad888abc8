/** The table of what `-device` can add. */
import { ConfigError } from "../errors.ts";
import { define, type Draft } from "./draft.ts";
import { columns, didYouMean, Information } from "./messages.ts";
import { IGNORED, readProperties, required, type Schema, takeProperty, type Values, wantsHelp } from "./properties.ts";
import { type Pair, splitJson, splitPairs } from "./syntax.ts";
import { boolean, identifier, integer, oneOf, path, text, uint32, uint64 } from "./values.ts";

interface DeviceKind {
  name: string;
  help: string;
  /** Other names that QEMU has for it. */
  aliases?: string[];
  add(draft: Draft, pairs: Pair[], origin: string): void;
}

/** Why a device or an option that needs a network is refused. */
export const NO_NETWORK = "wemu has no network: leave it out, and pass files with -virtfs or -drive";

const LOADER = {
  addr: [uint64, "where the value or the raw file goes, or where the hart starts"],
  data: [uint64, "a value to store"],
  "data-len": [uint32, "its size, 1 to 8 bytes"],
  "data-be": [boolean, "store it big-endian (default: off)"],
  file: [path, "an ELF, uImage, Intel HEX, S-record or raw file to load"],
  "force-raw": [boolean, "load the file verbatim, whatever it looks like (default: off)"],
  "cpu-num": [uint32, "the hart that starts at the entry point or at addr"],
  "set-pc": [boolean, "off names a hart and leaves its program counter alone (default: on)"],
} as const;

const GUEST_LOADER = {
  addr: [uint64, "where the file goes"],
  kernel: [path, "a guest's kernel, loaded verbatim"],
  bootargs: [text, "that kernel's command line"],
  initrd: [path, "a guest's initial RAM disk"],
} as const;

const PCI_PLACEMENT = {
  bus: [text, IGNORED],
  addr: [text, IGNORED],
  "disable-legacy": [text, IGNORED],
  "disable-modern": [boolean, IGNORED],
  romfile: [text, IGNORED],
} as const;

function mmioSlot(bus: string): number {
  const match = /^virtio-mmio-bus\.(\d+)$/.exec(bus);
  if (!match) throw new ConfigError(`there is no bus '${bus}'`, { hint: "the buses are virtio-mmio-bus.0 to .7" });
  return Number(match[1]);
}

/** A virtio device under its MMIO name and its PCI names. */
function virtio<S extends Schema>(
  stem: string,
  help: string,
  schema: S,
  add: (draft: Draft, given: Values<S>, place: { origin: string; slot?: number }) => void,
): DeviceKind[] {
  return [{
    name: `${stem}-device`,
    help,
    add(draft, pairs, origin) {
      const bus = [text, "virtio-mmio-bus.N picks one of the board's virtio windows"] as const;
      const given = readProperties(this.name, { ...schema, bus }, pairs) as Values<S> & { bus?: string };
      add(draft, given, { origin, slot: given.bus === undefined ? undefined : mmioSlot(given.bus) });
    },
  }, {
    name: `${stem}-pci`,
    help: `attached as ${stem}-device`,
    aliases: [stem, `${stem}-pci-transitional`, `${stem}-pci-non-transitional`],
    add(draft, pairs, origin) {
      add(draft, readProperties(this.name, { ...schema, ...PCI_PLACEMENT }, pairs) as Values<S>, { origin });
      draft.remark("note", origin, `the board has no PCI, so this is attached over MMIO as ${stem}-device`);
    },
  }];
}

const DEVICES: DeviceKind[] = [
  {
    name: "loader",
    help: "store a value, load a file or set a hart's program counter, at every reset",
    add({ config }, pairs, origin) {
      const given = readProperties(this.name, LOADER, pairs);
      config.loaders.push({
        driver: "loader",
        addr: given.addr,
        data: given.data,
        dataLen: given["data-len"],
        dataBe: given["data-be"],
        file: given.file,
        forceRaw: given["force-raw"],
        cpuNum: given["cpu-num"],
        setPc: given["set-pc"],
        origin,
      });
    },
  },
  {
    name: "guest-loader",
    help: "load a hypervisor's guest, and describe it in /chosen",
    add({ config }, pairs, origin) {
      config.loaders.push({ driver: "guest-loader", ...readProperties(this.name, GUEST_LOADER, pairs), origin });
    },
  },
  ...virtio("virtio-blk", "a disk", {
    drive: [text, "the id of its -drive"],
    serial: [text, "the serial number that the guest sees"],
    "write-cache": [oneOf("on", "off", "auto"), "off flushes every write"],
    bootindex: [integer(-1, 2 ** 31 - 1), IGNORED],
    "num-queues": [uint32, IGNORED],
  }, (draft, given, place) => {
    const drive = required(given.drive, "drive", "add -drive file=F,format=raw,if=none,id=D and give drive=D");
    const writeThrough = given["write-cache"] === "off" || undefined;
    draft.devices.push({ drive, serial: given.serial, writeThrough, ...place });
  }),
  ...virtio("virtio-9p", "a shared folder", {
    fsdev: [text, "the id of its -fsdev"],
    mount_tag: [text, "the name that the guest mounts it by"],
  }, (draft, given, place) => {
    draft.devices.push({
      fsdev: required(given.fsdev, "fsdev"),
      tag: required(given.mount_tag, "mount_tag"),
      ...place,
    });
  }),
  ...virtio("virtio-rng", "a source of entropy", {
    rng: [text, "the id of an -object"],
    "max-bytes": [uint64, IGNORED],
    period: [uint32, IGNORED],
  }, (draft, { rng }, place) => {
    draft.devices.push(rng === undefined ? { device: { type: "rng", ...place } } : { rng, ...place });
  }),
];

export function readDevice(draft: Draft, value: string, origin: string): void {
  const pairs = value.trimStart().startsWith("{") ? splitJson(value) : splitPairs(value, "driver");
  const [driver, withId] = takeProperty(pairs, "driver", text);
  if (driver === undefined && wantsHelp(pairs)) {
    const list = columns(DEVICES.map(({ name, help }) => [name, help]));
    throw new Information(`Devices:\n${list}\n-device NAME,help lists a device's properties.\n`);
  }
  const name = required(driver, "driver", "begin with the device's name; -device help lists them");
  const kind = DEVICES.find((kind) => kind.name === name || kind.aliases?.includes(name));
  if (!kind) {
    const hint = /^(virtio-net|e1000|rtl8139)/.test(name)
      ? NO_NETWORK
      : didYouMean(name, DEVICES.map((kind) => kind.name)) ?? "-device help lists the devices";
    throw new ConfigError(`there is no device '${name}'`, { hint });
  }
  const [id, rest] = takeProperty(withId, "id", identifier);
  if (id !== undefined) define(draft.deviceIds, id, origin);
  kind.add(draft, rest, origin);
}
