// Expected values are from the RISC-V PLIC specification 1.0.0.
import { deepEqual, equal } from "node:assert/strict";
import { Plic } from "../../core/devices/plic.ts";

const PENDING = 0x1000;
const enable = (context: number, word = 0) => 0x2000 + 0x80 * context + 4 * word;
const threshold = (context: number) => 0x200000 + 0x1000 * context;
const claim = (context: number) => threshold(context) + 4;

/** Two contexts. Each source of `priorities` is enabled in context 0. */
function bench(priorities: Record<number, number> = {}) {
  const raised = [false, false];
  const errors: string[] = [];
  const targets = raised.map((_, context) => ({ set: (level: boolean) => raised[context] = level }));
  const plic = new Plic(targets, (words) => new Uint32Array(words), { guestError: (text) => errors.push(text) });
  const read = (offset: number) => plic.read(offset, 4);
  const write = (offset: number, value: number) => plic.write(offset, BigInt(value >>> 0), 4);
  for (const [name, priority] of Object.entries(priorities)) {
    const source = Number(name);
    write(4 * source, priority);
    write(enable(0, source >> 5), read(enable(0, source >> 5)) | 1 << source);
  }
  return { plic, raised, errors, read, write };
}

Deno.test("claims come by priority, then by the lowest number, and never at priority 0", () => {
  const { plic, read } = bench({ 3: 1, 31: 5, 40: 5, 95: 7, 7: 0 });
  for (const source of [3, 7, 40, 31, 95]) plic.line(source).set(true);
  deepEqual(Array.from({ length: 5 }, () => read(claim(0))), [95, 31, 40, 3, 0]);
  equal(read(PENDING), 1 << 7);
});

Deno.test("the threshold masks the notification but not the claim", () => {
  const { plic, read, write, raised } = bench({ 5: 2 });
  plic.line(5).set(true);
  deepEqual(raised, [true, false]);
  write(threshold(0), 2);
  deepEqual(raised, [false, false]);
  equal(read(claim(0)), 5);
});

Deno.test("a line that is still high interrupts again at completion, and not before", () => {
  const { plic, read, write, raised } = bench({ 5: 1 });
  const line = plic.line(5);
  line.set(true);
  equal(read(claim(0)), 5);
  line.set(true);
  deepEqual([raised[0], read(claim(0))], [false, 0]);
  write(claim(0), 5);
  equal(read(claim(0)), 5);
  line.set(false);
  write(claim(0), 5);
  equal(raised[0], false);
});

Deno.test("a one-shot line interrupts again only if it was raised anew", () => {
  const { plic, read, write, raised } = bench({ 10: 1 });
  const line = plic.line(10, { oneShot: true });
  line.set(true);
  read(claim(0));
  line.set(true);
  write(claim(0), 10);
  equal(read(claim(0)), 10);
  write(claim(0), 10);
  equal(raised[0], false);
});

Deno.test("a request cannot be taken back", () => {
  const { plic, read } = bench({ 5: 1 });
  plic.line(5).set(true);
  plic.line(5).set(false);
  equal(read(claim(0)), 5);
});

Deno.test("every enabled context is told, and only one can claim", () => {
  const { plic, read, write, raised } = bench({ 5: 1 });
  write(enable(1), 1 << 5);
  plic.line(5).set(true);
  deepEqual(raised, [true, true]);
  deepEqual([read(claim(1)), read(claim(0)), ...raised], [5, 0, false, false]);
});

Deno.test("a completion from a context that has not enabled the source is ignored", () => {
  const { plic, read, write, raised } = bench({ 5: 1 });
  plic.line(5).set(true);
  read(claim(0));
  write(claim(1), 5);
  write(claim(0), -1);
  equal(raised[0], false);
});

Deno.test("priorities have three bits, source 0 does not exist, and pending bits are read-only", () => {
  const { read, write } = bench();
  const offsets = [0, 4, enable(0), threshold(1), PENDING];
  for (const offset of offsets) write(offset, -1);
  deepEqual(offsets.map(read), [0, 7, 0xfffffffe, 7, 0]);
});

Deno.test("an access that names no register reads 0, changes nothing and is logged", () => {
  const { plic, read, write, errors } = bench();
  const offsets = [4 * 96, PENDING + 12, enable(0, 3), enable(2), threshold(0) + 8, threshold(2), 0x5ffffc, 6];
  for (const offset of offsets) write(offset, -1);
  plic.write(4, 7n, 1);
  equal(errors.length, offsets.length + 1);
  deepEqual([...offsets, 4, threshold(0), enable(1)].filter(read), []);
});
