import { hex } from "../../bytes.ts";
import type { Watch } from "../../engine/debug_points.ts";
import { MAX_BREAKPOINTS, MAX_WATCHPOINTS } from "../../engine/layout.ts";
import type { Debuggee } from "../debuggee.ts";
import { parseNumbers, Refusal, UNSUPPORTED } from "./packets.ts";

/** By the type field of a `Z` packet. Software and hardware breakpoints are alike: neither changes memory. */
const TYPES = ["execute", "execute", "write", "read", "access"] as const;
const STOP_FIELDS = { write: "watch", read: "rwatch", access: "awatch" } as const;

/** The breakpoints and watchpoints of one connection. Setting or clearing one twice is harmless (appendix E.2). */
export class StopPoints {
  readonly #breakpoints = new Map<string, bigint>();
  readonly #watchpoints = new Map<string, Watch>();

  constructor(private readonly debuggee: Debuggee) {}

  /** Answers `Z` (insert) and `z`. */
  change(insert: boolean, fields: string): string {
    const [type, given, length] = parseNumbers(fields, 3);
    const kind = TYPES[Number(type)];
    if (kind === undefined) return UNSUPPORTED;
    const address = BigInt.asUintN(this.debuggee.addressBits, given);
    if (kind === "execute") {
      const key = `${type},${address}`;
      if (!insert) this.#breakpoints.delete(key);
      else if (this.#breakpoints.size >= MAX_BREAKPOINTS) return Refusal.full;
      else this.#breakpoints.set(key, address);
      this.debuggee.setBreakpoints([...this.#breakpoints.values()]);
    } else {
      const key = `${type},${address},${length}`;
      if (length === 0n || address + length > 1n << BigInt(this.debuggee.addressBits)) return Refusal.invalid;
      if (!insert) this.#watchpoints.delete(key);
      else if (this.#watchpoints.size >= MAX_WATCHPOINTS) return Refusal.full;
      else this.#watchpoints.set(key, { address, length, kind });
      this.debuggee.setWatchpoints([...this.#watchpoints.values()]);
    }
    return "OK";
  }

  clear(): void {
    this.#breakpoints.clear();
    this.#watchpoints.clear();
    this.debuggee.setBreakpoints([]);
    this.debuggee.setWatchpoints([]);
  }
}

/** The field of a stop reply that tells GDB which watchpoint was hit. `address` lies inside it. */
export function watchField({ kind }: Watch, address: bigint): string {
  return `${STOP_FIELDS[kind]}:${hex(address)};`;
}
