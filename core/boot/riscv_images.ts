// The step before the board exists: every file is parsed once, and the boot program chooses the register width.
import { LoadError, within, withRemedy } from "../../loaders/errors.ts";
import { bytesOf, type Load, nameOf, readRequest } from "../../loaders/loads.ts";
import { type Image, type ImageFile, parseBootImage, parseRaw, type Target } from "../../loaders/mod.ts";
import { parseVerbatim } from "../../loaders/raw.ts";
import { unwrapRamdisk } from "../../loaders/uimage.ts";
import { asConfigError } from "./errors.ts";
import type { BootOptions } from "./types.ts";

const RISCV: Target = { name: "RISC-V", elfMachine: 243, uImageArchitecture: 26, linuxMagic: "RSC\x05" };

/** An image, and the option that gave it. */
export interface NamedImage {
  readonly origin: string;
  readonly image: Image;
}

export interface BootImages {
  readonly xlen: 32 | 64;
  readonly options: BootOptions;
  readonly bios?: NamedImage;
  readonly kernel?: NamedImage;
  readonly initrd?: NamedImage;
  readonly loads: readonly Load[];
}

/**
 * Parses the files of a boot. `xlen` is the width that `-cpu` asks for, if it does. `ramSize` lets a gzip file that
 * cannot fit be refused before it is unpacked.
 */
export function readImages(options: BootOptions, xlen?: 32 | 64, ramSize: number = Infinity): BootImages {
  return asConfigError(() => {
    const firmware = options.bios === "default" || options.bios === "none" ? undefined : options.bios;
    const bios = read("-bios", firmware, (bytes) => parseProgram(bytes, ramSize));
    const kernel = read("-kernel", options.kernel, (bytes) => parseProgram(bytes, ramSize));
    const initrd = read("-initrd", options.initrd, (bytes) => parseVerbatim(unwrapRamdisk(bytes), "initial RAM disk"));
    const loads = (options.loaders ?? []).map((request) => readRequest(request, RISCV, ramSize));
    const started = [bios, kernel, ...loads.filter(({ start }) => start !== undefined)];
    const bootElf = started.find((program) => program?.image?.bits);
    // With neither -bios nor -kernel, the reset ROM or a start address leads into what a loader put there.
    const loadedElf = bios || kernel ? undefined : loads.find(({ image }) => image?.bits);
    const width = xlen ?? (bootElf ?? loadedElf)?.image?.bits ?? 64;
    for (const program of started) {
      if (program?.image) checkWidth(program.origin, program.image, width, xlen ? undefined : bootElf?.origin);
    }
    return { xlen: width, options, bios, kernel, initrd, loads };
  });
}

function read(
  option: string,
  file: ImageFile | undefined,
  parse: (bytes: Uint8Array) => Image,
): NamedImage | undefined {
  if (file === undefined) return undefined;
  const origin = `${option} ${nameOf(file)}`;
  return { origin, image: within(origin, () => parse(bytesOf(file))) };
}

function parseProgram(bytes: Uint8Array, ramSize: number): Image {
  parseRaw(bytes); // What cannot be loaded verbatim either must not be given that remedy.
  const verbatim = "load it verbatim with -device loader,file=...,addr=...,force-raw=on";
  return withRemedy(verbatim, () => parseBootImage(bytes, RISCV, ramSize));
}

/** `chooser` is the ELF that set the width, if `-cpu` did not. */
function checkWidth(origin: string, { bits }: Image, xlen: number, chooser?: string): void {
  if (bits === undefined || bits === xlen) return;
  throw new LoadError(
    `${origin}: the ELF is ${bits}-bit (RV${bits}), but ${chooser ?? "-cpu"} makes the harts ${xlen}-bit (RV${xlen})`,
    chooser ? "build both for the same width" : `use -cpu rv${bits}, or leave -cpu out`,
  );
}
