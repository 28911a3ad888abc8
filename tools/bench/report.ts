/** Turns samples into a Markdown table. */

import type { Sample } from "./benchmark.ts";

/** All the samples of one row. `qemu` is empty for a row that wemu runs alone. */
export interface Row {
  name: string;
  qemu: Sample[];
  wemu: Sample[];
  /** The row that this one is read against. */
  baseline?: string;
}

const MEGABYTE = 1e6;

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The different answers that a row gave. More than one is a fault. */
export function answers(row: Row): string[] {
  return [...new Set([...row.qemu, ...row.wemu].map((sample) => sample.answer))];
}

export function formatReport(rows: Row[]): string {
  const header = ["Row", "QEMU, s", "wemu, s", "Speed", "QEMU, MB", "wemu, MB", "Answers"];
  const body = rows.map((row) => [
    row.name,
    ...[row.qemu, row.wemu].map((samples) => figure(seconds(samples), 3)),
    figure(speed(row), 2, "x"),
    ...[row.qemu, row.wemu].map((samples) => figure(megabytes(samples), 0)),
    answers(row).length === 1 ? "same" : "DIFFER",
  ]);
  return [...table(header, body), "", ...summary(rows), ...rows.flatMap((row) => againstBaseline(row, rows))].join(
    "\n",
  );
}

function seconds(samples: Sample[]): number {
  return median(samples.map((sample) => sample.seconds));
}

function megabytes(samples: Sample[]): number {
  return Math.max(...samples.map((sample) => sample.peakBytes ?? NaN)) / MEGABYTE;
}

/** Above 1 where wemu is faster. A wrong answer has no speed. */
function speed(row: Row): number {
  return answers(row).length === 1 ? seconds(row.qemu) / seconds(row.wemu) : NaN;
}

function figure(value: number, digits: number, unit = ""): string {
  return Number.isFinite(value) ? value.toFixed(digits) + unit : "-";
}

function table(header: string[], body: string[][]): string[] {
  const widths = header.map((title, column) => Math.max(title.length, ...body.map((cells) => cells[column].length)));
  const rule = widths.map((width, column) => column === 0 ? "-".repeat(width) : `${"-".repeat(width - 1)}:`);
  const pad = (cell: string, column: number): string => column ? cell.padStart(widths[column]) : cell.padEnd(widths[0]);
  return [header, rule, ...body].map((cells) => `| ${cells.map(pad).join(" | ")} |`);
}

function summary(rows: Row[]): string[] {
  const compared = rows.filter((row) => Number.isFinite(speed(row))).sort((a, b) => speed(a) - speed(b));
  if (compared.length < 2) return [];
  const mean = Math.exp(compared.reduce((sum, row) => sum + Math.log(speed(row)), 0) / compared.length);
  const slowest = `${compared[0].name}, at ${figure(speed(compared[0]), 2, "x")}`;
  return [
    `Geometric mean of ${compared.length} rows: ${figure(mean, 2, "x")} QEMU's speed. The slowest is ${slowest}.`,
  ];
}

function againstBaseline(row: Row, rows: Row[]): string[] {
  const baseline = rows.find(({ name }) => name === row.baseline);
  if (!baseline) return [];
  const [time, memory] = [seconds, megabytes].map((of) => figure(of(row.wemu) / of(baseline.wemu), 2, "x"));
  return [`On wemu, ${row.name} takes ${time} the time of ${baseline.name} and ${memory} the memory.`];
}
