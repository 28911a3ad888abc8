/** The back ends of virtio devices: -drive, -fsdev, -virtfs, -object, and -global for their transport. */
import { ConfigError } from "../errors.ts";
import type { DiskConfig, FolderConfig, VirtioConfig } from "./config.ts";
import { define, type Draft, type Drive, lookUp, type PendingDevice } from "./draft.ts";
import { IGNORED, readProperties, required, type Values } from "./properties.ts";
import { splitPairs } from "./syntax.ts";
import { boolean, identifier, oneOf, path, text, uint32 } from "./values.ts";

export function readDrive(draft: Draft, value: string, origin: string): void {
  const given = readProperties("-drive", {
    file: [path, "the image"],
    format: [text, "raw; any other is refused with the command that converts it"],
    if: [oneOf("virtio", "none"), "virtio (the default) adds a disk; none leaves that to a -device"],
    id: [identifier, "the name that a -device knows it by"],
    index: [uint32, "its place among the disks that have no -device"],
    readonly: [boolean, "refuse the guest's writes"],
    "read-only": [boolean, "the same as readonly"],
    snapshot: [boolean, "keep the guest's writes in memory"],
    cache: [
      oneOf("writeback", "writethrough", "none", "directsync", "unsafe"),
      "writethrough and directsync flush every write",
    ],
    "file.locking": [oneOf("on", "off", "auto"), "off lets another process have the image too"],
    media: [oneOf("disk"), IGNORED],
    aio: [oneOf("threads", "native", "io_uring"), IGNORED],
    discard: [oneOf("ignore", "off", "unmap", "on"), IGNORED],
    "detect-zeroes": [oneOf("off", "on", "unmap"), IGNORED],
  }, splitPairs(value));
  const disk: DiskConfig = {
    type: "block",
    path: required(given.file, "file"),
    format: given.format,
    readOnly: given.readonly ?? given["read-only"],
    snapshot: given.snapshot,
    writeThrough: given.cache === "writethrough" || given.cache === "directsync",
    lock: given["file.locking"] !== "off",
    origin,
  };
  const drive: Drive = { disk, id: given.id, attach: given.if, index: given.index };
  if (given.id !== undefined) define(draft.drives, given.id, drive);
  draft.devices.push({ implicit: drive });
}

/** Reads `-hda` for index 0, `-hdb` for 1, and so on. */
export function readHardDisk(index: number): (draft: Draft, value: string, origin: string) => void {
  return (draft, value, origin) => {
    const disk: DiskConfig = { type: "block", path: path.parse(value, "the value"), origin };
    draft.devices.push({ implicit: { disk, index } });
  };
}

const FOLDER = {
  fsdriver: [oneOf("local"), "the kind of back end"],
  path: [path, "the folder"],
  id: [identifier, "the name that a -device knows it by"],
  security_model: [
    oneOf("none", "passthrough", "mapped", "mapped-xattr", "mapped-file"),
    "each acts as none: files belong to the user who runs wemu",
  ],
  readonly: [boolean, "refuse every change"],
  multidevs: [oneOf("remap", "forbid", "warn"), IGNORED],
} as const;

function folder(draft: Draft, given: Values<typeof FOLDER>, origin: string): Omit<FolderConfig, "tag"> {
  required(given.fsdriver, "fsdriver", "begin with local");
  if (given.security_model?.startsWith("mapped")) {
    const effect = "the guest's modes and links are applied to the host's files, and no owners are recorded";
    draft.remark("warning", origin, `security_model=${given.security_model} acts as none: ${effect}`);
  }
  return { type: "9p", path: required(given.path, "path"), readOnly: given.readonly, origin };
}

export function readFsdev(draft: Draft, value: string, origin: string): void {
  const given = readProperties("-fsdev", FOLDER, splitPairs(value, "fsdriver"));
  define(draft.fsdevs, required(given.id, "id"), folder(draft, given, origin));
}

export function readVirtfs(draft: Draft, value: string, origin: string): void {
  const schema = { ...FOLDER, mount_tag: [text, "the name that the guest mounts it by"] } as const;
  const given = readProperties("-virtfs", schema, splitPairs(value, "fsdriver"));
  draft.devices.push({ device: { ...folder(draft, given, origin), tag: required(given.mount_tag, "mount_tag") } });
}

