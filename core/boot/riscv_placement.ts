// Where the virt board puts the things that have no address of their own.
import { LoadError } from "../../loaders/errors.ts";
import { placeImage } from "../../loaders/image.ts";
import type { MemoryMap } from "../../loaders/memory_map.ts";
import type { Range } from "../../loaders/mod.ts";
import { alignDown, alignUp, contains, endOf, hex, overlap, rangeText, sizeText } from "../../loaders/numbers.ts";
import type { NamedImage } from "./riscv_images.ts";

const MIB = 1n << 20n;
const PAGE = 4096n;
const INITRD_DISTANCE = 512n * MIB;
const TREE_ALIGNMENT = 2n * MIB;
/** OpenSBI adds to the tree where it lies. */
const TREE_SLACK = 16n * 1024n;
/** The last address that RV32 Linux maps directly. */
const RV32_LOW_MEMORY_END = 3072n * MIB;

/** The first megapage past the firmware, which is where Linux wants to be. */
export function kernelAddress(firmwareEnd: bigint, xlen: 32 | 64): bigint {
  return alignUp(firmwareEnd, xlen === 32 ? 4n * MIB : 2n * MIB);
}

/** Chooses addresses for the initrd and the device tree, and adds them to the map. */
export class Placer {
  readonly #map: MemoryMap;
  /** Where to look for free space, best first. */
  readonly #areas: Range[];

  /** Firmware keeps stacks and a heap past its file's end, so space below `firmwareEnd` is the last resort. */
  constructor(map: MemoryMap, xlen: 32 | 64, firmwareEnd: bigint) {
    const { ram } = map;
    const upTo = (limit: bigint): bigint => xlen === 32 && endOf(ram) > limit ? limit : endOf(ram);
    const [low, all] = [upTo(RV32_LOW_MEMORY_END), upTo(1n << 32n)];
    this.#map = map;
    this.#areas = [[firmwareEnd, low], [firmwareEnd, all], [ram.address, all]]
      .map(([address, end]) => ({ address, size: end - address }));
  }

  /** `kernel` is the extent of the kernel, or an empty range where one would be. */
  initrd({ image, origin }: NamedImage, kernel: Range): Range {
    const map = this.#map;
    const { size } = image.segments[0];
    // Far from the kernel, which may unpack itself into the space after it.
    const distance = map.ram.size / 2n < INITRD_DISTANCE ? map.ram.size / 2n : INITRD_DISTANCE;
    let address: bigint | undefined = kernel.address + distance;
    const usable = this.#areas[1];
    if (!contains(usable, address, size) || overlap(kernel, { address, size })) {
      const belowTree = { ...usable, size: usable.size - TREE_ALIGNMENT };
      address = map.highestFree(size, PAGE, belowTree) ?? map.highestFree(size, PAGE, usable);
    }
    if (address === undefined) throw this.#noRoom(`${origin}: the initrd`, size);
    map.add(placeImage(image, address).segments, origin, `move the other image: the initrd goes to ${hex(address)}`);
    return { address, size };
  }

  deviceTree(bytes: Uint8Array, origin: string): bigint {
    const size = BigInt(bytes.length);
    const address = this.#roomForTree(size);
    if (address === undefined) throw this.#noRoom("the device tree", size);
    this.#map.add([{ address, size, bytes, what: "device tree" }], origin);
    return address;
  }

  #roomForTree(size: bigint): bigint | undefined {
    const map = this.#map;
    const [best] = this.#areas;
    const usual = alignDown(endOf(best) - size, TREE_ALIGNMENT);
    if (usual >= best.address && map.isFree({ address: usual, size: size + TREE_SLACK })) return usual;
    for (const area of this.#areas) {
      const aligned = area === best ? map.highestFree(size + TREE_SLACK, TREE_ALIGNMENT, area) : undefined;
      const address = aligned ?? map.highestFree(size + TREE_SLACK, PAGE, area) ?? map.highestFree(size, 8n, area);
      if (address !== undefined) return address;
    }
    return undefined;
  }

  #noRoom(subject: string, size: bigint): LoadError {
    const { ram, segments } = this.#map;
    const used = segments.reduce((end, next) => endOf(next) > end ? endOf(next) : end, this.#areas[0].address);
    return new LoadError(
      `${subject} (${sizeText(size)}) does not fit in the free space of RAM (${rangeText(ram)})`,
      this.#map.growTo(used + size + TREE_ALIGNMENT + PAGE),
    );
  }
}
