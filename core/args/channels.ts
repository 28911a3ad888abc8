/** Where the serial port and the monitor lead: -serial, -monitor, -chardev and -mon. */
import { ConfigError } from "../errors.ts";
import type { ChannelConfig, Connection, Endpoint } from "./config.ts";
import { define, type Destination, type Draft, lookUp } from "./draft.ts";
import { IGNORED, readProperties, required, type Values } from "./properties.ts";
import { splitPairs } from "./syntax.ts";
import { boolean, identifier, integer, oneOf, path, text } from "./values.ts";

const PORT = integer(0, 65535);

const SOCKET = {
  server: [boolean, "listen, instead of connecting"],
  wait: [boolean, "hold the guest until a client connects (default: on)"],
  nodelay: [boolean, IGNORED],
  ipv4: [boolean, IGNORED],
} as const;

/** Reads `tcp:[HOST]:PORT[,property...]`, with an IPv6 host in brackets. */
export function readTcp(value: string): { endpoint: Endpoint; given: Values<typeof SOCKET> } {
  const match = /^tcp:(?:\[([^\]]+)\]|([^:,]*)):([^,]+)(?:,(.*))?$/s.exec(value);
  if (!match) throw new ConfigError(`'${value}' is not of the form tcp:[HOST]:PORT`);
  return {
    endpoint: { host: match[1] ?? (match[2] || undefined), port: PORT.parse(match[3], "the port") },
    given: readProperties("tcp", SOCKET, splitPairs(match[4] ?? "")),
  };
}

function tcpChannel(endpoint: Endpoint, given: Values<typeof SOCKET>, origin: string): ChannelConfig {
  return { type: "tcp", ...endpoint, server: given.server ?? false, wait: given.wait ?? true, origin };
}

function readDestination(value: string, origin: string): Destination {
  const withMonitor = value.startsWith("mon:");
  const name = withMonitor ? value.slice("mon:".length) : value;
  const to = (channel: ChannelConfig | string): Destination => ({ channel, withMonitor, origin });
  if (name === "stdio") return to({ type: "stdio", signal: !withMonitor, origin });
  if (name === "null" || name === "none") return to({ type: "null", origin });
  if (name.startsWith("chardev:")) return to(name.slice("chardev:".length));
  if (name.startsWith("file:")) {
    return to({ type: "file", path: path.parse(name.slice("file:".length), "file:"), append: false, origin });
  }
  if (name.startsWith("tcp:")) {
    const { endpoint, given } = readTcp(name);
    return to(tcpChannel(endpoint, given, origin));
  }
  throw new ConfigError(`the back end '${name.split(/[:,]/)[0]}' is not supported`, {
    hint: "use stdio, mon:stdio, file:PATH, tcp:[HOST]:PORT,server=on, chardev:ID, null or none",
  });
}

export function readSerial(draft: Draft, value: string, origin: string): void {
  draft.serials.push(readDestination(value, origin));
}

export function readMonitor(draft: Draft, value: string, origin: string): void {
  draft.monitors ??= [];
  if (value !== "none") draft.monitors.push(readDestination(value, origin));
}

export function readMon(draft: Draft, value: string, origin: string): void {
  const given = readProperties("-mon", {
    chardev: [text, "the id of a -chardev"],
    mode: [oneOf("readline"), "the monitor is for people; there is no QMP"],
  }, splitPairs(value, "chardev"));
  (draft.monitors ??= []).push({ channel: required(given.chardev, "chardev"), origin });
}

export function readChardev(draft: Draft, value: string, origin: string): void {
  const given = readProperties("-chardev", {
    backend: [oneOf("stdio", "file", "socket", "null"), "the kind of channel"],
    id: [identifier, "the name that -serial chardev:ID, -mon and -semihosting-config know it by"],
    mux: [boolean, `${IGNORED}: any channel may be shared`],
    signal: [boolean, "stdio: whether Ctrl-C ends wemu (default: on)"],
    path: [path, "file: the file"],
    append: [boolean, "file: keep what it holds"],
    host: [text, "socket: the address (default: loopback)"],
    port: [PORT, "socket: the TCP port"],
    ...SOCKET,
  }, splitPairs(value, "backend"));
  const channel = (): ChannelConfig => {
    switch (required(given.backend, "backend")) {
      case "stdio":
        return { type: "stdio", signal: given.signal ?? true, origin };
      case "file":
        return { type: "file", path: required(given.path, "path"), append: given.append ?? false, origin };
      case "socket": {
        const port = required(given.port, "port", "only TCP sockets are supported");
        return tcpChannel({ host: given.host || undefined, port }, given, origin);
      }
      case "null":
        return { type: "null", origin };
    }
  };
  define(draft.chardevs, required(given.id, "id"), channel());
}

/** Decides what is behind each channel, with QEMU's defaults for `-nographic`. */
export function linkChannels(draft: Draft): Connection[] {
  const connections: Connection[] = [];
  const connect = (destination: Destination, user: "serial" | "semihosting" | "monitor"): Connection => {
    const channel = typeof destination.channel === "string"
      ? lookUp(draft.chardevs, destination.channel, "-chardev", destination.origin)
      : destination.channel;
    let connection = connections.find((other) =>
      other.channel === channel || (other.channel.type === "stdio" && channel.type === "stdio")
    );
    if (!connection) connections.push(connection = { channel });
    connection[user] = true;
    if (destination.withMonitor) connection.monitor = true;
    return connection;
  };

  const [serial, ...others] = draft.serials;
  if (serial) connect(serial, "serial");
  for (const { origin, channel } of others) {
    if (typeof channel !== "string" && channel.type === "null") continue;
    draft.remark("warning", origin, "ignored, because the board has one serial port");
  }

  const stdio = (signal: boolean): Destination => ({
    channel: { type: "stdio", signal, origin: "standard input" },
    origin: "standard input",
  });
  const defaultMonitor = draft.defaults && draft.monitors === undefined;
  // There is no window for the serial port to go to, so it comes to the terminal even without -nographic.
  if (!serial && draft.defaults) connect({ ...stdio(!defaultMonitor), withMonitor: defaultMonitor }, "serial");
  if (draft.semihostingEnabled) connect(draft.semihostingConsole ?? stdio(true), "semihosting");
  for (const monitor of draft.monitors ?? []) {
    const connection = connect(monitor, "monitor");
    // On a -chardev that they share, the guest comes first, as on QEMU.
    connection.monitorFirst = typeof monitor.channel !== "string" || !(connection.serial || connection.semihosting);
  }

  const taken = connections.some(({ channel, monitor, serial }) => monitor || (serial && channel.type === "stdio"));
  if (draft.nographic && defaultMonitor && !taken) connect(stdio(true), "monitor");
  return connections;
}
