/* Calls and returns: builds a search tree by recursion, and folds it through function pointers. */
#include "work.h"

enum { NODES = 160 };

struct node { struct node *low, *high; uint32_t key; };
static struct node pool[NODES];

static struct node *insert(struct node *tree, struct node *node) {
  if (!tree) return node;
  if (node->key < tree->key) tree->low = insert(tree->low, node);
  else tree->high = insert(tree->high, node);
  return tree;
}

static uint32_t add(uint32_t total, uint32_t key) { return total + key; }
static uint32_t largest(uint32_t best, uint32_t key) { return key > best ? key : best; }
static uint32_t residue(uint32_t total, uint32_t key) { return (total * 31 + key) % 65521; }
static uint32_t (*const FOLDS[])(uint32_t, uint32_t) = {add, largest, residue, mix};

static uint32_t fold(const struct node *tree, uint32_t (*combine)(uint32_t, uint32_t), uint32_t value) {
  return tree ? fold(tree->high, combine, combine(fold(tree->low, combine, value), tree->key)) : value;
}

uint32_t calls(uint32_t seed) {
  struct node *tree = NULL;
  for (int i = 0; i < NODES; i++) {
    pool[i] = (struct node){NULL, NULL, draw(&seed)};
    tree = insert(tree, &pool[i]);
  }
  uint32_t digest = 0;
  for (int i = 0; i < 6; i++) digest = mix(digest, fold(tree, FOLDS[draw(&seed) % 4], 0));
  return digest;
}
