// Expected values are from the PC16550D data sheet.
import { deepEqual, equal } from "node:assert/strict";
import { Uart } from "../../core/devices/uart.ts";

const [DATA, IER, IIR, LCR, MCR, LSR, MSR, SCRATCH] = [0, 1, 2, 3, 4, 5, 6, 7];
const FCR = IIR;

function bench(typed = "") {
  const input = [...new TextEncoder().encode(typed)];
  const state = { input, output: [] as number[], interrupt: false, now: 0n };
  const port = {
    get waiting() {
      return input.length;
    },
    receive: () => input.shift() ?? -1,
    transmit: (byte: number) => void state.output.push(byte),
  };
  const uart = new Uart(port, { set: (level) => state.interrupt = level }, { now: () => state.now });
  const write = (register: number, value: number) => uart.write(register, BigInt(value));
  return { uart, state, write, read: (register: number) => uart.read(register) };
}

Deno.test("the UART starts with an empty transmitter and no interrupt", () => {
  const { read } = bench();
  deepEqual([IER, IIR, LCR, LSR].map(read), [0x00, 0x01, 0x00, 0x60]);
});

Deno.test("the divisor latch hides the data and interrupt-enable registers", () => {
  const { read, write, state } = bench("x");
  write(LCR, 0x83);
  write(DATA, 0x34);
  write(IER, 0x12);
  deepEqual([read(DATA), read(IER)], [0x34, 0x12]);
  write(LCR, 0x03);
  equal(read(IER), 0);
  deepEqual([state.output, state.input], [[], [0x78]]);
});

Deno.test("a polling guest reads input in order", () => {
  const { read } = bench("ab");
  deepEqual([LSR, DATA, LSR, DATA, LSR].map(read), [0x61, 0x61, 0x61, 0x62, 0x60]);
});

Deno.test("input survives a driver's FIFO reset and its blind reads", () => {
  const { read, write } = bench("hi");
  write(LCR, 0x03);
  write(FCR, 0x07);
  [LSR, DATA, IIR, MSR, LSR, DATA].forEach(read);
  write(IER, 0x01);
  deepEqual([read(DATA), read(DATA)], [0x68, 0x69]);
});

Deno.test("after set-up, input reaches a guest that polls often, or one that polls seldom", () => {
  const often = bench("a");
  often.write(FCR, 0x07);
  equal(Array.from({ length: 100 }, () => often.read(LSR)).at(-1), 0x61);
  const seldom = bench("a");
  seldom.write(FCR, 0x07);
  seldom.state.now += 1_000_000_000n;
  equal(seldom.read(LSR), 0x61);
});

Deno.test("the transmitter interrupt comes when enabled and after each byte, and reading IIR clears it", () => {
  const { read, write, state } = bench();
  write(IER, 0x02);
  equal(state.interrupt, true);
  deepEqual([read(IIR), read(IIR), state.interrupt], [0x02, 0x01, false]);
  write(DATA, 0x41);
  deepEqual([state.output, state.interrupt], [[0x41], true]);
});

Deno.test("received data outranks the transmitter, and is a timeout below the trigger level", () => {
  const { read, write } = bench("abcd");
  write(FCR, 0x41);
  write(IER, 0x03);
  deepEqual([IIR, DATA, IIR].map(read), [0xc4, 0x61, 0xcc]);
  [DATA, DATA, DATA].forEach(read);
  deepEqual([IIR, IIR].map(read), [0xc2, 0xc1]);
});

Deno.test("a flood of input leaves the handler pauses, and loses nothing", () => {
  const { uart, read, write, state } = bench("z".repeat(5000));
  write(IER, 0x01);
  const bursts = [];
  for (; state.interrupt; uart.poll()) {
    let count = 0;
    while (read(LSR) & 1) count += Number(read(DATA) === 0x7a);
    bursts.push(count);
  }
  equal(bursts.length > 1, true);
  equal(bursts.reduce((a, b) => a + b), 5000);
});

Deno.test("loopback returns data, overruns past 16 bytes, and keeps the host out", () => {
  const { read, write, state } = bench("host");
  write(FCR, 0x01);
  write(MCR, 0x10);
  write(IER, 0x04);
  for (let byte = 1; byte <= 17; byte++) write(DATA, byte);
  deepEqual([IIR, LSR, LSR].map(read), [0xc6, 0x63, 0x61]);
  deepEqual(Array.from({ length: 16 }, () => read(DATA)), Array.from({ length: 16 }, (_, index) => index + 1));
  deepEqual([read(LSR), state.output, state.input.length], [0x60, [], 4]);
});

Deno.test("loopback wires the modem outputs to the inputs, and reports changes once", () => {
  const { read, write } = bench();
  write(MCR, 0x10);
  read(MSR);
  write(IER, 0x08);
  write(MCR, 0x1f);
  deepEqual([IIR, MSR, MSR, IIR].map(read), [0x00, 0xfb, 0xf0, 0x01]);
  write(MCR, 0x1b);
  equal(read(MSR), 0xb4);
});

Deno.test("a reset clears the registers and lowers the interrupt", () => {
  const { uart, read, write, state } = bench();
  write(SCRATCH, 0x5a);
  write(IER, 0xff);
  deepEqual([read(SCRATCH), read(IER), state.interrupt], [0x5a, 0x0f, true]);
  uart.reset();
  deepEqual([read(SCRATCH), read(IER), state.interrupt], [0, 0, false]);
});
