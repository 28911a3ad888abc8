import { deepEqual, equal, ok } from "node:assert/strict";
import { applyOverlay, readDtb, writeDtb } from "../../fdt/mod.ts";
import { plain, refuses, type Shape, survives, treeOf } from "./support.ts";

const UNRESOLVED = 0xffffffff;
const BASE = {
  intc: { phandle: 1 },
  "bus@0": { phandle: 2, status: "disabled", kept: 5 },
  __symbols__: { intc: "/intc", bus: "/bus@0" },
};
// &bus { status = "okay"; clock: clock { }; device { uses = <&intc 7 &clock>; }; };
const OVERLAY = {
  "fragment@0": {
    target: UNRESOLVED,
    __overlay__: { status: "okay", clock: { phandle: 1 }, device: { uses: [UNRESOLVED, 7, 1] } },
  },
  __symbols__: { clock: "/fragment@0/__overlay__/clock" },
  __fixups__: { bus: "/fragment@0:target:0", intc: "/fragment@0/__overlay__/device:uses:0" },
  __local_fixups__: { "fragment@0": { __overlay__: { device: { uses: 8 } } } },
};
const apply = (base: Shape, overlay: Shape) => applyOverlay(treeOf(base), treeOf(overlay));
const atPath = (path: string, content: Shape) => ({ "target-path": path, __overlay__: content });

Deno.test("an overlay is merged with its references resolved and its labels exported", () => {
  const expected = treeOf({
    intc: { phandle: 1 },
    "bus@0": { phandle: 2, status: "okay", kept: 5, clock: { phandle: 3 }, device: { uses: [1, 7, 3] } },
    __symbols__: { ...BASE.__symbols__, clock: "/bus@0/clock" },
  });
  deepEqual(plain(apply(BASE, OVERLAY)), plain(expected));
});

Deno.test("applying an overlay changes neither argument", () => {
  const [base, overlay] = [treeOf(BASE), treeOf(OVERLAY)];
  applyOverlay(base, overlay);
  deepEqual([plain(base), plain(overlay)], [plain(treeOf(BASE)), plain(treeOf(OVERLAY))]);
});

Deno.test("a node that has a phandle keeps it, and the overlay's references follow", () => {
  const result = apply(BASE, {
    "fragment@0": atPath("/", { user: { uses: 1 } }),
    "fragment@1": atPath("/", { "bus@0": { phandle: 1 } }),
    __local_fixups__: { "fragment@0": { __overlay__: { user: { uses: 0 } } } },
  });
  deepEqual([result.find("/bus@0")!.phandle, result.find("/user")!.getU32("uses")], [2, 2]);
});

Deno.test("a fragment can target a node that an earlier one added", () => {
  const result = apply(BASE, {
    "fragment@0": atPath("/", { added: { phandle: 1 } }),
    "fragment@1": { target: 1, __overlay__: { a: 1 } },
    "fragment@2": atPath("/added", { b: 2 }),
    __local_fixups__: { "fragment@1": { target: 0 } },
  });
  deepEqual(["a", "b"].map((name) => result.find("/added")!.getU32(name)), [1, 2]);
});

Deno.test("labels on nodes stand in for /__symbols__, and get phandles that clash with none", () => {
  const base = treeOf({ intc: {}, bus: {} });
  for (const node of base.root.children) node.label = node.name;
  const result = applyOverlay(base, treeOf(OVERLAY));
  const [intc, , clock] = result.find("/bus/device")!.getCells("uses")!;
  deepEqual([intc, clock].map((phandle) => result.findByPhandle(phandle)!.path), ["/intc", "/bus/clock"]);
});

Deno.test("a child without a unit address merges into the base's node, but not into the overlay's own", () => {
  const result = apply(BASE, { f: atPath("/", { bus: { status: "okay" }, "port@0": {}, port: {} }) });
  equal(result.find("/bus@0")!.getString("status"), "okay");
  deepEqual(result.root.children.map((node) => node.name), ["intc", "bus@0", "__symbols__", "port@0", "port"]);
});

Deno.test("a missing label is named, with those that exist or the way to get some", () => {
  refuses(() => apply({ ...BASE, __symbols__: { intc: "/intc" } }, OVERLAY), /no label "bus"; it has intc$/);
  refuses(() => apply({ intc: {} }, OVERLAY), /no label "bus".*__symbols__.*dtc -@/);
  refuses(() => apply({ __symbols__: BASE.__symbols__ }, OVERLAY), /"bus" means "\/bus@0", which the base tree lacks/);
});

Deno.test("a malformed overlay is refused with the place of the fault", () => {
  const faults: [Shape, RegExp][] = [
    [{ f: atPath("/none", {}) }, /^\/f: target-path "\/none"/],
    [{ f: { target: 99, __overlay__: {} } }, /^\/f: .*phandle 0x63/],
    [{ f: { __overlay__: {} } }, /^\/f has neither target nor target-path/],
    [{ f: atPath("/", { n: { phandle: 0xfffffffe } }) }, /phandle 0xfffffffe does not fit/],
    [{ __fixups__: { bus: "/fragment@0:target" } }, /not of the form/],
    [{ __fixups__: { bus: "/none:target:0" } }, /a node that the overlay lacks/],
    [{ __fixups__: { bus: "/fragment@0:none:0" } }, /a property that the overlay lacks/],
    [{ __fixups__: { bus: "/fragment@0:target:1" } }, /offset 1 lies outside/],
    [{ __local_fixups__: { none: {} } }, /^\/__local_fixups__\/none/],
    [{ __local_fixups__: { "fragment@0": { target: 0xfffffffc } } }, /lies outside/],
    [{ __symbols__: { x: "/none/__overlay__" } }, /label "x"/],
  ];
  for (const [change, message] of faults) refuses(() => apply(BASE, { ...OVERLAY, ...change }), message);
});

Deno.test("a damaged overlay or base gives a tree or an FdtError", () => {
  const blobs = [writeDtb(treeOf(BASE)), writeDtb(treeOf(OVERLAY))];
  const outcomes = new Set();
  for (const [which, blob] of blobs.entries()) {
    for (let at = 0; at < blob.length; at++) {
      for (const flip of [0x01, 0x10, 0xff]) {
        const [base, overlay] = blobs.with(which, blob.with(at, blob[at] ^ flip));
        outcomes.add(survives(() => writeDtb(applyOverlay(readDtb(base), readDtb(overlay)))));
      }
    }
  }
  ok(outcomes.has(true) && outcomes.has(false));
});
