/* Output on the 16550 UART. */
#pragma once
#include "riscv.h"

void put_char(char c);

/* Knows %s, and %lu and %lx for 64-bit numbers. */
__attribute__((format(printf, 1, 2))) void print(const char *format, ...);
