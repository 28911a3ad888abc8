import { deepEqual, equal, rejects } from "node:assert/strict";
import { optionsFromArguments } from "../../core/args/mod.ts";
import { words } from "./support.ts";

const bytes = Uint8Array.of(1, 2, 3);

Deno.test("arguments take their files from a table or a function", async () => {
  for (const files of [{ a: bytes }, () => Promise.resolve(bytes)]) {
    const warnings: string[] = [];
    const args = words(
      "-nographic -smp 2 -kernel a -device guest-loader,addr=1,initrd=a -hda a -device virtio-rng-pci",
    );
    const options = await optionsFromArguments(args, files, (text) => warnings.push(text));
    deepEqual([options.harts, options.kernel, warnings.length], [2, { name: "a", bytes }, 1]);
    deepEqual(options.loaders?.map((loader) => "initrd" in loader && loader.initrd), [{ name: "a", bytes }]);
    equal(options.virtio?.[0].type === "block" && options.virtio[0].disk, bytes);
  }
});

Deno.test("a file that was not given is an error that names the option", async () => {
  await rejects(optionsFromArguments(words("-initrd constructor"), {}), /-initrd constructor: .* not among the files/);
  const gone = () => Promise.reject(new Error("gone"));
  await rejects(optionsFromArguments(words("-kernel a"), gone), /ConfigError: -kernel a: cannot read 'a': gone/);
});

Deno.test("options that need the host are refused, not ignored", async () => {
  const lines = ["-help", "-s", "-S", "-d int", "-serial file:f", "-M dumpdtb=f", "-virtfs local,path=.,mount_tag=t"];
  for (const line of lines) await rejects(optionsFromArguments(words(line)), /only the wemu command/);
});
