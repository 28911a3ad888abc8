import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Confinement } from "../../cli/host/confinement.ts";
import { le } from "./driver.ts";
import { Client, E, encode, type Field, NO_ID, O, T, TOP } from "./p9_client.ts";

/** Without all permissions there is no /proc, and paths are confined by another method. */
function inBothModes(name: string, test: () => Promise<void>) {
  Deno.test(name, test);
  Deno.test(`${name}, with leave only to read and write`, { permissions: { read: true, write: true } }, test);
}

/** A share with links that lead to `private/secret` beside it. */
async function mountBesideSecret() {
  const client = await Client.mount({ "dir/secret": "decoy", "../private/secret": "classified" });
  Deno.symlinkSync("../private", `${client.share}/out`);
  Deno.symlinkSync(`${client.outside}/private/secret`, `${client.share}/link`);
  Deno.symlinkSync(`${client.outside}/private/new`, `${client.share}/dangling`);
  return client;
}

function describeOutside({ outside }: Client) {
  const names = (path: string) => [...Deno.readDirSync(path)].map(({ name }) => name).sort();
  const attributes = ["", "/private", "/private/secret"].map((path) => {
    const { mode, uid, mtime, nlink, size } = Deno.lstatSync(outside + path);
    return { mode, uid, mtime, nlink, size };
  });
  return [names(outside), names(`${outside}/private`), attributes, Deno.readTextFileSync(`${outside}/private/secret`)];
}

inBothModes("the parent of the top is the top, which cannot be moved or removed", async () => {
  using client = await mountBesideSecret();
  assert.equal(client.stat(client.walk("dir/../../..")).id, client.stat(TOP).id);
  assert.throws(() => client.walk("../private"), { errno: E.NOENT });
  assert.throws(() => client.call(T.rename, TOP, TOP, "x"), { errno: E.BUSY });
  assert.throws(() => client.call(T.remove, client.walk("")), { errno: E.BUSY });
});

inBothModes("a name cannot be a path", async () => {
  using client = await mountBesideSecret();
  for (const name of ["", ".", "..", "../x", "/x", "out/x", "a\0b"]) {
    assert.throws(() => client.create(name), { errno: E.INVAL });
    assert.throws(() => client.call(T.renameat, TOP, "dir", TOP, name), { errno: E.INVAL });
    assert.throws(() => client.call(T.unlinkat, TOP, name, 0x200), { errno: E.INVAL });
  }
  assert.throws(() => client.call(T.walk, TOP, 9, le(2, 1), "../private"), { errno: E.INVAL });
});

inBothModes("a symbolic link is never followed", async () => {
  using client = await mountBesideSecret();
  const before = describeOutside(client), out = client.walk("out"), link = client.walk("link");
  assert.throws(() => client.walk("secret", out), { errno: E.NOTDIR });
  for (
    const attempt of [
      () => client.open("link"),
      () => client.open("out"),
      () => client.create("link", 0o644, O.RDWR | O.TRUNC),
      () => client.create("link", 0o777, O.RDONLY),
      () => client.create("dangling"),
      () => client.create("dangling", 0o644, O.RDONLY),
      () => client.setattr(link, 0x1, { mode: 0o777 }),
      () => client.setattr(link, 0x8, {}),
      () => client.call(T.mkdir, out, "x", 0o755, NO_ID),
      () => client.call(T.unlinkat, out, "secret", 0),
      () => client.call(T.renameat, out, "secret", TOP, "x"),
      () => client.call(T.renameat, TOP, "dir", out, "x"),
    ]
  ) assert.throws(attempt, { errno: E.LOOP }, String(attempt));
  client.setattr(link, 0x1b2, { uid: 1 });
  assert.deepEqual(describeOutside(client), before);
});

inBothModes("a fid does not lead through a link that took its directory's name", async () => {
  using client = await mountBesideSecret();
  const fid = client.walk("dir/secret");
  client.call(T.renameat, TOP, "dir", TOP, "old");
  client.call(T.renameat, TOP, "out", TOP, "dir");
  client.call(T.lopen, fid, O.RDONLY);
  assert.equal(client.read(fid), "decoy");
});

