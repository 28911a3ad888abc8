import { FileError } from "../../../errno.ts";
import type { Entry } from "./entry.ts";
import type { FileSystem, OpenFile } from "./file_system.ts";

/** Linux keeps a fid for every name in its cache. */
const MAX_FIDS = 2 ** 19;
const MAX_OPEN_FILES = 2 ** 14;
/** Past this many entries in the listings that are being read, the older listings are made again when needed. */
const MAX_LISTED_ENTRIES = 2 ** 20;

export type Listing = ReturnType<FileSystem["list"]>;

/** The guest's handle on a file. */
export interface Fid {
  entry: Entry;
  /** The user who attached, and who owns what is made through it. */
  readonly uid: number | undefined;
  file?: OpenFile;
  writable?: boolean;
}

/** The fids of a session, and bounds on what they hold on the host. */
export class Fids {
  private readonly fids = new Map<number, Fid>();
  private readonly listings = new Map<Fid, Listing>();
  private openFiles = 0;
  private listedEntries = 0;

  get(id: number): Fid {
    const fid = this.fids.get(id);
    if (!fid) throw new FileError("EBADF");
    return fid;
  }

  file(id: number): OpenFile {
    const { file } = this.get(id);
    if (!file) throw new FileError("EBADF");
    return file;
  }

  add(id: number, entry: Entry, uid: number | undefined): void {
    if (this.fids.has(id)) throw new FileError("EBADF");
    if (this.fids.size >= MAX_FIDS) throw new FileError("ENFILE");
    this.fids.set(id, { entry: entry.hold(), uid });
  }

  /** Points a fid that is not open at another entry. */
  repoint(fid: Fid, entry: Entry): void {
    if (fid.file) throw new FileError("EBADF");
    entry.hold();
    fid.entry.release();
    fid.entry = entry;
  }

  /** Gives a fid the file that `open` returns. */
  open(fid: Fid, writable: boolean, open: () => OpenFile): OpenFile {
    if (fid.file) throw new FileError("EBADF");
    if (this.openFiles >= MAX_OPEN_FILES) throw new FileError("ENFILE");
    fid.file = open();
    fid.writable = writable;
    fid.entry.openFiles.add(fid.file);
    this.openFiles++;
    return fid.file;
  }

  /** A directory as it was when the fid began to read it, so that positions hold while entries come and go. */
  listing(fid: Fid, restart: boolean, list: () => Listing): Listing {
    if (restart) this.dropListing(fid);
    let listing = this.listings.get(fid);
    if (!listing) {
      listing = list();
      this.listedEntries += listing.length;
      for (const older of this.listings.keys()) {
        if (this.listedEntries <= MAX_LISTED_ENTRIES) break;
        this.dropListing(older);
      }
      this.listings.set(fid, listing);
    }
    return listing;
  }

  remove(id: number): void {
    const fid = this.get(id);
    this.fids.delete(id);
    this.dropListing(fid);
    fid.entry.release();
    if (!fid.file) return;
    fid.entry.openFiles.delete(fid.file);
    this.openFiles--;
    fid.file.close();
  }

  clear(): void {
    for (const id of this.fids.keys()) {
      try {
        this.remove(id);
      } catch {
        // The guest that could be told of a failed close is gone.
      }
    }
  }

  private dropListing(fid: Fid): void {
    this.listedEntries -= this.listings.get(fid)?.length ?? 0;
    this.listings.delete(fid);
  }
}
