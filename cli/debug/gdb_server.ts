import type { Debuggee } from "../../core/debug/debuggee.ts";
import { GdbSession } from "../../core/debug/gdb/session.ts";
import type { Machine } from "../../core/machine.ts";
import { hostError } from "../report.ts";
import { debuggeeOf } from "./debuggee.ts";

const LOOPBACK = "127.0.0.1";
const READ_SIZE = 4096;
/** How long the last packet may take to leave, if GDB does not read it. */
const FAREWELL_MILLISECONDS = 1000;

/** Serves GDB over TCP, one connection after another. */
export class GdbServer {
  readonly #listener: Deno.TcpListener;
  #client: { connection: Deno.TcpConn; session: GdbSession } | undefined;
  #serving: Promise<void> | undefined;
  #sending = Promise.resolve();
  #closed = false;

  constructor({ host, port }: { host?: string; port: number }) {
    const hostname = host || LOOPBACK;
    try {
      this.#listener = Deno.listen({ hostname, port });
    } catch (cause) {
      throw hostError(`listen for GDB on ${hostname}:${port}`, cause);
    }
  }

  get address(): Deno.NetAddr {
    return this.#listener.addr;
  }

  /** Settles when the server has closed. */
  serve(machine: Machine): Promise<void> {
    const debuggee = debuggeeOf(machine);
    // A guest that gets stuck before GDB arrives waits for it.
    debuggee.listen(() => {});
    return this.#serving = (async () => {
      while (!this.#closed) {
        // Accepting fails when the listener closes, or when a client has already gone.
        const connection = await this.#listener.accept().catch(() => undefined);
        if (connection) await this.#converse(connection, debuggee);
      }
    })();
  }

  /** Tells GDB the exit status and stops listening. */
  async close(status: number): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    this.#listener.close();
    this.#client?.session.exited(status);
    const timer = setTimeout(() => this.#hangUp(), FAREWELL_MILLISECONDS);
    await this.#sending;
    clearTimeout(timer);
    this.#hangUp();
    await this.#serving;
  }

  async #converse(connection: Deno.TcpConn, debuggee: Debuggee): Promise<void> {
    if (this.#closed) return connection.close();
    connection.setNoDelay(true);
    const session = new GdbSession(debuggee, (bytes) => {
      this.#sending = this.#sending.then(() => send(connection, bytes));
    });
    this.#client = { connection, session };
    const buffer = new Uint8Array(READ_SIZE);
    while (true) {
      const count = await connection.read(buffer).catch(() => null);
      if (count === null || this.#closed) break;
      session.receive(buffer.subarray(0, count));
      // Replies cannot pile up behind a client that does not read.
      await this.#sending;
    }
    await this.#sending;
    this.#hangUp();
  }

  #hangUp(): void {
    this.#client?.session.close();
    this.#client?.connection.close();
    this.#client = undefined;
  }
}

async function send(connection: Deno.TcpConn, bytes: Uint8Array): Promise<void> {
  try {
    while (bytes.length > 0) bytes = bytes.subarray(await connection.write(bytes));
  } catch {
    // The client has gone, as the next read will show.
  }
}
