import { deepEqual, equal } from "node:assert/strict";
import { Clint } from "../../core/devices/clint.ts";

function bench() {
  const harts = [0, 1].map(() => ({
    mtimecmp: 0n,
    software: false,
    getLine() {
      return this.software;
    },
    setLine(_: number, level: boolean) {
      this.software = level;
    },
  }));
  const timer = { mtime: 0n };
  return { harts, timer, clint: new Clint(harts, timer) };
}

Deno.test("bit 0 of each hart's msip word is its software interrupt", () => {
  const { clint, harts } = bench();
  clint.write(4, 0xffffffffn, 4);
  clint.write(0, 2n, 4);
  deepEqual(harts.map(({ software }) => software), [false, true]);
  deepEqual([clint.read(0, 4), clint.read(4, 4), clint.read(0, 8)], [0n, 1n, 1n << 32n]);
});

Deno.test("mtimecmp and mtime take whole values and halves", () => {
  const { clint, harts, timer } = bench();
  for (const offset of [0x4008, 0xbff8]) {
    clint.write(offset, 0x1111111122222222n, 8);
    clint.write(offset + 4, 0x83333333n, 4);
    equal(clint.read(offset, 8), 0x8333333322222222n);
    clint.write(offset, 0x44444444n, 4);
    equal(clint.read(offset + 4, 4), 0x83333333n);
  }
  deepEqual([harts[0].mtimecmp, harts[1].mtimecmp, timer.mtime], [0n, 0x8333333344444444n, 0x8333333344444444n]);
});

Deno.test("registers of harts that do not exist read 0", () => {
  const { clint } = bench();
  for (const offset of [8, 0x4010, 0xbff0, 0xfff8]) {
    clint.write(offset, 1n, 4);
    equal(clint.read(offset, 4), 0n);
  }
});
