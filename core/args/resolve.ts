import type { LoaderRequest } from "../../loaders/requests.ts";
import type { VirtioBlockOptions, VirtioFolderOptions, VirtioOptions } from "../devices/virtio/options.ts";
import type { MachineOptions } from "../options.ts";
import type { Config, DiskConfig, FileName, FolderConfig, LoaderConfig, VirtioConfig } from "./config.ts";
import { blame } from "./messages.ts";

/** An image's contents decide its format, and a verbatim file is loaded as it is. */
export type FileKind = "image" | "verbatim" | "tree";

/** Turns the names in a configuration into their contents. The option's text is added to a `ConfigError`. */
export interface Resolver {
  read(path: string, kind: FileKind): Uint8Array | Promise<Uint8Array>;
  openDisk(disk: DiskConfig): Promise<VirtioBlockOptions["disk"]>;
  openFolder(folder: FolderConfig): Promise<VirtioFolderOptions["files"]>;
}

/** The machine that a configuration describes. Its console, debugger and log are the caller's to connect. */
export async function resolveOptions(config: Config, resolver: Resolver): Promise<MachineOptions> {
  const read = async ({ path, origin }: FileName, kind: FileKind = "image") => ({
    name: path,
    bytes: await onBehalfOf(origin, () => resolver.read(path, kind)),
  });
  const readLoader = async (loader: LoaderConfig): Promise<LoaderRequest> => {
    const kind = loader.driver === "loader" && !loader.forceRaw ? "image" : "verbatim";
    const image = (path?: string) => path === undefined ? undefined : read({ path, origin: loader.origin }, kind);
    if (loader.driver === "loader") return { ...loader, file: await image(loader.file) };
    return { ...loader, kernel: await image(loader.kernel), initrd: await image(loader.initrd) };
  };
  const open = (device: VirtioConfig): Promise<VirtioOptions> =>
    onBehalfOf(device.origin, async () => {
      if (device.type === "block") return { ...device, disk: await resolver.openDisk(device) };
      return device.type === "9p" ? { ...device, files: await resolver.openFolder(device) } : device;
    });

  const { memory, harts, cpu, accel, threshold, reboot, seed, icount, date, append, semihosting } = config;
  return {
    ...{ memory, harts, cpu, accel, threshold, reboot, seed, icount, date, append, semihosting },
    bios: typeof config.bios === "object" ? await read(config.bios) : config.bios,
    kernel: config.kernel && await read(config.kernel),
    initrd: config.initrd && await read(config.initrd, "verbatim"),
    dtb: config.dtb && await read(config.dtb, "tree"),
    overlays: await inTurn(config.overlays, (overlay) => read(overlay, "tree")),
    loaders: await inTurn(config.loaders, readLoader),
    virtio: await inTurn(config.virtio, open),
  };
}

async function onBehalfOf<T>(origin: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw blame(origin, error);
  }
}

/** One at a time, so that the first fault on the command line is the one reported. */
function inTurn<T, U>(items: T[], convert: (item: T) => Promise<U>): Promise<U[]> {
  return Array.fromAsync(items, convert);
}
