/**
 * How semihosting calls are answered.
 *
 * @example
 * ```ts
 * const semihosting: SemihostingOptions = { args: ["self-test", "--quick"] };
 * ```
 */
export interface SemihostingOptions {
  /** The guest's command line, program name first. */
  args?: readonly string[];
  /** Whether U-mode and VU-mode code may call too. By default it takes the breakpoint trap. */
  userspace?: boolean;
  /** The guest's files; without this, all are refused. A method fails by throwing an error with a `code` like "ENOENT". */
  files?: {
    /** Opens a file, in a mode of C's `fopen`. */
    open(path: string, mode: "r" | "r+" | "w" | "w+" | "a" | "a+"): {
      /** Returns the number of bytes read, 0 at the end. */
      read(into: Uint8Array): number;
      /** Returns the number of bytes written. */
      write(bytes: Uint8Array): number;
      seek(position: number): void;
      size(): number;
      close(): void;
    };
    remove(path: string): void;
    rename(from: string, to: string): void;
  };
  /** Takes the guest's standard output in place of the console. */
  stdout?: (bytes: Uint8Array) => void;
  /** Takes the guest's standard error. By default that goes to the console. */
  stderr?: (bytes: Uint8Array) => void;
}

export type SemihostingFiles = NonNullable<SemihostingOptions["files"]>;
export type SemihostingFile = ReturnType<SemihostingFiles["open"]>;
export type OpenMode = Parameters<SemihostingFiles["open"]>[1];

/** What `-d` can log, with the text of `-d help`. */
export const TRACE_ITEMS = {
  in_asm: "show each guest instruction when it is first decoded",
  int: "show interrupts and exceptions",
  guest_errors: "show what the guest does wrong, such as an access to an empty address",
  unimp: "show the guest's use of features that are not implemented",
} as const;

/**
 * What to trace, and where to.
 *
 * @example
 * ```ts
 * const lines: string[] = [];
 * const trace: TraceOptions = { items: ["int", "guest_errors"], write: (text) => lines.push(text) };
 * ```
 */
export interface TraceOptions {
  /** The kinds of line, as `-d` names them. */
  items: readonly ("in_asm" | "int" | "guest_errors" | "unimp")[];
  /** Takes one or more whole lines. */
  write(text: string): void;
}

export type TraceItem = TraceOptions["items"][number];
