// What firmware does to a hart on the supervisor's behalf. Register fields are from the privileged specification.
import type { Isa } from "../../isa/riscv/extensions.ts";
import type { Hart } from "../../riscv/hart.ts";
import { HartState, Interrupt, Privilege } from "../../riscv/layout.ts";
import { A0, argument, pairArgument } from "./call.ts";

export const ALL_ONES = 2n ** 64n - 1n;

const Status = { sie: 1n << 1n, spie: 1n << 5n, spp: 1n << 8n, floatDirty: 3n << 13n } as const;
const HSTATUS_GVA_SPV = 3n << 6n;
const Envcfg = { cacheBlocks: 0xf0n, adue: 1n << 61n, pbmte: 1n << 62n, stce: 1n << 63n } as const;
const ECALL_FROM_SUPERVISOR = 1n << 9n;
const SUPERVISOR_INTERRUPTS = 0x222n;
const CYCLE_TIME_INSTRET = 7n;
const PMP_NAPOT_RWX = 0x1fn;
const ECALL_LENGTH = 4n;

/** Resets a hart and hands everything on it to supervisor mode. The hart is left stopped. */
export function prepareHart(hart: Hart, isa: Isa): void {
  hart.reset(0n);
  hart.writeCsr("medeleg", ALL_ONES & ~ECALL_FROM_SUPERVISOR);
  hart.writeCsr("mideleg", SUPERVISOR_INTERRUPTS);
  hart.writeCsr("mcounteren", ALL_ONES);
  hart.writeCsr("scounteren", CYCLE_TIME_INSTRET);
  hart.writeCsr("mstatus", Status.floatDirty);
  hart.writeCsr("pmpaddr0", ALL_ONES);
  hart.writeCsr("pmpcfg0", PMP_NAPOT_RWX);
  // The device-tree binding: a hart that has Svade as well as Svadu boots with hardware updates off.
  const features = Envcfg.cacheBlocks | Envcfg.pbmte | Envcfg.stce | (isa.has("svade") ? 0n : Envcfg.adue);
  hart.writeCsr("menvcfg", features);
  hart.writeCsr("menvcfgh", features >> 32n);
  hart.stimecmp = ALL_ONES;
  hart.state = HartState.Stopped;
}

/** Runs a hart in supervisor mode from `pc`, with the registers that the SBI promises at a start or a resumption. */
export function enterSupervisor(hart: Hart, pc: bigint, opaque: bigint): void {
  hart.setMode(Privilege.Supervisor);
  hart.writeCsr("satp", 0n);
  hart.writeCsr("sstatus", hart.readCsr("sstatus")! & ~Status.sie);
  hart.flushTlb();
  hart.setX(A0, BigInt(hart.id));
  hart.setX(A0 + 1, opaque);
  hart.pc = pc;
  hart.state = HartState.Running;
}

/** `sbi_set_timer`, whose argument has 64 bits at either width. */
export function setTimer(hart: Hart): bigint {
  hart.stimecmp = hart.xlen === 32 ? pairArgument(hart, 0) : argument(hart, 0);
  return 0n;
}

export function sendIpi(hart: Hart): void {
  if (hart.state !== HartState.Stopped) hart.setPending(Interrupt.SupervisorSoftware, true);
}

export function fenceTranslations(hart: Hart): void {
  hart.flushTlb();
}

export function fenceInstructions(): void {
  // Every store is seen by every hart's next fetch already.
}

/** Makes the `ecall` that the hart has just made raise an exception in supervisor mode. */
export function faultAtCall(hart: Hart, cause: bigint, address: bigint): void {
  const status = hart.readCsr("sstatus")!;
  const previous = Status.spp | (status & Status.sie ? Status.spie : 0n);
  hart.writeCsr("sstatus", status & ~(Status.sie | Status.spie) | previous);
  hart.writeCsr("hstatus", (hart.readCsr("hstatus") ?? 0n) & ~HSTATUS_GVA_SPV);
  hart.writeCsr("sepc", hart.pc - ECALL_LENGTH);
  hart.writeCsr("scause", cause);
  hart.writeCsr("stval", address);
  hart.writeCsr("htval", 0n);
  hart.writeCsr("htinst", 0n);
  hart.pc = hart.readCsr("stvec")! & ~3n;
}
