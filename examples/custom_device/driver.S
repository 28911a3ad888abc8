# Prints "?", then prints each message from the mailbox as a character. It sleeps in between.
    .equ MAILBOX, 0x4000000
    .equ MAILBOX_INTERRUPT, 12
    .equ UART, 0x10000000
    .equ PLIC_PRIORITY, 0xc000000
    .equ PLIC_ENABLE, 0xc002000
    .equ PLIC_CLAIM, 0xc200004
    .equ MIE_MEIE, 1 << 11

    .globl _start
_start:
    li t0, PLIC_PRIORITY + 4 * MAILBOX_INTERRUPT
    li t1, 1
    sw t1, 0(t0)
    li t0, PLIC_ENABLE
    li t1, 1 << MAILBOX_INTERRUPT
    sw t1, 0(t0)
    li t1, MIE_MEIE             # wakes wfi; with mstatus.MIE clear there is no trap
    csrw mie, t1

    li s0, MAILBOX
    li s1, UART
    li s2, PLIC_CLAIM
    li t1, '?'
    sb t1, 0(s1)
sleep:
    wfi
    lw t0, 0(s2)                # claim
    beqz t0, sleep
    lw t1, 0(s0)
    sb t1, 0(s1)
    sw t0, 0(s2)                # complete
    j sleep
