// The device tree that the guest gets: the board's or the user's, then the overlays, then /chosen.
import {
  applyOverlay,
  type DeviceTree,
  FdtError,
  type FdtNode,
  type FdtRange,
  readDtb,
  writeDtb,
} from "../../fdt/mod.ts";
import { ConfigError } from "../errors.ts";
import { checkRamFits, disagreements } from "./tree_checks.ts";

/** A blob from the user, and its name for messages. */
export interface TreeFile {
  readonly name: string;
  readonly bytes: Uint8Array;
}

/** An image that `-device guest-loader` has placed for a hypervisor to find. */
export interface TreeModule extends FdtRange {
  readonly kind: "kernel" | "initrd";
  readonly bootargs?: string;
}

export interface TreeRequest {
  /** The board's own tree. It is not changed. */
  readonly generated: DeviceTree;
  /** Replaces the board's tree. */
  readonly dtb?: TreeFile;
  readonly overlays?: readonly TreeFile[];
  readonly bootargs?: string;
  readonly initrd?: FdtRange;
  readonly modules?: readonly TreeModule[];
  /** For the board's tree only: a user's tree gains nothing that was not asked for. */
  readonly rngSeed?: Uint8Array;
  readonly ram: FdtRange;
  readonly cpuCount: number;
}

export interface BootTree {
  readonly tree: DeviceTree;
  readonly blob: Uint8Array;
  readonly warnings: string[];
}

/** How much of a file is looked at to tell source from a damaged blob. */
const SNIFF_LENGTH = 1 << 16;

/** Throws a `ConfigError` for anything that the user's files or options make impossible. */
export function buildBootTree(request: TreeRequest): BootTree {
  const { generated, dtb, overlays = [], bootargs, initrd, modules = [], rngSeed, ram, cpuCount } = request;
  let tree = dtb ? parse("-dtb", dtb) : generated.clone();
  if (dtb && isOverlay(tree) && !tree.root.child("cpus")) {
    throw new ConfigError(`-dtb ${dtb.name}: this is an overlay, not a whole tree`, { hint: "give it to -dtbo" });
  }
  // Before the overlays, which may then add to /chosen or replace the seed.
  if (bootargs || initrd || modules.length > 0) chosenOf(tree);
  if (rngSeed && !dtb) chosenOf(tree).setBytes("rng-seed", rngSeed);
  for (const file of overlays) tree = withOverlay(tree, file);

  const files = [...dtb ? [`-dtb ${dtb.name}`] : [], ...overlays.map(({ name }) => `-dtbo ${name}`)];
  const origin = files.join(" ") || "the device tree";
  return blaming(origin, () => {
    checkRamFits(tree, ram, origin);
    // As on QEMU, an empty -append leaves the tree's own bootargs.
    if (bootargs) blaming("-append", () => chosenOf(tree).setString("bootargs", bootargs));
    if (initrd) blaming(`-initrd with ${origin}`, () => addInitrd(tree, initrd));
    for (const module of modules) blaming(`-device guest-loader with ${origin}`, () => addModule(tree, module));
    const warnings = files.length > 0 ? disagreements(tree, ram, cpuCount).map((text) => `${origin}: ${text}`) : [];
    return { tree, blob: writeDtb(tree), warnings };
  });
}

/** The check that `buildBootTree` makes of RAM, for a size so large that no machine is built to get that far. */
export function checkTreeHoldsRam(dtb: TreeFile, ram: FdtRange): void {
  const origin = `-dtb ${dtb.name}`;
  blaming(origin, () => checkRamFits(parse("-dtb", dtb), ram, origin));
}

function parse(option: "-dtb" | "-dtbo", { name, bytes }: TreeFile): DeviceTree {
  if (isSource(bytes)) {
    const output = `${name.replace(/\.dts[oi]?$/i, "")}.${option.slice(1)}`;
    const command = `dtc ${option === "-dtbo" ? "-@ " : ""}-I dts -O dtb -o ${shellWord(output)} ${shellWord(name)}`;
    throw new ConfigError(`${option} ${name}: this is device-tree source, not a compiled blob`, {
      hint: `compile it first: ${command}`,
    });
  }
  return blaming(`${option} ${name}`, () => readDtb(bytes));
}

function withOverlay(tree: DeviceTree, file: TreeFile): DeviceTree {
  const overlay = parse("-dtbo", file);
  if (!isOverlay(overlay)) {
    throw new ConfigError(`-dtbo ${file.name}: not an overlay: it has no fragment with an __overlay__ node`, {
      hint: "give a whole tree to -dtb; an overlay's source has /plugin/; and blocks such as &{/soc} { ... };",
    });
  }
  return blaming(`-dtbo ${file.name}`, () => applyOverlay(tree, overlay));
}

function isOverlay(tree: DeviceTree): boolean {
  return tree.root.children.some((fragment) => fragment.child("__overlay__"));
}

/** Text with a mark of device-tree source. A blob's header always has a zero byte. */
function isSource(bytes: Uint8Array): boolean {
  const start = bytes.subarray(0, SNIFF_LENGTH);
  const encoding = start[0] === 0xff ? "utf-16le" : start[0] === 0xfe ? "utf-16be" : "utf-8";
  const text = new TextDecoder(encoding).decode(start);
  return !text.includes("\0") && /\/dts-v1\/|\/plugin\/|\/include\/|\.dtsi\b|^[ \t]*(\/|&\w+)[ \t]*\{/m.test(text);
}

function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function chosenOf({ root }: DeviceTree): FdtNode {
  // Old trees call it chosen@0, and guests look for that too.
  return root.findChild("chosen") ?? root.addChild("chosen");
}

function addInitrd(tree: DeviceTree, { address, size }: FdtRange): void {
  const cells = tree.root.addressCells === 1 ? 1 : 2;
  chosenOf(tree)
    .setSizedCells("linux,initrd-start", [cells, address])
    .setSizedCells("linux,initrd-end", [cells, address + size]);
}

function addModule(tree: DeviceTree, module: TreeModule): void {
  const chosen = chosenOf(tree);
  // Cell counts are not inherited: without these a guest would read reg by the defaults.
  if (!chosen.has("#address-cells")) chosen.setU32("#address-cells", tree.root.addressCells);
  if (!chosen.has("#size-cells")) chosen.setU32("#size-cells", tree.root.sizeCells);
  const name = `module@0x${module.address.toString(16).padStart(8, "0")}`;
  // A tree that was dumped with a module here describes an image that is no longer the one loaded.
  chosen.removeChild(name);
  const node = chosen.addChild(name)
    .setStrings("compatible", "multiboot,module", module.kind === "kernel" ? "multiboot,kernel" : "multiboot,ramdisk")
    .setReg(module);
  if (module.bootargs !== undefined) node.setString("bootargs", module.bootargs);
}

/** Turns the library's errors into the user's, under the name of the option at fault. */
function blaming<T>(culprit: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof FdtError) throw new ConfigError(`${culprit}: ${error.message}`, { cause: error });
    throw error;
  }
}