export function readObject(draft: Draft, value: string, origin: string): void {
  const given = readProperties("-object", {
    "qom-type": [oneOf("rng-random", "rng-builtin"), "a source for virtio-rng-device"],
    id: [identifier, "the name that a -device knows it by"],
    filename: [oneOf("/dev/urandom", "/dev/random"), `${IGNORED}: entropy comes from the host, or from -seed`],
  }, splitPairs(value, "qom-type"));
  required(given["qom-type"], "qom-type");
  define(draft.objects, required(given.id, "id"), origin);
}

export function readGlobal(draft: Draft, value: string): void {
  const short = /^([^.=,]+)\.([^=]+)=(.*)$/s.exec(value);
  const given = readProperties(
    "-global",
    {
      driver: [oneOf("virtio-mmio"), "the kind of device"],
      property: [oneOf("force-legacy"), "on offers the registers that came before virtio 1.0"],
      value: [boolean, "the property's value (default: off)"],
    },
    short ? [["driver", short[1]], ["property", short[2]], ["value", short[3]]] : splitPairs(value),
  );
  required(given.driver, "driver");
  required(given.property, "property");
  draft.legacyVirtio = required(given.value, "value");
}

/** Joins each virtio device to its back end, in the order of the command line. */
export function linkVirtio(draft: Draft): VirtioConfig[] {
  const claimed = claimDrives(draft);
  const alone = draft.devices.flatMap((pending) =>
    "implicit" in pending && !claimed.has(pending.implicit) ? [pending.implicit] : []
  );
  for (const { attach, disk } of alone) {
    if (attach === "none") {
      draft.remark("warning", disk.origin, "no -device uses this drive, so the guest cannot see it");
    }
  }
  const automatic = alone.filter((drive) => drive.attach !== "none");
  const byIndex = orderByIndex(automatic);

  const link = (pending: PendingDevice): VirtioConfig | undefined => {
    if ("device" in pending) return pending.device;
    if ("implicit" in pending) return byIndex[automatic.indexOf(pending.implicit)]?.disk;
    const { origin, slot } = pending;
    if ("fsdev" in pending) return { ...lookUp(draft.fsdevs, pending.fsdev, "-fsdev", origin), tag: pending.tag, slot };
    if ("rng" in pending) return { type: "rng", origin: lookUp(draft.objects, pending.rng, "-object", origin), slot };
    const { disk } = draft.drives.get(pending.drive)!;
    return { ...disk, serial: pending.serial, writeThrough: pending.writeThrough ?? disk.writeThrough, slot };
  };
  return draft.devices.flatMap((pending) => link(pending) ?? []).map((device) => ({
    ...device,
    ...device.type === "block" && { snapshot: device.snapshot ?? draft.snapshot },
    legacy: draft.legacyVirtio,
  }));
}

function claimDrives(draft: Draft): Map<Drive, string> {
  const claimed = new Map<Drive, string>();
  for (const pending of draft.devices) {
    if (!("drive" in pending)) continue;
    const drive = lookUp(draft.drives, pending.drive, "-drive", pending.origin);
    const user = drive.attach === "virtio" ? "the disk that if=virtio adds" : claimed.get(drive);
    if (user !== undefined) {
      const hint = drive.attach === "virtio" ? "give the -drive if=none" : undefined;
      throw new ConfigError(`${pending.origin}: drive '${pending.drive}' is already in use by ${user}`, { hint });
    }
    claimed.set(drive, pending.origin);
  }
  return claimed;
}

/** A drive with no index takes the lowest that is free. */
function orderByIndex(drives: Drive[]): Drive[] {
  const taken = new Map<number, Drive>();
  for (const drive of drives) {
    if (drive.index === undefined) continue;
    const other = taken.get(drive.index);
    if (other) throw new ConfigError(`${drive.disk.origin}: index ${drive.index} is taken by ${other.disk.origin}`);
    taken.set(drive.index, drive);
  }
  let free = 0;
  for (const drive of drives) {
    if (drive.index !== undefined) continue;
    while (taken.has(free)) free++;
    taken.set(free, drive);
  }
  return [...taken].sort(([a], [b]) => a - b).map(([, drive]) => drive);
}
