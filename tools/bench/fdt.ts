/** The device-tree library on trees of two sizes. Ten times the nodes should take ten times as long. */

import { createHash } from "node:crypto";
import { applyOverlay, DeviceTree, type FdtNode, printDts, readDtb, writeDtb } from "../../fdt/mod.ts";
import type { Benchmark, Sample } from "./benchmark.ts";

const SIZES = { "10k": 10_000, "100k": 100_000 };

/** Each prepares its input, and gives the work to time. */
const JOBS: Record<string, (nodes: number) => () => DeviceTree | Uint8Array | string> = {
  read(nodes) {
    const blob = writeDtb(flatTree(nodes));
    return () => readDtb(blob);
  },
  write(nodes) {
    const tree = flatTree(nodes);
    return () => writeDtb(tree);
  },
  print(nodes) {
    const tree = flatTree(nodes);
    return () => printDts(tree);
  },
  overlay(nodes) {
    const base = flatTree(nodes);
    const overlay = new DeviceTree();
    for (const [index, node] of base.root.children.entries()) {
      overlay.root.addChild(`fragment@${index}`).setU32("target", node.ensurePhandle())
        .addChild("__overlay__").setString("status", "okay");
    }
    return () => applyOverlay(base, overlay);
  },
};

/** All the nodes are siblings and each has a property name of its own, which makes any linear search quadratic. */
function flatTree(nodes: number): DeviceTree {
  const tree = new DeviceTree();
  let previous: FdtNode = tree.root;
  for (let index = 0; index < nodes; index++) {
    previous = tree.root.addChild(`device@${index.toString(16)}`)
      .setStrings("compatible", "example,device", "simple-mfd")
      .setReg({ address: index, size: 1 })
      .setPhandle(`link-${index}`, previous);
  }
  return tree;
}

function time(row: string, work: () => DeviceTree | Uint8Array | string): Sample {
  const start = performance.now();
  const result = work();
  const seconds = (performance.now() - start) / 1000;
  const answer = createHash("sha256").update(result instanceof DeviceTree ? writeDtb(result) : result).digest("hex");
  return { row, seconds, answer };
}

export const benchmarks: Benchmark[] = Object.entries(JOBS).flatMap(([job, prepare]) =>
  Object.entries(SIZES).map(([size, nodes]): Benchmark => {
    const row = `fdt-${job}-${size}`;
    return {
      rows: [row],
      alone: true,
      prepare: () =>
        Promise.resolve(() => {
          // Made for each run, so that no row pays for collecting around another's tree.
          const work = prepare(nodes);
          // Untimed, so that the smaller tree does not measure V8's compiler.
          work();
          return Promise.resolve([time(row, work)]);
        }),
    };
  })
);
