/* Shifts and look-ups: CRC-32 a bit at a time to fill a table, then a byte at a time with it. */
#include "work.h"

#define REFLECTED_POLYNOMIAL 0xedb88320
enum { LENGTH = 1024 };

static uint32_t table[256];
static uint8_t message[LENGTH];

uint32_t crc(uint32_t seed) {
  for (uint32_t byte = 0; byte < 256; byte++) {
    uint32_t remainder = byte;
    for (int bit = 0; bit < 8; bit++) remainder = remainder & 1 ? remainder >> 1 ^ REFLECTED_POLYNOMIAL : remainder >> 1;
    table[byte] = remainder;
  }
  for (int i = 0; i < LENGTH; i++) message[i] = draw(&seed);
  uint32_t remainder = ~0u;
  for (int i = 0; i < LENGTH; i++) remainder = table[(remainder ^ message[i]) & 255] ^ remainder >> 8;
  return ~remainder;
}
