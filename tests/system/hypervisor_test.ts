import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { assets, compile, emulators, qemu, run, scratch, start, tool, wemu } from "./support/mod.ts";

const EXAMPLE = fileURLToPath(new URL("../../examples/hypervisor", import.meta.url));
const BINARIES = ["hypervisor.elf", "guest.bin"];

async function rebuild() {
  const dir = scratch();
  await tool("make", ["-C", EXAMPLE, `OUT=${dir.path}`]);
  return dir;
}

function hosting(hypervisor: string, ...modules: string[]) {
  const devices = modules.flatMap((module) => ["-device", `guest-loader,${module}`]);
  return ["-M", "virt", "-m", "512M", "-nographic", "-no-reboot", "-kernel", hypervisor, ...devices];
}

/** What follows the firmware's banner. */
const fromHypervisor = (stdout: string) => stdout.slice(stdout.indexOf("hypervisor: "));

Deno.test("the committed example binaries are what their sources build", async (t) => {
  using built = await rebuild();
  const compiler = (folder: string) => /GCC: [^\0]*/.exec(Deno.readTextFileSync(join(folder, "hypervisor.elf")))![0];
  for (const name of BINARIES) {
    await t.step({
      name,
      // Another compiler gives other bytes.
      ignore: compiler(built.path) !== compiler(EXAMPLE),
      fn() {
        const committed = Deno.readFileSync(join(EXAMPLE, name));
        assert.ok(Buffer.from(committed).equals(Deno.readFileSync(built.file(name))), `stale: run make in ${EXAMPLE}`);
      },
    });
  }
});

Deno.test("the tiny guest says the same on wemu as on QEMU", async () => {
  using built = await rebuild();
  const args = [
    ...hosting(
      built.file("hypervisor.elf"),
      `addr=0x80400001,kernel=${built.file("guest.bin")},bootargs=one,,two`,
      `addr=0x90000000,initrd=${built.write("note", "three\n")}`,
    ),
    ...["-device", "loader,addr=0x801ff000,data=48,data-len=4"],
  ];
  const [expected, actual] = [await run(qemu, args), await run(wemu, args)];
  assert.match(expected.stdout, /48 MiB at 0x80000000\n.*"one,two"\n.*three\n.*powering off\n$/);
  assert.equal(fromHypervisor(actual.stdout), fromHypervisor(expected.stdout));
  assert.equal(actual.status, 0);
});

for (const emulator of emulators) {
  Deno.test(`the hypervisor says what it lacks on ${emulator.name}`, async () => {
    const hypervisor = join(EXAMPLE, "hypervisor.elf");
    const withGuest = hosting(hypervisor, `addr=0x84000000,kernel=${assets.kernel}`);
    const cases: [string[], RegExp][] = [
      [hosting(hypervisor), /no guest/],
      [[...withGuest, "-cpu", "rv64,h=off"], /lacks the H extension/],
      [[...withGuest, "-device", "loader,addr=0x801ff000,data=8,data-len=4"], /needs over \d+ MiB and would have 8/],
    ];
    for (const [args, message] of cases) assert.match((await run(emulator, args)).stdout, message);
  });

  Deno.test(`a guest that reaches for the real board gets an access fault on ${emulator.name}`, async () => {
    using dir = scratch();
    const source = `
      .globl _start
      _start: la t0, handler; csrw stvec, t0
              li t0, 0x100000; li t1, 0x5555; sw t1, (t0)   # the test finisher
              j .
              .balign 4
      handler: csrr t0, scause; addi t0, t0, '0'
              li t1, 0x10000000; sb t0, (t1)
              li a0, 0; li a1, 0; li a6, 0; li a7, 0x53525354; ecall   # SRST: shut down
    `;
    const elf = await compile(dir.file("guest.elf"), [dir.write("guest.S", source)], { address: 0x8020_0000n });
    await tool("riscv64-unknown-elf-objcopy", ["-O", "binary", elf, dir.file("guest.bin")]);
    const args = hosting(join(EXAMPLE, "hypervisor.elf"), `addr=0x84000000,kernel=${dir.file("guest.bin")}`);
    const storeAccessFault = 7;
    assert.match((await run(emulator, args)).stdout, new RegExp(`\n${storeAccessFault}$`));
  });
}

const HOSTS = [
  { name: "QEMU", emulator: qemu, extra: [] },
  { name: "wemu's built-in SBI", emulator: wemu, extra: [] },
  { name: "wemu with OpenSBI and two harts", emulator: wemu, extra: ["-bios", assets.opensbi, "-smp", "2"] },
];

for (const { name, emulator, extra } of HOSTS) {
  Deno.test(`Debian's kernel reaches a shell under the example hypervisor on ${name}`, async () => {
    using built = await rebuild();
    const args = hosting(
      built.file("hypervisor.elf"),
      `addr=0x84000000,kernel=${assets.kernel},bootargs=console=ttyS0 panic=-1`,
      `addr=0x88000000,initrd=${assets.initrd}`,
    );
    await using guest = start(emulator, [...args, ...extra]);
    assert.match(await guest.waitFor("\n# "), /Machine model: example virtual machine/);
    await guest.write("awk 'BEGIN { print 22 / 7 }'; grep ttyS0 /proc/interrupts; exit\n");
    const { status, stdout } = await guest.finish();
    assert.match(stdout, /^3\.14286$/m);
    assert.match(stdout, /: +[1-9]\d* +SiFive PLIC +10 .*ttyS0/);
    assert.match(stdout, /reboot: Power down/);
    assert.equal(status, 0);
  });
}
