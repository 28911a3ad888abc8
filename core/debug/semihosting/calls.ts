// The operations of Arm's "Semihosting for AArch32 and AArch64", which RISC-V semihosting adopts unchanged.
import { hex, toLittleEndian } from "../../bytes.ts";
import { codeOf, errnoOf, FileError } from "../../errno.ts";
import type { SemihostingFiles, SemihostingOptions } from "../options.ts";
import type { Caller } from "./caller.ts";
import { Handles, type SemihostingConsole } from "./handles.ts";

const SYS = {
  OPEN: 0x01,
  CLOSE: 0x02,
  WRITEC: 0x03,
  WRITE0: 0x04,
  WRITE: 0x05,
  READ: 0x06,
  READC: 0x07,
  ISERROR: 0x08,
  ISTTY: 0x09,
  SEEK: 0x0a,
  FLEN: 0x0c,
  TMPNAM: 0x0d,
  REMOVE: 0x0e,
  RENAME: 0x0f,
  CLOCK: 0x10,
  TIME: 0x11,
  SYSTEM: 0x12,
  ERRNO: 0x13,
  GET_CMDLINE: 0x15,
  HEAPINFO: 0x16,
  EXIT: 0x18,
  EXIT_EXTENDED: 0x20,
  ELAPSED: 0x30,
  TICKFREQ: 0x31,
} as const;

const ADP_STOPPED_APPLICATION_EXIT = 0x20026n;
const MAX_TEMPORARY_ID = 255n;
const NANOSECONDS_PER_SECOND = 1_000_000_000n;

/** A guest chooses the lengths, so data moves in pieces, and one call moves only so much. */
const CHUNK = 1 << 16;
const STRING_CHUNK = 256;
const MAX_TRANSFER = 1 << 30;

/** What semihosting needs of a machine. */
export interface SemihostingMachine {
  readonly console: SemihostingConsole;
  /** Guest time since power-on. */
  nanoseconds(): bigint;
  /** The date, in nanoseconds since 1970. */
  date(): bigint;
  /** The largest range of RAM that no image uses. */
  freeMemory(): { start: bigint; end: bigint };
  exit(status: number): void;
  unimplemented(message: string): void;
}

/** The value for the return register, or "wait" if the call must be made again when there is input. */
export type Outcome = bigint | "wait";

/** The parameter register after a call. Only SYS_ELAPSED changes it, by reporting a failure there too. */
export function parameterAfter(operation: number, parameter: bigint, result: bigint): bigint {
  return operation === SYS.ELAPSED && result === -1n ? result : parameter;
}

/** Answers semihosting calls. None runs a host command. */
export class Semihosting {
  readonly #handles: Handles;
  #errno = 0;

  constructor(private readonly machine: SemihostingMachine, private readonly options: SemihostingOptions) {
    this.#handles = new Handles(machine.console, () => this.#files);
  }

  call(operation: number, parameter: bigint, caller: Caller): Outcome {
    try {
      return this.#perform(operation, parameter, caller) ?? 0n;
    } catch (error) {
      this.#recordFailure(error);
      return -1n;
    }
  }

  /** Closes the guest's files. */
  reset(): void {
    this.#handles.closeAll();
    this.#errno = 0;
  }

