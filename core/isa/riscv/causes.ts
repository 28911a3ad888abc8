// The trap causes of the privileged specification's `mcause` table.

const EXCEPTIONS: Readonly<Record<number, string>> = {
  0: "instruction address misaligned",
  1: "instruction access fault",
  2: "illegal instruction",
  3: "breakpoint",
  4: "load address misaligned",
  5: "load access fault",
  6: "store address misaligned",
  7: "store access fault",
  8: "environment call from U-mode",
  9: "environment call from S-mode",
  10: "environment call from VS-mode",
  11: "environment call from M-mode",
  12: "instruction page fault",
  13: "load page fault",
  15: "store page fault",
  20: "instruction guest-page fault",
  21: "load guest-page fault",
  22: "virtual instruction",
  23: "store guest-page fault",
};

const INTERRUPTS: Readonly<Record<number, string>> = {
  1: "supervisor software interrupt",
  2: "virtual supervisor software interrupt",
  3: "machine software interrupt",
  5: "supervisor timer interrupt",
  6: "virtual supervisor timer interrupt",
  7: "machine timer interrupt",
  9: "supervisor external interrupt",
  10: "virtual supervisor external interrupt",
  11: "machine external interrupt",
  12: "supervisor guest external interrupt",
};

export function causeName({ interrupt, cause }: { readonly interrupt: boolean; readonly cause: number }): string {
  return (interrupt ? INTERRUPTS : EXCEPTIONS)[cause] ?? `${interrupt ? "interrupt" : "exception"} ${cause}`;
}
