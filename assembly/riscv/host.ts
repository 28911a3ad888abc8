// What the RISC-V core asks of the host.

/** The 32-bit word that a 16-bit instruction stands for. */
export declare function expand(half: u32): u32;
export declare function supervisorCall(): void;
/** Returns whether the host has dealt with the `ebreak`. */
export declare function breakInstruction(): bool;
export declare function trapped(cause: u64, pc: u64, value: u64): void;
export declare function decoded(pc: u64, bits: u32): void;
