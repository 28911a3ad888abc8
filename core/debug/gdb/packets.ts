// The framing of GDB's remote serial protocol (GDB manual, appendix E.1). Packets are strings of one byte a character.
import { hex } from "../../bytes.ts";

/** The longest packet body that the stub takes or sends. */
export const PACKET_SIZE = 0x4000;

const INTERRUPT = "\x03";
const ESCAPE_MASK = 0x20;

/** A packet whose checksum was right, but whose fields make no sense. */
export class MalformedPacket extends Error {}

/** What the byte stream from GDB holds. */
export type Message =
  | { readonly kind: "packet"; readonly body: string }
  | { readonly kind: "corrupt" | "oversized" | "interrupt" | "resend" };

/** Finds the messages in a byte stream, wherever it is cut. Noise between packets is dropped. */
export class PacketReader {
  #body: string | undefined;
  #checksum: string | undefined;

  *read(bytes: Uint8Array): Generator<Message> {
    for (const byte of bytes) {
      const message = this.#take(String.fromCharCode(byte));
      if (message) yield message;
    }
  }

  #take(character: string): Message | undefined {
    if (character === "$") {
      // Inside a packet this is always escaped, so it ends whatever was cut short before it.
      this.#body = "";
      this.#checksum = undefined;
    } else if (this.#body === undefined) {
      if (character === INTERRUPT) return { kind: "interrupt" };
      if (character === "-") return { kind: "resend" };
    } else if (this.#checksum !== undefined) {
      this.#checksum += character;
      if (this.#checksum.length === 2) return this.#finish(this.#body, this.#checksum);
    } else if (character === "#") {
      this.#checksum = "";
    } else if (this.#body.length <= PACKET_SIZE) {
      this.#body += character;
    }
  }

  #finish(body: string, claimed: string): Message {
    this.#body = undefined;
    if (body.length > PACKET_SIZE) return { kind: "oversized" };
    return claimed.toLowerCase() === checksum(body) ? { kind: "packet", body } : { kind: "corrupt" };
  }
}

function checksum(body: string): string {
  return hex(toBytes(body).reduce((sum, byte) => sum + byte, 0) & 0xff, 8);
}

/** Wraps a body for sending. */
export function frame(body: string): string {
  return `$${body}#${checksum(body)}`;
}

/** The bytes of a string that holds one in each character. */
export function toBytes(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

function flip(character: string): string {
  return String.fromCharCode(character.charCodeAt(0) ^ ESCAPE_MASK);
}

/** Hides the characters that framing uses. */
export function escapeBinary(data: string): string {
  return data.replace(/[#$}*]/g, (character) => "}" + flip(character));
}

/** The bytes that the binary data of a packet stand for. */
export function decodeBinary(data: string): Uint8Array {
  return toBytes(data.replace(/\}(.?)/gs, (_, character: string) => {
    if (character === "") throw new MalformedPacket();
    return flip(character);
  }));
}

/** Two hexadecimal digits a byte. Text is sent as UTF-8. */
export function encodeHex(data: Uint8Array | string): string {
  const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
  return Array.from(bytes, (byte) => hex(byte, 8)).join("");
}

/** The reverse of `encodeHex`. */
export function decodeHex(digits: string): Uint8Array {
  if (digits.length % 2 !== 0 || /[^0-9a-f]/i.test(digits)) throw new MalformedPacket();
  return Uint8Array.from(digits.match(/../g) ?? [], (pair) => parseInt(pair, 16));
}

/** Exactly `count` hexadecimal numbers of up to 64 bits, with commas between them. */
export function parseNumbers(text: string, count: number): bigint[] {
  const fields = text.split(",");
  if (fields.length !== count || !fields.every((field) => /^0*[0-9a-f]{1,16}$/i.test(field))) {
    throw new MalformedPacket();
  }
  return fields.map((field) => BigInt("0x" + field));
}

/** Cuts at the first separator, which must be there. */
export function cut(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  if (at < 0) throw new MalformedPacket();
  return [text.slice(0, at), text.slice(at + 1)];
}

/** Replies that refuse a request. The numbers are those of EFAULT, EINVAL and ENOSPC. */
export const Refusal = { fault: "E14", invalid: "E22", full: "E28" } as const;

/** The reply to a request that the stub does not know. */
export const UNSUPPORTED = "";
