/** Builds RISC-V programs with Debian's cross compilers. */

import { tool } from "./command.ts";

export interface CompileOptions {
  /** 64 by default. */
  xlen?: 32 | 64;
  /** RV64GC or RV32GC by default. */
  march?: string;
  /** Where the program is linked: the start of RAM by default. `null` leaves that to a linker script in `flags`. */
  address?: bigint | null;
  /** Links picolibc, which starts at `main` and does its input and output by semihosting. */
  libc?: boolean;
  flags?: string[];
}

const RAM_BASE = 0x8000_0000n;
/** The size of each of picolibc's two regions: code, and then data with the heap and stack. */
const LIBC_REGION = 0x20_0000n;

/** Builds a bare-metal ELF file from C and assembly sources, and returns its path. */
export async function compile(output: string, sources: string[], options: CompileOptions = {}): Promise<string> {
  const { xlen = 64, address = RAM_BASE, libc = false, flags = [] } = options;
  // GCC picks a library by the exact -march, and knows its own by their long names.
  const { march = libc ? `rv${xlen}imafdc` : `rv${xlen}gc` } = options;
  const hasDouble = /^rv\d+[a-y]*[gd]/.test(march);
  const abi = (xlen === 64 ? "lp64" : "ilp32") + (hasDouble ? "d" : "");
  const runtime = libc
    ? ["--specs=picolibc.specs", "--oslib=semihost", "--crt0=semihost"]
    : ["-nostdlib", "-ffreestanding"];
  const placement = address === null ? [] : libc ? libcRegions(address) : [`-Wl,-N,-Ttext=0x${address.toString(16)}`];
  await tool("riscv64-unknown-elf-gcc", [
    ...[`-march=${march}`, `-mabi=${abi}`, "-mcmodel=medany", "-Wl,--no-warn-rwx-segments"],
    ...[...runtime, ...placement, "-o", output, ...sources, ...flags],
  ]);
  return output;
}

/** Builds a static riscv64 Linux program, and returns its path. */
export async function compileForLinux(output: string, sources: string[], flags: string[] = []): Promise<string> {
  await tool("riscv64-linux-gnu-gcc", ["-static", "-o", output, ...sources, ...flags]);
  return output;
}

function libcRegions(address: bigint): string[] {
  const symbols = { flash: address, flash_size: LIBC_REGION, ram: address + LIBC_REGION, ram_size: LIBC_REGION };
  return Object.entries(symbols).map(([name, value]) => `-Wl,--defsym=__${name}=${value}`);
}
