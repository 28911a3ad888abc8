// Builds page tables of any scheme, for either stage.

export const PAGE = 4096n;
export const SCHEMES = {
  sv32: { levels: 2, mode: 1n << 31n },
  sv39: { levels: 3, mode: 8n << 60n },
  sv48: { levels: 4, mode: 9n << 60n },
  sv57: { levels: 5, mode: 10n << 60n },
};
export type Scheme = keyof typeof SCHEMES;

export function schemesOf(xlen: number): Scheme[] {
  return xlen === 32 ? ["sv32"] : ["sv39", "sv48", "sv57"];
}

/** An entry's bits from their letters, such as `vrwad`. */
export function pte(physical: bigint, letters: string): bigint {
  return [...letters].reduce((bits, letter) => bits | 1n << BigInt("vrwxugad".indexOf(letter)), physical / PAGE << 10n);
}

interface Memory {
  write(address: bigint, value: bigint, size: number): void;
}

export class PageTables {
  readonly levels: number;
  readonly entrySize: number;
  /** The value of `satp`, `vsatp` or `hgatp`. */
  readonly atp: bigint;
  /** Past the last table. */
  end: bigint;
  private readonly children = new Map<bigint, bigint>();

  /** The tables take zeroed pages from `root` up. A second stage's root is four pages long, and aligned to them. */
  constructor(private memory: Memory, scheme: Scheme, readonly root: bigint, private secondStage = false) {
    this.levels = SCHEMES[scheme].levels;
    this.entrySize = scheme === "sv32" ? 4 : 8;
    this.atp = SCHEMES[scheme].mode | root / PAGE;
    this.end = root + (secondStage ? 4n : 1n) * PAGE;
  }

  /** How much a leaf at `level` maps. */
  span(level: number): bigint {
    return PAGE * (PAGE / BigInt(this.entrySize)) ** BigInt(level);
  }

  /** Where the entry for `virtual` lies at `level`. Makes the tables above it. */
  slot(virtual: bigint, level = 0): bigint {
    const isRoot = level === this.levels - 1;
    const reach = this.span(level + 1) * (isRoot && this.secondStage ? 4n : 1n);
    const offset = (virtual & reach - 1n) / this.span(level) * BigInt(this.entrySize);
    if (isRoot) return this.root + offset;
    const parent = this.slot(virtual, level + 1);
    if (!this.children.has(parent)) {
      this.children.set(parent, this.end);
      this.memory.write(parent, pte(this.end, "v"), this.entrySize);
      this.end += PAGE;
    }
    return this.children.get(parent)! + offset;
  }

  /** Writes a leaf, and returns where it lies. */
  map(virtual: bigint, physical: bigint, letters: string, { level = 0, extra = 0n } = {}): bigint {
    const slot = this.slot(virtual, level);
    this.memory.write(slot, pte(physical, letters) | extra, this.entrySize);
    return slot;
  }
}
