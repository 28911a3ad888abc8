/* Each kind of work makes its input from a seed and returns a digest. All arithmetic is 32-bit, so RV32 and RV64 agree. */
#pragma once
#include <stddef.h>
#include <stdint.h>

uint32_t lists(uint32_t seed);
uint32_t matrices(uint32_t seed);
uint32_t scanner(uint32_t seed);
uint32_t crc(uint32_t seed);
uint32_t calls(uint32_t seed);

/* A linear congruential generator, whose high bits are the good ones. */
static inline uint32_t draw(uint32_t *seed) { return (*seed = *seed * 1664525 + 1013904223) >> 16; }

static inline uint32_t mix(uint32_t digest, uint32_t value) { return (digest << 5 | digest >> 27) + value; }
