/*
 * The guest's interrupt controller: a PLIC with one context and one live source, the UART.
 * Its registers stand for those of this hart's supervisor context in the real PLIC.
 */
#include "hypervisor.h"

enum { UART_PRIORITY = 4 * UART_IRQ, ENABLE = 0x2000, THRESHOLD = 0x200000, CLAIM = 0x200004 };
enum { ENABLE_STRIDE = 0x80, CONTEXT_STRIDE = 0x1000 };

static uint64_t context;

/* On the virt board each hart has two contexts, machine mode's first. */
void plic_attach(uint64_t hart) { context = 2 * hart + 1; }

/* NULL for a register that the guest may not reach, which reads as zero. */
static volatile uint32_t *real_register(uint64_t offset) {
  switch (offset) {
  case UART_PRIORITY: return (uint32_t *)(PLIC_BASE + offset);
  case ENABLE: return (uint32_t *)(PLIC_BASE + offset + context * ENABLE_STRIDE);
  case THRESHOLD:
  case CLAIM: return (uint32_t *)(PLIC_BASE + offset + context * CONTEXT_STRIDE);
  default: return NULL;
  }
}

/* Copies the real interrupt line to the guest. While it is high, only the guest's own accesses can lower it. */
void plic_mirror_line(void) {
  if (csr_read(sip) & BIT(IRQ_S_EXTERNAL)) {
    csr_set(hvip, BIT(IRQ_VS_EXTERNAL));
    csr_clear(sie, BIT(IRQ_S_EXTERNAL));
  } else {
    csr_clear(hvip, BIT(IRQ_VS_EXTERNAL));
    csr_set(sie, BIT(IRQ_S_EXTERNAL));
  }
}

uint32_t plic_read(uint64_t offset) {
  volatile uint32_t *real = real_register(offset);
  uint32_t value = real ? *real : 0;
  plic_mirror_line();
  return value;
}

void plic_write(uint64_t offset, uint32_t value) {
  volatile uint32_t *real = real_register(offset);
  if (real) *real = offset == ENABLE ? value & BIT(UART_IRQ) : value;
  plic_mirror_line();
}
