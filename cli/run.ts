import type { Config, FileName } from "../core/args/config.ts";
import { columns } from "../core/args/messages.ts";
import { internals, Machine } from "../core/machine.ts";
import type { MachineOptions } from "../core/options.ts";
import { type Channel, openChannel } from "./channel.ts";
import { serveConnection } from "./connection.ts";
import type { DebugHost } from "./debug/mod.ts";
import { createFile } from "./files.ts";
import { say, warn } from "./report.ts";
import { atExit, atExitOrSignal, fail } from "./shutdown.ts";

/** Runs the machine to its end, and gives the exit status. */
export async function run(config: Config, options: MachineOptions): Promise<number> {
  const debug = await openDebugger(config);

  // The channels are opened last, so that a faulty command line neither empties a log nor waits for a client.
  let serial: Channel | undefined;
  let semihosting: Channel | undefined;
  const apart = config.connections.some((connection) => connection.semihosting && !connection.serial);
  const stdout = apart ? (bytes: Uint8Array) => void send(semihosting, bytes) : undefined;
  const machine = await Machine.create({
    ...options,
    ...debug?.options,
    semihosting: debug?.options.semihosting && { ...debug.options.semihosting, stdout },
    output: (bytes) => send(serial, bytes),
  });
  atExit(() => machine.dispose());
  if (config.stats) atExit(() => debug!.log(statisticsText(internals(machine).cpu.statistics())));
  if (config.suspended) internals(machine).control.suspend();
  if (config.suspended && !config.gdb && !config.connections.some(({ monitor }) => monitor)) {
    warn("-S: there is neither a monitor nor -gdb to start the guest");
  }
  debug?.attach(machine);

  const channels: Channel[] = [];
  for (const connection of config.connections) {
    const channel = await openChannel(connection.channel);
    if (connection.serial) serial = channel;
    if (connection.semihosting) semihosting = channel;
    channels.push(channel);
  }
  if (config.pidFile) writePidFile(config.pidFile);
  config.connections.forEach((connection, index) => {
    // The guest has one queue of input, which is the serial port's if that has any.
    const guest = channels[index] === (serial?.read ? serial : semihosting);
    if (guest || connection.monitor) serveConnection(machine, channels[index], { ...connection, guest }).catch(fail);
  });

  // The guest is held by the machine itself, so that `quit` and Ctrl-A X work during the wait.
  const clients = channels.flatMap((channel) => channel.ready ?? []);
  if (clients.length > 0 && !config.suspended) {
    internals(machine).control.suspend();
    Promise.all(clients).then(() => internals(machine).control.resume());
  }
  // A channel bounds its own wait for the last output, so the run need not wait for a client that does not read.
  internals(machine).control.onExit = () => setTimeout(() => machine.pause());
  const exit = await machine.run();
  if (exit.reason === "stuck") say(exit.report);
  return "status" in exit ? exit.status : 0;
}

/** A failure ends the process here, because the last output is written after the run has already got its exit. */
function send(channel: Channel | undefined, bytes: Uint8Array): void | Promise<void> {
  try {
    return channel?.write(bytes);
  } catch (error) {
    return fail(error);
  }
}

async function openDebugger(config: Config): Promise<DebugHost | undefined> {
  const { gdb, semihosting, trace, traceFile, stats } = config;
  if (!gdb && !semihosting && trace.length === 0 && !traceFile && !stats) return undefined;
  const host = await (await import("./debug/mod.ts")).openDebugHost({ gdb, semihosting, trace, traceFile });
  atExitOrSignal((status) => host.close(status));
  return host;
}

/** A line for each figure, with its name in words. */
function statisticsText(statistics: Record<string, number>): string {
  const rows = Object.entries(statistics).map(([name, value]) =>
    [name.replace(/[A-Z]/g, (initial) => ` ${initial.toLowerCase()}`), String(Math.round(value))] as const
  );
  return `statistics:\n${columns(rows)}`;
}

function writePidFile(file: FileName): void {
  createFile(file)(`${Deno.pid}\n`);
  atExitOrSignal(() => Deno.remove(file.path).catch(() => {}));
}
