import assert from "node:assert/strict";
import { internals } from "../../core/machine.ts";
import { bareMetal, finish } from "../machine/support.ts";
import { AVAILABLE, blockHeader, concat, DATA, Driver, IN, le, NEXT, USED, WRITE } from "./driver.ts";

const [QUEUE, ROUTINE, WINDOW] = [0x80100000, 0x80200000, 0x10008000];

/** `addi s0, s0, amount; ret` */
const adding = (amount: number) => concat(le(4, amount << 20 | 0x40413), le(4, 0x8067));

Deno.test("code that a disk read has replaced runs in its new form", async () => {
  const set = (offset: number, value: number) => `li t0, ${value}; sw t0, ${offset}(s2)`;
  const callOften = "li s1, 100000; 1: jalr s3; addi s1, s1, -1; bnez s1, 1b";
  const program = [
    `li s0, 0; li s2, ${WINDOW}; li s3, ${ROUTINE}`,
    ...[set(0x38, 8), set(0x80, QUEUE), set(0x90, QUEUE + AVAILABLE), set(0xa0, QUEUE + USED), set(0x44, 1)],
    callOften,
    ...[set(0x70, 15), set(0x50, 0)],
    callOften,
    finish(),
  ].join("\n");
  const disk = concat(adding(100), new Uint8Array(504));
  await using machine = await bareMetal(program, { virtio: [{ type: "block", disk }] });

  const queue = new Driver();
  queue.size = 8;
  queue.ram.set(blockHeader(IN, 0), DATA);
  queue.describe([
    { address: BigInt(QUEUE + DATA), length: 16, flags: NEXT, next: 1 },
    { address: BigInt(ROUTINE), length: 513, flags: WRITE, next: 0 },
  ]);
  queue.offer();
  machine.writeMemory(BigInt(QUEUE), queue.ram);
  machine.writeMemory(BigInt(ROUTINE), adding(1));

  await machine.run({ limit: 10_000_000 });
  assert.equal(machine.readRegister("s0"), 100_000n * 101n);
  assert.ok(internals(machine).cpu.statistics().translated > 500_000);
});
