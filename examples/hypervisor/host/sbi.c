/* The guest's firmware: as much of the Supervisor Binary Interface as Linux needs on one hart. */
#include "hypervisor.h"

enum { GET_SPEC_VERSION, GET_IMPL_ID, GET_IMPL_VERSION, PROBE_EXTENSION, GET_MVENDORID, GET_MARCHID, GET_MIMPID };
enum { REMOTE_FENCE_I, REMOTE_SFENCE_VMA, REMOTE_SFENCE_VMA_ASID };

#define SPEC_VERSION_1_0 BIT(24)
#define UNREGISTERED_IMPL_ID 0xffff
#define ALL_HARTS -1ul

static bool is_offered(uint64_t extension) {
  return extension == SBI_BASE || extension == SBI_TIME || extension == SBI_IPI || extension == SBI_RFENCE ||
         extension == SBI_SRST;
}

static uint64_t base_value(uint64_t function, uint64_t argument) {
  switch (function) {
  case GET_SPEC_VERSION: return SPEC_VERSION_1_0;
  case GET_IMPL_ID: return UNREGISTERED_IMPL_ID;
  case PROBE_EXTENSION: return is_offered(argument);
  default: return 0;
  }
}

static int64_t call(uint64_t extension, uint64_t function, uint64_t first, uint64_t second, uint64_t *value) {
  if (extension == SBI_BASE && function <= GET_MIMPID) {
    *value = base_value(function, first);
  } else if (extension == SBI_TIME && function == 0) {
    /* htimedelta is left as it is: a write to it makes QEMU 10.0 raise the guest's timer interrupt for good. */
    sbi_call(SBI_TIME, first - csr_read(htimedelta), 0);
    csr_clear(hvip, BIT(IRQ_VS_TIMER));
    csr_set(sie, BIT(IRQ_S_TIMER));
  } else if (extension == SBI_IPI && function == 0) {
    /* The arguments are a mask of harts and the number of its first. The guest has hart 0 alone. */
    if (second == ALL_HARTS || (second == 0 && first & 1)) csr_set(hvip, BIT(IRQ_VS_SOFTWARE));
  } else if (extension == SBI_RFENCE && function == REMOTE_FENCE_I) {
    asm volatile("fence.i" : : : "memory");
  } else if (extension == SBI_RFENCE && function <= REMOTE_SFENCE_VMA_ASID) {
    asm volatile(WITH_H("hfence.vvma") : : : "memory");
  } else if (extension == SBI_SRST && function == 0) {
    /* There is no other guest, so the whole machine powers off or reboots. */
    return sbi_call(SBI_SRST, first, second);
  } else {
    return SBI_NOT_SUPPORTED;
  }
  return SBI_SUCCESS;
}

void handle_sbi_call(struct registers *guest) {
  uint64_t *x = guest->x;
  x[A0] = call(x[A7], x[A6], x[A0], x[A1], &x[A1]);
}
