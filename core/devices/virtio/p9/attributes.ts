// Requests about a file's attributes.

import { FileError } from "../../../errno.ts";
import type { Fid } from "./fids.ts";
import { type FileChanges, type OpenFile, PERMISSION_MASK } from "./file_system.ts";
import type { Call, Session } from "./session.ts";
import { MAX_NAME_BYTES } from "./wire.ts";

/** The fields of `stat`, up to the count of blocks. */
const BASIC_ATTRIBUTES = 0x7ff;
const Change = {
  Mode: 0x001,
  Uid: 0x002,
  Gid: 0x004,
  Size: 0x008,
  Accessed: 0x010,
  Modified: 0x020,
  AccessedGiven: 0x080,
  ModifiedGiven: 0x100,
} as const;
/** Programs size their buffers by it, and every read is a request of its own. */
const PREFERRED_TRANSFER = 128 * 1024;
const V9FS_MAGIC = 0x01021997;

/** A removed file lives on while it is open, and Linux may ask after it through any fid. */
function openFileOf({ file, entry }: Fid): OpenFile | undefined {
  return file ?? (entry.removed ? entry.openFiles.values().next().value : undefined);
}

export function getAttributes({ fids, files }: Session, { request, reply }: Call): void {
  const fid = fids.get(request.u32());
  const status = openFileOf(fid)?.status() ?? files.status(fid.entry.path());
  reply.u64(BASIC_ATTRIBUTES).qid(status).u32(status.mode).u32(status.uid).u32(status.gid).u64(status.links);
  reply.u64(status.device).u64(status.size).u64(PREFERRED_TRANSFER).u64(status.blocks);
  reply.time(status.accessed).time(status.modified).time(status.changed);
  // The time of birth, the generation and the data version are reserved.
  reply.time(0).u64(0).u64(0);
}

export function setAttributes(session: Session, { request }: Call): void {
  session.requireWritable();
  const fid = session.fids.get(request.u32());
  const valid = request.u32(), mode = request.u32(), uid = request.u32(), gid = request.u32();
  const size = Number(request.u64()), accessed = request.time(), modified = request.time();

  const changes: FileChanges = {};
  if (valid & Change.Mode) changes.mode = mode & PERMISSION_MASK;
  if (valid & Change.Uid) changes.uid = uid;
  if (valid & Change.Gid) changes.gid = gid;
  if (valid & Change.Size) changes.size = size;
  if (valid & Change.Accessed) changes.accessed = valid & Change.AccessedGiven ? accessed : "now";
  if (valid & Change.Modified) changes.modified = valid & Change.ModifiedGiven ? modified : "now";
  if (!Number.isSafeInteger(changes.size ?? 0)) throw new FileError("EFBIG");

  // Linux sends truncate(2) through whichever fid it finds, which may be open for reading only.
  const byName = changes.size !== undefined && !fid.writable && !fid.entry.removed;
  const file = byName ? undefined : openFileOf(fid);
  if (file) file.change(changes);
  else session.files.change(fid.entry.path(), changes);
}

export function statFs({ fids, files }: Session, { request, reply }: Call): void {
  const { entry } = fids.get(request.u32());
  const usage = files.usage(entry.removed ? [] : entry.path());
  reply.u32(V9FS_MAGIC).u32(usage.blockSize).u64(usage.blocks).u64(usage.freeBlocks).u64(usage.availableBlocks);
  reply.u64(usage.files).u64(usage.freeFiles).u64(0).u32(MAX_NAME_BYTES);
}

export function readLink({ fids, files }: Session, { request, reply }: Call): void {
  reply.string(files.readLink(fids.get(request.u32()).entry.path()));
}
