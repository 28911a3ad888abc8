import { assemble, writeElf } from "../support/mod.ts";

/** Each guest has the UART in s0 and the test finisher in s1, and may jump to `pass`. */
function guest(body: string) {
  return writeElf(assemble(`
    _start: li s0, 0x10000000; li s1, 0x100000
    ${body}
    pass: li t0, 0x5555; sw t0, 0(s1)
    halt: wfi; j halt
    put: lbu t0, 5(s0); andi t0, t0, 0x20; beqz t0, put; sb a0, 0(s0); ret
    get: lbu t0, 5(s0); andi t0, t0, 1; beqz t0, get; lbu a0, 0(s0); ret
  `));
}

const print = (text: string) => [...text].map((letter) => `li a0, ${letter.charCodeAt(0)}; call put`).join("\n");

export const hello = () => guest(print("hello\n"));
/** Prints a prompt, then repeats its input up to a full stop. */
export const echo = () => guest(`${print("> ")}\n1: call get; call put; li t1, 0x2e; bne a0, t1, 1b`);
/** Prints a word, and then neither reads nor ends. */
export const idle = () => guest(`${print("idle\n")}\nj halt`);
export const flood = (count: number) =>
  guest(`li s2, ${count}\n1: li a0, 0x79; call put; addi s2, s2, -1; bnez s2, 1b`);
export const finish = (value: number) => guest(`li t0, ${value}; sw t0, 0(s1); j halt`);
export const stuck = () => guest("fault: .word 0");
/** Prints "S" by semihosting's SYS_WRITEC, and "U" on the UART. */
export const semihosted = () =>
  guest(`
    li a0, 3; la a1, letter; slli zero, zero, 0x1f; ebreak; srai zero, zero, 7
    ${print("U")}
    j pass
    letter: .word 0x53
  `);
