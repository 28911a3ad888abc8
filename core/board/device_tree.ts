// The virt board's device tree, after the bindings in Linux's Documentation/devicetree/bindings.
import { DeviceTree, type FdtNode } from "../../fdt/mod.ts";
import { FinisherCommand } from "../devices/test_finisher.ts";
import type { Isa } from "../isa/riscv/extensions.ts";
import { CACHE_BLOCK, Interrupt, TIMEBASE } from "../riscv/layout.ts";
import { type Attachment, RAM_BASE } from "./memory_map.ts";

/** The PLIC has these contexts for each hart, in this order. */
export const PLIC_CONTEXTS: readonly Interrupt[] = [Interrupt.MachineExternal, Interrupt.SupervisorExternal];

/** Describes a board. Among the attachments are those labelled `plic`, `clint`, `test` and `uart0`. */
export function describeBoard(
  { isa, harts, ramSize }: { isa: Isa; harts: number; ramSize: number },
  attachments: readonly Attachment[],
): DeviceTree {
  const tree = new DeviceTree();
  const { root } = tree;
  root.setU32("#address-cells", 2).setU32("#size-cells", 2);
  // Firmware recognises the board by these two.
  root.setString("compatible", "riscv-virtio").setString("model", "riscv-virtio,qemu");
  root.addChild(`memory@${RAM_BASE.toString(16)}`)
    .setString("device_type", "memory")
    .setReg({ address: RAM_BASE, size: BigInt(ramSize) });

  const controllers = describeHarts(root.addChild("cpus"), isa, harts);
  const { plic, clint, test, uart0 } = describeDevices(root.addChild("soc"), attachments);
  const wire = (node: FdtNode, interrupts: readonly Interrupt[]): FdtNode =>
    node.setCells("interrupts-extended", ...controllers.flatMap((intc) => interrupts.flatMap((irq) => [intc, irq])));
  wire(plic, PLIC_CONTEXTS);
  wire(clint, [Interrupt.MachineSoftware, Interrupt.MachineTimer]);

  for (const [name, value] of [["poweroff", FinisherCommand.pass], ["reboot", FinisherCommand.reset]] as const) {
    root.addChild(name)
      .setString("compatible", `syscon-${name}`)
      .setPhandle("regmap", test)
      .setU32("offset", 0)
      .setU32("value", value);
  }
  root.addChild("aliases").setString("serial0", uart0.path);
  root.addChild("chosen").setString("stdout-path", uart0.path);
  return tree;
}

/** Gives each hart's interrupt controller. */
function describeHarts(cpus: FdtNode, isa: Isa, harts: number): FdtNode[] {
  cpus.setU32("#address-cells", 1).setU32("#size-cells", 0).setU32("timebase-frequency", TIMEBASE);
  const nodes = Array.from(
    { length: harts },
    (_, id) => describeHart(cpus.addChild(`cpu@${id.toString(16)}`), isa, id),
  );
  const cluster = cpus.addChild("cpu-map").addChild("cluster0");
  return nodes.map((cpu, id) => {
    cluster.addChild(`core${id}`).setPhandle("cpu", cpu);
    const controller = cpu.addChild("interrupt-controller")
      .setString("compatible", "riscv,cpu-intc")
      .setEmpty("interrupt-controller")
      .setU32("#interrupt-cells", 1)
      .setU32("#address-cells", 0);
    controller.label = `cpu${id}_intc`;
    return controller;
  });
}

function describeHart(cpu: FdtNode, isa: Isa, id: number): FdtNode {
  cpu.label = `cpu${id}`;
  cpu.setString("device_type", "cpu")
    .setU32("reg", id)
    .setString("status", "okay")
    .setString("compatible", "riscv")
    .setString("riscv,isa", isa.toString())
    .setString("riscv,isa-base", `rv${isa.xlen}i`)
    .setStrings("riscv,isa-extensions", ...isa.extensions)
    .setString("mmu-type", `riscv,${isa.paging}`);
  for (const operation of ["cbom", "cbop", "cboz"]) {
    if (isa.has(`zi${operation}`)) cpu.setU32(`riscv,${operation}-block-size`, CACHE_BLOCK);
  }
  return cpu;
}

/** Gives the labelled nodes. */
function describeDevices(soc: FdtNode, attachments: readonly Attachment[]): Record<string, FdtNode> {
  soc.label = "soc";
  soc.setU32("#address-cells", 2).setU32("#size-cells", 2).setString("compatible", "simple-bus").setEmpty("ranges");
  const labelled: Record<string, FdtNode> = {};
  const nodes = attachments.map(({ device, address, label }) => {
    const node = soc.addChild(`${device.name}@${address.toString(16)}`).setReg({ address, size: BigInt(device.size) });
    if (label) labelled[node.label = label] = node;
    return node;
  });
  attachments.forEach(({ device, interrupt }, index) => {
    if (interrupt) nodes[index].setU32("interrupts", interrupt).setPhandle("interrupt-parent", labelled.plic);
    device.describe?.(nodes[index]);
  });
  return labelled;
}
