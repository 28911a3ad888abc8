import fs from "node:fs";
import {
  type FileAccess,
  type FileChanges,
  type FilePath,
  type FileStatus,
  type FileSystem,
  FileType,
  type OpenFile,
  typeOf,
  type VolumeUsage,
} from "../../core/devices/virtio/p9/file_system.ts";
import { FileError } from "../../core/errno.ts";
import { ConfigError } from "../../core/errors.ts";
import { Confinement } from "./confinement.ts";
import { applyChanges } from "./file_changes.ts";
import { StatusReader } from "./file_status.ts";
import { HostFile } from "./host_file.ts";
import { openError } from "./open_error.ts";
import { surviveSizeLimit } from "./size_limit.ts";

/** New files are private until they have their owner and mode, which the umask then does not touch. */
const PRIVATE_FILE = 0o600;
const PRIVATE_DIRECTORY = 0o700;

/** Opens a host directory for a guest, which can reach nothing outside it. */
export function openSharedFolder(path: string): FileSystem {
  if (Deno.build.os === "windows") throw new ConfigError(`${path}: folders cannot be shared on Windows`);
  try {
    if (!Deno.statSync(path).isDirectory) throw new ConfigError(`${path} is not a directory`);
    return new SharedFolder(new Confinement(Deno.realPathSync(path)));
  } catch (error) {
    throw openError(path, error);
  }
}

function flagsOf({ read, write, truncate, append }: FileAccess): number {
  const { O_RDONLY, O_WRONLY, O_RDWR, O_TRUNC, O_APPEND, O_NONBLOCK } = fs.constants;
  // Deno truncates only when it opens for writing and not for appending.
  const mode = write || truncate ? read ? O_RDWR : O_WRONLY : O_RDONLY;
  return mode | (truncate ? O_TRUNC : append ? O_APPEND : 0) | O_NONBLOCK;
}

/** The guest's kernel serves special files itself. Opening one here would reach a host device or wait on a FIFO. */
function requireOrdinary(hostPath: string): string {
  const info = Deno.statSync(hostPath);
  if (!info.isFile && !info.isDirectory) throw new FileError("ENXIO");
  return hostPath;
}

class SharedFolder implements FileSystem {
  private readonly statuses = new StatusReader();
  readonly close: () => void = surviveSizeLimit();

  constructor(private readonly inside: Confinement) {}

  status(path: FilePath): FileStatus {
    return this.inside.named(path, (hostPath) => this.statusOf(hostPath));
  }

  list(path: FilePath): { name: string; id: bigint; mode: number }[] {
    return this.inside.at(path, (directory) =>
      fs.readdirSync(directory).sort().flatMap((name) => {
        try {
          const { id, mode } = this.statusOf(`${directory}/${name}`);
          return [{ name, id, mode }];
        } catch (error) {
          // It has just gone, or its name is not UTF-8 and Deno cannot spell it.
          if (error instanceof Deno.errors.NotFound) return [];
          throw error;
        }
      }));
  }

  open(path: FilePath, access: FileAccess): OpenFile {
    const descriptor = this.inside.at(path, (hostPath) => fs.openSync(requireOrdinary(hostPath), flagsOf(access)));
    return new HostFile(descriptor, this.statuses);
  }

  create(path: FilePath, access: FileAccess, attributes: FileChanges): OpenFile {
    // With O_EXCL, a symbolic link of that name is not followed. But Deno passes that flag on only when it opens for
    // writing, and resolves a link by itself when its permissions are limited.
    const flags = flagsOf({ ...access, write: true, truncate: false }) | fs.constants.O_CREAT | fs.constants.O_EXCL;
    const descriptor = this.inside.named(path, (hostPath) => {
      if (fs.lstatSync(hostPath, { throwIfNoEntry: false })) throw new FileError("EEXIST");
      return fs.openSync(hostPath, flags, PRIVATE_FILE);
    });
    const file = new HostFile(descriptor, this.statuses);
    try {
      this.statuses.dropStandIn(file.status().id);
      file.change(attributes);
      return file;
    } catch (error) {
      file.close();
      throw error;
    }
  }

