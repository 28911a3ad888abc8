# Entered in supervisor mode with a0 = the hart and a1 = the device tree, which go on to start().
        .file   "start.S"
        .section .text.start, "ax"
        .globl  _start
_start: la      t0, bss_start
        la      sp, stack_top
1:      sd      zero, (t0)
        addi    t0, t0, 8
        bltu    t0, sp, 1b
        tail    start
