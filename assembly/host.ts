// What the core asks of the host, whatever the instruction set.

/** A monotonic clock, in milliseconds. */
export declare function now(): f64;
export declare function readDevice(window: u32, offset: u32, size: u32): u64;
export declare function writeDevice(window: u32, offset: u32, value: u64, size: u32): void;
export declare function unmapped(address: u64, size: u32, write: bool): void;
export declare function mailboxWritten(): void;
/** Offers the block at a slot to the translator. */
export declare function hot(slot: u32, pc: u64): void;
/** A site has had another batch of misses or splits. Returns whether its region has been dropped for that. */
export declare function siteMisses(site: u32): bool;
/** Every region that was translated from this code page is now wrong. */
export declare function codeChanged(codePage: u32): void;
