// The boot policy of the virt board: what is loaded where, and where each hart begins.
import { LoadError } from "../../loaders/errors.ts";
import { imageEnd, physicalAddress, placeImage } from "../../loaders/image.ts";
import { bytesOf, type Load, nameOf } from "../../loaders/loads.ts";
import { MemoryMap } from "../../loaders/memory_map.ts";
import type { BootPlan, Image, ImageFile, Range, SymbolTable } from "../../loaders/mod.ts";
import { contains, endOf, hex } from "../../loaders/numbers.ts";
import { isLoaded, planLoads } from "../../loaders/planner.ts";
import { asConfigError } from "./errors.ts";
import type { BootImages, NamedImage } from "./riscv_images.ts";
import { kernelAddress, Placer } from "./riscv_placement.ts";
import { resetRom, ROM_ADDRESS, ROM_CODE } from "./riscv_rom.ts";
import { idleWarnings, openSbiWarnings, programWarnings } from "./riscv_warnings.ts";
import { buildBootTree, type TreeFile, type TreeModule } from "./tree.ts";
import type { Board, Boot, HartStart } from "./types.ts";

/** The firmware and the kernel in their places. */
interface Programs {
  readonly bios?: NamedImage;
  readonly kernel?: NamedImage;
  /** Where a raw kernel goes. */
  readonly kernelBase: bigint;
}

/** The way of every hart that no loader starts. */
interface Route {
  readonly via: "rom" | "sbi" | "nowhere";
  readonly address: bigint;
  readonly origin: string;
}

/** Plans a boot and checks it whole. Throws a `ConfigError` for anything that cannot work. */
export function planBoot(images: BootImages, board: Board): Boot {
  return asConfigError(() => plan(images, board));
}

function plan(images: BootImages, board: Board): Boot {
  const { xlen, options, loads } = images;
  const { ram } = board;
  if (!board.treeOnly) checkThereIsAKernel(images);
  const map = new MemoryMap(ram);
  const programs = placePrograms(images, map);
  const { bios, kernel, kernelBase } = programs;
  const windows = board.windows.map(({ address, size }) => ({ address, size: BigInt(size) }));
  const loaded = planLoads(loads, { ram, cpus: board.harts, windows }, map, ROM_CODE);

  const route = chooseRoute(images, programs, loaded, ram);
  const harts = startHarts(board.harts, loaded, route);
  checkReach(harts, xlen);

  // Space for a kernel stays free even without one, lest the ROM or the firmware jump into the tree.
  const placer = new Placer(map, xlen, bios ? kernelBase : ram.address + 1n);
  const initrd = images.initrd && placer.initrd(images.initrd, extentOf(kernel?.image, kernelBase, ram));
  const tree = buildBootTree({
    generated: board.tree,
    dtb: options.dtb && treeFile(options.dtb),
    overlays: options.overlays?.map(treeFile),
    bootargs: options.append,
    initrd,
    modules: loads.flatMap(moduleOf),
    rngSeed: board.rngSeed,
    ram,
    cpuCount: board.harts,
  });
  const builtinSbi = harts.some(({ kind }) => kind === "sbi");
  const blob = builtinSbi && !board.treeOnly ? withFreeSpace(tree.blob) : tree.blob;
  const treeAddress = placer.deviceTree(blob, options.dtb ? `-dtb ${nameOf(options.dtb)}` : "-M virt");

  const rom = resetRom(xlen, {
    firmware: route.address,
    deviceTree: treeAddress,
    kernel: kernel?.image.entry ?? (bios && isLoaded(loaded, kernelBase) ? kernelBase : 0n),
    bootHart: Math.max(harts.findIndex(({ kind }) => kind === "rom"), 0),
  });
  const elfs = [kernel, bios, ...loads].flatMap((load) => load?.image?.symbols ? [load.image] : []);
  return {
    xlen,
    ram,
    segments: map.segments,
    values: loaded.values,
    rom: { address: ROM_ADDRESS, bytes: rom },
    deviceTree: { address: treeAddress, bytes: blob },
    harts,
    builtinSbi,
    htif: findHtif(elfs),
    symbols: allSymbols(elfs),
    warnings: [
      ...[bios, kernel].flatMap((program) => program ? programWarnings(program, loaded) : []),
      ...bios ? openSbiWarnings(bios, loaded, board.harts) : [],
      ...loaded.warnings,
      ...tree.warnings,
      ...board.treeOnly || bios || kernel ? [] : idleWarnings(loaded, route.address),
    ],
  };
}

/**
 * OpenSBI passes the tree on with free space at its end, and U-Boot counts on that: `booti ... $fdtcontroladdr` adds to
 * a copy that is only `totalsize` long, and would overwrite U-Boot's own data.
 */
function withFreeSpace(blob: Uint8Array): Uint8Array {
  const FREE_SPACE = 4096, TOTALSIZE_OFFSET = 4;
  const padded = new Uint8Array(blob.length + FREE_SPACE);
  padded.set(blob);
  new DataView(padded.buffer).setUint32(TOTALSIZE_OFFSET, padded.length);
  return padded;
}

