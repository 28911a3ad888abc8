import type { Buffers } from "./buffers.ts";

/** The driver broke the rules so badly that no answer can be given. The device stops until it is reset. */
export class DriverError extends Error {}

/** One descriptor chain, as views of guest RAM. */
export interface Request {
  /** What the driver sends. */
  readonly input: Buffers;
  /** Where the answer goes. */
  readonly output: Buffers;
}

/** What makes a virtio device a disk, a folder or a source of entropy. Each has a single request queue. */
export interface Backend {
  /** Its device ID (virtio, "Device Types"). */
  readonly id: number;
  /** The feature bits of its device type that it offers. */
  readonly features: number;
  /** Its configuration space, which never changes. */
  readonly config: Uint8Array;
  /** Carries out a request under the features that the driver accepted, and returns how many bytes it wrote. */
  serve(request: Request, accepted: number): number;
  reset?(): void;
  close?(): void;
}
