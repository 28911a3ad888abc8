import type { Backend, Request } from "./backend.ts";

/** A device may fill less than the driver offers (virtio, "Entropy Device"). */
const MAX_BYTES = 4096;

/** The virtio entropy device. */
export class Rng implements Backend {
  readonly id = 4;
  readonly features = 0;
  readonly config: Uint8Array = new Uint8Array();

  constructor(private readonly random: (into: Uint8Array<ArrayBuffer>) => void) {}

  serve({ output }: Request): number {
    const bytes = new Uint8Array(Math.min(output.remaining, MAX_BYTES));
    this.random(bytes);
    output.write(bytes);
    return bytes.length;
  }
}
