import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { initramfs } from "../../tools/system/initramfs.ts";
import { pickModules } from "../../tools/system/kernel_modules.ts";
import {
  assets,
  bootLinux,
  linuxArgs,
  linuxInitrd,
  run,
  scratch,
  scriptResult,
  start,
  tool,
  wemu,
} from "./support/mod.ts";

const BLOCK = ["virtio_mmio", "virtio_blk"];
const EXT4 = [...BLOCK, "crc32c_generic", "ext4"];
const NINE_P = ["virtio_mmio", "9pnet_virtio", "9p"];
const BOARD = ["-M", "virt", "-m", "512M", "-nographic", "-no-reboot"];

function drive(path: string, id = "disk", options = "") {
  return ["-drive", `file=${path},format=raw,if=none,id=${id}${options}`, "-device", `virtio-blk-device,drive=${id}`];
}

function share(path: string, tag: string, options = "") {
  const fsdev = `local,id=${tag},path=${path},security_model=none${options}`;
  return ["-fsdev", fsdev, "-device", `virtio-9p-device,fsdev=${tag},mount_tag=${tag}`];
}

const readFromExt4 = (image: string, path: string) => tool("debugfs", ["-R", `cat ${path}`, image]);
const numbers = (count: number) => Array.from({ length: count }, (_, index) => `${index + 1}\n`).join("");

Deno.test("U-Boot loads Linux from an ext4 disk, which Linux writes and leaves clean", async () => {
  using dir = scratch();
  const script = `set -e
    mount -t ext4 /dev/vda /mnt
    mkdir /mnt/many
    for n in $(seq 200); do echo $n >/mnt/many/$n; done
    rm /mnt/many/1*
    seq 200000 >/mnt/numbers
    mv /mnt/initrd /mnt/many/moved
    umount /mnt`;
  dir.write("tree/Image", Deno.readFileSync(assets.kernel));
  dir.write("tree/initrd", await linuxInitrd({ script, modules: EXT4 }));
  const image = dir.file("disk.img");
  await tool("mke2fs", ["-q", "-t", "ext4", "-b", "4096", "-d", dir.file("tree"), image, "128M"]);

  const { status, stdout } = await run(wemu, [...BOARD, "-kernel", assets.uboot, ...drive(image)], {
    dialogue: [
      ["Hit any key", " "],
      ["=> ", "virtio scan; setenv bootargs console=ttyS0 panic=-1\n"],
      ["=> ", "ext4load virtio 0 $kernel_addr_r Image && ext4load virtio 0 $ramdisk_addr_r initrd\n"],
      ["=> ", "booti $kernel_addr_r $ramdisk_addr_r:$filesize $fdtcontroladdr\n"],
    ],
  });
  assert.deepEqual([status, scriptResult(stdout)], [0, { status: 0, output: "" }]);
  await tool("e2fsck", ["-f", "-n", image]);
  assert.equal(await readFromExt4(image, "/numbers"), numbers(200000));
  assert.equal(await readFromExt4(image, "/many/200"), "200\n");
});

Deno.test("an image is locked while its emulator lives, and after kill -9 holds all that was flushed", async () => {
  using dir = scratch();
  const image = dir.file("disk.img");
  await tool("mke2fs", ["-q", "-t", "ext4", image, "64M"]);
  const script = `mount -t ext4 /dev/vda /mnt
    seq 20000 >/tmp/numbers
    for n in $(seq 500); do dd if=/tmp/numbers of=/mnt/$n bs=1M conv=fsync 2>/dev/null && echo "flushed $n."; done
    sleep 600`;
  const initrd = dir.write("initrd", await linuxInitrd({ script, modules: EXT4 }));
  await using guest = start(wemu, linuxArgs(initrd, { args: drive(image) }));
  await guest.waitFor("<script>");
  const second = await run(wemu, linuxArgs(initrd, { args: drive(image) }));
  assert.equal(second.status, 1);
  assert.match(second.stderr, /lock/);

  await guest.waitFor("flushed 10.");
  guest.kill("SIGKILL");
  const flushed = [...(await guest.finish()).stdout.matchAll(/flushed (\d+)\./g)].map(([, name]) => name);
  await tool("e2fsck", ["-p", "-E", "journal_only", image]);
  await tool("e2fsck", ["-f", "-n", image]);
  for (const name of [flushed[0], ...flushed.slice(-9)]) assert.equal(await readFromExt4(image, name), numbers(20000));
});

