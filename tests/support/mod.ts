export { assemble, type Program } from "./assembler.ts";
export { writeElf } from "./elf.ts";
export { compress, encode, instructionsOf, register, type Xlen } from "./encoder.ts";
