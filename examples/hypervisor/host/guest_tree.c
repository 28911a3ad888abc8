/* Writes the device tree of the machine that the guest sees: one hart, RAM, a PLIC and a UART. */
#include "hypervisor.h"

enum { MAX_BOOTARGS = 2048, FDT_VERSION = 17, FDT_OLDEST_COMPATIBLE_VERSION = 16 };
enum { HART_PHANDLE = 1, PLIC_PHANDLE };

static struct tree {
  struct fdt_header header;
  uint64_t reservations_end[2];
  char structure[MAX_BOOTARGS + 2048], strings[1024];
} tree;
static uint32_t structure_size, strings_size;

static void append(char *block, uint32_t *used, const void *data, size_t size) {
  for (const char *byte = data; size; size--) block[(*used)++] = *byte++;
}

static void put(const void *data, size_t size) {
  append(tree.structure, &structure_size, data, size);
  structure_size = (structure_size + 3) & -4;
}

static void put_cell(uint32_t value) { put(&(uint32_t){swap32(value)}, 4); }
static void begin(const char *name) { put_cell(FDT_BEGIN_NODE), put(name, text_length(name) + 1); }
static void end(void) { put_cell(FDT_END_NODE); }

/* Starts a property, whose `size` bytes the caller puts next. */
static void property(const char *name, size_t size) {
  put_cell(FDT_PROP), put_cell(size), put_cell(strings_size);
  append(tree.strings, &strings_size, name, text_length(name) + 1);
}

static void put_wide(uint64_t value) { put_cell(value >> 32), put_cell(value); }
static void bytes(const char *name, const void *data, size_t size) { property(name, size), put(data, size); }
static void string(const char *name, const char *text) { bytes(name, text, text_length(text) + 1); }
static void cell(const char *name, uint32_t value) { property(name, 4), put_cell(value); }
static void wide(const char *name, uint64_t value) { property(name, 8), put_wide(value); }
static void reg(uint64_t start, uint64_t size) { property("reg", 16), put_wide(start), put_wide(size); }

static void interrupt_controller(const char *compatible, uint32_t phandle) {
  string("compatible", compatible);
  property("interrupt-controller", 0);
  cell("#interrupt-cells", 1);
  cell("#address-cells", 0);
  cell("phandle", phandle);
}

static void describe_chosen(const struct guest *guest) {
  begin("chosen");
  string("stdout-path", "/serial@10000000");
  if (guest->bootargs) string("bootargs", guest->bootargs);
  if (guest->initrd.size) {
    wide("linux,initrd-start", guest->initrd.start);
    wide("linux,initrd-end", guest->initrd.start + guest->initrd.size);
  }
  end();
}

static void describe_cpus(const struct guest *guest) {
  static const char extensions[] = "i\0m\0a\0f\0d\0c\0zicntr\0zicsr\0zifencei";
  begin("cpus");
  cell("#address-cells", 1);
  cell("#size-cells", 0);
  cell("timebase-frequency", guest->timebase_hz);
  begin("cpu@0");
  string("device_type", "cpu");
  string("compatible", "riscv");
  cell("reg", 0);
  string("riscv,isa", "rv64imafdc");
  string("riscv,isa-base", "rv64i");
  bytes("riscv,isa-extensions", extensions, sizeof extensions);
  string("mmu-type", "riscv,sv39");
  begin("interrupt-controller");
  interrupt_controller("riscv,cpu-intc", HART_PHANDLE);
  end();
  end();
  end();
}

static void describe_devices(const struct guest *guest) {
  begin("memory@80000000");
  string("device_type", "memory");
  reg(RAM_BASE, guest->ram_size);
  end();

  begin("interrupt-controller@c000000");
  interrupt_controller("sifive,plic-1.0.0", PLIC_PHANDLE);
  reg(PLIC_BASE, PLIC_SIZE);
  cell("riscv,ndev", UART_IRQ);
  property("interrupts-extended", 8), put_cell(HART_PHANDLE), put_cell(IRQ_S_EXTERNAL);
  end();

  begin("serial@10000000");
  string("compatible", "ns16550a");
  reg(UART_BASE, UART_SIZE);
  cell("clock-frequency", UART_CLOCK_HZ);
  cell("interrupt-parent", PLIC_PHANDLE);
  cell("interrupts", UART_IRQ);
  end();
}

/* Returns where the tree lies in the hypervisor's memory. */
struct range build_guest_tree(const struct guest *guest) {
  if (guest->bootargs && text_length(guest->bootargs) >= MAX_BOOTARGS) fail("the guest's bootargs are too long\n");
  begin("");
  cell("#address-cells", 2);
  cell("#size-cells", 2);
  string("compatible", "wemu,example-guest");
  string("model", "example virtual machine");
  describe_chosen(guest);
  describe_cpus(guest);
  describe_devices(guest);
  end();
  put_cell(FDT_END);

  tree.header = (struct fdt_header){
    .magic = swap32(FDT_MAGIC),
    .total_size = swap32(sizeof tree),
    .structure_offset = swap32(offsetof(struct tree, structure)),
    .strings_offset = swap32(offsetof(struct tree, strings)),
    .reservations_offset = swap32(offsetof(struct tree, reservations_end)),
    .version = swap32(FDT_VERSION),
    .oldest_compatible_version = swap32(FDT_OLDEST_COMPATIBLE_VERSION),
    .strings_size = swap32(strings_size),
    .structure_size = swap32(structure_size),
  };
  return (struct range){(uint64_t)&tree, sizeof tree};
}