Deno.test("Linux finds huge, read-only and snapshot disks in order, the entropy device and the clock", async () => {
  using dir = scratch();
  const [huge, fixed, snapshot] = ["huge", "fixed", "snapshot"].map((name) => dir.write(name, name.padEnd(4096)));
  Deno.truncateSync(huge, 100 * 2 ** 30);
  const began = Math.floor(Date.now() / 1000);
  const { status, output } = await bootLinux(wemu, {
    modules: [...BLOCK, "virtio-rng"],
    args: [
      ...drive(huge, "a"),
      ...drive(fixed, "b", ",readonly=on"),
      ...drive(snapshot, "c", ",snapshot=on"),
      ...["-device", "virtio-rng-device"],
    ],
    script: `set -e
      cat /sys/block/vda/size /sys/block/vdb/ro
      echo end | dd of=/dev/vda bs=4096 seek=26214399 conv=fsync 2>/dev/null
      echo SNAP | dd of=/dev/vdc bs=4 count=1 conv=fsync 2>/dev/null
      echo 3 >/proc/sys/vm/drop_caches
      head -c 8 /dev/vdc; echo
      [ "$(head -c 4096 /dev/hwrng | gzip | wc -c)" -gt 4096 ]
      [ "$(cat /sys/class/rtc/rtc0/since_epoch)" -ge ${began} ]
      date -s '2001-02-03 04:05:06' >/dev/null; hwclock -w -u; cat /sys/class/rtc/rtc0/date`,
  });
  assert.deepEqual([status, output], [0, "209715200\n1\nSNAPshot\n2001-02-03\n"]);
  assert.equal(await tool("tail", ["-c", "4096", huge]), "end\n".padEnd(4096, "\0"));
  assert.equal(Deno.readTextFileSync(snapshot), "snapshot".padEnd(4096));
});

/** Ordinary work in the current directory. It prints {@link WORKED}. */
const WORK = `set -e
  mkdir -p a/b many
  seq 100000 >a/b/numbers; echo more >>a/b/numbers; sync; echo again >>a/b/numbers
  ln a/b/numbers hard; ln -s c/b/numbers soft; mv a c
  tail -n 3 soft | xargs; stat -c %h hard
  for n in $(seq 300); do : >many/a-rather-long-name-for-file-number-$n; done
  ls many | wc -l; rm -r many
  echo unlinked >gone; exec 3<gone; rm gone; cat <&3; exec 3<&-
  mkfifo pipe; echo piped >pipe & cat pipe; wait
  cp /bin/busybox echo; ./echo copied
  chmod 2750 hard; truncate -s 5 hard; touch -d '2001-02-03 04:05:06' hard; stat -c '%a %s %Y' hard
  /usr/bin/sqlite3 db 'create table t(n); insert into t values (20), (22); select sum(n) from t'
  tar cf c.tar c; rm -r c; tar xf c.tar; wc -c <c/b/numbers
  [ "$(stat -f -c %b .)" -gt 0 ]`;
const WORKED = "100000 more again\n2\n300\nunlinked\npiped\ncopied\n2750 5 981173106\n42\n5\n";

Deno.test("a shared folder serves as the root file system, cached or not, and leads nowhere else", async () => {
  using dir = scratch();
  const root = dir.file("root"), modules = await pickModules(assets.modules, NINE_P);
  const mount = "mount -t 9p -o trans=virtio,version=9p2000.L";
  dir.write("secret", "classified");
  dir.write("root/work.sh", WORK);
  dir.write("fixed/file", "kept\n");
  dir.write("cached/file", "");
  for (const archive of [assets.initrd, assets.programs]) {
    await tool("cpio", ["-idu", "--quiet", "-F", archive], { cwd: root });
  }
  Deno.symlinkSync("../secret", `${root}/relative`);
  Deno.symlinkSync(dir.file("secret"), `${root}/absolute`);
  dir.write(
    "root/etc/rc",
    `dmesg -n 1; echo '<script>'
    grep -c '^root / 9p' /proc/mounts
    (cd /root; sh /work.sh)
    ${mount},cache=loose cached /mnt; (cd /mnt; sh /work.sh); umount /mnt
    ${mount} fixed /mnt; cat /mnt/file; rm -f /mnt/file 2>&1 | grep -c Read-only
    cat /relative /absolute /../secret 2>&1 | grep -c 'No such file'
    echo "</script> $?"; stty onlcr; poweroff -f`,
  );
  const init = `#!/bin/busybox sh
    /bin/busybox --install -s /bin; mkdir -p /mnt
    ${modules.commands.join("; ")}
    ${mount} root /mnt && exec switch_root /mnt /init`;
  const initrd = Buffer.concat([Deno.readFileSync(assets.initrd), initramfs({ ...modules.files, "/init": init })]);

  const args = [
    ...share(root, "root"),
    ...share(dir.file("cached"), "cached"),
    ...share(dir.file("fixed"), "fixed", ",readonly=on"),
  ];
  const { stdout } = await run(wemu, linuxArgs(dir.write("initrd", initrd), { args }));
  assert.equal(scriptResult(stdout).output, `1\n${WORKED}${WORKED}kept\n1\n3\n`);
  for (const folder of ["root/root", "cached"]) {
    assert.equal(Deno.readTextFileSync(dir.file(`${folder}/soft`)), "1\n2\n3");
  }
});

Deno.test("a qcow2 image is refused with a command that makes it usable", async () => {
  using dir = scratch();
  await tool(assets.qemuImg, ["create", "-q", "-f", "qcow2", dir.file("disk.qcow2"), "1M"]);
  const { status, stderr } = await run(wemu, [...BOARD, "-kernel", assets.uboot, "-hda", dir.file("disk.qcow2")]);
  assert.equal(status, 1);
  await tool(assets.qemuImg, /qemu-img (convert .*)/.exec(stderr)![1].split(" "));
  assert.equal(Deno.statSync(dir.file("disk.raw")).size, 2 ** 20);
});
