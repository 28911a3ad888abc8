import assert from "node:assert/strict";
import { openSharedFolder } from "../../cli/host/shared_folder.ts";
import { le, Reg, temporaryFolder } from "./driver.ts";
import { Client, E, NO_ID, O, T, TOP } from "./p9_client.ts";

Deno.test("the configuration space holds the mount tag", async () => {
  using client = await Client.mount();
  const bytes = [0, 1, 2, 3, 4, 5].map((offset) => client.driver.get(Reg.config + offset, 1));
  assert.equal(String.fromCharCode(...bytes), "\x04\0host");
});

Deno.test("only a directory that exists can be shared", () => {
  using folder = temporaryFolder();
  Deno.writeTextFileSync(`${folder.path}/file`, "");
  assert.throws(() => openSharedFolder(`${folder.path}/none`), { name: "ConfigError", message: /none: No such file/ });
  assert.throws(() => openSharedFolder(`${folder.path}/file`), { name: "ConfigError", message: /not a directory/ });
});

Deno.test("a new version ends the session, and another protocol is unknown", async () => {
  using client = await Client.mount();
  const reply = client.call(T.version, 1 << 30, "9P2000.u");
  assert.deepEqual([reply.getUint32(0, true), new TextDecoder().decode(reply.buffer.slice(6))], [1 << 20, "unknown"]);
  assert.throws(() => client.stat(TOP), { errno: E.BADF });
});

Deno.test("a file is read across buffers, up to the message size and its end", async () => {
  const text = "0123456789".repeat(1000);
  using client = await Client.mount({ "a/b": text });
  const fid = client.open("a/b");
  assert.equal(client.read(fid), text.slice(0, 8192 - 11));
  assert.equal(client.read(fid, 9997n), "789");
  assert.equal(client.read(fid, 2n ** 40n), "");
});

Deno.test("a new file has the mode asked for, whatever the umask, and takes writes", async () => {
  using client = await Client.mount();
  const fid = client.create("\ufeffnaïve \\ name", 0o477);
  assert.equal(client.write(fid, "hello"), 5);
  client.write(fid, "p!", 3n);
  client.call(T.fsync, fid, 0);
  assert.equal(client.onHost("\ufeffnaïve \\ name"), "help!");
  assert.equal(client.stat(fid).mode, 0o100477);
});

Deno.test("creating a file that exists opens it, unless that is excluded", async () => {
  using client = await Client.mount({ a: "old" });
  assert.throws(() => client.create("a", 0o644, O.RDWR | O.EXCL), { errno: E.EXIST });
  assert.equal(client.read(client.create("a")), "old");
  assert.equal(client.read(client.create("a", 0o644, O.RDWR | O.TRUNC)), "");
});

Deno.test("an append goes after what the host has added, unless the guest may be caching", async () => {
  using client = await Client.mount({ log: "a" });
  const fid = client.open("log", O.WRONLY | O.APPEND);
  Deno.writeTextFileSync(`${client.share}/log`, "b", { append: true });
  client.write(fid, "c", 1n);
  client.write(client.open("log", O.RDWR | O.APPEND), "abcd");
  assert.equal(client.onHost("log"), "abcd");
  client.write(fid, "e", 2n);
  assert.equal(client.onHost("log"), "abcde");
});

Deno.test("a walk fails at its first step, and later tells how far it came", async () => {
  using client = await Client.mount({ "a/b": "" });
  assert.throws(() => client.walk("none"), { errno: E.NOENT });
  assert.throws(() => client.walk("a/none/c"), { walked: 1 });
  assert.throws(() => client.walk("..", client.walk("a/b")), { errno: E.NOTDIR });
  assert.throws(() => client.call(T.walk, client.walk("a"), TOP, le(2, 0)), { errno: E.BADF });
});

