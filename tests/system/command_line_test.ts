import { equal } from "node:assert/strict";
import * as guests from "../cli/guests.ts";
import { wemuWith, words } from "../cli/support.ts";
import { bootLinux, emulators, run, scratch } from "./support/mod.ts";

const VALUE = "-device loader,addr=0x80400000,data-len=8";

/** Options that scripts carry. */
const ACCEPTED = [
  "-display none -serial stdio -monitor none -nic none -accel tcg,thread=single",
  "-nographic -serial mon:stdio -net none -vga none -no-user-config -name x --m size=0.25G -smp 2,cores=2",
  "-nographic -chardev stdio,id=con,mux=on -serial chardev:con -mon chardev=con,mode=readline -rtc clock=vm",
  "-nographic -icount shift=6,align=off,sleep=off -M accel=kvm:tcg,aclint=off,acpi=off -seed 0x10",
  `-nographic -global virtio-mmio.force-legacy=false -drive file=disk,if=none,format=raw,id=x0
     -device virtio-blk-device,drive=x0,bus=virtio-mmio-bus.0`,
  "-nographic -drive file=disk,format=raw -object rng-random,filename=/dev/urandom,id=r -device virtio-rng-pci,rng=r",
  `-nographic ${VALUE},data=-0xffffffffffffffff,data-be=n, ${VALUE},data=0b11,id=a.b,nodata-be`,
  `-nographic -device {'driver':'loader','addr':2151677952,'data':-1,'data-len':8}`,
];

const REFUSED = [
  ...["08", "1k", "18446744073709551616", "1,data-be=ON", "1,id=1"].map((rest) => `${VALUE},data=${rest}`),
  '-device {"driver":"loader","addr":"1","cpu-num":0}',
  "-m 1GB",
  "-m=128",
  "-smp 2,cores=4",
];

Deno.test("wemu and QEMU accept and refuse the same spellings", async () => {
  using dir = scratch();
  dir.write("hello.elf", guests.hello());
  dir.write("disk", new Uint8Array(512));
  for (const emulator of emulators) {
    const boot = (line: string) =>
      run(emulator, words(`-M virt -bios none -kernel hello.elf ${line}`), { cwd: dir.path, timeout: 20 });
    for (const line of ACCEPTED) {
      const { status, stdout, stderr } = await boot(line);
      equal(`${status} ${stdout.includes("hello")}`, "0 true", `${emulator.name} ${line}: ${stderr}`);
    }
    for (const line of REFUSED) equal((await boot(`-nographic ${line}`)).status, 1, `${emulator.name} ${line}`);
  }
});

Deno.test("Linux writes to a disk and a folder with write permission for those alone", async () => {
  using dir = scratch();
  const disk = dir.write("disk", new Uint8Array(4096));
  dir.write("share/in", "shared");
  const share = dir.file("share");
  const { status, output } = await bootLinux(
    wemuWith("--no-prompt", "--allow-read", `--allow-write=${disk},${share}`),
    {
      args: ["-hda", disk, "-virtfs", `local,path=${share},mount_tag=host,security_model=none`],
      modules: ["virtio_mmio", "virtio_blk", "9pnet_virtio", "9p"],
      script: `set -e; mkdir -p /mnt; mount -t 9p -o trans=virtio host /mnt
      cp /mnt/in /mnt/out; dd if=/mnt/in of=/dev/vda conv=fsync; umount /mnt`,
    },
  );
  equal(status, 0, output);
  equal(Deno.readTextFileSync(`${share}/out`), "shared");
  equal(Deno.readTextFileSync(disk).slice(0, 6), "shared");
});
