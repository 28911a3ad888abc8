// The memory bus: sends a physical address to RAM, ROM or a device.
import { dropCode, touchesCode } from "./code_pages";
import { mailboxWritten, readDevice, writeDevice } from "./host";
import { RAM, ROM, Window, WINDOWS } from "./layout.generated";
import { engine } from "./state";

export const MAILBOX_SIZE: u32 = 8;

/** Where a physical address lies in linear memory, or 0 unless it is RAM or ROM. */
@inline
export function hostOf(address: u64): u32 {
  if (address - engine.ramBase < engine.ramSize) return RAM + <u32>(address - engine.ramBase);
  return address - engine.romBase < engine.romSize ? ROM + <u32>(address - engine.romBase) : 0;
}


@inline
export function isRam(host: u32): bool {
  return host >= RAM;
}

export function touchesMailbox(host: u32, size: u32): bool {
  if (!engine.mailbox) return false;
  const mailbox = hostOf(engine.mailbox);
  return host - mailbox < MAILBOX_SIZE || mailbox - host < size;
}

function findWindow(address: u64, size: u32): i32 {
  for (let index: u32 = 0; index < engine.windowCount; index++) {
    const window = windowAt(index);
    if (address - window.base < window.size && address - window.base + size <= window.size) return index;
  }
  return -1;
}


@inline
function windowAt(index: u32): Window {
  return Window.at(WINDOWS + index * Window.SIZE);
}

/** Whether an access within one page reaches anything. A device takes only sizes that are powers of two. */
export function isMapped(address: u64, size: u32): bool {
  return hostOf(address) != 0 || (popcnt(size) == 1 && size <= 8 && findWindow(address, size) >= 0);
}

/** Loads 1 to 8 bytes, within one page, from an address that is mapped. */
export function loadPhysical(address: u64, size: u32): u64 {
  const host = hostOf(address);
  if (!host) {
    const index = findWindow(address, size);
    return readDevice(index, <u32>(address - windowAt(index).base), size);
  }
  return loadHost(host, size);
}

/** Stores 1 to 8 bytes, within one page, to an address that is mapped. ROM ignores them. */
export function storePhysical(address: u64, value: u64, size: u32): void {
  const host = hostOf(address);
  if (!host) {
    const index = findWindow(address, size);
    writeDevice(index, <u32>(address - windowAt(index).base), value, size);
  } else if (isRam(host)) {
    if (touchesCode(host, size)) dropCode(host);
    storeHost(host, value, size);
    if (touchesMailbox(host, size)) mailboxWritten();
  }
}

export function loadHost(host: u32, size: u32): u64 {
  if (size == 8) return load<u64>(host);
  if (size == 4) return load<u32>(host);
  let value: u64 = 0;
  for (let i = size; i > 0; i--) value = (value << 8) | load<u8>(host + i - 1);
  return value;
}

export function storeHost(host: u32, value: u64, size: u32): void {
  if (size == 8) store<u64>(host, value);
  else if (size == 4) store<u32>(host, <u32>value);
  else for (let i: u32 = 0; i < size; i++) store<u8>(host + i, <u8>(value >> (8 * i)));
}
