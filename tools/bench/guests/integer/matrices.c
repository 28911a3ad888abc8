/* Counted loops over arrays: a matrix product, then a blur with a division. */
#include "work.h"

enum { SIDE = 18 };

static int16_t left[SIDE][SIDE], right[SIDE][SIDE];
static int32_t product[SIDE][SIDE];

uint32_t matrices(uint32_t seed) {
  for (int y = 0; y < SIDE; y++) {
    for (int x = 0; x < SIDE; x++) left[y][x] = (draw(&seed) & 1023) - 512, right[y][x] = draw(&seed) & 255;
  }
  for (int y = 0; y < SIDE; y++) {
    for (int x = 0; x < SIDE; x++) {
      int32_t sum = 0;
      for (int k = 0; k < SIDE; k++) sum += left[y][k] * right[k][x];
      product[y][x] = sum;
    }
  }
  uint32_t digest = 0;
  for (int y = 1; y < SIDE - 1; y++) {
    for (int x = 1; x < SIDE - 1; x++) {
      int32_t around = product[y - 1][x] + product[y + 1][x] + product[y][x - 1] + product[y][x + 1];
      int32_t blurred = (around + 4 * product[y][x]) / (right[y][x] + 8);
      digest = mix(digest, blurred < 0 ? -blurred : blurred);
    }
  }
  return digest;
}
