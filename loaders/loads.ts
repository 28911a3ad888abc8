// Checks one loader request by itself, and reads its file.
import { LoadError, within, withRemedy } from "./errors.ts";
import { parseImage } from "./formats.ts";
import { type Image, placeImage, type Target } from "./image.ts";
import { hex } from "./numbers.ts";
import { parseRaw, parseVerbatim } from "./raw.ts";
import type { GenericLoader, GuestLoader, ImageFile, LoaderRequest } from "./requests.ts";
import { encodeValue } from "./values.ts";

/** What one option asks for, before it is held against the machine and the other options. */
export interface Load {
  readonly origin: string;
  /** In its place. */
  readonly image?: Image;
  readonly value?: { readonly address: bigint; readonly bytes: Uint8Array };
  /** The processor that the option names. */
  readonly cpu?: number;
  /** Where that processor starts. */
  readonly start?: bigint;
  /** Set if the image is for a hypervisor to find. */
  readonly module?: { readonly kind: "kernel" | "initrd"; readonly bootargs?: string };
  readonly warnings: readonly string[];
}

type Effect = Omit<Load, "origin">;

const FORMAT_NAMES = { elf: "an ELF", uimage: "a uImage", ihex: "an Intel HEX", srec: "an S-record" } as const;

export function bytesOf(file: ImageFile): Uint8Array {
  const bytes = file instanceof Uint8Array ? file : file?.bytes;
  if (!(bytes instanceof Uint8Array)) throw new LoadError("a file must be a Uint8Array or { bytes, name }");
  return bytes;
}

export function nameOf(file: ImageFile): string {
  return file instanceof Uint8Array ? `(${file.length} bytes)` : file?.name ?? String(file);
}

export function readRequest(request: LoaderRequest, target: Target, ramSize: number): Load {
  const origin = request.origin ?? spell(request);
  const effect = within(origin, () => {
    if (request.driver === "guest-loader") return readModule(request);
    if (request.driver !== undefined && request.driver !== "loader") {
      throw new LoadError('the driver must be "loader" or "guest-loader"');
    }
    const { cpuNum, data, dataLen, dataBe, file } = request;
    if (cpuNum !== undefined && !(Number.isInteger(cpuNum) && cpuNum >= 0)) {
      throw new LoadError(`cpu-num=${cpuNum} is not the number of a CPU: they count from 0`);
    }
    // Zeros are QEMU's defaults, which a script may spell out beside a file.
    const isValue = file === undefined ? data !== undefined || dataLen !== undefined : data || dataLen;
    if (isValue || dataBe) return readValue(request);
    return file === undefined ? readStart(request) : readFile(request, file, target, ramSize);
  });
  return { origin, ...effect };
}

/** The option that would make this request. */
function spell(request: LoaderRequest): string {
  const properties = Object.entries(request).filter(([key, value]) => key !== "driver" && value !== undefined);
  const words = properties.map(([key, value]) => {
    const name = key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
    if (typeof value === "boolean") return `${name}=${value ? "on" : "off"}`;
    if (typeof value === "object") return `${name}=${nameOf(value)}`;
    return `${name}=${key === "addr" || key === "data" ? hex(value) : value}`;
  });
  return [`-device ${request.driver ?? "loader"}`, ...words].join(",");
}

/** A property's 64 bits. Negative numbers wrap, as on QEMU. */
function unsigned(name: string, value: bigint | number): bigint {
  if (typeof value !== "bigint" && !Number.isSafeInteger(value)) {
    throw new LoadError(`${name}=${value} is not an exact integer`, "give a bigint");
  }
  if (value < -(1n << 63n) || value >= 1n << 64n) throw new LoadError(`${name}=${hex(value)} does not fit in 64 bits`);
  return BigInt.asUintN(64, BigInt(value));
}

function readValue({ addr, data, dataLen, dataBe = false, cpuNum, file, forceRaw, setPc }: GenericLoader): Effect {
  const clash = file !== undefined ? "file" : forceRaw ? "force-raw" : setPc ? "set-pc=on" : undefined;
  if (clash) {
    throw new LoadError(
      `${clash} cannot be combined with data, data-len or data-be`,
      "give the value a -device loader of its own",
    );
  }
  if (dataLen === undefined) {
    throw new LoadError("a value needs both data and data-len", "add data-len, its width in bytes (1 to 8)");
  }
  if (addr === undefined) throw new LoadError("a value needs addr, the address to store it at");
  const { bytes, warnings } = encodeValue(unsigned("data", data ?? 0), dataLen, dataBe);
  return { value: { address: unsigned("addr", addr), bytes }, cpu: cpuNum, warnings };
}

function readStart({ addr, cpuNum, forceRaw, setPc }: GenericLoader): Effect {
  const forms = "give addr,data,data-len to store a value, addr,cpu-num to set the PC, or file to load a file";
  if (forceRaw) throw new LoadError("force-raw needs a file", forms);
  if (addr === undefined) throw new LoadError("there is nothing to do without a file or an addr", forms);
  if (setPc === false) throw new LoadError("with set-pc=off, and no data or file, there is nothing to do", forms);
  if (cpuNum === undefined && !setPc) throw new LoadError("setting the PC to addr needs cpu-num", forms);
  return { cpu: cpuNum ?? 0, start: unsigned("addr", addr), warnings: [] };
}

function readFile(request: GenericLoader, file: ImageFile, target: Target, ramSize: number): Effect {
  const { addr, cpuNum, forceRaw, setPc = cpuNum !== undefined } = request;
  const bytes = bytesOf(file);
  let image = parseRaw(bytes);
  if (!forceRaw) {
    image = withRemedy("add force-raw=on to load the file verbatim at addr", () => parseImage(bytes, target, ramSize));
  }
  const warnings = [...image.warnings];
  // An ELF keeps its addresses here even if it could move, as on QEMU.
  if (image.movable && image.format !== "elf") {
    if (addr === undefined) {
      throw new LoadError(
        `a ${image.segments[0].what} has no address of its own, so it needs addr`,
        "add addr=, the address to load it at",
      );
    }
    image = placeImage(image, unsigned("addr", addr));
  } else if (addr !== undefined) {
    const format = FORMAT_NAMES[image.format as keyof typeof FORMAT_NAMES];
    warnings.push(`addr is ignored, as ${format} file has its own addresses; force-raw=on loads it verbatim at addr`);
  }
  return setPc ? { image, cpu: cpuNum ?? 0, start: image.entry, warnings } : { image, cpu: cpuNum, warnings };
}

function readModule({ addr, kernel, initrd, bootargs }: GuestLoader): Effect {
  const file = kernel ?? initrd;
  if (file === undefined) throw new LoadError("a guest-loader needs either kernel or initrd");
  if (kernel !== undefined && initrd !== undefined) {
    throw new LoadError("a guest-loader takes kernel or initrd, not both", "give each a guest-loader of its own");
  }
  if (bootargs !== undefined && kernel === undefined) {
    throw new LoadError("bootargs needs kernel", "move bootargs to the guest-loader of the kernel");
  }
  if (addr === undefined) throw new LoadError("a guest-loader needs addr, the address to load the file at");
  const kind = kernel === undefined ? "initrd" : "kernel";
  const image = placeImage(parseVerbatim(bytesOf(file), `guest ${kind}`), unsigned("addr", addr));
  return { image, module: { kind, bootargs }, warnings: [] };
}
