import type { ChannelConfig } from "../core/args/config.ts";
import { blame } from "../core/args/messages.ts";
import type { Channel } from "./channel.ts";
import { hostError, say } from "./report.ts";
import { atExit } from "./shutdown.ts";

const LOOPBACK = "127.0.0.1";
const READ_SIZE = 1 << 14;
/** How long a client that has stopped reading may hold up the exit. */
const PATIENCE_MS = 2000;

/** Listens or connects. A server has one client at a time, and output is dropped while it has none, as on QEMU. */
export async function openTcp(config: Extract<ChannelConfig, { type: "tcp" }>): Promise<Channel> {
  const { host: hostname = LOOPBACK, port, server, wait, origin } = config;
  try {
    if (!server) return new TcpChannel(await Deno.connect({ hostname, port }));
    const listener = Deno.listen({ hostname, port });
    const address = `${hostname}:${listener.addr.port}`;
    if (wait) say(`waiting for a connection on ${address}`);
    else if (port === 0) say(`${origin}: listening on ${address}`);
    return new TcpChannel(listener, wait);
  } catch (error) {
    throw blame(origin, hostError(`${server ? "listen on" : "connect to"} ${hostname}:${port}`, error));
  }
}

class TcpChannel implements Channel {
  readonly ready?: Promise<void>;
  onConnect?: () => void;
  readonly #listener?: Deno.TcpListener;
  /** Output goes here. It outlasts its own input, because `echo command | nc` still waits for the answer. */
  #client?: Deno.TcpConn;
  #hasInput = false;
  #written: Promise<void> = Promise.resolve();
  #connected?: () => void;

  constructor(socket: Deno.TcpListener | Deno.TcpConn, wait = false) {
    if ("accept" in socket) this.#listener = socket;
    else this.#adopt(socket);
    if (wait) this.ready = new Promise((resolve) => this.#connected = resolve);
    atExit(() => Promise.race([this.#written, new Promise<void>((resolve) => setTimeout(resolve, PATIENCE_MS))]));
  }

  write(bytes: Uint8Array): Promise<void> | undefined {
    const client = this.#client;
    if (!client) return undefined;
    return this.#written = this.#written.then(async () => {
      try {
        for (let at = 0; at < bytes.length;) at += await client.write(bytes.subarray(at));
      } catch {
        // The client has gone, which is no reason to stop the guest.
      }
    });
  }

  async read(): Promise<Uint8Array | undefined> {
    const buffer = new Uint8Array(READ_SIZE);
    while (true) {
      if (!this.#hasInput) {
        if (!this.#listener) return undefined;
        this.#adopt(await this.#listener.accept());
      }
      const count = await this.#client!.read(buffer).catch(() => null);
      if (count !== null) return buffer.subarray(0, count);
      this.#hasInput = false;
    }
  }

  #adopt(client: Deno.TcpConn): void {
    this.#client?.close();
    this.#client = client;
    this.#hasInput = true;
    try {
      client.setNoDelay(true);
    } catch {
      // It has hung up already, as the first read will show.
    }
    this.#connected?.();
    this.onConnect?.();
  }
}
