// The compiled AssemblyScript core: what it asks of the host, and what it offers.
import { CORE_BASE64 } from "../engine/wasm.generated.ts";

/** The imports that assembly/host.ts and assembly/riscv/host.ts declare. 64-bit arguments arrive signed. */
export interface CoreImports {
  now(): number;
  readDevice(window: number, offset: number, size: number): bigint;
  writeDevice(window: number, offset: number, value: bigint, size: number): void;
  unmapped(address: bigint, size: number, write: number): void;
  mailboxWritten(): void;
  hot(slot: number, pc: bigint): void;
  siteMisses(site: number): boolean;
  codeChanged(codePage: number): void;
  expand(half: number): number;
  supervisorCall(): void;
  breakInstruction(): number;
  trapped(cause: bigint, pc: bigint, value: bigint): void;
  decoded(pc: bigint, bits: number): void;
}

/** The exports of assembly/riscv/mod.ts that the host calls. Those without a hart's number act on the active hart. */
export interface CoreExports {
  run(limit: bigint, deadline: number): number;
  step(): number;
  requestStop(reason: number): void;
  endSlice(): void;
  shortenTurn(): void;
  executed(): bigint;
  time(): bigint;
  updateTimers(): void;
  nextTimer(): bigint;
  activate(hart: number): void;
  resetHart(): void;
  updateMode(): void;
  currentMode(): number;
  readCsr(csr: number): bigint;
  writeCsr(csr: number, value: bigint): void;
  debugTranslate(address: bigint): bigint;
  flushHart(hart: number): void;
  invalidateCode(host: number, length: number): void;
  flushJumpCaches(): void;
  openDirect(): void;
  directTop(): bigint;
  slotAt(pc: bigint): number;
  decodeForTranslator(slot: number, pc: bigint): number;
}

export type Core = CoreExports & WebAssembly.Exports;

let compiled: WebAssembly.Module | undefined;

export function instantiateCore(memory: WebAssembly.Memory, table: WebAssembly.Table, host: CoreImports): Core {
  compiled ??= new WebAssembly.Module(Uint8Array.fromBase64(CORE_BASE64));
  return new WebAssembly.Instance(compiled, { env: { memory, table }, host: { ...host } }).exports as Core;
}
