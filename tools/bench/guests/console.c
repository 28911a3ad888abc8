#include "console.h"

#define UART ((volatile uint8_t *)0x10000000)
enum { DATA = 0, LINE_STATUS = 5, TRANSMITTER_READY = 0x20 };

static void put(char c) {
  while (!(UART[LINE_STATUS] & TRANSMITTER_READY)) {}
  UART[DATA] = c;
}

void print(const char *text) {
  while (*text) put(*text++);
}

void print_hex(uint32_t value) {
  for (int shift = 28; shift >= 0; shift -= 4) put("0123456789abcdef"[value >> shift & 15]);
}
