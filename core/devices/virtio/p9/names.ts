// Requests that find, make, move and remove names.

import { FileError } from "../../../errno.ts";
import type { Entry } from "./entry.ts";
import type { Fid } from "./fids.ts";
import { type FileChanges, type FileStatus, FileType, PERMISSION_MASK, typeOf } from "./file_system.ts";
import type { Call, Session } from "./session.ts";

const NO_ID = 0xffffffff;
const MAX_WALK_STEPS = 16;
const AT_REMOVEDIR = 0x200;
const SPECIAL_TYPES: readonly number[] = [
  FileType.Fifo,
  FileType.Socket,
  FileType.CharacterDevice,
  FileType.BlockDevice,
];

const idOf = (id: number): number | undefined => id === NO_ID ? undefined : id;
const isDirectory = (status: FileStatus): boolean => typeOf(status.mode) === FileType.Directory;

/** The mode and owner of a file that is made through `fid`. */
export function newAttributes(fid: Fid, mode: number | undefined, gid: number): FileChanges {
  return { mode: mode === undefined ? undefined : mode & PERMISSION_MASK, uid: fid.uid, gid: idOf(gid) };
}

export function attach({ fids, files, top }: Session, { request, reply }: Call): void {
  const id = request.u32();
  // The authentication fid, the user's name and the name of the tree: there is one tree, open to all.
  request.u32();
  request.string();
  request.string();
  reply.qid(files.status([]));
  fids.add(id, top, idOf(request.u32()));
}

export function walk({ fids, files }: Session, { request, reply }: Call): void {
  const id = request.u32(), fid = fids.get(id), newId = request.u32(), count = request.u16();
  if (count > MAX_WALK_STEPS) throw new FileError("EINVAL");
  const steps = Array.from({ length: count }, () => request.step());

  const found: FileStatus[] = [];
  let entry = fid.entry.hold();
  try {
    for (const step of steps) {
      if (!isDirectory(found.at(-1) ?? files.status(entry.path()))) throw new FileError("ENOTDIR");
      const previous = entry;
      entry = (step === "." ? entry : step === ".." ? entry.parent : entry.child(step)).hold();
      previous.release();
      found.push(files.status(entry.path()));
    }
    if (newId === id) fids.repoint(fid, entry);
    else fids.add(newId, entry, fid.uid);
  } catch (error) {
    // A walk that fails after its first step tells how far it came, and makes no fid.
    if (found.length === 0 || found.length === count) throw error;
  } finally {
    entry.release();
  }
  reply.u16(found.length);
  for (const status of found) reply.qid(status);
}

export function clunk({ fids }: Session, { request }: Call): void {
  fids.remove(request.u32());
}

export function makeDirectory(session: Session, { request, reply }: Call): void {
  session.requireWritable();
  const fid = session.fids.get(request.u32()), path = fid.entry.pathTo(request.name());
  session.files.makeDirectory(path, newAttributes(fid, request.u32(), request.u32()));
  reply.qid(session.files.status(path));
}

export function symlink(session: Session, { request, reply }: Call): void {
  session.requireWritable();
  const fid = session.fids.get(request.u32()), path = fid.entry.pathTo(request.name());
  session.files.makeSymbolicLink(path, request.string(), newAttributes(fid, undefined, request.u32()));
  reply.qid(session.files.status(path));
}

export function makeNode(session: Session, { request, reply }: Call): void {
  session.requireWritable();
  const { fids, files } = session;
  const fid = fids.get(request.u32()), path = fid.entry.pathTo(request.name());
  const mode = request.u32(), major = request.u32(), minor = request.u32();
  const attributes = newAttributes(fid, mode, request.u32()), type = typeOf(mode);
  if (SPECIAL_TYPES.includes(type)) files.makeSpecial(path, type, deviceNumber(major, minor), attributes);
  else if (type !== FileType.Regular) throw new FileError("EINVAL");
  else files.create(path, { read: true, write: true }, attributes).close();
  reply.qid(files.status(path));
}

/** Linux's 32-bit form: 12 bits of the minor number, 12 of the major, and the minor's lowest 8. */
function deviceNumber(major: number, minor: number): number {
  return ((minor & ~0xff) << 12 | (major & 0xfff) << 8 | minor & 0xff) >>> 0;
}

export function link(session: Session, { request }: Call): void {
  session.requireWritable();
  const directory = session.fids.get(request.u32()).entry, existing = session.fids.get(request.u32()).entry;
  session.files.makeHardLink(directory.pathTo(request.name()), existing.path());
}

export function rename(session: Session, call: Call): void {
  move(session, call, ...session.fids.get(call.request.u32()).entry.place());
}

export function renameAt(session: Session, call: Call): void {
  move(session, call, session.fids.get(call.request.u32()).entry, call.request.name());
}

function move(session: Session, { request }: Call, directory: Entry, name: string): void {
  session.requireWritable();
  const newDirectory = session.fids.get(request.u32()).entry, newName = request.name();
  const from = directory.pathTo(name), to = newDirectory.pathTo(newName);
  // Checked here as well as on the host, because a directory inside itself would be a loop in the tree of entries.
  if (to.length > from.length && from.every((step, index) => step === to[index])) throw new FileError("EINVAL");
  session.files.rename(from, to);
  directory.move(name, newDirectory, newName);
}

export function unlinkAt(session: Session, { request }: Call): void {
  const directory = session.fids.get(request.u32()).entry, name = request.name();
  unlink(session, directory, name, (request.u32() & AT_REMOVEDIR) !== 0);
}

/** The fid goes even if the file stays. */
export function remove(session: Session, { request }: Call): void {
  const id = request.u32(), { entry } = session.fids.get(id);
  try {
    unlink(session, ...entry.place(), isDirectory(session.files.status(entry.path())));
  } finally {
    session.fids.remove(id);
  }
}

function unlink(session: Session, directory: Entry, name: string, asDirectory: boolean): void {
  session.requireWritable();
  if (asDirectory) session.files.removeDirectory(directory.pathTo(name));
  else session.files.removeFile(directory.pathTo(name));
  directory.forget(name);
}
