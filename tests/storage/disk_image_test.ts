import assert from "node:assert/strict";
import { openDiskImage } from "../../cli/host/disk_image.ts";
import { concat, Driver, FLUSH, IN, IOERR, OK, OUT, pattern, temporaryFolder } from "./driver.ts";

const QCOW2 = concat(Uint8Array.of(0x51, 0x46, 0x49, 0xfb, 0, 0, 0, 3), new Uint8Array(504));
const writable = { writable: true };

function image(bytes: Uint8Array, name = "disk.img") {
  const folder = temporaryFolder(), path = `${folder.path}/${name}`;
  Deno.writeFileSync(path, bytes);
  return { ...folder, path };
}

Deno.test("a 100 GB sparse image is read and written in place, and stays sparse", async () => {
  using file = image(new Uint8Array());
  Deno.truncateSync(file.path, 100e9);
  using driver = await Driver.start({ type: "block", disk: openDiskImage(file.path, writable) });
  const last = 100e9 / 512 - 1;
  assert.deepEqual([driver.block(OUT, last, pattern(512)).status, driver.block(FLUSH, 0).status], [OK, OK]);
  assert.deepEqual(driver.block(IN, last - 1, 1024).data, concat(new Uint8Array(512), pattern(512)));

  using host = Deno.openSync(file.path);
  const tail = new Uint8Array(512);
  host.seekSync(-512, Deno.SeekMode.End);
  host.readSync(tail);
  assert.deepEqual(tail, pattern(512));
  assert.ok(host.statSync().blocks! < 1000);
});

Deno.test("an image that ends within a sector is padded with zeros", async () => {
  using file = image(pattern(600));
  using driver = await Driver.start({ type: "block", disk: openDiskImage(file.path, writable) });
  assert.deepEqual(driver.block(IN, 0, 1024).data, concat(pattern(600), new Uint8Array(424)));
  driver.block(OUT, 1, pattern(512, 1));
  assert.deepEqual(Deno.readFileSync(file.path), concat(pattern(512), pattern(512, 1)));
});

Deno.test("an image that was cut short is an I/O error where it is missing", async () => {
  using file = image(pattern(2048));
  using driver = await Driver.start({ type: "block", disk: openDiskImage(file.path, writable) });
  Deno.truncateSync(file.path, 1024);
  assert.equal(driver.block(IN, 1, 1024).status, IOERR);
  assert.deepEqual(driver.block(IN, 0, 1024), { status: OK, data: pattern(1024) });
  assert.match(driver.warnings[0], /disk\.img: the file has been cut short/);
});

Deno.test("a write that the host has no room for fails, and the process lives", async () => {
  using file = image(new Uint8Array(1 << 20));
  const program = `
    import { openDiskImage } from "${import.meta.resolve("../../cli/host/disk_image.ts")}";
    try { openDiskImage(Deno.args[0], { writable: true }).write(1e6, new Uint8Array(512)); }
    catch (error) { console.log(error.message); }
    // The signal arrives on another thread, and running off the end would remove its listener first.
    setTimeout(() => Deno.exit(0), 100);`;
  // The limit would break Deno's cache too, so the program gets an empty one of its own.
  const { code, stdout } = await new Deno.Command("sh", {
    args: ["-c", 'ulimit -f 900; exec "$@"', "sh", Deno.execPath(), "eval", "--no-config", program, file.path],
    env: { DENO_DIR: `${file.path}.cache` },
  }).output();
  assert.deepEqual([code, new TextDecoder().decode(stdout)], [0, `${file.path}: File too large\n`]);
});

Deno.test("readers share an image, and a writer has it alone", () => {
  using file = image(pattern(512));
  const readers = [1, 2].map(() => openDiskImage(file.path, { writable: false }));
  assert.throws(() => openDiskImage(file.path, writable), { name: "ConfigError", message: /disk\.img is locked/ });
  for (const reader of readers) reader.close!();

  const writer = openDiskImage(file.path, writable);
  assert.throws(() => openDiskImage(file.path, writable), /locked/);
  assert.throws(() => openDiskImage(file.path, { writable: false }), /locked/);
  openDiskImage(file.path, { writable: true, lock: false }).close!();
  writer.close!();
});

Deno.test("qcow2 is refused with the command that converts it, whatever format is named", () => {
  using file = image(QCOW2, "my disk.qcow2");
  for (const format of [undefined, "raw", "qcow2"]) {
    assert.throws(() => openDiskImage(file.path, { writable: true, format }), {
      name: "ConfigError",
      message: /is a qcow2 image/,
      hint: `run qemu-img convert -f qcow2 -O raw '${file.path}' '${file.path.replace(".qcow2", ".raw")}'`,
    });
  }
});

Deno.test("other formats are refused unless the image is said to be raw", () => {
  using file = image(new TextEncoder().encode("KDMV".padEnd(512)));
  assert.throws(() => openDiskImage(file.path, writable), /is a vmdk image/);
  openDiskImage(file.path, { writable: true, format: "raw" }).close!();
  using raw = image(pattern(512));
  assert.throws(() => openDiskImage(raw.path, { writable: true, format: "qcow2" }), /format=qcow2 is not supported/);
});

Deno.test("a missing image and a directory are refused by name", () => {
  using folder = temporaryFolder();
  const message = `${folder.path}/none: No such file or directory`;
  assert.throws(() => openDiskImage(`${folder.path}/none`, writable), { name: "ConfigError", message });
  assert.throws(() => openDiskImage(folder.path, writable), { name: "ConfigError", message: /is a directory/ });
});
