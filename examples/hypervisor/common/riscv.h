/* What the programs use of the privileged architecture, the SBI and the virt board. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BIT(n) (1ul << (n))
#define MIB BIT(20)

#define csr_read(csr) ({ uint64_t value_; asm volatile("csrr %0, " #csr : "=r"(value_)); value_; })
#define csr_write(csr, value) asm volatile("csrw " #csr ", %0" : : "r"((uint64_t)(value)) : "memory")
#define csr_set(csr, bits) asm volatile("csrs " #csr ", %0" : : "r"((uint64_t)(bits)) : "memory")
#define csr_clear(csr, bits) asm volatile("csrc " #csr ", %0" : : "r"((uint64_t)(bits)) : "memory")

/* Lets the assembler take one instruction of the H extension, which older compilers cannot name in -march. */
#define WITH_H(instruction) ".option push\n.option arch, +h\n" instruction "\n.option pop"

#define STATUS_SIE BIT(1)
#define STATUS_SPIE BIT(5)
#define STATUS_SPP BIT(8)
#define STATUS_FS (BIT(13) | BIT(14))
#define HSTATUS_SPV BIT(7)
#define CAUSE_INTERRUPT BIT(63)

enum { IRQ_VS_SOFTWARE = 2, IRQ_S_TIMER = 5, IRQ_VS_TIMER = 6, IRQ_S_EXTERNAL = 9, IRQ_VS_EXTERNAL = 10 };

enum {
  FETCH_MISALIGNED, FETCH_ACCESS_FAULT, ILLEGAL_INSTRUCTION, BREAKPOINT,
  LOAD_MISALIGNED, LOAD_ACCESS_FAULT, STORE_MISALIGNED, STORE_ACCESS_FAULT,
  ECALL_FROM_U, ECALL_FROM_VS = 10,
  FETCH_PAGE_FAULT = 12, LOAD_PAGE_FAULT, STORE_PAGE_FAULT = 15,
  FETCH_GUEST_PAGE_FAULT = 20, LOAD_GUEST_PAGE_FAULT, VIRTUAL_INSTRUCTION, STORE_GUEST_PAGE_FAULT,
};

/* Extension numbers are their names in ASCII. */
enum { SBI_BASE = 0x10, SBI_TIME = 0x54494d45, SBI_IPI = 0x735049, SBI_RFENCE = 0x52464e43, SBI_SRST = 0x53525354 };
enum { SBI_SUCCESS = 0, SBI_NOT_SUPPORTED = -2 };
enum { SRST_SHUTDOWN = 0 };
enum { SRST_NO_REASON = 0, SRST_FAILURE = 1 };

/* Calls function 0 of an extension, the only one that TIME and SRST have. */
static inline int64_t sbi_call(uint64_t extension, uint64_t first, uint64_t second) {
  register uint64_t a0 asm("a0") = first, a1 asm("a1") = second, a6 asm("a6") = 0, a7 asm("a7") = extension;
  asm volatile("ecall" : "+r"(a0), "+r"(a1) : "r"(a6), "r"(a7) : "memory");
  return a0;
}

/* The guest sees these at the same addresses as the hypervisor does. */
#define PLIC_BASE 0x0c000000ul
#define PLIC_SIZE 0x00600000ul
#define UART_BASE 0x10000000ul
#define UART_SIZE 0x100
#define UART_CLOCK_HZ 3686400
#define UART_IRQ 10
#define RAM_BASE 0x80000000ul
