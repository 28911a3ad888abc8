/* Pointer chasing: sorts, reverses and searches a linked list. */
#include "work.h"

enum { LENGTH = 128, SEARCHES = 48 };

struct item { struct item *next; uint16_t key, hits; };
static struct item pool[LENGTH];

static struct item *merge(struct item *a, struct item *b) {
  struct item *head, **tail = &head;
  while (a && b) {
    if (a->key <= b->key) *tail = a, tail = &a->next, a = a->next;
    else *tail = b, tail = &b->next, b = b->next;
  }
  *tail = a ? a : b;
  return head;
}

static struct item *sort(struct item *list) {
  if (!list->next) return list;
  struct item *middle = list;
  for (struct item *ahead = list->next; ahead && ahead->next; ahead = ahead->next->next) middle = middle->next;
  struct item *rest = middle->next;
  middle->next = NULL;
  return merge(sort(list), sort(rest));
}

static struct item *reverse(struct item *list) {
  struct item *reversed = NULL;
  for (struct item *next; list; list = next) next = list->next, list->next = reversed, reversed = list;
  return reversed;
}

uint32_t lists(uint32_t seed) {
  for (int i = 0; i < LENGTH; i++) pool[i] = (struct item){i ? &pool[i - 1] : NULL, draw(&seed), 0};
  struct item *list = sort(&pool[LENGTH - 1]);
  for (int i = 0; i < SEARCHES; i++) {
    uint16_t key = pool[draw(&seed) % LENGTH].key;
    struct item *item = list;
    while (item->key != key) item = item->next;
    item->hits++;
    if (i % 2) list = reverse(list);
  }
  uint32_t digest = 0;
  for (; list; list = list->next) digest = mix(digest, list->key * list->hits);
  return digest;
}
