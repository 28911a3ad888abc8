import type { FileChanges, FileStatus } from "../../core/devices/virtio/p9/file_system.ts";
import { codeOf } from "../../core/errno.ts";

/** The system calls that change one file, whether by descriptor or by name. */
export interface Changeable {
  status(): FileStatus;
  chown(uid: number, gid: number): void;
  chmod(mode: number): void;
  truncate(size: number): void;
  utimes(accessed: number | Date, modified: number | Date): void;
}

const UNCHANGED = -1;
/** What `chown` says to a user who may not give files away, and in a user namespace or on a volume without owners. */
const CANNOT_OWN = ["EPERM", "EINVAL", "ENOTSUP"];

/** The owner goes first because a new one clears the set-ID bits, and the times last because truncation sets them. */
export function applyChanges(file: Changeable, { uid, gid, mode, size, accessed, modified }: FileChanges): void {
  if (uid !== undefined || gid !== undefined) {
    try {
      file.chown(uid ?? UNCHANGED, gid ?? UNCHANGED);
    } catch (error) {
      // Under security_model=none, the files then stay those of the user who runs the emulator.
      if (!CANNOT_OWN.includes(codeOf(error) ?? "")) throw error;
    }
  }
  if (size !== undefined) file.truncate(size);
  if (mode !== undefined) file.chmod(mode);
  // Truncation has just set the time, and needed only leave to write, where `utimes` needs the file's owner.
  if (size !== undefined && modified === "now") modified = undefined;
  if (accessed !== undefined || modified !== undefined) {
    const old = file.status();
    file.utimes(hostTime(accessed ?? old.accessed), hostTime(modified ?? old.modified));
  }
}

/** A fraction of a second is inexact, and is nudged so that it is not read back as the millisecond before. */
const NUDGE_SECONDS = 1e-6;

function hostTime(time: number | "now"): number | Date {
  const milliseconds = time === "now" ? Date.now() : time;
  // A negative number would mean the present.
  if (milliseconds < 0) return new Date(milliseconds);
  return milliseconds / 1e3 + (milliseconds % 1e3 === 0 ? 0 : NUDGE_SECONDS);
}
