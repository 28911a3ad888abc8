import type { DeviceTree } from "../../fdt/mod.ts";
import type { BootPlan, Ram, Range, SymbolTable } from "../../loaders/mod.ts";
import type { MachineOptions } from "../options.ts";

/** The options that decide what is in memory at a reset. */
export type BootOptions = Pick<
  MachineOptions,
  "bios" | "kernel" | "initrd" | "append" | "dtb" | "overlays" | "loaders"
>;

/** The machine that is to boot. */
export interface Board {
  readonly ram: Ram;
  readonly harts: number;
  /** The devices' registers. */
  readonly windows: readonly { readonly address: bigint; readonly size: bigint | number }[];
  /** The board's own device tree. It is not changed. */
  readonly tree: DeviceTree;
  /** For `/chosen` of that tree. */
  readonly rngSeed?: Uint8Array;
  /** Only the device tree is wanted, so there need be nothing to run. */
  readonly treeOnly?: boolean;
}

/** How one hart leaves reset. Registers that are not named here are zero. */
export type HartStart =
  /** In machine mode at `pc`, which is the reset ROM; that jumps on to `next`. */
  | { readonly kind: "rom"; readonly pc: bigint; readonly next: bigint; readonly origin: string }
  /** In machine mode at `pc`, where a loader put it. */
  | { readonly kind: "loader"; readonly pc: bigint; readonly origin: string }
  /** In supervisor mode at `pc` on the built-in SBI, with `a0` = hart and `a1` = device tree. */
  | { readonly kind: "sbi"; readonly pc: bigint; readonly origin: string }
  /** Stopped, until a kernel starts it through the built-in SBI if that is in use. */
  | { readonly kind: "stopped" };

/** A boot of the RISC-V virt board, checked whole. Its segments all lie in RAM, and include the device tree. */
export interface Boot extends Omit<BootPlan, "starts"> {
  readonly xlen: 32 | 64;
  readonly ram: Range;
  /** The reset ROM's contents, with the `fw_dynamic` block. */
  readonly rom: { readonly address: bigint; readonly bytes: Uint8Array };
  readonly deviceTree: { readonly address: bigint; readonly bytes: Uint8Array };
  /** One for each hart. */
  readonly harts: readonly HartStart[];
  /** Whether the built-in SBI answers supervisor calls. */
  readonly builtinSbi: boolean;
  /** Physical addresses of the HTIF mailboxes, if a loaded ELF has a `tohost` symbol. */
  readonly htif?: { readonly tohost: bigint; readonly fromhost?: bigint };
  /** The symbols of every loaded ELF, read on first use. */
  readonly symbols: SymbolTable;
}
