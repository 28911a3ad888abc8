// A bench with paging on, and the three kinds of access to try on it.
import { type Bench, CODE, DATA, type Mode } from "./bench.ts";
import { PageTables, type Scheme, schemesOf } from "./page_tables.ts";
import { Cause } from "./privileged.ts";

/** An address that no test maps by default, in every scheme. */
export const VIRTUAL = 0x4000_0000n;
const TABLES = { satp: DATA + 0x20_0000n, vsatp: DATA + 0x24_0000n, hgatp: DATA + 0x28_0000n };
const TABLES_SIZE = 0x4_0000;

/** New tables in use by `atp`. `code` is the permissions of the page at CODE, which maps to itself. */
export function turnOnPaging(
  bench: Bench,
  atp: keyof typeof TABLES,
  code = "vrxa",
  scheme: Scheme = schemesOf(bench.xlen)[0],
) {
  bench.cpu.bus.writable(TABLES[atp], TABLES_SIZE)!.fill(0);
  const tables = new PageTables(bench, scheme, TABLES[atp], atp === "hgatp");
  tables.map(CODE, CODE, code);
  bench.set({ [atp]: tables.atp });
  bench.hart.flushTlb();
  return tables;
}

/** Both stages, with the guest's tables and the code at the same addresses in each. */
export function turnOnTwoStages(bench: Bench, code = "vrxa", scheme?: Scheme) {
  const [guest, second] = [turnOnPaging(bench, "vsatp", code), turnOnPaging(bench, "hgatp", "vrxua", scheme)];
  for (let offset = 0n; offset < 0x8000n; offset += 0x1000n) {
    second.map(guest.root + offset, guest.root + offset, "vrwuad");
  }
  return { guest, second };
}

const LETTERS: Record<number, string>[] = [
  { [Cause.LoadAccess]: "A", [Cause.LoadPage]: "P", [Cause.LoadGuestPage]: "G" },
  { [Cause.StoreAccess]: "A", [Cause.StorePage]: "P", [Cause.StoreGuestPage]: "G" },
  { [Cause.FetchAccess]: "A", [Cause.FetchPage]: "P", [Cause.FetchGuestPage]: "G" },
];

/**
 * Loads from `address`, stores there and calls it, with `physical` holding a `ret`. Gives `r`, `w` and `x` for those
 * that work, and otherwise the fault: `A` for access, `P` for page and `G` for guest page.
 */
export function probe(bench: Bench, mode: Mode, address: bigint, physical = DATA): string {
  bench.place(physical, "ret");
  bench.hart.flushTlb();
  return ["lbu a0, 0(a1)", "sb a2, 0(a1)", "jalr a1"].map((line, i) => {
    bench.set({ a0: 0, a1: address, a2: bench.read(physical, 1) });
    const trap = bench.attempt(line, mode);
    if (trap) return trap.tval === bench.wrap(address) && LETTERS[i][trap.cause] || `(${trap.cause} at ${trap.tval})`;
    return i === 0 && bench.get("a0") !== bench.get("a2") ? "(wrong byte)" : "rwx"[i];
  }).join("");
}
