/** QEMU's command line as data: `arguments -> Config -> MachineOptions`. Nothing here touches the host. */
import { ConfigError } from "../errors.ts";
import type { MachineOptions } from "../options.ts";
import type { Config } from "./config.ts";
import { parseArguments } from "./parse.ts";
import { resolveOptions } from "./resolve.ts";

export { parseArguments, resolveOptions };

/**
 * The files that arguments name: their contents by name, or a function that reads one.
 *
 * @example
 * ```ts
 * const given: ArgumentFiles = { "app.bin": new Uint8Array([0x6f, 0, 0, 0]) };
 * const fromDisk: ArgumentFiles = (name) => Deno.readFile(name);
 * ```
 */
export type ArgumentFiles = Readonly<Record<string, Uint8Array>> | ((name: string) => Uint8Array | Promise<Uint8Array>);

/** The machine that QEMU's arguments describe, for the library. Its serial port is the machine's console. */
export async function optionsFromArguments(
  args: readonly string[],
  files: ArgumentFiles = {},
  onWarning?: (message: string) => void,
): Promise<MachineOptions> {
  const config = parseArguments(args);
  const refused = needsHost(config);
  if (refused) throw new ConfigError(`${refused}: only the wemu command can do this`);
  for (const { text } of config.remarks) onWarning?.(text);
  const read = async (name: string): Promise<Uint8Array> => {
    if (typeof files !== "function") {
      if (Object.hasOwn(files, name)) return files[name];
      throw new ConfigError(`'${name}' is not among the files given`);
    }
    try {
      return await files(name);
    } catch (cause) {
      throw new ConfigError(`cannot read '${name}': ${cause instanceof Error ? cause.message : cause}`, { cause });
    }
  };
  return await resolveOptions(config, {
    read,
    openDisk({ path, format = "raw" }) {
      if (format !== "raw") throw new ConfigError(`format '${format}' is not supported`, { hint: "use a raw image" });
      return read(path);
    },
    openFolder() {
      throw new ConfigError("only the wemu command can share a folder");
    },
  });
}

/** The first option that needs a terminal, a socket or a file to write to. */
function needsHost(config: Config): string | undefined {
  const remote = config.connections.find(({ channel }) => channel.type === "file" || channel.type === "tcp");
  return [
    config.information !== undefined && "help",
    remote?.channel.origin,
    config.dumpDtb?.origin,
    config.pidFile?.origin,
    config.printLayout && "-print-layout",
    config.gdb && "-gdb",
    config.suspended && "-S",
    (config.trace.length > 0 || config.stats) && "-d",
    config.traceFile && "-D",
  ].find((origin) => typeof origin === "string");
}
