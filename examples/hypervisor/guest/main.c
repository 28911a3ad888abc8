/* The demo's guest: reports what it was booted with, sleeps until a timer interrupt, and powers off. */
#include "console.h"
#include "fdt.h"

static volatile bool woken;

__attribute__((interrupt("supervisor"), aligned(4))) static void on_interrupt(void) {
  woken = csr_read(scause) == (CAUSE_INTERRUPT | IRQ_S_TIMER);
  csr_clear(sie, BIT(IRQ_S_TIMER));
}

static void sleep_for(uint64_t ticks) {
  csr_write(stvec, on_interrupt);
  sbi_call(SBI_TIME, csr_read(time) + ticks, 0);
  csr_set(sie, BIT(IRQ_S_TIMER));
  /* Interrupts stay off around wfi, which wakes all the same; otherwise one could slip in just before it. */
  while (!woken) {
    asm volatile("wfi");
    csr_set(sstatus, STATUS_SIE);
    csr_clear(sstatus, STATUS_SIE);
  }
}

void start(uint64_t hart, const struct fdt_header *tree) {
  fdt_node root = fdt_open(tree), chosen = fdt_child(root, "chosen", NULL);
  struct range ram = fdt_reg(root, fdt_child(root, "memory", NULL));
  const char *model = fdt_property(root, "model").data, *bootargs = fdt_property(chosen, "bootargs").data;
  print("guest: hart %lu of \"%s\", with %lu MiB at 0x%lx\n", hart, model, ram.size / MIB, ram.start);
  print("guest: my command line is \"%s\"\n", bootargs ? bootargs : "");

  const char *text = (char *)fdt_number(chosen, "linux,initrd-start", 0);
  const char *end = (char *)fdt_number(chosen, "linux,initrd-end", 0);
  if (text != end) print("guest: my initrd says: ");
  while (text != end) put_char(*text++);

  sleep_for(fdt_number(fdt_child(root, "cpus", NULL), "timebase-frequency", 0) / 100);
  print("guest: woken by a virtual timer interrupt; powering off\n");
  sbi_call(SBI_SRST, SRST_SHUTDOWN, SRST_NO_REASON);
}
