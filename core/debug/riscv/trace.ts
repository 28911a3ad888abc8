// The traces of -d. Their lines begin as QEMU's do, so that scripts written for those can read them.
import { hex } from "../../bytes.ts";
import { ConfigError } from "../../errors.ts";
import type { Internals } from "../../internals.ts";
import { instructionLength } from "../../isa/riscv/disassembler.ts";
import { symbolSuffix } from "../../symbols.ts";
import type { TraceItem, TraceOptions } from "../options.ts";
import { listInstruction } from "./listing.ts";

type Write = (text: string) => void;

const EXCEPTIONS: Partial<Record<number, string>> = {
  0: "misaligned_fetch",
  1: "fault_fetch",
  2: "illegal_instruction",
  3: "breakpoint",
  4: "misaligned_load",
  5: "fault_load",
  6: "misaligned_store",
  7: "fault_store",
  8: "user_ecall",
  9: "supervisor_ecall",
  10: "hypervisor_ecall",
  11: "machine_ecall",
  12: "exec_page_fault",
  13: "load_page_fault",
  15: "store_page_fault",
  20: "guest_exec_page_fault",
  21: "guest_load_page_fault",
  22: "virt_illegal_instruction",
  23: "guest_store_page_fault",
};

/** An interrupt's number is its kind times four, plus the mode that it is for. */
function interruptName(cause: number): string {
  const kind = ["software", "timer", "external"][cause >> 2];
  return kind ? `${["u", "s", "vs", "m"][cause & 3]}_${kind}` : "reserved";
}

function traceInstructions({ cpu, plan: { symbols } }: Internals, write: Write): void {
  let next: bigint | undefined;
  cpu.setHooks({
    decoded(hart, pc, bits) {
      const symbol = symbols.at(pc);
      const heading = pc !== next || symbol?.offset === 0n ? `\n----------------\nIN: ${symbol?.name ?? ""}\n` : "";
      next = pc + BigInt(instructionLength(bits));
      write(`${heading}${listInstruction(bits, pc, hart.xlen, symbols)}\n`);
    },
  });
}

function traceTraps({ cpu, plan: { symbols } }: Internals, write: Write): void {
  cpu.setHooks({
    trapped({ id, xlen }, { interrupt, cause, pc, value }) {
      const name = interrupt ? interruptName(cause) : EXCEPTIONS[cause] ?? "reserved";
      write(
        `riscv_cpu_do_interrupt: hart:${id}, async:${Number(interrupt)}, cause:${hex(cause, xlen)}, ` +
          `epc:0x${hex(pc, xlen)}, tval:0x${hex(value, xlen)}, desc=${name}${symbolSuffix(symbols, pc)}\n`,
      );
    },
  });
}

/** Writes a message with the place in the guest that it is about. */
function reporter({ cpu, plan: { symbols } }: Internals, write: Write): Write {
  return (message) => {
    const { id, pc } = cpu.activeHart;
    write(`${message} (hart ${id}, pc 0x${hex(pc)}${symbolSuffix(symbols, pc)})\n`);
  };
}

function traceGuestErrors(machine: Internals, write: Write): void {
  const report = machine.log.guestError = reporter(machine, write);
  machine.cpu.setHooks({
    unmapped: (_hart, address, size, isWrite) =>
      report(`Invalid ${isWrite ? "write" : "read"} at addr 0x${hex(address)}, size ${size}: nothing is mapped there`),
  });
}

const TRACERS: Record<TraceItem, (machine: Internals, write: Write) => void> = {
  in_asm: traceInstructions,
  int: traceTraps,
  guest_errors: traceGuestErrors,
  unimp: (machine, write) => void (machine.log.unimplemented = reporter(machine, write)),
};

/** Turns the traces on. Those that are not asked for cost nothing. */
export function attachTrace(machine: Internals, options: TraceOptions): void {
  for (const item of options.items) {
    if (!Object.hasOwn(TRACERS, item)) {
      throw new ConfigError(`trace: there is no item "${item}"`, { hint: `use ${Object.keys(TRACERS).join(", ")}` });
    }
    TRACERS[item](machine, (text) => options.write(text));
  }
}
