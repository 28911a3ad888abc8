/**
 * Writes the "newc" archives that Linux unpacks at boot (Documentation/driver-api/early-userspace/buffer-format.rst).
 * Archives may be joined end to end, and a later file replaces an earlier one.
 */

import { Buffer } from "node:buffer";
import { join } from "node:path";

const DIRECTORY = 0o040755;
const EXECUTABLE = 0o100755;
const SYMBOLIC_LINK = 0o120777;

/** Contents by path in the guest. Every file is executable, and parent folders are made as needed. */
export type GuestFiles = Record<string, string | Uint8Array | { linkTo: string }>;

export function initramfs(files: GuestFiles): Uint8Array {
  const parts: Uint8Array[] = [];
  const folders = new Set<string>();
  for (const [path, contents] of Object.entries(files)) {
    const names = path.split("/").filter(Boolean);
    for (let depth = 1; depth < names.length; depth++) {
      const folder = names.slice(0, depth).join("/");
      if (!folders.has(folder)) parts.push(...member(folder, DIRECTORY, ""));
      folders.add(folder);
    }
    const isLink = typeof contents === "object" && "linkTo" in contents;
    parts.push(...member(names.join("/"), isLink ? SYMBOLIC_LINK : EXECUTABLE, isLink ? contents.linkTo : contents));
  }
  return Buffer.concat([...parts, ...member("TRAILER!!!", 0, "")]);
}

/** The files and links below `folder` of a host tree, less those whose guest path matches `skip`. */
export function readTree(root: string, folder: string, skip?: RegExp): GuestFiles {
  const files: GuestFiles = {};
  for (const entry of Deno.readDirSync(join(root, folder))) {
    const path = `${folder}/${entry.name}`;
    if (skip?.test(path)) continue;
    if (entry.isDirectory) Object.assign(files, readTree(root, path, skip));
    else if (entry.isSymlink) files[path] = { linkTo: Deno.readLinkSync(join(root, path)) };
    else files[path] = Deno.readFileSync(join(root, path));
  }
  return files;
}

function member(path: string, mode: number, contents: string | Uint8Array): Uint8Array[] {
  const name = Buffer.from(`${path}\0`);
  const data = typeof contents === "string" ? Buffer.from(contents) : contents;
  // inode, mode, owner, group, links, time, size, two device numbers (major and minor), name's size, checksum
  const fields = [0, mode, 0, 0, 1, 0, data.length, 0, 0, 0, 0, name.length, 0];
  const header = Buffer.from(`070701${fields.map((field) => field.toString(16).padStart(8, "0")).join("")}`);
  const padding = (length: number): Uint8Array => new Uint8Array(-length & 3);
  return [header, name, padding(header.length + name.length), data, padding(data.length)];
}
