import fs from "node:fs";
import type { FilePath } from "../../core/devices/virtio/p9/file_system.ts";
import { FileError } from "../../core/errno.ts";

/** Linux's flag for a descriptor that names a file without opening it. */
const O_PATH = 0o10000000;
const DESCRIPTORS = "/proc/self/fd";

/** Turns paths in a shared folder into host paths that cannot lead out of it. */
export class Confinement {
  private readonly prefix: string;
  private readonly canPin: boolean;

  /** `root` is absolute and free of symbolic links. */
  constructor(private readonly root: string) {
    this.prefix = root.endsWith("/") ? root : `${root}/`;
    this.canPin = Deno.build.os === "linux" && this.pinningWorks();
  }

  /** Calls `action` with a host path to the file itself. Neither it nor anything on the way is a symbolic link. */
  at<T>(path: FilePath, action: (hostPath: string) => T): T {
    let hostPath = this.root;
    for (const name of path) {
      hostPath = join(hostPath, name);
      if (Deno.lstatSync(hostPath).isSymlink) throw new FileError("ELOOP");
    }
    return this.canPin && path.length > 0 ? this.pinned(hostPath, action) : action(hostPath);
  }

  /** The same, but the file may be missing or a symbolic link, so `action` must not follow one. */
  named<T>(path: FilePath, action: (hostPath: string) => T): T {
    if (path.length === 0) return action(this.root);
    return this.at(path.slice(0, -1), (directory) => action(join(directory, path[path.length - 1])));
  }

  /**
   * Another process, such as a second guest, could put a link in a directory's place just after it was checked. A
   * descriptor keeps to one file, so the check and the action go through that.
   */
  private pinned<T>(hostPath: string, action: (hostPath: string) => T): T {
    const descriptor = fs.openSync(hostPath, O_PATH);
    try {
      const pin = `${DESCRIPTORS}/${descriptor}`;
      if (!`${Deno.readLinkSync(pin)}/`.startsWith(this.prefix)) throw new FileError("ELOOP");
      return action(pin);
    } finally {
      fs.closeSync(descriptor);
    }
  }

  /** It needs /proc, which Deno shows only to a program that has all permissions. */
  private pinningWorks(): boolean {
    const names = ["read", "write", "net", "env", "sys", "run", "ffi", "import"] as const;
    if (names.some((name) => Deno.permissions.querySync({ name }).state !== "granted")) return false;
    try {
      return this.pinned(this.root, (pin) => Deno.statSync(pin).isDirectory);
    } catch {
      return false;
    }
  }
}

function join(directory: string, name: string): string {
  if (name === "" || name === "." || name === ".." || /[/\0]/.test(name)) throw new FileError("EINVAL");
  return directory === "/" ? `/${name}` : `${directory}/${name}`;
}
