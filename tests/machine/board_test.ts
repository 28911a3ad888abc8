import { deepEqual, equal, notDeepEqual, ok, rejects } from "node:assert/strict";
import { seededRandom } from "../../core/board/random.ts";
import { readDtb } from "../../fdt/mod.ts";
import { ConfigError, type Device, type DeviceOptions, type InterruptLine, type MachineOptions } from "../../mod.ts";
import { bareMetal, CLINT, finish, PLIC } from "./support.ts";

const CUSTOM = 0x4000000;
const RTC = 0x101000;

async function treeOf(options: MachineOptions) {
  await using machine = await bareMetal("nop", options);
  return readDtb(machine.deviceTree);
}

function custom(device: Partial<Device> = {}, place: Partial<DeviceOptions> = {}): DeviceOptions {
  return { address: CUSTOM, create: () => ({ name: "toy", size: 16, read: () => 0, write() {}, ...device }), ...place };
}

/** Guest code that sleeps until `source` interrupts, and claims it into s0. */
const awaitInterrupt = (source: number) => `
  li t0, 1; li t1, ${PLIC + 4 * source}; sw t0, 0(t1); li t0, ${1 << source}; li t1, ${PLIC + 0x2000}; sw t0, 0(t1)
  li t0, ${1 << 11}; csrw mie, t0; wfi; li t1, ${PLIC + 0x200004}; lw s0, 0(t1)`;

Deno.test("devices are at QEMU's addresses and interrupts, and the highest virtio slot is listed first", async () => {
  const soc = (await treeOf({})).find("/soc")!;
  const virtio = [8, 7, 6, 5, 4, 3, 2, 1].map((n) => [`virtio_mmio@1000${n}000`, n]);
  deepEqual([...soc.children].map((node) => [node.name, node.getU32("interrupts")]), [
    ["plic@c000000", undefined],
    ["clint@2000000", undefined],
    ["test@100000", undefined],
    ["rtc@101000", 11],
    ["serial@10000000", 10],
    ...virtio,
  ]);
});

Deno.test("cpu nodes tell what -cpu chose, and every hart is wired to the PLIC and the CLINT", async () => {
  const tree = await treeOf({ harts: 2, cpu: "rv64,h=off,zicboz=off,sv48=on" });
  const cpu = tree.find("/cpus/cpu@1")!;
  const extensions = cpu.getStrings("riscv,isa-extensions")!;
  deepEqual(["h", "zicboz", "zicbom"].map((name) => extensions.includes(name)), [false, false, true]);
  ok(cpu.getString("riscv,isa")!.startsWith("rv64imafdc_"));
  deepEqual([cpu.getString("mmu-type"), cpu.has("riscv,cboz-block-size")], ["riscv,sv48", false]);
  const [a, b] = [0, 1].map((id) => tree.find(`/cpus/cpu@${id}/interrupt-controller`)!.phandle);
  deepEqual(tree.find("/soc/plic@c000000")!.getCells("interrupts-extended"), [a, 11, a, 9, b, 11, b, 9]);
  deepEqual(tree.find("/soc/clint@2000000")!.getCells("interrupts-extended"), [a, 3, a, 7, b, 3, b, 7]);
});

Deno.test("rng-seed is random unless a seed fixes it", async () => {
  const seedOf = async (options: MachineOptions) => (await treeOf(options)).find("/chosen")!.getBytes("rng-seed");
  notDeepEqual(await seedOf({}), await seedOf({}));
  deepEqual(await seedOf({ seed: 1 }), await seedOf({ seed: 1n }));
  notDeepEqual(await seedOf({ seed: 1 }), await seedOf({ seed: 2 }));
});

Deno.test("a seed gives SplitMix64's published stream", () => {
  const bytes = new Uint8Array(16);
  seededRandom(1234567n)(bytes);
  deepEqual([...new BigUint64Array(bytes.buffer)], [6457827717110365317n, 3203168211198807973n]);
});

