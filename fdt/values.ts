// Property values to and from bytes: Devicetree Specification v0.4, section 2.2.4.2.
import { hex, quote } from "./error.ts";
import { CELL_SIZE, readCell, writeCell } from "./format.ts";

/** Throws an error that says which node and property the problem is in. */
export type Fail = (problem: string) => never;

/** A number to be written in so many cells, and what to call it if it does not fit. */
export interface Field {
  readonly value: number | bigint;
  readonly cells: number;
  readonly what: string;
}

/** Says why a value cannot be written in its cells, if it cannot. */
export function fieldFault({ value, cells, what }: Field): string | undefined {
  if (typeof value !== "bigint" && !Number.isSafeInteger(value)) return `${what} (${value}) is not an exact integer`;
  if (value < 0 || value >= 2 ** (32 * cells)) {
    return `${what} (${hex(value)}) does not fit in ${cells} ${cells === 1 ? "cell" : "cells"}`;
  }
}

export function encodeFields(fields: readonly Field[], fail: Fail): Uint8Array {
  const bytes = new Uint8Array(fields.reduce((sum, field) => sum + field.cells, 0) * CELL_SIZE);
  let at = 0;
  for (const field of fields) {
    const fault = fieldFault(field);
    if (fault) fail(fault);
    for (let cell = field.cells - 1; cell >= 0; cell--, at += CELL_SIZE) {
      writeCell(bytes, at, Number(BigInt.asUintN(32, BigInt(field.value) >> BigInt(32 * cell))));
    }
  }
  return bytes;
}

export function decodeCells(bytes: Uint8Array, fail: Fail): number[] {
  if (bytes.length % CELL_SIZE) fail(`${bytes.length} bytes are not a whole number of cells`);
  return Array.from({ length: bytes.length / CELL_SIZE }, (_, index) => readCell(bytes, index * CELL_SIZE));
}

/** Joins cells into one number, the most significant first. */
export function joinCells(cells: readonly number[]): bigint {
  return cells.reduce((value, cell) => value << 32n | BigInt(cell), 0n);
}

export function encodeStrings(values: readonly string[], fail: Fail): Uint8Array {
  for (const [index, value] of values.entries()) {
    if (value.includes("\0")) fail(`string ${index} (${quote(value)}) contains a NUL`);
  }
  return new TextEncoder().encode(values.map((value) => `${value}\0`).join(""));
}

export function decodeStrings(bytes: Uint8Array, fail: Fail): string[] {
  if (bytes.length > 0 && bytes.at(-1) !== 0) fail("the value is not a string: it does not end in a NUL");
  return splitStrings(bytes);
}

/** The terminated strings in a value of any shape. */
export function splitStrings(bytes: Uint8Array): string[] {
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes).split("\0").slice(0, -1);
}
