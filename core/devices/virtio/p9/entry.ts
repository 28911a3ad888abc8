import { FileError } from "../../../errno.ts";
import type { FilePath, OpenFile } from "./file_system.ts";

/**
 * A name in the shared folder that the guest holds. Entries form a tree, so that all that lies under a renamed directory
 * moves with it, and a removed name never comes to mean the next file of that name.
 */
export class Entry {
  /** The files opened through it, by which it can be reached once it is removed. */
  readonly openFiles: Set<OpenFile> = new Set();
  private readonly children = new Map<string, Entry>();
  /** Fids and children. An entry with none leaves the tree. */
  private holders = 0;
  private isRemoved = false;

  constructor(private directory?: Entry, private name: string = "") {}

  get removed(): boolean {
    return this.isRemoved;
  }

  /** The parent of the top is the top itself. */
  get parent(): Entry {
    return this.directory ?? this;
  }

  path(): FilePath {
    const names: string[] = [];
    // deno-lint-ignore no-this-alias
    for (let entry: Entry = this; entry.directory; entry = entry.directory) {
      if (entry.isRemoved) throw new FileError("ENOENT");
      names.push(entry.name);
    }
    return names.reverse();
  }

  pathTo(name: string): FilePath {
    return [...this.path(), name];
  }

  /** Its directory and its name there. The top has neither, and so cannot be moved or removed. */
  place(): [Entry, string] {
    if (!this.directory) throw new FileError("EBUSY");
    if (this.isRemoved) throw new FileError("ENOENT");
    return [this.directory, this.name];
  }

  /** The entry of that name, which the caller must go on to hold. */
  child(name: string): Entry {
    let child = this.children.get(name);
    if (!child) {
      child = new Entry(this.hold(), name);
      this.children.set(name, child);
    }
    return child;
  }

  hold(): this {
    this.holders++;
    return this;
  }

  release(): void {
    // deno-lint-ignore no-this-alias
    for (let entry: Entry = this; --entry.holders === 0 && entry.directory; entry = entry.directory) {
      if (!entry.isRemoved) entry.directory.children.delete(entry.name);
    }
  }

  /** Notes that `name` is gone from this directory. */
  forget(name: string): void {
    const child = this.children.get(name);
    if (child) child.isRemoved = true;
    this.children.delete(name);
  }

  /** Notes that `name` has moved from this directory. */
  move(name: string, directory: Entry, newName: string): void {
    const child = this.children.get(name);
    this.children.delete(name);
    directory.forget(newName);
    if (!child) return;
    child.directory = directory.hold();
    child.name = newName;
    directory.children.set(newName, child);
    this.release();
  }
}
