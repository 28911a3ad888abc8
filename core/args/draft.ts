import { ConfigError } from "../errors.ts";
import type { ChannelConfig, Config, DiskConfig, FolderConfig, FromOption, VirtioConfig } from "./config.ts";

/** A `-drive`, which a device may claim by its id. */
export interface Drive {
  disk: DiskConfig;
  id?: string;
  /** Its `if=`. Without one it gets a device of its own, unless another claims it. */
  attach?: "none" | "virtio";
  index?: number;
}

/** A virtio device whose back end may be defined further on. */
export type PendingDevice =
  | { device: VirtioConfig }
  | { implicit: Drive }
  | FromOption & { drive: string; slot?: number; serial?: string; writeThrough?: boolean }
  | FromOption & { fsdev: string; slot?: number; tag: string }
  | FromOption & { rng: string; slot?: number };

/** Where `-serial`, `-monitor` or semihosting is sent: a channel of its own, or the id of a `-chardev`. */
export type Destination = FromOption & { channel: ChannelConfig | string; withMonitor?: boolean };

/** A command line while it is being read. Options refer to each other in any order, so they are linked at the end. */
export class Draft {
  readonly config: Config = { overlays: [], loaders: [], virtio: [], connections: [], trace: [], remarks: [] };

  readonly deviceIds: Map<string, string> = new Map();
  readonly devices: PendingDevice[] = [];
  readonly drives: Map<string, Drive> = new Map();
  readonly fsdevs: Map<string, Omit<FolderConfig, "tag">> = new Map();
  readonly objects: Map<string, string> = new Map();
  snapshot = false;
  legacyVirtio = false;

  readonly chardevs: Map<string, ChannelConfig> = new Map();
  readonly serials: Destination[] = [];
  /** Empty after `-monitor none`, and undefined while no option has spoken of the monitor. */
  monitors?: Destination[];
  semihostingConsole?: Destination;
  semihostingEnabled = false;
  readonly semihosting: { args: string[]; userspace?: boolean } = { args: [] };
  nographic = false;
  defaults = true;

  remark(level: "note" | "warning", origin: string, text: string): void {
    this.config.remarks.push({ level, text: `${origin}: ${text}` });
  }
}

/** Records something under its id. */
export function define<T>(known: Map<string, T>, id: string, value: T): void {
  if (known.has(id)) throw new ConfigError(`duplicate id '${id}'`);
  known.set(id, value);
}

/** Finds what `option` defined under an id, for the option `origin`. */
export function lookUp<T>(known: Map<string, T>, id: string, option: string, origin: string): T {
  const found = known.get(id);
  if (found !== undefined) return found;
  const hint = known.size > 0 ? `the ids are: ${[...known.keys()].join(", ")}` : `add ${option} with id=${id}`;
  throw new ConfigError(`${origin}: no ${option} has the id '${id}'`, { hint });
}
