import type { Resolver } from "../core/args/resolve.ts";
import { FDT_LIMITS } from "../fdt/limits.ts";
import { mayShrink } from "../loaders/formats.ts";
import { LIMITS } from "../loaders/limits.ts";
import { readFile } from "./files.ts";
import { hostError } from "./report.ts";

/** Finds names in the host's file system. A machine that is only inspected leaves its disks free for others. */
export function hostResolver(willRun: boolean, ramSize: number): Resolver {
  return {
    read(path, kind) {
      if (kind === "tree") return readFile(path, FDT_LIMITS.size);
      // The boot plan refuses an image that is larger than RAM by its length, and knows the -m that would do.
      return readFile(path, LIMITS.fileSize, (head, size) => size <= ramSize || mayShrink(head, kind === "verbatim"));
    },

    async openDisk({ path, format, lock, readOnly, snapshot }) {
      const { openDiskImage } = await import("./host/disk_image.ts");
      try {
        return openDiskImage(path, {
          writable: willRun && !readOnly && !snapshot,
          format,
          lock: willRun && lock !== false,
        });
      } catch (error) {
        throw hostError(`open '${path}'`, error);
      }
    },

    async openFolder({ path }) {
      const { openSharedFolder } = await import("./host/shared_folder.ts");
      try {
        return openSharedFolder(path);
      } catch (error) {
        throw hostError(`open '${path}'`, error);
      }
    },
  };
}