/** Firmware or a loader's file may hold a kernel, so only a boot without any of them is refused. */
function checkThereIsAKernel({ options, bios, kernel, initrd, loads }: BootImages): void {
  if (kernel || bios || loads.some(({ image }) => image)) return;
  const option = initrd?.origin ?? (options.append ? "-append" : undefined);
  if (option) throw new LoadError(`${option}: there is no kernel to give it to`, "add -kernel");
}

function placePrograms(images: BootImages, map: MemoryMap): Programs {
  const place = (program: NamedImage | undefined, base: bigint): NamedImage | undefined => {
    if (!program) return undefined;
    const image = placeImage(program.image, base);
    map.add(image.segments, program.origin, "link the kernel past the firmware, or leave -bios out");
    return { ...program, image };
  };
  const base = map.ram.address;
  const bios = place(images.bios, base);
  // The built-in SBI takes no RAM, but leaves a kernel where it would be with a firmware file.
  const firmwareEnd = bios ? imageEnd(bios.image) : images.options.bios === "none" ? base : base + 1n;
  const kernelBase = kernelAddress(firmwareEnd, images.xlen);
  return { bios, kernel: place(images.kernel, kernelBase), kernelBase };
}

function chooseRoute(images: BootImages, { bios, kernel, kernelBase }: Programs, plan: BootPlan, ram: Range): Route {
  if (bios) return { via: "rom", address: bios.image.entry, origin: bios.origin };
  const builtin = images.options.bios !== "none";
  const loadAt = (address: bigint): Load | undefined =>
    images.loads.find(({ image, module }) => !module && image && covers(image, address));
  // QEMU's ROM always jumps to the start of RAM, so a file that a loader puts there is the firmware.
  const firmware = loadAt(ram.address);
  if (firmware) return { via: "rom", address: ram.address, origin: firmware.origin };
  if (kernel) {
    const via = builtin && !covers(kernel.image, ram.address) ? "sbi" : "rom";
    return { via, address: kernel.image.entry, origin: kernel.origin };
  }
  const origin = builtin ? "-M virt" : "-bios none";
  if (!builtin || isLoaded(plan, ram.address)) return { via: "rom", address: ram.address, origin };
  if (plan.starts.length > 0) return { via: "nowhere", address: ram.address, origin };
  const payload = loadAt(kernelBase);
  if (!payload) return { via: "rom", address: ram.address, origin };
  return { via: "sbi", address: payload.image!.entry, origin: payload.origin };
}

function covers(image: Image, address: bigint): boolean {
  return image.segments.some((segment) => contains(segment, address));
}

function startHarts(count: number, { starts }: BootPlan, { via, address, origin }: Route): HartStart[] {
  let booted = false;
  return Array.from({ length: count }, (_, hart): HartStart => {
    const own = starts.find(({ cpu }) => cpu === hart);
    if (own) return { kind: "loader", pc: own.address, origin: own.origin };
    if (via === "rom") return { kind: "rom", pc: ROM_ADDRESS, next: address, origin };
    if (via === "nowhere" || booted) return { kind: "stopped" };
    booted = true;
    return { kind: "sbi", pc: address, origin };
  });
}

function checkReach(harts: readonly HartStart[], xlen: number): void {
  for (const hart of harts) {
    if (hart.kind === "stopped") continue;
    const address = hart.kind === "rom" ? hart.next : hart.pc;
    const start = `${hart.origin}: the start address ${hex(address)}`;
    if (address >> BigInt(xlen)) throw new LoadError(`${start} does not fit in the ${xlen} bits of the PC`);
    if (address & 1n) throw new LoadError(`${start} is odd, but instructions are aligned to 2 bytes`);
  }
}

function extentOf(kernel: Image | undefined, kernelBase: bigint, ram: Range): Range {
  if (!kernel) return { address: kernelBase, size: 0n };
  // An ELF's headers may lie below RAM.
  const first = kernel.segments.find((segment) => endOf(segment) > ram.address)!;
  const address = first.address > ram.address ? first.address : ram.address;
  return { address, size: imageEnd(kernel) - address };
}

function treeFile(file: ImageFile): TreeFile {
  return { name: nameOf(file), bytes: bytesOf(file) };
}

function moduleOf({ module, image }: Load): TreeModule[] {
  return module && image ? [{ ...module, address: image.segments[0].address, size: image.segments[0].size }] : [];
}

function findHtif(elfs: readonly Image[]): Boot["htif"] {
  for (const { symbols, segments } of elfs) {
    const tohost = symbols!.addressOf("tohost");
    if (tohost === undefined) continue;
    const fromhost = symbols!.addressOf("fromhost");
    return {
      tohost: physicalAddress(segments, tohost),
      fromhost: fromhost === undefined ? undefined : physicalAddress(segments, fromhost),
    };
  }
  return undefined;
}

function allSymbols(elfs: readonly Image[]): SymbolTable {
  const first = <T>(look: (symbols: SymbolTable) => T | undefined): T | undefined =>
    elfs.reduce<T | undefined>((found, { symbols }) => found ?? look(symbols!), undefined);
  return {
    addressOf: (name) => first((symbols) => symbols.addressOf(name)),
    at: (address) => first((symbols) => symbols.at(address)),
  };
}
