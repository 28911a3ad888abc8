#pragma once
#include <stdint.h>

void print(const char *text);
void print_hex(uint32_t value);
