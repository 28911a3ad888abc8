// RISC-V Semihosting 1.0: how a hart makes a call. The calls themselves are Arm's.
import { toLittleEndian } from "../../bytes.ts";
import type { Internals, Tool } from "../../internals.ts";
import type { Hart } from "../../riscv/hart.ts";
import { HartState, Privilege } from "../../riscv/layout.ts";
import { BusMemory } from "../memory.ts";
import type { SemihostingOptions } from "../options.ts";
import { Caller } from "../semihosting/caller.ts";
import { parameterAfter, Semihosting } from "../semihosting/calls.ts";
import { semihostingMachine } from "../semihosting/machine.ts";

/** `slli x0, x0, 0x1f; ebreak; srai x0, x0, 7`, none of them compressed. */
const CALL_SEQUENCE = [0x01f01013n, 0x00100073n, 0x40705013n].flatMap((word) => [...toLittleEndian(word, 4)]);
const INSTRUCTION_BYTES = 4n;
const A0 = 10;
const A1 = 11;

/** Makes the machine answer semihosting calls. Any other `ebreak` still traps. */
export function attachSemihosting(machine: Internals, options: SemihostingOptions): Tool {
  const memory = new BusMemory(machine);
  const semihosting = new Semihosting(semihostingMachine(machine, options), options);
  /** The harts that sleep, as in `wfi`, until there is input. */
  const readers = new Set<Hart>();

  function isCall(hart: Hart): boolean {
    if (hart.privilege === Privilege.User && !options.userspace) return false;
    const code = memory.read(hart.pc - INSTRUCTION_BYTES, CALL_SEQUENCE.length, hart.id);
    return CALL_SEQUENCE.every((byte, index) => byte === code[index]);
  }

  machine.cpu.setHooks({
    breakInstruction(hart) {
      if (!isCall(hart)) return false;
      const operation = Number(BigInt.asUintN(32, hart.getX(A0)));
      const outcome = semihosting.call(operation, hart.getX(A1), new Caller(memory, hart.id, hart.xlen / 8));
      if (outcome === "wait") {
        hart.state = HartState.Waiting;
        readers.add(hart);
      } else {
        hart.setX(A0, outcome);
        hart.setX(A1, parameterAfter(operation, hart.getX(A1), outcome));
        hart.pc += INSTRUCTION_BYTES;
      }
      return true;
    },
  });
  machine.console.onInput = () => {
    for (const hart of readers) if (hart.state === HartState.Waiting) hart.state = HartState.Running;
    readers.clear();
  };

  const reset = (): void => {
    readers.clear();
    semihosting.reset();
  };
  return { reset, close: reset };
}
