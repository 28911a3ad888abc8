// Breakpoints and watchpoints, by virtual address and for all harts. The core checks them on its slow paths alone,
// so they cost nothing elsewhere.
import {
  BREAKPOINTS,
  ENGINE,
  Engine,
  MAX_BREAKPOINTS,
  MAX_WATCHPOINTS,
  WatchKind,
  Watchpoint,
  WATCHPOINTS,
} from "./layout.ts";

export interface Watch {
  readonly address: bigint;
  readonly length: bigint;
  readonly kind: "read" | "write" | "access";
}

const KINDS = { read: WatchKind.Read, write: WatchKind.Write, access: WatchKind.Access };

export class DebugPoints {
  private watches: readonly Watch[] = [];

  constructor(private readonly view: DataView, private readonly changed: () => void) {}

  /** Replaces all breakpoints. Returns false, and changes nothing, if there are too many. */
  setBreakpoints(addresses: readonly bigint[]): boolean {
    if (addresses.length > MAX_BREAKPOINTS) return false;
    addresses.forEach((address, index) => this.view.setBigUint64(BREAKPOINTS + 8 * index, address, true));
    this.view.setUint32(ENGINE + Engine.at.breakpointCount, addresses.length, true);
    this.changed();
    return true;
  }

  /** Replaces all watchpoints. Returns false, and changes nothing, if there are too many or one is empty. */
  setWatchpoints(watches: readonly Watch[]): boolean {
    if (watches.length > MAX_WATCHPOINTS || watches.some(({ length }) => length < 1n)) return false;
    this.watches = [...watches];
    watches.forEach(({ address, length, kind }, index) => {
      const record = WATCHPOINTS + index * Watchpoint.size;
      this.view.setBigUint64(record + Watchpoint.at.first, address, true);
      this.view.setBigUint64(record + Watchpoint.at.last, address + length - 1n, true);
      this.view.setUint32(record + Watchpoint.at.kind, KINDS[kind], true);
    });
    this.view.setUint32(ENGINE + Engine.at.watchpointCount, watches.length, true);
    this.changed();
    return true;
  }

  /** The watchpoint that stopped the last run, and the first watched address that the access touches. */
  get hit(): { watch: Watch; address: bigint } {
    return {
      watch: this.watches[this.view.getUint32(ENGINE + Engine.at.watchHit, true)],
      address: this.view.getBigUint64(ENGINE + Engine.at.watchAddress, true),
    };
  }
}
