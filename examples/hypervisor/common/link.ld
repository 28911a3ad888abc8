/* Firmware starts a supervisor 2 MiB into RAM, and the hypervisor does the same for its guest. */
ENTRY(_start)
SECTIONS {
  . = 0x80200000;
  .text : { *(.text.start) *(.text .text.*) }
  .rodata : { *(.rodata .rodata.* .srodata .srodata.*) }
  .data : { *(.data .data.* .sdata .sdata.*) }
  .bss : ALIGN(16) {
    bss_start = .;
    *(.sbss .sbss.* .bss .bss.* COMMON)
    . = ALIGN(16) + 16K;
    stack_top = .;
  }
  image_end = .;
  /DISCARD/ : { *(.eh_frame) }
}
