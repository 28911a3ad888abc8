// Work that waits on memory. `memory lists` searches a linked list that is scattered over many pages, and
// `memory copy` copies blocks at several alignments.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NODES = 4096, STRIDE = 1237, SEARCHES = 80000, BLOCK = 100000, COPIES = 40000 };

struct node {
  struct node *next;
  uint64_t key;
};

static uint64_t lists(void) {
  struct node *nodes = calloc(NODES, sizeof *nodes);
  for (int i = 0; i < NODES; i++) nodes[i] = (struct node){&nodes[(i + STRIDE) % NODES], i};
  uint64_t steps = 0;
  for (int i = 0; i < SEARCHES; i++) {
    for (struct node *node = nodes; node->key != i % NODES; node = node->next) steps++;
  }
  return steps;
}

static uint64_t copy(void) {
  unsigned char *from = malloc(BLOCK), *to = malloc(BLOCK + 8);
  for (int i = 0; i < BLOCK; i++) from[i] = i * 7;
  uint64_t sum = 0;
  for (int i = 0; i < COPIES; i++) {
    memcpy(to + i % 3 * 4, from, BLOCK);
    sum += to[8 + i];
  }
  return sum;
}

int main(int argc, char **argv) {
  printf("%lu\n", argc > 1 && !strcmp(argv[1], "copy") ? copy() : lists());
}
