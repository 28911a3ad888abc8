/* A long run of mixed integer work. Each step's digest seeds the next, so one wrong result changes the answer. */
#include "../console.h"
#include "work.h"

#ifndef ROUNDS
#define ROUNDS 20000
#endif

int main(void) {
  uint32_t digest = 1;
  for (uint32_t round = 0; round < ROUNDS; round++) {
    digest = mix(digest, lists(digest + round));
    digest = mix(digest, matrices(digest));
    digest = mix(digest, scanner(digest));
    digest = mix(digest, crc(digest));
    digest = mix(digest, calls(digest));
  }
  print_hex(digest);
  print("\n");
}
