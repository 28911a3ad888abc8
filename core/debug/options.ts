/** The host files that a semihosting guest may use. A method fails by throwing an error with a `code` like "ENOENT". */
export interface SemihostingFiles {
  open(path: string, mode: OpenMode): SemihostingFile;
  remove(path: string): void;
  rename(from: string, to: string): void;
}

/** The modes of C's `fopen`. */
export type OpenMode = "r" | "r+" | "w" | "w+" | "a" | "a+";

/** An open host file, with a position. */
export interface SemihostingFile {
  /** Returns the number of bytes read, 0 at the end. */
  read(into: Uint8Array): number;
  /** Returns the number of bytes written. */
  write(bytes: Uint8Array): number;
  seek(position: number): void;
  size(): number;
  close(): void;
}

/** How semihosting calls are answered. */
export interface SemihostingOptions {
  /** The guest's command line, program name first. */
  args?: readonly string[];
  /** Whether U-mode and VU-mode code may call too. By default it takes the breakpoint trap. */
  userspace?: boolean;
  /** Without this, every host file is refused. */
  files?: SemihostingFiles;
  /** Takes the guest's standard output in place of the console. */
  stdout?: (bytes: Uint8Array) => void;
  /** Takes the guest's standard error. By default that goes to the console. */
  stderr?: (bytes: Uint8Array) => void;
}

/** What `-d` can log, with the text of `-d help`. */
export const TRACE_ITEMS = {
  in_asm: "show each guest instruction when it is first decoded",
  int: "show interrupts and exceptions",
  guest_errors: "show what the guest does wrong, such as an access to an empty address",
  unimp: "show the guest's use of features that are not implemented",
} as const;

/** One kind of trace line. */
export type TraceItem = "in_asm" | "int" | "guest_errors" | "unimp";

/** What to trace, and where to. */
export interface TraceOptions {
  items: readonly TraceItem[];
  /** Takes one or more whole lines. */
  write(text: string): void;
}
