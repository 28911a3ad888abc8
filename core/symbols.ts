import type { SymbolTable } from "../loaders/mod.ts";

/** ` <main+0x10>`, or nothing where no symbol covers the address. */
export function symbolSuffix(symbols: SymbolTable, address: bigint): string {
  const symbol = symbols.at(address);
  return symbol ? ` <${symbol.name}${symbol.offset === 0n ? "" : `+0x${symbol.offset.toString(16)}`}>` : "";
}
