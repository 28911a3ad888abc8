/**
 * A file's contents, alone or with the name that messages call it by.
 *
 * @example
 * ```ts
 * const file: ImageFile = { name: "spin.bin", bytes: new Uint8Array([0x6f, 0, 0, 0]) };
 * ```
 */
export type ImageFile = Uint8Array | { readonly bytes: Uint8Array; readonly name: string };

/**
 * One `-device loader`: a value to store, a start address, or a file. The fields are QEMU's properties.
 *
 * @example
 * ```ts
 * const value: GenericLoader = { addr: 0x80400000n, data: 42n, dataLen: 4 };
 * const start: GenericLoader = { addr: 0x80800000n, cpuNum: 1 };
 * const file: GenericLoader = { addr: 0x80800000n, file: new Uint8Array([0x6f, 0, 0, 0]), cpuNum: 0 };
 * ```
 */
export interface GenericLoader {
  /** The kind of loader; this one is the default. */
  readonly driver?: "loader";
  /** Where the value or raw file goes, or where the processor starts. */
  readonly addr?: bigint | number;
  /** The value to store. It may be negative. */
  readonly data?: bigint | number;
  /** The value's width, 1 to 8 bytes. */
  readonly dataLen?: number;
  /** Stores the most significant byte first. */
  readonly dataBe?: boolean;
  /** The processor to start at `addr`, or at the file's entry point. */
  readonly cpuNum?: number;
  /** An ELF, uImage, Intel HEX, S-record or raw file. */
  readonly file?: ImageFile;
  /** Loads the file verbatim, whatever it looks like. */
  readonly forceRaw?: boolean;
  /** Whether the processor is started. By default it is when `cpuNum` is given. */
  readonly setPc?: boolean;
  /** What messages and the layout call this request, such as the option as it was typed. */
  readonly origin?: string;
}

/**
 * One `-device guest-loader`: a file for a hypervisor to find in the device tree.
 *
 * @example
 * ```ts
 * const kernel = new Uint8Array([0x6f, 0, 0, 0]);
 * const guest: GuestLoader = { driver: "guest-loader", addr: 0x84000000n, kernel, bootargs: "console=ttyS0" };
 * ```
 */
export interface GuestLoader {
  /** The kind of loader. */
  readonly driver: "guest-loader";
  /** Where the file goes. Required. */
  readonly addr?: bigint | number;
  /** The guest's kernel. Give this or `initrd`. */
  readonly kernel?: ImageFile;
  /** The guest's initial RAM disk. */
  readonly initrd?: ImageFile;
  /** The command line of `kernel`. */
  readonly bootargs?: string;
  /** What messages and the layout call this request, such as the option as it was typed. */
  readonly origin?: string;
}

/**
 * Either kind of loader.
 *
 * @example
 * ```ts
 * const requests: LoaderRequest[] = [{ addr: 0x80000000n, data: 0x6f, dataLen: 4 }, { addr: 0x80000000n, cpuNum: 0 }];
 * ```
 */
export type LoaderRequest = GenericLoader | GuestLoader;
