// Writes the body of one Wasm function.
import { Bytes } from "./bytes.ts";
import { type Simd, Type, W } from "./opcodes.ts";

/** A `block`, `loop` or `if` to branch to: its depth of nesting. */
export type Label = number;

export interface FunctionBody {
  readonly bytes: Uint8Array;
  /** Offsets in `bytes` of the conditional branches that are rarely taken. */
  readonly unlikely: readonly number[];
  /** Offsets in `bytes` of the bytes that are to hold the function's own index. */
  readonly selfCalls: readonly number[];
}

/**
 * The constant offset to give an access of `size` bytes at a computed address. V8 checks the address against the
 * memory's size less the access's end, and keeps a register for each such limit; so all accesses end alike.
 */
export function evenOffset(size: number): number {
  return 8 - size;
}

export class Code extends Bytes {
  private depth = 0;
  private parameters = 0;
  private locals: Type[] = [];
  private hints: number[] = [];
  private selfCalls: number[] = [];
  /** Where the last instruction that made an i64 of an i32 ends. */
  private widenedAt = -1;

  /** Starts a function, reusing the buffer. */
  begin(parameters: number): void {
    this.length = 0;
    this.depth = 0;
    this.parameters = parameters;
    this.locals = [];
    this.hints = [];
    this.selfCalls = [];
    this.widenedAt = -1;
  }

  finish(): FunctionBody {
    this.byte(W.end);
    const end = this.length;
    this.unsigned(this.locals.length);
    for (const type of this.locals) this.byte(1).byte(type);
    const headerSize = this.length - end;
    const bytes = new Uint8Array(this.length);
    bytes.set(this.view().subarray(end));
    bytes.set(this.view().subarray(0, end), headerSize);
    const moved = (offsets: number[]): number[] => offsets.map((offset) => offset + headerSize);
    return { bytes, unlikely: moved(this.hints), selfCalls: moved(this.selfCalls) };
  }

  addLocal(type: Type): number {
    return this.parameters + this.locals.push(type) - 1;
  }

  op(opcode: W): this {
    return this.byte(opcode);
  }

  /** Extends the i32 on the stack to an i64, by its sign unless told otherwise. */
  widen(opcode: W = W.i64ExtendI32S): this {
    this.widenedAt = this.byte(opcode).length;
    return this;
  }

  /** Takes the low word of the i64 on the stack. Straight after `widen`, neither is written. */
  wrap(): this {
    if (this.widenedAt !== this.length) return this.byte(W.i32WrapI64);
    this.length--;
    this.widenedAt = -1;
    return this;
  }

  simd(opcode: Simd): this {
    return this.byte(W.simdPrefix).unsigned(opcode);
  }

  get(local: number): this {
    return this.byte(W.localGet).unsigned(local);
  }

  set(local: number): this {
    return this.byte(W.localSet).unsigned(local);
  }

  tee(local: number): this {
    return this.byte(W.localTee).unsigned(local);
  }

  i32(value: number): this {
    return this.byte(W.i32Const).signed(value | 0);
  }

  i64(value: number): this {
    return this.byte(W.i64Const).signed(value);
  }

  i64Bits(value: bigint): this {
    return this.byte(W.i64Const).signedBig(BigInt.asIntN(64, value));
  }

  f64(value: number): this {
    return this.byte(W.f64Const).bytes(new Uint8Array(Float64Array.of(value).buffer));
  }

  /** A load or store at a constant offset from the address on the stack. */
  access(opcode: W, offset: number): this {
    return this.byte(opcode).byte(0).unsigned(offset);
  }

  /** Adds a constant to the i32 on the stack. */
  add(value: number): this {
    return value ? this.i32(value).op(W.i32Add) : this;
  }

  /** A load of `size` bytes at an offset from the address on the stack. */
  loadFrom(opcode: W, offset: number, size: number): this {
    return this.add(offset - evenOffset(size)).access(opcode, evenOffset(size));
  }

  /** A load from a constant address. */
  loadAt(opcode: W, address: number): this {
    return this.i32(0).access(opcode, address);
  }

  call(index: number): this {
    return this.byte(W.call).unsigned(index);
  }

  /** Calls the function that is being written, whose index must come to be below 128. */
  callSelf(): this {
    this.selfCalls.push(this.length + 1);
    return this.call(0);
  }

  /** Opens a `block`, `loop` or `if`. */
  open(opcode: W, result: Type = Type.Void): Label {
    this.byte(opcode).byte(result);
    return ++this.depth;
  }

  end(): this {
    this.depth--;
    return this.byte(W.end);
  }

  br(label: Label): this {
    return this.byte(W.br).unsigned(this.depth - label);
  }

  brIf(label: Label): this {
    return this.byte(W.brIf).unsigned(this.depth - label);
  }

  /** Hints that the `if` or `br_if` that follows is rarely taken. */
  unlikely(): this {
    this.hints.push(this.length);
    return this;
  }
}
