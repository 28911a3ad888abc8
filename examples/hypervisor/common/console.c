#include "console.h"
#include <stdarg.h>

enum { UART_DATA = 0, UART_LINE_STATUS = 5, TRANSMITTER_READY = 0x20 };

void put_char(char c) {
  volatile uint8_t *uart = (uint8_t *)UART_BASE;
  if (c == '\n') put_char('\r');
  while (!(uart[UART_LINE_STATUS] & TRANSMITTER_READY)) {}
  uart[UART_DATA] = c;
}

static void put_number(uint64_t value, unsigned base) {
  if (value >= base) put_number(value / base, base);
  put_char("0123456789abcdef"[value % base]);
}

void print(const char *format, ...) {
  va_list args;
  va_start(args, format);
  for (; *format; format++) {
    if (*format != '%') {
      put_char(*format);
    } else if (*++format == 's') {
      for (const char *text = va_arg(args, const char *); *text; text++) put_char(*text);
    } else {
      put_number(va_arg(args, uint64_t), *++format == 'x' ? 16 : 10);
    }
  }
  va_end(args);
}