inBothModes("nor does it when the host put the link there", async () => {
  using client = await mountBesideSecret();
  const fid = client.walk("dir/secret");
  Deno.renameSync(`${client.share}/dir`, `${client.share}/old`);
  Deno.renameSync(`${client.share}/out`, `${client.share}/dir`);
  assert.throws(() => client.call(T.lopen, fid, O.RDONLY), { errno: E.LOOP });
  assert.throws(() => client.stat(fid), { errno: E.LOOP });
});

Deno.test(
  "nor when the link arrives between the check and the use",
  { ignore: Deno.build.os !== "linux" },
  async () => {
    using client = await mountBesideSecret();
    const text = new Confinement(client.share).named(["dir", "secret"], (hostPath) => {
      Deno.renameSync(`${client.share}/dir`, `${client.share}/old`);
      Deno.renameSync(`${client.share}/out`, `${client.share}/dir`);
      return Deno.readTextFileSync(hostPath);
    });
    assert.equal(text, "decoy");
  },
);

Deno.test("a FIFO on the host is not opened", async () => {
  using client = await Client.mount();
  await new Deno.Command("mkfifo", { args: [`${client.share}/fifo`] }).output();
  assert.throws(() => client.open("fifo"), { errno: E.NXIO });
  assert.throws(() => client.setattr(client.walk("fifo"), 0x8, {}), { errno: E.NXIO });
});

inBothModes("no sequence of requests reads or changes anything outside", async () => {
  const fid = fc.nat(4), flags = fc.constantFrom(O.RDONLY, O.RDWR, O.RDWR | O.TRUNC);
  const name = fc.constantFrom("..", "dir", "out", "link", "dangling", "secret", "private", "x", "../private/secret");
  const message = (type: number, ...fields: (fc.Arbitrary<Field> | Field)[]) =>
    fc.tuple(...fields.map((field) => field instanceof fc.Arbitrary ? field : fc.constant(field)))
      .map((fields) => ({ type, fields }));
  const request = fc.oneof(
    message(T.walk, fid, fid, le(2, 1), name),
    message(T.walk, fid, fid, le(2, 2), name, name),
    message(T.lopen, fid, flags),
    message(T.lcreate, fid, name, flags, 0o777, NO_ID),
    message(T.read, fid, 0n, 100),
    message(T.write, fid, 0n, 1, encode("x")),
    message(T.setattr, fid, fc.constantFrom(0x1, 0x2, 0x8, 0x1b0), 0o777, 1, 1, 1n, 1n, 0n, 1n, 0n),
    message(T.symlink, fid, name, fc.constantFrom("..", "../private", "../../private/secret"), NO_ID),
    message(T.mkdir, fid, name, 0o777, NO_ID),
    message(T.link, fid, fid, name),
    message(T.rename, fid, fid, name),
    message(T.renameat, fid, name, fid, name),
    message(T.unlinkat, fid, name, fc.constantFrom(0, 0x200)),
    message(T.remove, fid),
    fc.tuple(fc.constantFrom(...Object.values(T)), fid, fc.uint8Array()).map(([type, ...fields]) => ({ type, fields })),
  );
  let succeeded = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(request, { minLength: 60, maxLength: 60 }), async (requests) => {
      using client = await mountBesideSecret();
      const before = describeOutside(client);
      for (const path of ["dir", "out", "link"]) client.walk(path);
      for (const { type, fields } of requests) {
        try {
          assert.doesNotMatch(new TextDecoder().decode(client.call(type, ...fields)), /classified/);
          succeeded++;
        } catch (error) {
          if (!Object.hasOwn(error as Error, "errno")) throw error;
        }
      }
      assert.deepEqual(describeOutside(client), before);
    }),
    { seed: 5, numRuns: 60 },
  );
  assert.ok(succeeded > 300, `only ${succeeded} requests succeeded`);
});
