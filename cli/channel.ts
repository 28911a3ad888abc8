import type { ChannelConfig } from "../core/args/config.ts";
import { createFile } from "./files.ts";
import { openStdio } from "./stdio.ts";

/** The host's end of the serial port, the monitor or semihosting's console. */
export interface Channel {
  /** Whether a person is typing, who must be heard however much input the guest has left unread. */
  interactive?: boolean;
  /** A promise holds the guest back until the bytes are taken. */
  write(bytes: Uint8Array): void | Promise<void>;
  /** Gives the next input, and undefined when no more will ever come. */
  read?(): Promise<Uint8Array | undefined>;
  /** Settles when the guest may start. */
  ready?: Promise<void>;
  /** Hears of each new client. */
  onConnect?: () => void;
}

export async function openChannel(config: ChannelConfig): Promise<Channel> {
  switch (config.type) {
    case "null":
      return { write() {} };
    case "stdio":
      return openStdio(config.signal);
    case "file":
      return { write: createFile(config, config.append) };
    case "tcp":
      return await (await import("./tcp_channel.ts")).openTcp(config);
  }
}
