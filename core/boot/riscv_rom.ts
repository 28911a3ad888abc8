// The reset ROM: a few instructions, the two addresses that they read, and OpenSBI's fw_dynamic block.

export const ROM_ADDRESS = 0x1000n;

const Offset = { firmware: 24, deviceTree: 32, block: 40 } as const;

/** The ROM's instructions, without the data after them. */
export const ROM_CODE = { address: ROM_ADDRESS, size: BigInt(Offset.firmware) } as const;

const Register = { zero: 0, t0: 5, a0: 10, a1: 11, a2: 12 } as const;
const Opcode = { load: 0x03, immediate: 0x13, auipc: 0x17, jalr: 0x67, system: 0x73 } as const;
const Funct3 = { addi: 0, jalr: 0, lw: 2, ld: 3, csrrs: 2 } as const;
const MHARTID = 0xf14;

// OpenSBI's struct fw_dynamic_info.
const FW_DYNAMIC_MAGIC = 0x4942534fn;
const FW_DYNAMIC_VERSION = 2n;
const NEXT_MODE_SUPERVISOR = 1n;
const NO_OPTIONS = 0n;

export interface RomContents {
  /** Where the ROM jumps to. */
  readonly firmware: bigint;
  readonly deviceTree: bigint;
  /** Where the firmware is to go next. */
  readonly kernel: bigint;
  readonly bootHart: number;
}

function iType(opcode: number, funct3: number, rd: number, rs1: number, immediate: number): number {
  return immediate << 20 | rs1 << 15 | funct3 << 12 | rd << 7 | opcode;
}

export function resetRom(xlen: 32 | 64, { firmware, deviceTree, kernel, bootHart }: RomContents): Uint8Array {
  const { zero, t0, a0, a1, a2 } = Register;
  const load = xlen === 32 ? Funct3.lw : Funct3.ld;
  const code = [
    t0 << 7 | Opcode.auipc,
    iType(Opcode.immediate, Funct3.addi, a2, t0, Offset.block),
    iType(Opcode.system, Funct3.csrrs, a0, zero, MHARTID),
    iType(Opcode.load, load, a1, t0, Offset.deviceTree),
    iType(Opcode.load, load, t0, t0, Offset.firmware),
    iType(Opcode.jalr, Funct3.jalr, zero, t0, 0),
  ];
  const block = [FW_DYNAMIC_MAGIC, FW_DYNAMIC_VERSION, kernel, NEXT_MODE_SUPERVISOR, NO_OPTIONS, BigInt(bootHart)];
  const view = new DataView(new ArrayBuffer(Offset.block + block.length * xlen / 8));
  code.forEach((instruction, i) => view.setInt32(4 * i, instruction, true));
  view.setBigUint64(Offset.firmware, firmware, true);
  view.setBigUint64(Offset.deviceTree, deviceTree, true);
  block.forEach((field, i) => {
    if (xlen === 32) view.setUint32(Offset.block + 4 * i, Number(field), true);
    else view.setBigUint64(Offset.block + 8 * i, field, true);
  });
  return new Uint8Array(view.buffer);
}
