/** The names that lead from the top of a shared folder to a file. None is empty, `.` or `..`, or holds `/` or NUL. */
export type FilePath = readonly string[];

/** What `lstat` tells of a file. Times are in milliseconds since 1970. */
export interface FileStatus {
  /** Tells it from every other file in the folder. Hard links share it. */
  id: bigint;
  /** Its type and permissions, as in Linux's `st_mode`. */
  mode: number;
  uid: number;
  gid: number;
  links: number;
  /** The number of a device node, as in Linux's `st_rdev`. */
  device: number;
  size: number;
  /** The room that it takes, in units of 512 bytes. */
  blocks: number;
  accessed: number;
  modified: number;
  changed: number;
}

/** The attributes to change; those left out stay. */
export type FileChanges = Partial<Pick<FileStatus, "mode" | "uid" | "gid" | "size">> & {
  accessed?: number | "now";
  modified?: number | "now";
};

/** How a file is opened. */
export interface FileAccess {
  read: boolean;
  write: boolean;
  truncate?: boolean;
  /** Every write goes to the end, whatever its offset. */
  append?: boolean;
}

/** An open file or directory. It stays usable after its name is gone. */
export interface OpenFile {
  /** Returns how many bytes it read; fewer than asked for at the end of the file. */
  read(offset: number, into: Uint8Array): number;
  /** Returns how many bytes it wrote. */
  write(offset: number, data: Uint8Array): number;
  status(): FileStatus;
  change(changes: FileChanges): void;
  /** Returns once the file would survive a power cut. */
  flush(): void;
  close(): void;
}

/** What `statfs` tells of the volume that holds a file. */
export interface VolumeUsage {
  blockSize: number;
  blocks: number;
  freeBlocks: number;
  availableBlocks: number;
  files: number;
  freeFiles: number;
}

/**
 * The files behind a shared folder. No method follows a symbolic link, at the end of a path or on the way: the guest
 * resolves those itself. A method fails by throwing an error whose `code` is a POSIX name such as `"ENOENT"`.
 */
export interface FileSystem {
  status(path: FilePath): FileStatus;
  /** The entries of a directory, without `.` and `..`. */
  list(path: FilePath): { name: string; id: bigint; mode: number }[];
  open(path: FilePath, access: FileAccess): OpenFile;
  /** Makes and opens a regular file that does not exist yet. `attributes` holds its mode and owner. */
  create(path: FilePath, access: FileAccess, attributes: FileChanges): OpenFile;
  makeDirectory(path: FilePath, attributes: FileChanges): void;
  makeSymbolicLink(path: FilePath, target: string, attributes: FileChanges): void;
  /** Makes a FIFO, a socket or a device node. `type` holds the type bits of a mode. */
  makeSpecial(path: FilePath, type: number, device: number, attributes: FileChanges): void;
  makeHardLink(path: FilePath, existing: FilePath): void;
  readLink(path: FilePath): string;
  change(path: FilePath, changes: FileChanges): void;
  rename(from: FilePath, to: FilePath): void;
  /** Removes anything but a directory. */
  removeFile(path: FilePath): void;
  removeDirectory(path: FilePath): void;
  usage(path: FilePath): VolumeUsage;
  /** Releases what it holds on the host. */
  close?(): void;
}

/** The values of a mode's type bits. */
export const FileType = {
  Fifo: 0o010000,
  CharacterDevice: 0o020000,
  Directory: 0o040000,
  BlockDevice: 0o060000,
  Regular: 0o100000,
  SymbolicLink: 0o120000,
  Socket: 0o140000,
} as const;

const TYPE_MASK = 0o170000;
export const PERMISSION_MASK = 0o7777;

export function typeOf(mode: number): number {
  return mode & TYPE_MASK;
}