  makeDirectory(path: FilePath, attributes: FileChanges): void {
    this.inside.named(path, (hostPath) => fs.mkdirSync(hostPath, PRIVATE_DIRECTORY));
    this.change(path, attributes);
  }

  makeSymbolicLink(path: FilePath, target: string, attributes: FileChanges): void {
    requireGranted("EPERM", { name: "read" }, { name: "write" });
    this.inside.named(path, (hostPath) => Deno.symlinkSync(target, hostPath));
    this.statuses.dropStandIn(this.status(path).id);
    this.change(path, attributes);
  }

  makeSpecial(path: FilePath, type: number, device: number, attributes: FileChanges): void {
    this.create(path, { read: true, write: true }, attributes).close();
    this.inside.named(path, (hostPath) => this.statuses.addStandIn(Deno.lstatSync(hostPath), type, device));
  }

  makeHardLink(path: FilePath, existing: FilePath): void {
    // Only Linux links to a symbolic link itself; other systems would follow it out of the folder.
    if (Deno.build.os !== "linux" && typeOf(this.status(existing).mode) === FileType.SymbolicLink) {
      throw new FileError("EPERM");
    }
    this.inside.named(existing, (from) => this.inside.named(path, (to) => fs.linkSync(from, to)));
  }

  readLink(path: FilePath): string {
    return this.inside.named(path, (hostPath) => fs.readlinkSync(hostPath));
  }

  change(path: FilePath, changes: FileChanges): void {
    const { inside } = this;
    applyChanges({
      status: () => this.status(path),
      chown: (uid, gid) => inside.named(path, (hostPath) => fs.lchownSync(hostPath, uid, gid)),
      chmod: (mode) => inside.at(path, (hostPath) => fs.chmodSync(hostPath, mode)),
      truncate: (size) => {
        const file = this.open(path, { read: false, write: true });
        try {
          file.change({ size });
        } finally {
          file.close();
        }
      },
      utimes: (accessed, modified) => inside.named(path, (hostPath) => fs.lutimesSync(hostPath, accessed, modified)),
    }, changes);
  }

  rename(from: FilePath, to: FilePath): void {
    this.inside.named(from, (source) => this.inside.named(to, (target) => fs.renameSync(source, target)));
  }

  removeFile(path: FilePath): void {
    this.inside.named(path, (hostPath) => {
      const { id, mode, links } = this.statusOf(hostPath);
      // Deno's unlink would remove an empty directory too.
      if (typeOf(mode) === FileType.Directory) throw new FileError("EISDIR");
      fs.unlinkSync(hostPath);
      if (links === 1) this.statuses.dropStandIn(id);
    });
  }

  removeDirectory(path: FilePath): void {
    this.inside.named(path, (hostPath) => fs.rmdirSync(hostPath));
  }

  usage(path: FilePath): VolumeUsage {
    const directory = typeOf(this.status(path).mode) === FileType.Directory ? path : path.slice(0, -1);
    // On ENOSYS, Linux reports a volume of unknown size.
    requireGranted("ENOSYS", { name: "sys", kind: "statfs" });
    const { bsize, blocks, bfree, bavail, files, ffree } = this.inside.at(directory, (path) => fs.statfsSync(path));
    return { blockSize: bsize, blocks, freeBlocks: bfree, availableBlocks: bavail, files, freeFiles: ffree };
  }

  private statusOf(hostPath: string): FileStatus {
    return this.statuses.of(Deno.lstatSync(hostPath));
  }
}

/** For what needs more than leave to read and write the folder. Asking first keeps Deno from prompting in mid-run. */
function requireGranted(otherwise: FileError["code"], ...permissions: Deno.PermissionDescriptor[]): void {
  if (permissions.some((permission) => Deno.permissions.querySync(permission).state !== "granted")) {
    throw new FileError(otherwise);
  }
}
