/* A hypervisor for one guest with one hart. It runs in HS mode, without paging. */
#pragma once
#include "console.h"
#include "fdt.h"

/* The guest's integer registers while a trap is handled. */
struct registers { uint64_t x[32]; };
enum { A0 = 10, A1 = 11, A6 = 16, A7 = 17 };

/* What the guest's device tree tells it. Addresses are guest-physical. */
struct guest {
  uint64_t ram_size, timebase_hz;
  struct range initrd;
  const char *bootargs;
};

#define fail(...) (print("hypervisor: " __VA_ARGS__), halt())

/* main.c */
_Noreturn void halt(void);

/* memory.c */
uint64_t map_guest_memory(struct range host_ram, const struct range *taken, size_t count, uint64_t limit);
void copy_to_guest(uint64_t address, struct range source);

/* guest_tree.c */
struct range build_guest_tree(const struct guest *guest);

/* trap.c and switch.S */
_Noreturn void run_guest(uint64_t entry, uint64_t tree);
_Noreturn void enter_guest(struct registers *guest);
void leave_guest(void);

/* sbi.c */
void handle_sbi_call(struct registers *guest);

/* plic.c */
void plic_attach(uint64_t hart);
void plic_mirror_line(void);
uint32_t plic_read(uint64_t offset);
void plic_write(uint64_t offset, uint32_t value);
