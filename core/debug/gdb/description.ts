import type { Debuggee, Register } from "../debuggee.ts";

/** The target description (GDB manual, appendix G). */
export function describeTarget({ architecture, registers }: Debuggee): string {
  const features = [...Map.groupBy(registers, (register) => register.feature)];
  return [
    `<?xml version="1.0"?><!DOCTYPE target SYSTEM "gdb-target.dtd"><target version="1.0">`,
    `<architecture>${architecture}</architecture>`,
    // Left to itself GDB assumes Linux and steps by planting breakpoints, which loses a hart at a trap or a return from one.
    "<osabi>none</osabi>",
    ...features.map(([name, members]) => `<feature name="${name}">${members.map(describe).join("")}</feature>`),
    "</target>",
  ].join("\n");
}

function describe({ name, bits, number, type }: Register): string {
  return `<reg name="${name}" bitsize="${bits}" regnum="${number}" type="${type}"/>`;
}
