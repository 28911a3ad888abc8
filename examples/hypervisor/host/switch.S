# Moves between the guest and the hypervisor. sscratch points at the guest's struct registers.
        .file   "switch.S"

# Applies a load or a store to every register but x0 and a0, at its place in the structure that a0 points at.
        .macro  all_but_a0 operation
        .irp    n, 1,2,3,4,5,6,7,8,9,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
        \operation x\n, 8 * \n(a0)
        .endr
        .endm

        .text
        .globl  leave_guest, enter_guest
        .balign 4
leave_guest:
        csrrw   a0, sscratch, a0
        all_but_a0 sd
        csrrw   t0, sscratch, a0
        sd      t0, 8 * 10(a0)
        la      sp, stack_top
        call    handle_trap
        csrr    a0, sscratch
enter_guest:
        csrw    sscratch, a0
        all_but_a0 ld
        ld      a0, 8 * 10(a0)
        sret
