# Calls main on a machine whose RAM starts out zero, then powers off through the test finisher.
        .equ    FINISHER, 0x100000
        .equ    FINISHER_PASS, 0x5555

        .section .text.startup.first, "ax"
        .globl  _start
_start:
        .option push
        .option norelax
        la      gp, __global_pointer$
        .option pop
        la      sp, stack_top
        call    main
        li      t0, FINISHER
        li      t1, FINISHER_PASS
        sw      t1, (t0)
        j       .

        .bss
        .balign 16
        .space  65536
stack_top:
