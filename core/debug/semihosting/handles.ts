import { FileError } from "../../errno.ts";
import type { OpenMode, SemihostingFile, SemihostingFiles } from "../options.ts";

/** The console, as semihosting uses it. */
export interface SemihostingConsole {
  stdout(bytes: Uint8Array): void;
  stderr(bytes: Uint8Array): void;
  /** Takes pending input and returns its length. */
  read(into: Uint8Array): number;
  /** Whether a read must wait, because no input is pending and more may come. */
  mustWait(): boolean;
}

/** What a handle stands for. */
export interface Handle extends SemihostingFile {
  readonly interactive?: "input" | "output";
}

const MAX_OPEN = 256;

/** By SYS_OPEN's mode number, without its lowest bit, which asks for binary. */
const MODES: readonly OpenMode[] = ["r", "r+", "w", "w+", "a", "a+"];

const SH_EXT_EXIT_EXTENDED = 1 << 0;
const SH_EXT_STDOUT_STDERR = 1 << 1;
const FEATURES_MAGIC = [0x53, 0x48, 0x46, 0x42];

function refuse(code: "EBADF" | "ESPIPE"): () => never {
  return () => {
    throw new FileError(code);
  };
}

function openConsole(console: SemihostingConsole, mode: OpenMode): Handle {
  const stream = { seek: refuse("ESPIPE"), size: () => 0, close() {} };
  if (mode[0] === "r") {
    return { ...stream, interactive: "input", read: (into) => console.read(into), write: refuse("EBADF") };
  }
  return {
    ...stream,
    interactive: "output",
    read: refuse("EBADF"),
    write(bytes) {
      console[mode[0] === "w" ? "stdout" : "stderr"](bytes);
      return bytes.length;
    },
  };
}

function openFeatures(mode: OpenMode): Handle {
  if (mode !== "r") throw new FileError("EACCES");
  const contents = Uint8Array.of(...FEATURES_MAGIC, SH_EXT_EXIT_EXTENDED | SH_EXT_STDOUT_STDERR);
  let position = 0;
  return {
    read(into) {
      const part = contents.subarray(position, position + into.length);
      into.set(part);
      position += part.length;
      return part.length;
    },
    write: refuse("EBADF"),
    seek: (to) => void (position = to),
    size: () => contents.length,
    close() {},
  };
}

/** The guest's open files. Handles start at 1, since SYS_OPEN never returns 0. */
export class Handles {
  readonly #open = new Map<bigint, Handle>();

  constructor(private readonly console: SemihostingConsole, private readonly files: () => SemihostingFiles) {}

  open(path: string, modeNumber: bigint): bigint {
    const mode = MODES[Number(modeNumber >> 1n)];
    if (mode === undefined) throw new FileError("EINVAL");
    if (this.#open.size >= MAX_OPEN) throw new FileError("EMFILE");
    let handle = 1n;
    while (this.#open.has(handle)) handle++;
    if (path === ":tt") this.#open.set(handle, openConsole(this.console, mode));
    else if (path === ":semihosting-features") this.#open.set(handle, openFeatures(mode));
    else this.#open.set(handle, this.files().open(path, mode));
    return handle;
  }

  get(handle: bigint): Handle {
    return this.#open.get(handle) ?? refuse("EBADF")();
  }

  isConsoleInput(handle: bigint): boolean {
    return this.#open.get(handle)?.interactive === "input";
  }

  close(handle: bigint): void {
    const file = this.get(handle);
    this.#open.delete(handle);
    file.close();
  }

  closeAll(): void {
    for (const handle of [...this.#open.keys()]) this.close(handle);
  }
}