Deno.test("a directory is read in parts, and no entry is skipped while others are removed", async () => {
  const names = Array.from({ length: 60 }, (_, index) => `file${index + 100}`);
  using client = await Client.mount(Object.fromEntries(names.map((name) => [name, ""])));
  const fid = client.open(""), seen = [];
  for (let part = client.readdir(fid, 0n, 200); part.length > 0; part = client.readdir(fid, part.at(-1)!.next, 200)) {
    for (const { name, type } of part) {
      seen.push(name);
      if (type === 8) client.call(T.unlinkat, TOP, name, 0);
    }
  }
  assert.deepEqual(seen, [".", "..", ...names]);
  assert.deepEqual(client.readdir(fid).map(({ name }) => name), [".", ".."]);
});

Deno.test("directories are made with their special bits, and removed only when empty and asked for", async () => {
  using client = await Client.mount({ "full/a": "" });
  client.call(T.mkdir, TOP, "tmp", 0o41777, NO_ID);
  const { mode, qidType } = client.stat(client.walk("tmp"));
  assert.deepEqual([mode, qidType], [0o41777, 0x80]);
  assert.throws(() => client.call(T.unlinkat, TOP, "tmp", 0), { errno: E.ISDIR });
  assert.throws(() => client.call(T.unlinkat, TOP, "full", 0x200), { errno: E.NOTEMPTY });
  client.call(T.unlinkat, TOP, "tmp", 0x200);
  client.call(T.remove, client.walk("full/a"));
  client.call(T.remove, client.walk("full"));
  assert.deepEqual([...Deno.readDirSync(client.share)], []);
});

Deno.test("fids follow their file when it or its directory is renamed", async () => {
  using client = await Client.mount({ "a/b/c": "moved", "d/e": "" });
  const fid = client.walk("a/b/c");
  client.call(T.renameat, client.walk("a"), "b", client.walk("d"), "x");
  client.call(T.rename, fid, client.walk("d/x"), "y");
  client.call(T.lopen, fid, O.RDONLY);
  assert.deepEqual([client.read(fid), client.onHost("d/x/y")], ["moved", "moved"]);
  assert.throws(() => client.call(T.renameat, TOP, "d", client.walk("d/x"), "z"), { errno: E.INVAL });
});

Deno.test("an open file outlives its name, and is not confused with the next of that name", async () => {
  using client = await Client.mount({ a: "first", b: "second!" });
  const closed = client.walk("a"), open = client.open("a", O.RDWR);
  client.call(T.renameat, TOP, "b", TOP, "a");
  client.setattr(open, 0x8, { size: 3n });
  assert.deepEqual([client.read(open), client.stat(closed).size, client.stat(closed).links], ["fir", 3, 0]);
  client.call(T.clunk, open);
  assert.throws(() => client.stat(closed), { errno: E.NOENT });
  assert.equal(client.onHost("a"), "second!");
});

Deno.test("hard links share an identity, and symbolic links keep their text", async () => {
  using client = await Client.mount({ a: "" });
  client.call(T.link, TOP, client.walk("a"), "b");
  assert.deepEqual(client.stat(client.walk("b")), { ...client.stat(client.walk("a")), links: 2 });
  client.call(T.symlink, TOP, "link", "/usr//../bin/", NO_ID);
  const link = client.walk("link");
  assert.deepEqual([client.readlink(link), client.stat(link).qidType], ["/usr//../bin/", 2]);
});

Deno.test("mode, size and times change one at a time, by name or through an open file", async () => {
  using client = await Client.mount({ a: "contents", b: "contents" });
  for (const fid of [client.walk("a"), client.open("b")]) {
    client.setattr(fid, 0x8, { size: 2n ** 33n });
    client.setattr(fid, 0x1, { mode: 0o4750 });
    client.setattr(fid, 0x120, { time: [1_700_000_000n, 123_000_000n] });
    client.setattr(fid, 0x90, { time: [5n, 0n] });
    const { mode, size, atime, mtime } = client.stat(fid);
    assert.deepEqual([mode, size, atime, mtime], [0o104750, 2 ** 33, [5, 0], [1_700_000_000, 123_000_000]]);
    client.setattr(fid, 0x20, {});
    assert.ok(Math.abs(client.stat(fid).mtime[0] - Date.now() / 1e3) < 3600);
  }
});

