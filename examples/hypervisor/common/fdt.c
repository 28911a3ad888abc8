#include "fdt.h"

static const char *strings;

/* Whether `text` is `name`, up to its end or to the character `stop`. */
static bool is_named(const char *text, const char *name, char stop) {
  while (*name && *text == *name) text++, name++;
  return !*name && (!*text || *text == stop);
}

static const uint32_t *next_token(const uint32_t *token) {
  switch (swap32(*token)) {
  case FDT_BEGIN_NODE: return token + 1 + (text_length(fdt_name(token)) + 4) / 4;
  case FDT_PROP: return token + 3 + (swap32(token[1]) + 3) / 4;
  default: return token + 1;
  }
}

/* Steps over a property, or over a node with all that is in it. */
static const uint32_t *next_item(const uint32_t *token) {
  int depth = 0;
  do {
    depth += (swap32(*token) == FDT_BEGIN_NODE) - (swap32(*token) == FDT_END_NODE);
    token = next_token(token);
  } while (depth > 0);
  return token;
}

static uint64_t join_cells(const uint32_t *cells, uint32_t count) {
  uint64_t value = 0;
  while (count--) value = value << 32 | swap32(*cells++);
  return value;
}

fdt_node fdt_open(const struct fdt_header *tree) {
  strings = (const char *)tree + swap32(tree->strings_offset);
  fdt_node root = (fdt_node)tree + swap32(tree->structure_offset) / 4;
  while (swap32(*root) == FDT_NOP) root++;
  return root;
}

const char *fdt_name(fdt_node node) { return (const char *)(node + 1); }

fdt_node fdt_child(fdt_node parent, const char *name, fdt_node previous) {
  if (!parent) return NULL;
  const uint32_t *item = previous ? next_item(previous) : next_token(parent);
  for (; swap32(*item) != FDT_END_NODE; item = next_item(item)) {
    if (swap32(*item) == FDT_BEGIN_NODE && is_named(fdt_name(item), name, '@')) return item;
  }
  return NULL;
}

struct fdt_value fdt_property(fdt_node node, const char *name) {
  if (!node) return (struct fdt_value){0};
  for (const uint32_t *item = next_token(node); swap32(*item) != FDT_END_NODE; item = next_item(item)) {
    if (swap32(*item) == FDT_PROP && is_named(strings + swap32(item[2]), name, '\0')) {
      return (struct fdt_value){item + 3, swap32(item[1])};
    }
  }
  return (struct fdt_value){0};
}

uint64_t fdt_number(fdt_node node, const char *name, uint64_t fallback) {
  struct fdt_value value = fdt_property(node, name);
  return value.data ? join_cells(value.data, value.size / 4) : fallback;
}

struct range fdt_reg(fdt_node parent, fdt_node node) {
  /* The specification's default size is one cell, but QEMU writes two under /chosen and does not say so. */
  uint32_t address_cells = fdt_number(parent, "#address-cells", 2), size_cells = fdt_number(parent, "#size-cells", 2);
  const uint32_t *cells = fdt_property(node, "reg").data;
  if (!cells) return (struct range){0};
  return (struct range){join_cells(cells, address_cells), join_cells(cells + address_cells, size_cells)};
}

bool fdt_is_compatible(fdt_node node, const char *name) {
  struct fdt_value list = fdt_property(node, "compatible");
  const char *names = list.data;
  for (size_t at = 0; at < list.size; at += text_length(names + at) + 1) {
    if (is_named(names + at, name, '\0')) return true;
  }
  return false;
}
