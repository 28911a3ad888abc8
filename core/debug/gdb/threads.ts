import { hex } from "../../bytes.ts";
import { MalformedPacket } from "./packets.ts";

/** Harts as the threads of process 1. Thread numbers start at 1, since 0 means "any" and -1 "all". */
export class Threads {
  /** Whether GDB has asked for thread ids of the form `pPROCESS.THREAD`. */
  multiprocess = false;
  /** The hart whose registers and address space are in view. */
  selected = 0;
  readonly all: readonly number[];

  constructor(harts: number) {
    this.all = Array.from({ length: harts }, (_, hart) => hart);
  }

  id(hart: number): string {
    return (this.multiprocess ? "p01." : "") + hex(hart + 1, 8);
  }

  /** The hart that an id names, or `undefined` for "any" and "all". */
  parse(id: string): number | undefined {
    const match = /^(?:p(?:0*[01]|-1)(?:\.|$))?(-1|[0-9a-f]*)$/i.exec(id);
    if (!match || id === "") throw new MalformedPacket();
    const thread = parseInt(match[1] || "0", 16);
    if (thread > this.all.length) throw new MalformedPacket();
    return thread > 0 ? thread - 1 : undefined;
  }

  /** Sorts the harts by the actions of a `vCont` packet. The first action that names a hart holds for it. */
  parseActions(actions: string): { stepping: number[]; running: number[] } {
    const steps = new Map<number, boolean>();
    for (const action of actions.split(";")) {
      // A machine has no signals to deliver, so C and S are c and s.
      const match = /^(?:[cs]|[CS][0-9a-fA-F]{2})(?::(.*))?$/s.exec(action);
      if (!match) throw new MalformedPacket();
      const named = match[1] === undefined ? undefined : this.parse(match[1]);
      for (const hart of named === undefined ? this.all : [named]) {
        if (!steps.has(hart)) steps.set(hart, action[0].toLowerCase() === "s");
      }
    }
    const harts = [...steps.keys()];
    return { stepping: harts.filter((hart) => steps.get(hart)), running: harts.filter((hart) => !steps.get(hart)) };
  }
}
