import { errnoOf, FileError } from "../../../errno.ts";
import { ConfigError } from "../../../errors.ts";
import type { Backend, Request } from "../backend.ts";
import { Buffers, viewOf } from "../buffers.ts";
import type { VirtioFolderOptions } from "../options.ts";
import * as attributes from "./attributes.ts";
import * as contents from "./contents.ts";
import * as names from "./names.ts";
import { type Call, type Handler, MAX_MESSAGE_SIZE, Session } from "./session.ts";
import { HEADER_SIZE, MAX_NAME_BYTES, Message, Reader, Writer } from "./wire.ts";

const FEATURE_MOUNT_TAG = 1;
const VERSION = "9P2000.L";
const MIN_MESSAGE_SIZE = 4096;
const Header = { Size: 0, Type: 4, Tag: 5 } as const;
/** A header and one 32-bit field: all of an error, or what comes before the data of a counted reply. */
const SHORT_REPLY_SIZE = HEADER_SIZE + 4;

/** Begins a session, and ends the one before. */
function version(session: Session, { request, reply }: Call): void {
  const size = Math.min(request.u32(), MAX_MESSAGE_SIZE), wanted = request.string();
  if (size < MIN_MESSAGE_SIZE) throw new FileError("EMSGSIZE");
  session.fids.clear();
  session.messageSize = size;
  reply.u32(size).string(wanted === VERSION ? VERSION : "unknown");
}

/** Authentication and extended attributes are left out, and so are "not supported". */
const HANDLERS: Readonly<Record<number, Handler | undefined>> = {
  [Message.Version]: version,
  // Every earlier request has been answered, so there is nothing to cancel.
  [Message.Flush]: () => {},
  [Message.Attach]: names.attach,
  [Message.Walk]: names.walk,
  [Message.Clunk]: names.clunk,
  [Message.MakeDirectory]: names.makeDirectory,
  [Message.Symlink]: names.symlink,
  [Message.MakeNode]: names.makeNode,
  [Message.Link]: names.link,
  [Message.Rename]: names.rename,
  [Message.RenameAt]: names.renameAt,
  [Message.Remove]: names.remove,
  [Message.UnlinkAt]: names.unlinkAt,
  [Message.Open]: contents.open,
  [Message.Create]: contents.create,
  [Message.Read]: contents.read,
  [Message.Write]: contents.write,
  [Message.ReadDirectory]: contents.readDirectory,
  [Message.Sync]: contents.sync,
  [Message.Lock]: contents.lock,
  [Message.GetLock]: contents.getLock,
  [Message.GetAttributes]: attributes.getAttributes,
  [Message.SetAttributes]: attributes.setAttributes,
  [Message.StatFs]: attributes.statFs,
  [Message.ReadLink]: attributes.readLink,
};

/** The virtio 9P device: a 9P2000.L server that takes one message from each request. */
export class Folder implements Backend {
  readonly id = 9;
  readonly features = FEATURE_MOUNT_TAG;
  readonly config: Uint8Array;
  private readonly session: Session;

  constructor({ tag, files, readOnly = false }: VirtioFolderOptions) {
    if (tag === "" || new TextEncoder().encode(tag).length > MAX_NAME_BYTES) {
      throw new ConfigError(`the mount tag "${tag}" must be 1 to ${MAX_NAME_BYTES} bytes long`);
    }
    this.config = new Writer().string(tag).bytes();
    this.session = new Session(files, readOnly);
  }

  serve({ input, output }: Request): number {
    const header = viewOf(input.read(HEADER_SIZE));
    const room = Math.max(Math.min(output.remaining, this.session.messageSize), SHORT_REPLY_SIZE);
    const pieces = output.take(room);
    const data = new Buffers(pieces);
    data.take(SHORT_REPLY_SIZE);

    let type = header.getUint8(Header.Type), reply = new Writer(), count: number | void;
    try {
      const handler = HANDLERS[type];
      if (!handler) throw new FileError("EOPNOTSUPP");
      count = handler(this.session, { request: this.body(header, input), reply, data });
      if (count !== undefined) reply.u32(count);
      if (HEADER_SIZE + reply.length > room) throw new FileError("EMSGSIZE");
    } catch (error) {
      type = Message.Error;
      reply = new Writer().u32(errnoOf(error));
      count = undefined;
    }

    const size = HEADER_SIZE + reply.length + (count ?? 0);
    const message = new Writer().u32(size).u8(type + 1).u16(header.getUint16(Header.Tag, true)).append(reply.bytes());
    new Buffers(pieces).write(message.bytes());
    return size;
  }

  reset(): void {
    this.session.fids.clear();
    this.session.messageSize = MAX_MESSAGE_SIZE;
  }

  close(): void {
    this.reset();
    this.session.files.close?.();
  }

  private body(header: DataView, input: Buffers): Reader {
    const size = header.getUint32(Header.Size, true);
    if (size < HEADER_SIZE || size > MAX_MESSAGE_SIZE) throw new FileError("EMSGSIZE");
    return new Reader(new Buffers(input.take(Math.min(size - HEADER_SIZE, input.remaining))));
  }
}
