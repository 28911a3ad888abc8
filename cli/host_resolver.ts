import type { Resolver } from "../core/args/resolve.ts";
import { FDT_LIMITS } from "../fdt/limits.ts";
import { LIMITS } from "../loaders/limits.ts";
import { readFile } from "./files.ts";
import { hostError } from "./report.ts";

/** Finds names in the host's file system. A machine that is only inspected leaves its disks free for others. */
export function hostResolver(willRun: boolean): Resolver {
  return {
    read: (path, kind) => readFile(path, kind === "tree" ? FDT_LIMITS.size : LIMITS.fileSize),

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
