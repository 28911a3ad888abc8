/* Reads a flattened device tree (Devicetree Specification, chapter 5). The tree is trusted to be well formed. */
#pragma once
#include "riscv.h"

#define FDT_MAGIC 0xd00dfeed
enum { FDT_BEGIN_NODE = 1, FDT_END_NODE, FDT_PROP, FDT_NOP, FDT_END = 9 };

/* Every field is big-endian. */
struct fdt_header {
  uint32_t magic, total_size, structure_offset, strings_offset, reservations_offset;
  uint32_t version, oldest_compatible_version, boot_cpu, strings_size, structure_size;
};

/* Points at a node's FDT_BEGIN_NODE token. NULL stands for no node, which has no children and no properties. */
typedef const uint32_t *fdt_node;

/* A property that is absent has no data. */
struct fdt_value { const void *data; uint32_t size; };

struct range { uint64_t start, size; };

static inline uint32_t swap32(uint32_t word) {
  return word << 24 | (word & 0xff00) << 8 | (word >> 8 & 0xff00) | word >> 24;
}

static inline size_t text_length(const char *text) {
  size_t length = 0;
  while (text[length]) length++;
  return length;
}

/* Makes `tree` the one that the other functions read, and returns its root. */
fdt_node fdt_open(const struct fdt_header *tree);

/* The first child called `name` or `name@address` that comes after the child `previous`, if that is not NULL. */
fdt_node fdt_child(fdt_node parent, const char *name, fdt_node previous);

const char *fdt_name(fdt_node node);
struct fdt_value fdt_property(fdt_node node, const char *name);

/* A property of one or two cells. */
uint64_t fdt_number(fdt_node node, const char *name, uint64_t fallback);

/* The first range in `reg`. */
struct range fdt_reg(fdt_node parent, fdt_node node);

bool fdt_is_compatible(fdt_node node, const char *name);
