/** Sequential transfers between Linux and a virtio disk, and a shared folder. */

import type { Benchmark } from "./benchmark.ts";
import { prepareLinuxJobs } from "./measure.ts";

const MIB = 2 ** 20;
const DISK_MIB = 1024;
const FILE_MIB = 256;

/** `dd` reports on standard error; its counts of records are the answer, without the speed that follows them. */
const dd = (operands: string, mebibytes: number): string =>
  `dd bs=1M count=${mebibytes} ${operands} 2>&1 | grep records`;

const JOBS: Record<string, string> = {
  "disk-read": dd("if=/dev/vda of=/dev/null", DISK_MIB),
  "disk-write": dd("if=/dev/zero of=/dev/vdb conv=fsync", DISK_MIB),
  "disk-read-direct": dd("if=/dev/vda of=/dev/null iflag=direct", DISK_MIB),
  "disk-write-direct": dd("if=/dev/zero of=/dev/vdb oflag=direct conv=fsync", DISK_MIB),
  "folder-read": dd("if=/mnt/source of=/dev/null", FILE_MIB),
  "folder-write": dd("if=/dev/zero of=/mnt/target conv=fsync,notrunc", FILE_MIB),
};

/** Every block is really there, so that no run pays for reading a hole or filling one. */
async function writeFilled(path: string, mebibytes: number): Promise<void> {
  const block = Uint8Array.from({ length: MIB }, (_, index) => index % 251);
  await Deno.writeFile(path, ReadableStream.from(Array.from({ length: mebibytes }, () => block)));
  using file = await Deno.open(path);
  await file.sync();
}

export const benchmarks: Benchmark[] = [{
  rows: Object.keys(JOBS),
  async prepare(dir, rows) {
    const folder = dir.file("shared");
    await Deno.mkdir(folder);
    const args = [
      ...["-global", "virtio-mmio.force-legacy=false"],
      ...["-fsdev", `local,id=folder,path=${folder},security_model=none`],
      ...["-device", "virtio-9p-device,fsdev=folder,mount_tag=host"],
    ];
    for (const name of ["source", "target"]) {
      const image = dir.file(`${name}.img`);
      await writeFilled(image, DISK_MIB);
      await writeFilled(`${folder}/${name}`, FILE_MIB);
      args.push("-drive", `file=${image},format=raw,if=none,id=${name}`, "-device", `virtio-blk-device,drive=${name}`);
    }
    return await prepareLinuxJobs(dir, {
      jobs: Object.fromEntries(rows.map((row) => [row, JOBS[row]])),
      modules: ["virtio_mmio", "virtio_blk", "9pnet_virtio", "9p"],
      setup: "mount -t 9p -o trans=virtio,version=9p2000.L host /mnt",
      args,
    });
  },
}];
