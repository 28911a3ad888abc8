// Requests that open files and move their contents.

import { codeOf, FileError } from "../../../errno.ts";
import { transfer } from "../transfer.ts";
import { type FileAccess, FileType, type OpenFile, typeOf } from "./file_system.ts";
import { newAttributes } from "./names.ts";
import type { Call, Session } from "./session.ts";
import { Writer } from "./wire.ts";

const OpenFlag = {
  AccessMask: 3,
  ReadOnly: 0,
  WriteOnly: 1,
  ReadWrite: 2,
  Exclusive: 0o200,
  Truncate: 0o1000,
  Append: 0o2000,
} as const;
/** An I/O unit of zero leaves the size of a transfer to the size of a message. */
const ANY_IO_UNIT = 0;
/** A directory entry's type is its mode's type bits. */
const TYPE_SHIFT = 12;
const LOCK_SUCCESS = 0;
const UNLOCKED = 2;

function accessOf(flags: number): FileAccess {
  const mode = flags & OpenFlag.AccessMask;
  return {
    read: mode !== OpenFlag.WriteOnly,
    write: mode === OpenFlag.WriteOnly || mode === OpenFlag.ReadWrite,
    truncate: (flags & OpenFlag.Truncate) !== 0,
    // A guest that caches writes opens for reading too, and sends parts of the file again at their own offsets.
    append: (flags & OpenFlag.Append) !== 0 && mode === OpenFlag.WriteOnly,
  };
}

export function open(session: Session, { request, reply }: Call): void {
  const fid = session.fids.get(request.u32());
  const access = accessOf(request.u32());
  if (access.write || access.truncate) session.requireWritable();
  const file = session.fids.open(fid, access.write, () => session.files.open(fid.entry.path(), access));
  reply.qid(file.status()).u32(ANY_IO_UNIT);
}

export function create(session: Session, { request, reply }: Call): void {
  session.requireWritable();
  const { fids, files } = session;
  const fid = fids.get(request.u32()), name = request.name(), flags = request.u32();
  const attributes = newAttributes(fid, request.u32(), request.u32());
  const path = fid.entry.pathTo(name), access = accessOf(flags);
  const file = fids.open(fid, access.write, () => {
    let file: OpenFile;
    try {
      file = files.create(path, access, attributes);
    } catch (error) {
      // The host may have made the file since the guest looked.
      if (codeOf(error) !== "EEXIST" || flags & OpenFlag.Exclusive) throw error;
      file = files.open(path, access);
    }
    fids.repoint(fid, fid.entry.child(name));
    return file;
  });
  reply.qid(file.status()).u32(ANY_IO_UNIT);
}

/** As with read(2) and write(2), an error after some progress is a short count. */
function move(file: OpenFile, direction: "read" | "write", offset: number, pieces: Uint8Array[]): number {
  return transfer(direction, pieces, (bytes, done) => {
    try {
      return file[direction](offset + done, bytes);
    } catch (error) {
      if (done === 0) throw error;
      return 0;
    }
  });
}

export function read({ fids }: Session, { request, data }: Call): number {
  const file = fids.file(request.u32()), offset = request.offset();
  return move(file, "read", offset, data.take(Math.min(request.u32(), data.remaining)));
}

export function write(session: Session, { request, reply }: Call): void {
  session.requireWritable();
  const { file, writable } = session.fids.get(request.u32());
  if (!file || !writable) throw new FileError("EBADF");
  reply.u32(move(file, "write", request.offset(), request.data(request.u32())));
}

export function readDirectory({ fids, files }: Session, { request, data }: Call): number {
  const fid = fids.get(request.u32()), start = request.offset(), room = Math.min(request.u32(), data.remaining);
  if (!fid.file) throw new FileError("EBADF");
  const listing = fids.listing(fid, start === 0, () => {
    const path = fid.entry.path();
    const dots = [[".", path], ["..", path.slice(0, -1)]] as const;
    return [
      ...dots.map(([name, path]) => ({ name, id: files.status(path).id, mode: FileType.Directory })),
      ...files.list(path),
    ];
  });

  const entries = new Writer();
  let length = 0;
  for (let index = start; index < listing.length; index++) {
    const entry = listing[index];
    entries.qid(entry).u64(index + 1).u8(typeOf(entry.mode) >> TYPE_SHIFT).string(entry.name);
    if (entries.length > room) break;
    length = entries.length;
  }
  // An empty reply would claim that the directory has ended.
  if (length === 0 && entries.length > 0) throw new FileError("EINVAL");
  data.write(entries.bytes().subarray(0, length));
  return length;
}

export function sync({ fids }: Session, { request }: Call): void {
  fids.file(request.u32()).flush();
}

/** The guest's kernel has already settled a lock among its own processes. None is taken on the host. */
export function lock({ fids }: Session, { request, reply }: Call): void {
  fids.get(request.u32());
  reply.u8(LOCK_SUCCESS);
}

export function getLock({ fids }: Session, { request, reply }: Call): void {
  fids.get(request.u32());
  request.u8();
  reply.u8(UNLOCKED).u64(request.u64()).u64(request.u64()).u32(request.u32()).string(request.string());
}
