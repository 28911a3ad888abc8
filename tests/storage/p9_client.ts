// A 9P2000.L client over the virtio driver, written from the protocol's description.

import { openSharedFolder } from "../../cli/host/shared_folder.ts";
import { concat, Driver, le, temporaryFolder } from "./driver.ts";

// deno-fmt-ignore
export const T = {
  statfs: 8, lopen: 12, lcreate: 14, symlink: 16, mknod: 18, rename: 20, readlink: 22, getattr: 24, setattr: 26,
  xattrwalk: 30, readdir: 40, fsync: 50, lock: 52, getlock: 54, link: 70, mkdir: 72, renameat: 74, unlinkat: 76,
  version: 100, auth: 102, attach: 104, flush: 108, walk: 110, read: 116, write: 118, clunk: 120, remove: 122,
};
// deno-fmt-ignore
export const E = {
  NOENT: 2, NXIO: 6, BADF: 9, BUSY: 16, EXIST: 17, NOTDIR: 20, ISDIR: 21, INVAL: 22, ROFS: 30, NAMETOOLONG: 36,
  NOTEMPTY: 39, LOOP: 40, PROTO: 71, ILSEQ: 84, OPNOTSUPP: 95,
};
export const O = { RDONLY: 0, WRONLY: 1, RDWR: 2, EXCL: 0o200, TRUNC: 0o1000, APPEND: 0o2000 };
export const NO_ID = 0xffffffff;
export const TOP = 0;

/** A number is four bytes and a bigint eight. */
export type Field = number | bigint | string | Uint8Array;
export const encode = (text: string) => new TextEncoder().encode(text);
const decode = (bytes: Uint8Array) => new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);

function pack(field: Field) {
  if (typeof field === "string") return concat(le(2, encode(field).length), encode(field));
  return field instanceof Uint8Array ? field : le(typeof field === "number" ? 4 : 8, field);
}

/** `share` is the shared folder, and `outside` its parent. */
export class Client implements Disposable {
  private lastFid = TOP;
  readonly share: string;
  readonly outside: string;

  constructor(readonly driver: Driver, private readonly folder: ReturnType<typeof temporaryFolder>) {
    this.outside = folder.path;
    this.share = `${folder.path}/share`;
  }

  static async mount(files: Record<string, string> = {}, readOnly = false) {
    const folder = temporaryFolder(), share = `${folder.path}/share`;
    Deno.mkdirSync(share);
    for (const [path, text] of Object.entries(files)) {
      Deno.mkdirSync(`${share}/${path}`.replace(/[^/]*$/, ""), { recursive: true });
      Deno.writeTextFileSync(`${share}/${path}`, text);
    }
    const driver = await Driver.start({ type: "9p", tag: "host", files: openSharedFolder(share), readOnly });
    const client = new Client(driver, folder);
    client.begin();
    return client;
  }

  begin() {
    this.call(T.version, 8192, "9P2000.L");
    this.call(T.attach, TOP, NO_ID, "root", "", NO_ID);
  }

  /** Returns the reply's body, or throws an error with an `errno`. The buffers are split as Linux splits them. */
  call(type: number, ...fields: Field[]) {
    const body = concat(...fields.map(pack));
    const header = concat(le(4, 7 + body.length), le(1, type), le(2, 0x1234));
    const { bytes, length } = this.driver.request([header, body], [11, 100, 8081]);
    const view = new DataView(bytes.buffer);
    if (view.getUint32(0, true) !== length || view.getUint16(5, true) !== 0x1234) throw new Error("a malformed reply");
    if (bytes[4] === 7) throw Object.assign(new Error(`errno ${bytes[7]}`), { errno: view.getUint32(7, true) });
    if (bytes[4] !== type + 1) throw new Error("a reply of the wrong type");
    return new DataView(bytes.buffer.slice(7, length));
  }

  walk(path: string, from = TOP) {
    const names = path.split("/").filter(Boolean), fid = ++this.lastFid;
    const walked = this.call(T.walk, from, fid, le(2, names.length), ...names).getUint16(0, true);
    if (walked < names.length) throw Object.assign(new Error("a partial walk"), { errno: E.NOENT, walked });
    return fid;
  }

  open(path: string, flags = O.RDONLY) {
    const fid = this.walk(path);
    this.call(T.lopen, fid, flags);
    return fid;
  }

  create(name: string, mode = 0o644, flags = O.RDWR) {
    const fid = this.walk("");
    this.call(T.lcreate, fid, name, flags, mode, NO_ID);
    return fid;
  }

  read(fid: number, offset = 0n, count = 1e6) {
    return decode(new Uint8Array(this.call(T.read, fid, offset, count).buffer, 4));
  }

  write(fid: number, text: string, offset = 0n) {
    return this.call(T.write, fid, offset, encode(text).length, encode(text)).getUint32(0, true);
  }

  stat(fid: number) {
    const reply = this.call(T.getattr, fid, 0x7ffn), u64 = (at: number) => Number(reply.getBigInt64(at, true));
    const [mode, uid, gid] = [21, 25, 29].map((at) => reply.getUint32(at, true));
    const [atime, mtime] = [[u64(73), u64(81)], [u64(89), u64(97)]];
    return {
      qidType: reply.getUint8(8),
      id: u64(13),
      mode,
      uid,
      gid,
      links: u64(33),
      rdev: u64(41),
      size: u64(49),
      atime,
      mtime,
    };
  }

  setattr(fid: number, valid: number, { mode = 0, uid = 0, gid = 0, size = 0n, time = [0n, 0n] }) {
    this.call(T.setattr, fid, valid, mode, uid, gid, size, ...time, ...time);
  }

  readdir(fid: number, offset = 0n, count = 8000) {
    const reply = this.call(T.readdir, fid, offset, count), entries = [];
    for (let at = 4; at < reply.byteLength; at += 24 + reply.getUint16(at + 22, true)) {
      const name = decode(new Uint8Array(reply.buffer, at + 24, reply.getUint16(at + 22, true)));
      entries.push({ name, next: reply.getBigUint64(at + 13, true), type: reply.getUint8(at + 21) });
    }
    return entries;
  }

  readlink(fid: number) {
    return decode(new Uint8Array(this.call(T.readlink, fid).buffer, 2));
  }

  onHost(path: string) {
    return Deno.readTextFileSync(`${this.share}/${path}`);
  }

  [Symbol.dispose]() {
    this.driver[Symbol.dispose]();
    this.folder[Symbol.dispose]();
  }
}
