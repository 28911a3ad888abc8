// The boot of the RISC-V virt board: options -> images -> a plan that is checked whole -> memory, at every reset.
export { applyBoot } from "./apply.ts";
export { planBoot } from "./riscv_boot.ts";
export { type BootImages, readImages } from "./riscv_images.ts";
export type { Board, Boot, BootOptions, HartStart } from "./types.ts";
