import { type Assets, setUp } from "../../../tools/system/setup.ts";

/** Paths of the kernel, firmware and QEMU. Importing this installs and fetches whatever is missing. */
export const assets: Assets = await setUp();
