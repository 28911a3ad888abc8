import { fromLittleEndian, toLittleEndian } from "../../bytes.ts";
import type { Debuggee, Register } from "../debuggee.ts";
import { cut, decodeHex, encodeHex, PACKET_SIZE, parseNumbers, Refusal } from "./packets.ts";
import type { Threads } from "./threads.ts";

/** Answers the packets that read and write the selected hart's registers and memory. */
export class Inspector {
  /** Whether addresses are physical, as after `Qqemu.PhyMemMode:1`. */
  physical = false;
  readonly #general: readonly Register[];

  constructor(private readonly debuggee: Debuggee, private readonly threads: Threads) {
    this.#general = debuggee.registers.filter(({ feature }) => feature === debuggee.registers[0].feature);
  }

  readGeneralRegisters(): string {
    return this.#general.map((register) => this.#encode(register)).join("");
  }

  writeGeneralRegisters(digits: string): string {
    const bytes = decodeHex(digits);
    if (bytes.length * 8 !== this.#general.reduce((sum, { bits }) => sum + bits, 0)) return Refusal.invalid;
    let offset = 0;
    for (const register of this.#general) {
      register.write(this.threads.selected, fromLittleEndian(bytes.subarray(offset, offset += register.bits / 8)));
    }
    return "OK";
  }

  readRegister(number: string): string {
    const register = this.#find(number);
    return register ? this.#encode(register) : Refusal.fault;
  }

  writeRegister(assignment: string): string {
    const [number, digits] = cut(assignment, "=");
    const register = this.#find(number);
    const bytes = decodeHex(digits);
    if (bytes.length * 8 !== register?.bits) return Refusal.invalid;
    return register.write(this.threads.selected, fromLittleEndian(bytes)) ? "OK" : Refusal.fault;
  }

  /** A reply may be shorter than the request (appendix E.2), which bounds the work for any length. */
  readMemory(fields: string): string {
    const [address, length] = parseNumbers(fields, 2);
    const bytes = this.debuggee.memory.read(address, Math.min(Number(length), PACKET_SIZE / 2), this.#addressSpace);
    return bytes.length > 0 ? encodeHex(bytes) : Refusal.fault;
  }

  writeMemory(request: string, decode: (data: string) => Uint8Array): string {
    const [fields, data] = cut(request, ":");
    const [address, length] = parseNumbers(fields, 2);
    const bytes = decode(data);
    if (BigInt(bytes.length) !== length) return Refusal.invalid;
    return this.debuggee.memory.write(address, bytes, this.#addressSpace) ? "OK" : Refusal.fault;
  }

  get #addressSpace(): number | undefined {
    return this.physical ? undefined : this.threads.selected;
  }

  #find(digits: string): Register | undefined {
    const wanted = Number(parseNumbers(digits, 1)[0]);
    return this.debuggee.registers.find(({ number }) => number === wanted);
  }

  #encode(register: Register): string {
    return encodeHex(toLittleEndian(register.read(this.threads.selected), register.bits / 8));
  }
}
