import assert from "node:assert/strict";

Deno.test("the demo's guest reports what both loaders gave it, and powers off", async () => {
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["task", "--quiet", "demo"],
    cwd: new URL("..", import.meta.url),
    signal: AbortSignal.timeout(60_000),
  }).output();
  assert.equal(new TextDecoder().decode(stderr), "");
  assert.deepEqual(new TextDecoder().decode(stdout).trimEnd().split("\r\n"), [
    "hypervisor: /chosen/module@0x80400000 is a multiboot,kernel",
    "hypervisor: /chosen/module@0x80500000 is a multiboot,ramdisk",
    "hypervisor: starting the guest in VS mode, with 32 MiB behind a second-stage table",
    'guest: hart 0 of "example virtual machine", with 32 MiB at 0x80000000',
    'guest: my command line is "hello world"',
    "guest: my initrd says: Hello from a guest of a guest.",
    "guest: woken by a virtual timer interrupt; powering off",
  ]);
  assert.equal(code, 0);
});