Deno.test("one hart wakes another through the CLINT", async () => {
  const source = `bnez a0, 1f; li t0, ${CLINT + 4}; li t1, 1; sw t1, 0(t0); 2: j 2b
                  1: csrwi mie, 8; wfi; csrr s0, mip; ${finish()}`;
  await using machine = await bareMetal(source, { harts: 2 });
  await machine.run();
  equal(machine.readRegister("s0", 1) & 8n, 8n);
});

for (const [icount, nanoseconds] of [[undefined, 20e6], [0, 3e9]]) {
  Deno.test(`the real-time clock's alarm wakes a sleeping guest ${icount === 0 ? "with" : "without"} icount`, async () => {
    const source = `li s1, ${RTC}; li t0, 1; sw t0, 16(s1); sw zero, 12(s1); li t0, ${nanoseconds}; sw t0, 8(s1)
                    ${awaitInterrupt(11)}; lwu s2, 0(s1); ${finish()}`;
    await using machine = await bareMetal(source, { icount, date: new Date(0) });
    await machine.run();
    equal(machine.readRegister("s0"), 11n);
    ok(machine.readRegister("s2") >= nanoseconds!);
  });
}

Deno.test("a user's device sees accesses, has a node, is reset and closed, and can wake the guest", async () => {
  const events: unknown[] = [];
  const create = ({ interrupt }: { interrupt: InterruptLine }): Device => ({
    name: "toy",
    size: 16,
    read: (offset, size) => offset * 256 + size,
    write(...access) {
      events.push(access);
      setTimeout(() => interrupt.set(true), 5);
    },
    reset: () => void events.push("reset"),
    close: () => void events.push("close"),
    describe: (node) => node.setString("compatible", "test,toy"),
  });
  const source = `li s1, ${CUSTOM}; li t0, -2; sh t0, 6(s1); ${awaitInterrupt(20)}; lw s2, 8(s1); ${finish()}`;
  await using machine = await bareMetal(source, { devices: [{ address: CUSTOM, interrupt: 20, create }] });
  await machine.run();
  deepEqual([machine.readRegister("s0"), machine.readRegister("s2")], [20n, 0x804n]);
  const [node] = readDtb(machine.deviceTree).findCompatible("test,toy");
  deepEqual([node.path, node.getCells("reg"), node.getU32("interrupts")], ["/soc/toy@4000000", [0, CUSTOM, 0, 16], 20]);
  await machine.dispose();
  deepEqual(events, ["reset", [6, 0xfffen, 2], "close"]);
});

Deno.test("a device can pause the machine right after the access, and its error rejects the run", async () => {
  const write = (offset: number) => {
    if (offset > 0) throw new Error("no such register");
    machine.pause();
  };
  const source = `li t0, ${CUSTOM}; sw zero, 0(t0); after: sw zero, 4(t0); ${finish()}`;
  await using machine = await bareMetal(source, { devices: [custom({ write })] });
  deepEqual([await machine.run(), machine.readRegister("pc")], [{ reason: "paused" }, machine.symbol("after")]);
  await rejects(machine.run(), /no such register/);
  equal((await machine.run()).reason, "poweroff");
});

Deno.test("a misplaced device is refused, and closed", async () => {
  let closed = 0;
  const close = () => void closed++;
  const cases: [DeviceOptions[], RegExp][] = [
    [[custom({ close }, { address: 0x10000080 })], /serial \(0x10000000-0x100000ff\) overlaps toy/],
    [[custom({}, { address: 0x7ffffff8 })], /overlaps ram/],
    [[custom({}, { address: -1 })], /address/],
    [[custom({}, { interrupt: 10 })], /interrupt/],
    [[custom({}, { interrupt: 12 }), custom({}, { address: CUSTOM + 16, interrupt: 12 })], /12 is taken/],
    [[custom({ size: 0 })], /size/],
    [[custom({ name: "a/b" })], /a\/b/],
  ];
  for (const [devices, message] of cases) {
    await rejects(
      bareMetal("nop", { devices }),
      (error) => error instanceof ConfigError && message.test(error.message),
    );
  }
  equal(closed, 1);
});
