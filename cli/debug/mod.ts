/** The host's side of the debugging tools. The command line loads it only when one of them is asked for. */
import type { SemihostingOptions, TraceItem } from "../../core/debug/options.ts";
import type { Machine } from "../../core/machine.ts";
import type { MachineOptions } from "../../core/options.ts";
import { writeAll } from "../output.ts";
import { say, warn } from "../report.ts";
import { fail } from "../shutdown.ts";
import { HostFiles } from "./host_files.ts";
import { Log } from "./log.ts";

/** The debugging options of a command line. */
export interface DebugFlags {
  readonly gdb?: { readonly host?: string; readonly port: number };
  readonly semihosting?: Pick<SemihostingOptions, "args" | "userspace">;
  readonly trace?: readonly TraceItem[];
  readonly traceFile?: string;
}

/** The listener, the log and the files that the debugging options call for. */
export interface DebugHost {
  /** To be added to the machine's options. */
  readonly options: Pick<MachineOptions, "semihosting" | "trace">;
  /** Opens the log and starts to serve GDB. */
  attach(machine: Machine): void;
  log(text: string): void;
  /** Flushes the log, and tells GDB the exit status. */
  close(status: number): Promise<void>;
}

export async function openDebugHost({ gdb, semihosting, trace = [], traceFile }: DebugFlags): Promise<DebugHost> {
  const server = gdb && new (await import("./gdb_server.ts")).GdbServer(gdb);
  const log = new Log(traceFile);
  return {
    options: {
      semihosting: semihosting &&
        { ...semihosting, files: new HostFiles(".", warn), stderr: (bytes) => writeAll(Deno.stderr, bytes) },
      trace: trace.length > 0 ? { items: trace, write: (text) => log.write(text) } : undefined,
    },
    attach(machine) {
      log.open();
      server?.serve(machine).catch(fail);
      if (server && gdb.port === 0) say(`GDB can connect to ${server.address.hostname}:${server.address.port}`);
    },
    log: (text) => log.write(text),
    async close(status) {
      log.flush();
      await server?.close(status);
    },
  };
}
