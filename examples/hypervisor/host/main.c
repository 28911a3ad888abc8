/* Finds the guest's modules in the device tree, lays out its memory and starts it. */
#include "hypervisor.h"

/* The guest's RAM in MiB, for `-device loader` to set. Zero gives the guest all that is free. */
#define RAM_LIMIT_SETTING ((const uint32_t *)0x801ff000)

#define KERNEL_ADDRESS (RAM_BASE + 2 * MIB)
#define PAGE_SIZE 4096

/* From the Linux kernel's Documentation/arch/riscv/boot-image-header.rst. */
struct __attribute__((packed)) linux_header { uint64_t code, text_offset, image_size, other[4]; uint32_t magic; };
#define LINUX_MAGIC 0x05435352

extern char image_end[];

void halt(void) {
  sbi_call(SBI_SRST, SRST_SHUTDOWN, SRST_FAILURE);
  for (;;) asm volatile("wfi");
}

static bool has_h_extension(fdt_node cpus) {
  const char *isa = fdt_property(fdt_child(cpus, "cpu", NULL), "riscv,isa").data;
  while (isa && *isa && *isa != '_') {
    if (*isa++ == 'h') return true;
  }
  return false;
}

static fdt_node find_module(fdt_node chosen, const char *kind) {
  fdt_node module = fdt_child(chosen, "module", NULL);
  while (module && !fdt_is_compatible(module, kind)) module = fdt_child(chosen, "module", module);
  if (module) print("hypervisor: /chosen/%s is a %s\n", fdt_name(module), kind);
  return module;
}

/* Linux needs room past the end of its file, and its header says how much. */
static uint64_t size_in_memory(struct range kernel) {
  const struct linux_header *header = (void *)kernel.start;
  bool is_linux = kernel.size >= sizeof *header && header->magic == LINUX_MAGIC;
  return is_linux && header->image_size > kernel.size ? header->image_size : kernel.size;
}

void start(uint64_t hart, const struct fdt_header *host_tree) {
  fdt_node root = fdt_open(host_tree), chosen = fdt_child(root, "chosen", NULL), cpus = fdt_child(root, "cpus", NULL);
  if (!has_h_extension(cpus)) fail("this processor lacks the H extension\n");
  fdt_node kernel_module = find_module(chosen, "multiboot,kernel");
  if (!kernel_module) fail("no guest; give one with -device guest-loader,addr=ADDRESS,kernel=FILE\n");
  struct range kernel = fdt_reg(chosen, kernel_module);
  struct range initrd = fdt_reg(chosen, find_module(chosen, "multiboot,ramdisk"));

  struct range firmware_and_us = {RAM_BASE, (uint64_t)image_end - RAM_BASE};
  struct range taken[] = {firmware_and_us, {(uint64_t)host_tree, swap32(host_tree->total_size)}, kernel, initrd};
  struct range host_ram = fdt_reg(root, fdt_child(root, "memory", NULL));
  uint64_t limit = *RAM_LIMIT_SETTING ? *RAM_LIMIT_SETTING * MIB : host_ram.size;
  uint64_t ram_size = map_guest_memory(host_ram, taken, sizeof taken / sizeof *taken, limit);

  /* From the bottom up: 2 MiB that hold the tree, and the kernel. The initrd goes to the top, out of its way. */
  uint64_t needed = KERNEL_ADDRESS - RAM_BASE + size_in_memory(kernel) + initrd.size + 2 * MIB;
  if (ram_size < needed) fail("the guest needs over %lu MiB and would have %lu\n", needed / MIB, ram_size / MIB);
  uint64_t tree_address = KERNEL_ADDRESS - MIB, initrd_address = (RAM_BASE + ram_size - initrd.size) & -PAGE_SIZE;
  struct guest guest = {
    .ram_size = ram_size,
    .timebase_hz = fdt_number(cpus, "timebase-frequency", 0),
    .initrd = {initrd_address, initrd.size},
    .bootargs = fdt_property(kernel_module, "bootargs").data,
  };
  copy_to_guest(KERNEL_ADDRESS, kernel);
  copy_to_guest(initrd_address, initrd);
  copy_to_guest(tree_address, build_guest_tree(&guest));

  plic_attach(hart);
  print("hypervisor: starting the guest in VS mode, with %lu MiB behind a second-stage table\n", ram_size / MIB);
  run_guest(KERNEL_ADDRESS, tree_address);
}
