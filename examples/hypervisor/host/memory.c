/* The second-stage page table (Sv39x4), which makes scattered 2 MiB frames look like one block of RAM. */
#include "hypervisor.h"

#define FRAME_SIZE (2 * MIB)
#define GIB BIT(30)
#define MAX_RAM (4 * GIB)
#define HGATP_SV39X4 (8ul << 60)

enum { PAGE_SHIFT = 12, PPN_SHIFT = 10, ENTRIES = 512 };
enum { VALID = 0x01, READ = 0x02, WRITE = 0x04, EXECUTE = 0x08, USER = 0x10, ACCESSED = 0x40, DIRTY = 0x80 };

/* The second stage checks every access as a user's. */
#define DATA (VALID | READ | WRITE | USER | ACCESSED | DIRTY)

static _Alignas(16384) uint64_t root[4 * ENTRIES];
static _Alignas(4096) uint64_t frames[MAX_RAM / FRAME_SIZE], first_gigabyte[ENTRIES], uart_pages[ENTRIES];

static uint64_t entry(uint64_t address, uint64_t flags) { return address >> PAGE_SHIFT << PPN_SHIFT | flags; }

static bool is_free(uint64_t frame, const struct range *taken, size_t count) {
  for (; count; count--, taken++) {
    if (frame < taken->start + taken->size && taken->start < frame + FRAME_SIZE) return false;
  }
  return true;
}

/* Maps the UART and up to `limit` bytes of the RAM that is not `taken`, and returns how much RAM that is. */
uint64_t map_guest_memory(struct range host_ram, const struct range *taken, size_t count, uint64_t limit) {
  uint64_t size = 0, host_end = host_ram.start + host_ram.size;
  if (limit > MAX_RAM) limit = MAX_RAM;
  for (uint64_t frame = host_ram.start; frame + FRAME_SIZE <= host_end && size < limit; frame += FRAME_SIZE) {
    if (!is_free(frame, taken, count)) continue;
    uint64_t *leaf = &frames[size / FRAME_SIZE];
    *leaf = entry(frame, DATA | EXECUTE);
    if (size % GIB == 0) root[(RAM_BASE + size) / GIB] = entry((uint64_t)leaf, VALID);
    size += FRAME_SIZE;
  }

  root[0] = entry((uint64_t)first_gigabyte, VALID);
  first_gigabyte[UART_BASE / FRAME_SIZE] = entry((uint64_t)uart_pages, VALID);
  uart_pages[UART_BASE % FRAME_SIZE >> PAGE_SHIFT] = entry(UART_BASE, DATA);

  csr_write(hgatp, HGATP_SV39X4 | (uint64_t)root >> PAGE_SHIFT);
  asm volatile(WITH_H("hfence.gvma") : : : "memory");
  return size;
}

static void copy(uint8_t *to, const uint8_t *from, uint64_t size) {
  typedef uint64_t __attribute__((may_alias)) word;
  uint64_t done = 0;
  if (((uint64_t)to | (uint64_t)from) % sizeof(word) == 0) {
    for (; done + sizeof(word) <= size; done += sizeof(word)) *(word *)(to + done) = *(const word *)(from + done);
  }
  for (; done < size; done++) to[done] = from[done];
}

void copy_to_guest(uint64_t address, struct range source) {
  while (source.size) {
    uint64_t frame = frames[(address - RAM_BASE) / FRAME_SIZE] >> PPN_SHIFT << PAGE_SHIFT;
    uint64_t offset = address % FRAME_SIZE, room = FRAME_SIZE - offset;
    uint64_t size = source.size < room ? source.size : room;
    copy((uint8_t *)frame + offset, (uint8_t *)source.start, size);
    address += size, source.start += size, source.size -= size;
  }
}
