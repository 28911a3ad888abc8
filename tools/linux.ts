/** `deno task linux [--programs] [OPTION ...]`: boots Debian's kernel to a shell. The options go to wemu. */

import { Buffer } from "node:buffer";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { fetchLinux, fetchPrograms, type Linux } from "./system/assets.ts";
import { cached } from "./system/cache.ts";
import { script } from "./system/command.ts";
import { initramfs } from "./system/initramfs.ts";
import { pickModules } from "./system/kernel_modules.ts";

const DRIVERS = ["virtio_mmio", "virtio_blk", "virtio_rng", "9pnet_virtio", "9p", "ext4"];

/** Joins `archives` and the drivers for disks and shared folders, which load only if the machine has such a device. */
async function shellInitrd(linux: Linux, archives: string[]): Promise<string> {
  const built = await cached("shell", [archives, DRIVERS], async (folder) => {
    const { files, commands: [transport, ...drivers] } = await pickModules(linux.modules, DRIVERS);
    const rc = [transport, 'if [ -n "$(ls /sys/bus/virtio/devices)" ]; then', ...drivers, "fi", ""].join("\n");
    const parts = [...archives.map((path) => Deno.readFileSync(path)), initramfs({ ...files, "/etc/rc": rc })];
    await Deno.writeFile(join(folder, "initrd.cpio"), Buffer.concat(parts));
  });
  return join(built, "initrd.cpio");
}

await script(async () => {
  const linux = await fetchLinux();
  const programs = Deno.args.includes("--programs") ? [await fetchPrograms()] : [];
  const initrd = await shellInitrd(linux, [linux.initrd, ...programs]);
  const options = [
    ...["-M", "virt", "-m", "1G", "-nographic", "-kernel", linux.kernel, "-initrd", initrd, "-append", "console=ttyS0"],
    ...Deno.args.filter((arg) => arg !== "--programs"),
  ];
  console.error(`wemu ${options.join(" ")}\nCtrl-A X quits.`);
  const args = ["run", "-A", fileURLToPath(new URL("../mod.ts", import.meta.url)), ...options];
  // Paths in the options are relative to where the task was typed, not to the project.
  const wemu = new Deno.Command(Deno.execPath(), { args, cwd: Deno.env.get("INIT_CWD"), stdin: "inherit" }).spawn();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    Deno.addSignalListener(signal, () => wemu.kill(signal));
  }
  Deno.exit((await wemu.status).code);
});