Deno.test("a file belongs to the guest's user where the host allows it, and that never fails", async () => {
  using client = await Client.mount();
  client.call(T.attach, 99, NO_ID, "", "", 1234);
  client.call(T.lcreate, 99, "a", O.RDWR, 0o2755, 5678);
  const { uid, gid, mode } = client.stat(99);
  assert.deepEqual([uid, gid], Deno.uid() === 0 ? [1234, 5678] : [Deno.uid(), Deno.gid()]);
  assert.equal(mode, 0o102755);
});

Deno.test("FIFOs and device nodes are such to the guest, and plain files on the host", async () => {
  using client = await Client.mount();
  client.call(T.mknod, TOP, "fifo", 0o10644, 0, 0, NO_ID);
  client.call(T.mknod, TOP, "disk", 0o60600, 8, 257, NO_ID);
  client.call(T.renameat, TOP, "disk", TOP, "sda");
  const { mode, rdev } = client.stat(client.walk("sda"));
  assert.deepEqual([client.stat(client.walk("fifo")).mode, mode, rdev], [0o10644, 0o60600, 0x100801]);
  assert.ok(Deno.lstatSync(`${client.share}/sda`).isFile);
  client.call(T.unlinkat, TOP, "fifo", 0);
  assert.equal(client.stat(client.create("plain")).mode, 0o100644);
});

Deno.test("the volume has a size, locks are granted, and extended attributes are not supported", async () => {
  using client = await Client.mount({ a: "" });
  const fid = client.open("a", O.RDWR);
  assert.ok(client.call(T.statfs, fid).getBigUint64(8, true) > 0n);
  assert.equal(client.call(T.lock, fid, le(1, 1), 0, 0n, 0n, 7, "guest").getUint8(0), 0);
  assert.equal(client.call(T.getlock, fid, le(1, 1), 0n, 0n, 7, "guest").getUint8(0), 2);
  assert.throws(() => client.call(T.xattrwalk, fid, 50, "user.a"), { errno: E.OPNOTSUPP });
});

Deno.test("a read-only folder can be read, and refuses every change", async () => {
  using client = await Client.mount({ a: "kept" }, true);
  const fid = client.open("a");
  for (
    const change of [
      () => client.open("a", O.WRONLY),
      () => client.open("a", O.RDONLY | O.TRUNC),
      () => client.create("b"),
      () => client.write(fid, "x"),
      () => client.setattr(fid, 0x1, {}),
      () => client.call(T.mkdir, TOP, "b", 0o755, NO_ID),
      () => client.call(T.symlink, TOP, "b", "a", NO_ID),
      () => client.call(T.mknod, TOP, "b", 0o10644, 0, 0, NO_ID),
      () => client.call(T.link, TOP, fid, "b"),
      () => client.call(T.rename, fid, TOP, "b"),
      () => client.call(T.renameat, TOP, "a", TOP, "b"),
      () => client.call(T.unlinkat, TOP, "a", 0),
      () => client.call(T.remove, client.walk("a")),
    ]
  ) assert.throws(change, { errno: E.ROFS }, String(change));
  assert.equal(client.read(fid), "kept");
});

Deno.test("a malformed message gets an error, and the session goes on", async () => {
  using client = await Client.mount({ a: "" });
  assert.throws(() => client.call(T.walk, TOP), { errno: E.PROTO });
  assert.throws(() => client.call(T.write, client.open("a", O.RDWR), 0n, 0xffffffff), { errno: E.PROTO });
  assert.throws(() => client.call(T.mkdir, TOP, Uint8Array.of(1, 0, 0xff), 0o755, 0), { errno: E.ILSEQ });
  assert.throws(() => client.create("x".repeat(256)), { errno: E.NAMETOOLONG });
  assert.throws(() => client.read(TOP), { errno: E.BADF });
  assert.equal(client.stat(TOP).qidType, 0x80);
});