  /** An error with no `code` is no fault of the guest's, and is thrown on. */
  #recordFailure(error: unknown): void {
    if (codeOf(error) === undefined) throw error;
    this.#errno = errnoOf(error);
  }

  get #files(): SemihostingFiles {
    if (!this.options.files) throw new FileError("EACCES");
    return this.options.files;
  }

  #perform(operation: number, parameter: bigint, caller: Caller): Outcome | void {
    const { machine } = this;
    const fields = (count: number) => caller.readFields(parameter, count);
    switch (operation) {
      case SYS.OPEN: {
        const [path, mode, length] = fields(3);
        return this.#handles.open(caller.readPath(path, length), mode);
      }
      case SYS.CLOSE:
        return this.#handles.close(fields(1)[0]);
      case SYS.WRITEC:
        return machine.console.stdout(caller.read(parameter, 1));
      case SYS.WRITE0:
        return this.#writeString(caller, parameter);
      case SYS.WRITE: {
        const [handle, buffer, length] = fields(3);
        return this.#transfer(length, (done, size) => {
          return this.#handles.get(handle).write(caller.readSome(buffer + done, size));
        });
      }
      case SYS.READ:
        return this.#read(caller, fields(3));
      case SYS.READC: {
        // This call has no value for the end of input: picolibc would take -1 for the byte 0xff.
        const byte = new Uint8Array(1);
        return machine.console.read(byte) === 1 ? BigInt(byte[0]) : "wait";
      }
      case SYS.ISERROR:
        return BigInt(BigInt.asIntN(caller.wordBytes * 8, fields(1)[0]) < 0n);
      case SYS.ISTTY:
        return BigInt(this.#handles.get(fields(1)[0]).interactive !== undefined);
      case SYS.SEEK: {
        const [handle, position] = fields(2);
        if (position > Number.MAX_SAFE_INTEGER) throw new FileError("EINVAL");
        return this.#handles.get(handle).seek(Number(position));
      }
      case SYS.FLEN:
        return BigInt(this.#handles.get(fields(1)[0]).size());
      case SYS.TMPNAM: {
        const [buffer, id, capacity] = fields(3);
        if (id > MAX_TEMPORARY_ID) throw new FileError("EINVAL");
        return void caller.writeString(buffer, capacity, `wemu-${hex(id, 8)}.tmp`);
      }
      case SYS.REMOVE: {
        const [path, length] = fields(2);
        return void this.#files.remove(caller.readPath(path, length));
      }
      case SYS.RENAME: {
        const [from, fromLength, to, toLength] = fields(4);
        return void this.#files.rename(caller.readPath(from, fromLength), caller.readPath(to, toLength));
      }
      case SYS.CLOCK:
        return machine.nanoseconds() * 100n / NANOSECONDS_PER_SECOND;
      case SYS.TIME:
        return machine.date() / NANOSECONDS_PER_SECOND;
      case SYS.ELAPSED:
        return caller.write(parameter, toLittleEndian(machine.nanoseconds(), 8));
      case SYS.TICKFREQ:
        return NANOSECONDS_PER_SECOND;
      case SYS.SYSTEM:
        machine.unimplemented("semihosting: SYS_SYSTEM is refused: a guest cannot run host commands");
        throw new FileError("EPERM");
      case SYS.ERRNO:
        return BigInt(this.#errno);
      case SYS.GET_CMDLINE: {
        const [buffer, capacity] = fields(2);
        const length = caller.writeString(buffer, capacity, this.options.args?.join(" ") ?? "");
        return caller.writeFields(parameter, [buffer, length]);
      }
      case SYS.HEAPINFO: {
        // The heap grows up from the start and the stack down from the end.
        const { start, end } = machine.freeMemory();
        return caller.writeFields(fields(1)[0], [start, end, end, start]);
      }
      case SYS.EXIT:
        // A 32-bit caller passes the reason itself, and has no room for a status.
        return this.#exit(caller.wordBytes === 4 ? [parameter, 0n] : fields(2));
      case SYS.EXIT_EXTENDED:
        return this.#exit(fields(2));
      default:
        machine.unimplemented(`semihosting: unknown operation 0x${hex(operation)}`);
        throw new FileError("ENOSYS");
    }
  }

  #exit([reason, status]: bigint[]): void {
    this.machine.exit(reason === ADP_STOPPED_APPLICATION_EXIT ? Number(BigInt.asIntN(32, status)) : 1);
  }

  #writeString(caller: Caller, address: bigint): void {
    for (let done = 0; done < MAX_TRANSFER;) {
      const bytes = caller.readSome(address + BigInt(done), STRING_CHUNK);
      const end = bytes.indexOf(0);
      this.machine.console.stdout(end < 0 ? bytes : bytes.subarray(0, end));
      if (end >= 0) return;
      done += bytes.length;
    }
  }

  #read(caller: Caller, [handle, buffer, length]: bigint[]): Outcome {
    if (length > 0n && this.#handles.isConsoleInput(handle) && this.machine.console.mustWait()) return "wait";
    return this.#transfer(length, (done, size) => {
      const bytes = new Uint8Array(size);
      const count = this.#handles.get(handle).read(bytes);
      caller.write(buffer + done, bytes.subarray(0, count));
      return count;
    });
  }

  /** Returns how many bytes were not moved, which is also how SYS_READ and SYS_WRITE report an error. */
  #transfer(length: bigint, move: (done: bigint, size: number) => number): bigint {
    let done = 0n;
    try {
      while (done < length && done < MAX_TRANSFER) {
        const count = move(done, Math.min(Number(length - done), CHUNK));
        if (count === 0) break;
        done += BigInt(count);
      }
    } catch (error) {
      this.#recordFailure(error);
    }
    return length - done;
  }
}
