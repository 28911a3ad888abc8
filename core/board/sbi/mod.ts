// The firmware that is built in: the RISC-V SBI specification 2.0, answered by the host in place of machine mode.
import type { Hart } from "../../riscv/hart.ts";
import {
  A0,
  argument,
  type Extension,
  forNamedHarts,
  NO_RETURN,
  pairArgument,
  type Platform,
  SbiError,
  type SbiFunction,
  wordArgument,
} from "./call.ts";
import { hartStateExtension } from "./hart_state.ts";
import { legacyExtensions } from "./legacy.ts";
import { fenceInstructions, fenceTranslations, sendIpi, setTimer } from "./supervisor.ts";

export { enterSupervisor, prepareHart } from "./supervisor.ts";

const SPECIFICATION_VERSION = 2n << 24n;
/** "wemu" in ASCII, far from the numbers that the specification hands out. */
const IMPLEMENTATION_ID = 0x77656d75n;
const IMPLEMENTATION_VERSION = 1n;

const ExtensionId = {
  base: 0x10,
  time: 0x54494d45,
  ipi: 0x735049,
  remoteFence: 0x52464e43,
  hartState: 0x48534d,
  systemReset: 0x53525354,
  debugConsole: 0x4442434e,
} as const;

const ResetType = { shutdown: 0, coldReboot: 1, warmReboot: 2 } as const;
const ResetReason = { none: 0, systemFailure: 1 } as const;
/** The debug console may take fewer bytes than it is offered. This keeps one call short. */
const LONGEST_TRANSFER = 1 << 16;

/** Gives the function that answers a supervisor's `ecall`. */
export function createSbi(platform: Platform): (hart: Hart) => void {
  const onHarts = (action: (hart: Hart) => void): SbiFunction => (hart) => forNamedHarts(platform.harts, hart, action);
  // SFENCE.VMA with and without an ASID, then the four hypervisor fences.
  const translationFences = Array(platform.isa.has("h") ? 6 : 2).fill(onHarts(fenceTranslations));
  const legacy = legacyExtensions(platform);
  const extensions: ReadonlyMap<number, Extension> = new Map([
    [ExtensionId.base, baseExtension((id) => id < legacy.length || extensions.has(id))],
    [ExtensionId.time, [setTimer]],
    [ExtensionId.ipi, [onHarts(sendIpi)]],
    [ExtensionId.remoteFence, [onHarts(fenceInstructions), ...translationFences]],
    [ExtensionId.hartState, hartStateExtension(platform)],
    [ExtensionId.systemReset, systemResetExtension(platform)],
    [ExtensionId.debugConsole, debugConsoleExtension(platform)],
  ]);

  return (hart) => {
    const id = wordArgument(hart, 7);
    if (id < legacy.length) {
      const result = legacy[id](hart);
      if (result !== NO_RETURN) hart.setX(A0, result);
      return;
    }
    const number = wordArgument(hart, 6);
    const call = extensions.get(id)?.[number];
    if (!call) platform.log.unimplemented?.(`sbi: no function ${number} in extension 0x${id.toString(16)}`);
    const result = call ? call(hart) : SbiError.notSupported;
    if (result === NO_RETURN) return;
    hart.setX(A0, typeof result === "bigint" ? 0n : result.error);
    if (id >= ExtensionId.base) hart.setX(A0 + 1, typeof result === "bigint" ? result : 0n);
  };
}

/** Chapter 4. */
function baseExtension(exists: (id: number) => boolean): Extension {
  return [
    () => SPECIFICATION_VERSION,
    () => IMPLEMENTATION_ID,
    () => IMPLEMENTATION_VERSION,
    (hart) => BigInt(exists(wordArgument(hart, 0))),
    ...["mvendorid", "marchid", "mimpid"].map((csr) => (hart: Hart) => hart.readCsr(csr)!),
  ];
}

/** Chapter 10. A shutdown for a system failure exits with status 1. */
function systemResetExtension({ power }: Platform): Extension {
  return [(hart) => {
    const [type, reason] = [wordArgument(hart, 0), wordArgument(hart, 1)];
    if (type > ResetType.warmReboot || reason > ResetReason.systemFailure) return SbiError.invalidParameter;
    if (type === ResetType.shutdown) power.off(reason === ResetReason.none ? 0 : 1);
    else power.reset();
    return NO_RETURN;
  }];
}

/** Chapter 12. */
function debugConsoleExtension({ console, memory }: Platform): Extension {
  const buffer = (hart: Hart): Uint8Array | undefined =>
    memory.readable(pairArgument(hart, 1), Number(argument(hart, 0)))?.subarray(0, LONGEST_TRANSFER);
  return [
    function write(hart) {
      const bytes = buffer(hart);
      if (!bytes) return SbiError.invalidParameter;
      for (const byte of bytes) console.transmit(byte);
      return BigInt(bytes.length);
    },
    function read(hart) {
      const room = buffer(hart);
      if (!room) return SbiError.invalidParameter;
      const bytes = memory.writable(pairArgument(hart, 1), Math.min(room.length, console.waiting))!;
      for (let index = 0; index < bytes.length; index++) bytes[index] = console.receive();
      return BigInt(bytes.length);
    },
    function writeByte(hart) {
      console.transmit(Number(argument(hart, 0) & 0xffn));
      return 0n;
    },
  ];
}
