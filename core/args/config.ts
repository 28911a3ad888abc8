import type { GenericLoader, GuestLoader } from "../../loaders/requests.ts";
import type { TraceItem } from "../debug/options.ts";
import type { VirtioBlockOptions, VirtioFolderOptions, VirtioRngOptions } from "../devices/virtio/options.ts";
import type { MachineOptions } from "../options.ts";

/** Something that an option asked for. */
export interface FromOption {
  /** The option as it was typed, for messages. */
  origin: string;
}

/** A file that an option names. */
export interface FileName extends FromOption {
  path: string;
}

/** A loader request whose images are still paths. */
export type LoaderConfig =
  | Omit<GenericLoader, "file"> & FromOption & { driver: "loader"; file?: string }
  | Omit<GuestLoader, "kernel" | "initrd"> & FromOption & { kernel?: string; initrd?: string };

export interface DiskConfig extends Omit<VirtioBlockOptions, "disk">, FileName {
  format?: string;
  lock?: boolean;
}

export interface FolderConfig extends Omit<VirtioFolderOptions, "files">, FileName {}

export type VirtioConfig = DiskConfig | FolderConfig | VirtioRngOptions & FromOption;

/** A TCP address. With no host it is the loopback interface. */
export interface Endpoint {
  host?: string;
  port: number;
}

/** The host's end of a byte stream, which QEMU calls a character device. */
export type ChannelConfig =
  & FromOption
  & (
    | { type: "null" }
    | { type: "stdio"; /** Whether Ctrl-C ends the emulator, or goes to the guest. */ signal: boolean }
    | { type: "file"; path: string; append: boolean }
    | Endpoint & { type: "tcp"; server: boolean; wait: boolean }
  );

/** A channel and what is behind it. Where the monitor shares one, Ctrl-A C switches between them. */
export interface Connection {
  channel: ChannelConfig;
  serial?: boolean;
  semihosting?: boolean;
  monitor?: boolean;
  /** Whether the monitor was asked for here, so that it has the input first and shows its prompt at once. */
  monitorFirst?: boolean;
}

type Editable<K extends keyof MachineOptions> = { -readonly [P in K]?: MachineOptions[P] };

/** What a command line asks for. Files are named, and nothing has been opened. */
export interface Config
  extends Editable<"memory" | "harts" | "cpu" | "accel" | "threshold" | "reboot" | "seed" | "icount" | "date"> {
  /** The answer to `-help` or the like. Nothing else is to be done. */
  information?: string;

  bios?: "default" | "none" | FileName;
  kernel?: FileName;
  initrd?: FileName;
  append?: string;
  dtb?: FileName;
  overlays: FileName[];
  loaders: LoaderConfig[];
  virtio: VirtioConfig[];

  connections: Connection[];
  dumpDtb?: FileName;
  printLayout?: "text" | "json";
  pidFile?: FileName;

  gdb?: Endpoint;
  /** Whether the harts wait for the debugger or the monitor before they start. */
  suspended?: boolean;
  semihosting?: { args: string[]; userspace?: boolean };
  trace: TraceItem[];
  traceFile?: string;
  stats?: boolean;

  /** What was accepted but is not done quite as it was asked. */
  remarks: { level: "note" | "warning"; text: string }[];
}
