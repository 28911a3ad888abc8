import { FileError } from "../../../errno.ts";
import type { Buffers } from "../buffers.ts";
import { Entry } from "./entry.ts";
import { Fids } from "./fids.ts";
import type { FileSystem } from "./file_system.ts";
import type { Reader, Writer } from "./wire.ts";

/** The largest message that is agreed to. */
export const MAX_MESSAGE_SIZE = 2 ** 20;

/** What a guest's mount has built up. */
export class Session {
  readonly top: Entry = new Entry();
  readonly fids: Fids = new Fids();
  messageSize: number = MAX_MESSAGE_SIZE;

  constructor(readonly files: FileSystem, private readonly readOnly: boolean) {}

  requireWritable(): void {
    if (this.readOnly) throw new FileError("EROFS");
  }
}

/** One request, after its header. */
export interface Call {
  readonly request: Reader;
  /** The fields of the reply. */
  readonly reply: Writer;
  /** Where in guest RAM the data of a counted reply goes; the reply's one field is then its count. */
  readonly data: Buffers;
}

/** Carries out one type of request. A counted reply returns its count. */
export type Handler = (session: Session, call: Call) => number | void;
