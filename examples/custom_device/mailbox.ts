import type { Device, InterruptLine } from "@wemu/wemu";

/** Carries numbers from the host to the guest. Reading its register takes one; it interrupts while any is left. */
export class Mailbox implements Device {
  readonly name = "mailbox";
  readonly size = 4;
  readonly #queue: number[] = [];

  constructor(private readonly interrupt: InterruptLine) {}

  post(message: number): void {
    this.#queue.push(message);
    this.interrupt.set(true);
  }

  read(): number {
    const message = this.#queue.shift() ?? 0;
    this.interrupt.set(this.#queue.length > 0);
    return message;
  }

  write(): void {}

  reset(): void {
    this.#queue.length = 0;
  }

  describe: Device["describe"] = (node) => node.setString("compatible", "example,mailbox");
}
