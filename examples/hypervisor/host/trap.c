/* Runs the guest, and handles the traps that it cannot handle itself. */
#include "hypervisor.h"

#define GUEST_EXCEPTIONS                                                                                  \
  (BIT(FETCH_MISALIGNED) | BIT(FETCH_ACCESS_FAULT) | BIT(ILLEGAL_INSTRUCTION) | BIT(BREAKPOINT) |         \
   BIT(LOAD_MISALIGNED) | BIT(LOAD_ACCESS_FAULT) | BIT(STORE_MISALIGNED) | BIT(STORE_ACCESS_FAULT) |      \
   BIT(ECALL_FROM_U) | BIT(FETCH_PAGE_FAULT) | BIT(LOAD_PAGE_FAULT) | BIT(STORE_PAGE_FAULT))
#define GUEST_INTERRUPTS (BIT(IRQ_VS_SOFTWARE) | BIT(IRQ_VS_TIMER) | BIT(IRQ_VS_EXTERNAL))

/* The opcode and funct3 of the instructions that a driver reaches a 32-bit register with. */
enum { FULL_MASK = 0x707f, LW = 0x2003, SW = 0x2023, COMPRESSED_MASK = 0xe003, C_LW = 0x4000, C_SW = 0xc000 };

void run_guest(uint64_t entry, uint64_t tree) {
  static struct registers guest;
  guest.x[A1] = tree;
  csr_write(stvec, leave_guest);
  csr_write(hedeleg, GUEST_EXCEPTIONS);
  csr_write(hideleg, GUEST_INTERRUPTS);
  csr_write(hcounteren, -1);
  csr_write(vsatp, 0);
  csr_write(sie, BIT(IRQ_S_EXTERNAL));
  /* With these, sret goes to supervisor mode with virtualisation on. */
  csr_set(sstatus, STATUS_SPP | STATUS_FS);
  csr_set(hstatus, HSTATUS_SPV);
  csr_write(sepc, entry);
  asm volatile("fence.i" : : : "memory");
  enter_guest(&guest);
}

/* Does what the hardware does for a delegated exception, so the guest resumes in its own handler. */
static void raise_in_guest(uint64_t cause) {
  uint64_t status = csr_read(vsstatus);
  uint64_t saved = (csr_read(sstatus) & STATUS_SPP) | (status & STATUS_SIE ? STATUS_SPIE : 0);
  uint64_t handler = csr_read(vstvec) & -4;
  if (!handler) fail("the guest has no handler for exception %lu at 0x%lx\n", cause, csr_read(sepc));
  csr_write(vsstatus, (status & ~(STATUS_SPP | STATUS_SPIE | STATUS_SIE)) | saved);
  csr_write(vscause, cause);
  csr_write(vstval, csr_read(stval));
  csr_write(vsepc, csr_read(sepc));
  csr_write(sepc, handler);
  csr_set(sstatus, STATUS_SPP);
}

/* Reads the guest's code as the guest would, through both stages. htinst is no substitute: it may always be zero. */
static uint32_t fetch_halfword(uint64_t address) {
  uint64_t halfword;
  asm volatile(WITH_H("hlvx.hu %0, (%1)") : "=r"(halfword) : "r"(address));
  return halfword;
}

/* Carries out the load or store that faulted, if it is one of a whole PLIC register. */
static bool emulate_access(struct registers *guest, bool is_store) {
  uint64_t offset = (csr_read(htval) << 2 | (csr_read(stval) & 3)) - PLIC_BASE;
  if (offset >= PLIC_SIZE || offset % 4) return false;

  uint64_t pc = csr_read(sepc);
  uint32_t instruction = fetch_halfword(pc), reg;
  bool is_compressed = (instruction & 3) != 3;
  if (is_compressed) {
    if ((instruction & COMPRESSED_MASK) != (is_store ? C_SW : C_LW)) return false;
    reg = 8 + (instruction >> 2 & 7);
  } else {
    instruction |= fetch_halfword(pc + 2) << 16;
    if ((instruction & FULL_MASK) != (is_store ? SW : LW)) return false;
    reg = instruction >> (is_store ? 20 : 7) & 31;
  }

  if (is_store) plic_write(offset, guest->x[reg]);
  else guest->x[reg] = (int32_t)plic_read(offset);
  guest->x[0] = 0;
  csr_write(sepc, pc + (is_compressed ? 2 : 4));
  return true;
}

void handle_trap(struct registers *guest) {
  uint64_t cause = csr_read(scause);
  if (!(csr_read(hstatus) & HSTATUS_SPV)) fail("exception %lu in the hypervisor at 0x%lx\n", cause, csr_read(sepc));
  switch (cause) {
  case CAUSE_INTERRUPT | IRQ_S_TIMER:
    /* It stays pending until the guest sets the next deadline. */
    csr_clear(sie, BIT(IRQ_S_TIMER));
    csr_set(hvip, BIT(IRQ_VS_TIMER));
    break;
  case CAUSE_INTERRUPT | IRQ_S_EXTERNAL:
    plic_mirror_line();
    break;
  case ECALL_FROM_VS:
    handle_sbi_call(guest);
    csr_write(sepc, csr_read(sepc) + 4);
    break;
  case LOAD_GUEST_PAGE_FAULT:
    if (!emulate_access(guest, false)) raise_in_guest(LOAD_ACCESS_FAULT);
    break;
  case STORE_GUEST_PAGE_FAULT:
    if (!emulate_access(guest, true)) raise_in_guest(STORE_ACCESS_FAULT);
    break;
  case FETCH_GUEST_PAGE_FAULT:
    raise_in_guest(FETCH_ACCESS_FAULT);
    break;
  case VIRTUAL_INSTRUCTION:
    raise_in_guest(ILLEGAL_INSTRUCTION);
    break;
  default:
    fail("unexpected trap 0x%lx from the guest at 0x%lx\n", cause, csr_read(sepc));
  }
}
