import { deepEqual, equal, throws } from "node:assert/strict";
import { HostFiles } from "../../cli/debug/host_files.ts";
import { scratch } from "../system/support/scratch.ts";

/** A folder `given`, beside a file and a folder that were not given. */
function setUp() {
  const dir = scratch();
  dir.write("secret", "secret");
  dir.write("given-not/secret", "secret");
  dir.write("given/sub/file", "file");
  const links = { out: "../secret", up: "..", dangling: "../new", in: "sub/file", loop: "loop" };
  for (const [name, target] of Object.entries(links)) Deno.symlinkSync(target, dir.file(`given/${name}`));
  const warnings: string[] = [];
  const files = new HostFiles(dir.file("given"), (message) => warnings.push(message));
  return { dir, files, warnings, [Symbol.dispose]: () => dir[Symbol.dispose]() };
}

Deno.test("every spelling of a path inside the folder opens", () => {
  using host = setUp();
  const absolute = Deno.realPathSync(host.dir.file("given/sub/file"));
  for (const path of ["sub/file", "./sub/../sub//file", "in", "up/given/sub/file", absolute]) {
    const file = host.files.open(path, "r");
    equal(file.size(), 4, path);
    file.close();
  }
  deepEqual(host.warnings, []);
});

Deno.test("no path leads out of the folder, and the user is told once", () => {
  using host = setUp();
  const { dir, files } = host;
  const paths = ["../secret", "sub/../../secret", "../given-not/secret", "../new", "up/secret", "up/new"];
  for (const path of [...paths, dir.file("secret")]) {
    for (const mode of ["r", "w", "a+"] as const) throws(() => files.open(path, mode), { code: "EACCES" }, path);
    throws(() => files.remove(path), { code: "EACCES" });
    throws(() => files.rename(path, "taken"), { code: "EACCES" });
    throws(() => files.rename("sub/file", path), { code: "EACCES" });
  }
  throws(() => files.open("out", "w"), { code: "EACCES" });
  throws(() => files.open("dangling", "w"), { code: "ENOENT" });
  files.remove("out");
  equal(Deno.readTextFileSync(dir.file("secret")), "secret");
  deepEqual([...Deno.readDirSync(dir.path)].map(({ name }) => name).sort(), ["given", "given-not", "secret"]);
  equal(host.warnings.length, 1);
});

Deno.test("what is not a regular file is refused with its errno", () => {
  using host = setUp();
  const codes = { "": "ENOENT", ".": "EISDIR", "sub": "EISDIR", "none/file": "ENOENT", "sub/file/x": "ENOTDIR" };
  for (const [path, code] of Object.entries({ ...codes, loop: "ELOOP" })) {
    throws(() => host.files.open(path, "w"), { code }, path);
  }
  throws(() => host.files.remove("."), { code: "EISDIR" });
});
