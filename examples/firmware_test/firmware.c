/* An adding machine on the serial port: each line is a number to add, and "q" powers off. */
#include <stdint.h>

#define UART_DATA (*(volatile uint8_t *)0x10000000)
#define UART_STATUS (*(volatile uint8_t *)0x10000005)
#define UART_DATA_READY 1
#define FINISHER (*(volatile uint32_t *)0x100000)
#define FINISHER_PASS 0x5555

uint32_t total;

static char receive(void) {
  while (!(UART_STATUS & UART_DATA_READY)) {}
  return UART_DATA;
}

static void print(const char *text) {
  while (*text) UART_DATA = *text++;
}

static void print_number(uint32_t number) {
  if (number >= 10) print_number(number / 10);
  UART_DATA = '0' + number % 10;
}

void main(void) {
  for (;;) {
    print("> ");
    uint32_t number = 0;
    for (char c; (c = receive()) != '\n' && c != '\r';) {
      if (c == 'q') FINISHER = FINISHER_PASS;
      if (c >= '0' && c <= '9') number = 10 * number + (c - '0');
    }
    total += number;
    print("total ");
    print_number(total);
    print("\n");
  }
}

__attribute__((naked)) void _start(void) {
  __asm__("li sp, 0x80100000; tail main");
}
