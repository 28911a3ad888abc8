/** What can be learnt of a machine without running it: `dumpdtb` and `-print-layout`. */
import type { Config, FileName } from "../core/args/config.ts";
import { layoutJson, layoutText } from "../core/boot/layout.ts";
import { ConfigError } from "../core/errors.ts";
import { internals, Machine } from "../core/machine.ts";
import type { InternalOptions, MachineOptions } from "../core/options.ts";
import { FdtError, printDts, readDtb } from "../fdt/mod.ts";
import { createFile } from "./files.ts";
import { writeOutput } from "./stdio.ts";

export async function inspect({ dumpDtb, printLayout }: Config, options: MachineOptions): Promise<void> {
  const inspected: InternalOptions = { ...options, treeOnly: !printLayout };
  await using machine = await Machine.create(inspected);
  if (dumpDtb) {
    const contents = dumpDtb.path.endsWith(".dts") ? source(machine.deviceTree, dumpDtb) : machine.deviceTree;
    createFile(dumpDtb)(contents);
  }
  if (printLayout) writeOutput((printLayout === "json" ? layoutJson : layoutText)(internals(machine).plan));
}

function source(blob: Uint8Array, { origin }: FileName): string {
  try {
    return printDts(readDtb(blob));
  } catch (cause) {
    if (!(cause instanceof FdtError)) throw cause;
    throw new ConfigError(`${origin}: ${cause.message}`, { hint: "dump it as a .dtb instead", cause });
  }
}
