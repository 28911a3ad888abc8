import type { OpenMode, SemihostingFile, SemihostingFiles } from "../../core/debug/options.ts";
import { FileError } from "../../core/errno.ts";

const OPEN_OPTIONS: Record<OpenMode, Deno.OpenOptions> = {
  "r": { read: true },
  "r+": { read: true, write: true },
  "w": { write: true, create: true, truncate: true },
  "w+": { read: true, write: true, create: true, truncate: true },
  "a": { append: true, create: true },
  "a+": { read: true, append: true, create: true },
};

/** Loading `node:path` adds to the start-up time, and most guests never name a file. */
function paths(): typeof import("node:path") {
  return globalThis.process.getBuiltinModule("node:path");
}

/** The regular files in and under one folder. Neither `..` nor a symbolic link leads out of it. */
export class HostFiles implements SemihostingFiles {
  #realRoot: string | undefined;
  #warned = false;

  /** `warn` hears of the first refusal, which a guest would otherwise report as a mere failure. */
  constructor(private readonly folder: string, private readonly warn: (message: string) => void) {}

  open(path: string, mode: OpenMode): SemihostingFile {
    const file = this.#attempt(() => Deno.openSync(this.#locateContents(path), OPEN_OPTIONS[mode]));
    return {
      read: (into) => this.#attempt(() => file.readSync(into) ?? 0),
      write: (bytes) => this.#attempt(() => file.writeSync(bytes)),
      seek: (position) => void this.#attempt(() => file.seekSync(position, Deno.SeekMode.Start)),
      size: () => this.#attempt(() => file.statSync().size),
      close: () => file.close(),
    };
  }

  remove(path: string): void {
    this.#attempt(() => Deno.removeSync(this.#locateEntry(path)));
  }

  rename(from: string, to: string): void {
    this.#attempt(() => Deno.renameSync(this.#locateEntry(from), this.#locateEntry(to)));
  }

  /** Found at first use, so that a guest without files needs no permission. */
  get #root(): string {
    return this.#realRoot ??= Deno.realPathSync(this.folder);
  }

  /** The directory entry that a path names, with every link before the last name resolved. */
  #locateEntry(path: string): string {
    if (path === "") throw new FileError("ENOENT");
    const { basename, dirname, join, resolve } = paths();
    // Checked before the host is asked, so that a guest cannot learn what exists outside.
    const entry = this.#confine(resolve(this.#root, path), path);
    if (entry === this.#root) throw new FileError("EISDIR");
    return join(this.#confine(Deno.realPathSync(dirname(entry)), path), basename(entry));
  }

  /** The regular file that a path names, or the place for a new one. */
  #locateContents(path: string): string {
    const entry = this.#locateEntry(path);
    if (!exists(entry)) return entry;
    // A dangling link fails here, so nothing is created at its far end.
    const real = this.#confine(Deno.realPathSync(entry), path);
    const info = Deno.statSync(real);
    // A pipe would block the emulator, and a device is more than a file.
    if (!info.isFile) throw new FileError(info.isDirectory ? "EISDIR" : "EACCES");
    return real;
  }

  #confine(absolute: string, path: string): string {
    const { isAbsolute, relative, sep } = paths();
    const inner = relative(this.#root, absolute);
    if (inner.split(sep)[0] !== ".." && !isAbsolute(inner)) return absolute;
    throw this.#refuse(`${JSON.stringify(path)} is refused: it lies outside ${this.#root}`);
  }

  #attempt<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      if (error instanceof Deno.errors.NotCapable) throw this.#refuse(error.message);
      throw (error as { code?: string }).code ? error : new FileError("EIO");
    }
  }

  #refuse(reason: string): Error {
    if (!this.#warned) this.warn(`semihosting: ${reason}`);
    this.#warned = true;
    return new FileError("EACCES");
  }
}

function exists(path: string): boolean {
  try {
    Deno.lstatSync(path);
    return true;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return false;
    throw error;
  }
}
