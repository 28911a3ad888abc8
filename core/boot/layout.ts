// -print-layout: a boot as a memory map, for people and for scripts.
import { byAddress, endOf, hex, rangeText, sizeText } from "../../loaders/numbers.ts";
import type { Boot, HartStart } from "./types.ts";

interface Region {
  readonly address: bigint;
  readonly size: bigint;
  readonly bytes: Uint8Array;
  readonly what: string;
  readonly origin: string;
}

function regionsOf({ rom, segments }: Boot): Region[] {
  return [{ ...rom, size: BigInt(rom.bytes.length), what: "reset ROM", origin: "-M virt" }, ...segments];
}

function bytesText(bytes: Uint8Array, separator: string): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join(separator);
}

/** An aligned table of memory, then one of the harts. */
export function layoutText(boot: Boot): string {
  const values = boot.values.map((value) => ({
    ...value,
    size: BigInt(value.bytes.length),
    what: `value ${bytesText(value.bytes, " ")}`,
  }));
  const regions = [...regionsOf(boot), ...values].sort(byAddress);
  const digits = regions.reduce((most, region) => Math.max(most, (endOf(region) - 1n).toString(16).length), 8);
  const padded = (address: bigint): string => `0x${address.toString(16).padStart(digits, "0")}`;
  const memory = regions.map((region) => {
    const zeros = region.size - BigInt(region.bytes.length);
    const what = zeros > 0n ? `${region.what} (${sizeText(zeros)} zeroed)` : region.what;
    return [`${padded(region.address)}-${padded(endOf(region) - 1n)}`, sizeText(region.size), what, region.origin];
  });
  const harts = boot.harts.map((hart, id) =>
    hart.kind === "stopped"
      ? [`${id}`, "-", "stopped", ""]
      : [`${id}`, padded(programStart(hart)), START_TEXTS[hart.kind], hart.origin]
  );
  return [
    `RV${boot.xlen}, RAM ${rangeText(boot.ram)} (${sizeText(boot.ram.size)})\n`,
    table([["Range", "Size", "Contents", "From"], ...memory], 1),
    table([["Hart", "Start", "Mode", "From"], ...harts], 0),
  ].join("\n");
}

const START_TEXTS = {
  rom: "machine, through the reset ROM",
  loader: "machine",
  sbi: "supervisor, on the built-in SBI",
} as const;

function programStart(hart: Exclude<HartStart, { kind: "stopped" }>): bigint {
  return hart.kind === "rom" ? hart.next : hart.pc;
}

function table(rows: readonly string[][], numberColumn: number): string {
  const widths = rows[0].map((_, column) => rows.reduce((most, row) => Math.max(most, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    column === numberColumn ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows.map((row) => `${row.map(pad).join("  ").trimEnd()}\n`).join("");
}

/** The same as JSON. Addresses are hexadecimal strings, because many readers of JSON round 64-bit numbers. */
export function layoutJson(boot: Boot): string {
  const layout = {
    xlen: boot.xlen,
    ram: { address: hex(boot.ram.address), size: Number(boot.ram.size) },
    segments: regionsOf(boot).map(({ address, size, bytes, what, origin }) => ({
      address: hex(address),
      size: Number(size),
      zeroed: Number(size) - bytes.length,
      what,
      origin,
    })),
    values: boot.values.map(({ address, bytes, origin }) => ({
      address: hex(address),
      size: bytes.length,
      bytes: bytesText(bytes, ""),
      origin,
    })),
    harts: boot.harts.map((hart, id) =>
      hart.kind === "stopped"
        ? { hart: id, kind: hart.kind }
        : { hart: id, kind: hart.kind, start: hex(programStart(hart)), origin: hart.origin }
    ),
    warnings: boot.warnings,
  };
  return `${JSON.stringify(layout, undefined, 2)}\n`;
}
