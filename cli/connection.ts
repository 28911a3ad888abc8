import type { Connection } from "../core/args/config.ts";
import { internals, type Machine } from "../core/machine.ts";
import type { Channel } from "./channel.ts";
import { ESCAPE_HELP, EscapeDecoder } from "./escapes.ts";
import { writeError } from "./output.ts";

interface Monitor {
  focus(): void;
  input(bytes: Uint8Array): void;
}

/** Who takes a channel's input. */
interface Users extends Pick<Connection, "monitor" | "monitorFirst"> {
  guest: boolean;
}

/** Unread input past which a pipe or a socket is made to wait for the guest. */
const BACKLOG = 1 << 20;

/** Carries a channel's input to the guest's console or to the monitor, until it ends. */
export async function serveConnection(machine: Machine, channel: Channel, users: Users): Promise<void> {
  const { console, control } = internals(machine);
  const write = (text: string): void => void channel.write(new TextEncoder().encode(text));

  let monitor: Monitor | undefined;
  let inMonitor = false;
  const focus = async (onMonitor: boolean): Promise<void> => {
    inMonitor = onMonitor;
    if (!onMonitor) return write("\r\n");
    monitor ??= (await import("./debug/monitor.ts")).openMonitor(machine, write);
    monitor.focus();
  };

  const deliver = async (bytes: Uint8Array): Promise<void> => {
    if (!users.guest && !inMonitor) await focus(true);
    if (inMonitor) return monitor!.input(bytes);
    if (channel.interactive || console.waiting < BACKLOG) return console.write(bytes);
    const writer = console.writable.getWriter();
    await writer.write(bytes);
    writer.releaseLock();
  };

  // A pipe to the guest alone carries every byte, as on QEMU. A person always needs a way out.
  const escapes = users.monitor || channel.interactive ? new EscapeDecoder() : undefined;
  // A monitor that nobody asked for keeps out of a script's output until it is spoken to.
  if (users.monitorFirst || (!users.guest && channel.interactive)) await focus(true);
  channel.onConnect = () => inMonitor && monitor?.focus();
  for (let bytes; (bytes = await channel.read?.());) {
    for (const item of escapes?.decode(bytes) ?? [bytes]) {
      if (typeof item !== "string") await deliver(item);
      else if (item === "help") write(ESCAPE_HELP);
      else if (item === "switch" && users.guest && users.monitor) await focus(!inMonitor);
      else if (item === "quit") {
        if (channel.interactive) writeError("\nwemu: terminated\n");
        return control.finish({ reason: "aborted" });
      }
    }
  }
  if (users.guest && channel.read) console.endInput();
}
