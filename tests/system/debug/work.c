// A program to debug. Every hart runs main; hart 0 ends the machine with the status in `verdict`.
#define FINISHER ((volatile unsigned *)0x100000)
#define UART ((volatile char *)0x10000000)

volatile int verdict = 3;
volatile int spin;
volatile unsigned total;
volatile int arrived;
char stacks[4][4096] __attribute__((aligned(16)));

__asm__(
    ".pushsection .text.startup, \"ax\"\n"  // linked first, where the reset ROM jumps
    ".globl _start\n"
    "_start: csrr a0, mhartid\n"
    "  la sp, stacks\n"
    "  addi t0, a0, 1\n"
    "  slli t0, t0, 12\n"
    "  add sp, sp, t0\n"
    "  li t0, 0x2000\n"  // mstatus.FS
    "  csrs mstatus, t0\n"
    "  j main\n"
    ".popsection");

double scale(double value, int factor) {
  double result = value * factor;
  return result;
}

void add(unsigned amount) { total += amount; }

void warm(void) {}

void greet(int hart) { __atomic_fetch_add(&arrived, 1, __ATOMIC_SEQ_CST); }

void main(int hart) {
  if (hart > 0) {
    greet(hart);
    for (;;) __asm__("wfi");
  }
  // Often enough to be translated before `warm`, and again after it.
  for (int round = 0; round < 2; round++) {
    for (unsigned i = 0; i < 200000; i++) add(i % 4);
    warm();
  }
  scale(1.5, 4);
  *UART = '>';
  while (spin) {}
  *FINISHER = verdict << 16 | 0x3333;
  for (;;) {}
}
