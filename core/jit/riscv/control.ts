// Writes a region's function: its entry, its branches, calls and returns, and its exits.
import { Context, JUMP_CACHE_ENTRIES, MAX_REGIONS } from "../../engine/layout.ts";
import { Layout } from "../flow.ts";
import type { FunctionBody, Label } from "../wasm/code.ts";
import { Type, W } from "../wasm/opcodes.ts";
import { BUDGET, DEPTH, ENTRY_PC, FETCH_CONTEXT, Helper, INTERPRET, REGION_SIGNATURE } from "./abi.ts";
import { EXIT_SHIFT, type Frame, Scratch } from "./frame.ts";
import type { Instruction } from "./guest_code.ts";
import { type Knowledge, meet, NOTHING } from "./knowledge.ts";
import { type LoopRegisters, planLoop } from "./loops.ts";
import { type Block, End } from "./region.ts";
import { writeStraight } from "./straight.ts";

/** Each branch's comparison of i32s and of i64s, and the branch that is its opposite. */
const CONDITIONS: Readonly<Record<string, { 32: W; 64: W; opposite: string }>> = {
  beq: { 32: W.i32Eq, 64: W.i64Eq, opposite: "bne" },
  bne: { 32: W.i32Ne, 64: W.i64Ne, opposite: "beq" },
  blt: { 32: W.i32LtS, 64: W.i64LtS, opposite: "bge" },
  bge: { 32: W.i32GeS, 64: W.i64GeS, opposite: "blt" },
  bltu: { 32: W.i32LtU, 64: W.i64LtU, opposite: "bgeu" },
  bgeu: { 32: W.i32GeU, 64: W.i64GeU, opposite: "bltu" },
};

export class RegionWriter extends Layout<Block> {
  private readonly atJoins = new Map<Block, Knowledge>();
  private readonly plans = new Map<Block, LoopRegisters>();
  /** For each block in a loop, the plan of the innermost one. */
  private readonly innermost = new Map<Block, LoopRegisters>();
  /** Takes an exit's number, and goes on in the region that starts there. */
  private chainLabel: Label = 0;

  constructor(private readonly frame: Frame) {
    super(frame.code);
  }

  /** `blocks` have been analysed, and start with the entry. */
  write(blocks: readonly Block[]): FunctionBody {
    const { code, frame } = this;
    for (const block of blocks) {
      if (!block.loop) continue;
      const plan = planLoop(block);
      this.plans.set(block, plan);
      for (const member of block.loop) this.innermost.set(member, plan);
    }
    const chains = blocks.some(({ successors }) => successors.includes(undefined));

    code.begin(REGION_SIGNATURE.parameters.length);
    frame.unwindLabel = code.open(W.block);
    frame.returnLabel = code.open(W.block, Type.I64);
    if (chains) this.chainLabel = code.open(W.block, Type.I64);
    frame.takeOver();
    code.get(frame.budget).get(DEPTH).op(W.i32Or).i32(0).op(W.i32LtS).unlikely().open(W.if);
    code.get(ENTRY_PC);
    this.returnAddress();
    code.end();
    this.writeTree(blocks[0]);
    if (chains) {
      code.end();
      this.unpackExit();
      this.chain();
    }
    code.end();
    this.unpackExit();
    this.returnAddress();
    code.end().i64(INTERPRET);
    return code.finish();
  }

  protected writeBody(block: Block): void {
    const { frame } = this;
    const { instructions, end } = block;
    frame.lazy = this.lazyIn(block);
    frame.frequency = block.frequency;
    if (end === End.Next || end === End.Interpret) {
      writeStraight(frame, instructions);
      return end === End.Next ? this.follow(block, 0) : frame.exit(block.targets[0] + INTERPRET);
    }
    const last = instructions[instructions.length - 1];
    writeStraight(frame, instructions.slice(0, -1));
    frame.known.uncharged++;
    switch (end) {
      case End.Branch:
        return this.branch(block, last);
      case End.Jump:
        this.link(last);
        return this.follow(block, 0);
      case End.Call:
        return this.call(block, last);
      case End.InlineReturn:
        return this.inlineReturn(block, last);
      case End.Return:
        frame.handOver();
        this.pushTarget(last);
        return this.returnAddress();
      case End.Indirect:
        this.pushTarget(last);
        this.link(last);
        frame.handOver();
        return this.chain();
    }
  }

  protected beforeJoin(block: Block): void {
    const { frame } = this;
    const joined = this.atJoins.get(block);
    const lazy = this.lazyIn(block);
    frame.store(lazy);
    frame.cache(lazy);
    // The first edge sets how many instructions are uncharged, so that it at least has nothing to do.
    if (!joined) return void this.atJoins.set(block, { ...frame.known, checkpoint: undefined });
    frame.charge(joined.uncharged);
    meet(joined, frame.known);
  }

  protected atJoin(block: Block): void {
    this.frame.known = this.atJoins.get(block)!;
  }

  protected beforeLoop(block: Block): void {
    const { cached, lazy, steady } = this.enterLoop(block);
    const ranges = this.frame.known.ranges.filter(({ register }) => steady >> register & 1);
    this.frame.known = { ...NOTHING, cached, dirty: lazy, uncharged: 0, ranges };
  }

  /** V8 never replaces code that is running, so every loop must return to the core now and then. */
  protected beforeRepeat(block: Block): void {
    const { code, frame } = this;
    this.enterLoop(block);
    code.get(frame.budget).i32(0).op(W.i32LtS).unlikely().open(W.if);
    frame.exit(block.offset);
    code.end();
  }

  private enterLoop(block: Block): LoopRegisters {
    const plan = this.plans.get(block)!;
    this.frame.store(plan.lazy);
    this.frame.cache(plan.cached);
    this.frame.charge();
    return plan;
  }

  private lazyIn(block: Block): number {
    return this.innermost.get(block)?.lazy ?? 0;
  }

  private follow(block: Block, edge: number): void {
    const next = block.successors[edge];
    if (next) this.goTo(block, next);
    else this.frame.exit(block.targets[edge], this.chainLabel);
  }

  private branch(block: Block, { info, rs1, rs2 }: Instruction): void {
    const { code, frame } = this;
    const [taken, untaken] = block.successors.map((next) => next ? next.frequency : -1);
    // The rarer way goes inside the `if`.
    const rare = taken <= untaken ? 0 : 1;
    frame.prepareExit();
    frame.getNative(rs1);
    frame.getNative(rs2).op(CONDITIONS[rare ? CONDITIONS[info.name].opposite : info.name][frame.xlen]);
    if (!block.successors[rare]) code.unlikely();
    const before = { ...frame.known };
    code.open(W.if);
    this.follow(block, rare);
    code.end();
    frame.known = before;
    this.follow(block, 1 - rare);
  }

  private link({ rd, offset, length }: Instruction): void {
    if (!rd) return;
    this.frame.address(offset + length);
    this.frame.set(rd);
  }

  /** Pushes the address that a `jalr` goes to. */
  private pushTarget({ rs1, imm }: Instruction): void {
    this.frame.get(rs1);
    if (imm) {
      this.code.i64(imm).op(W.i64Add);
      this.frame.narrow();
    }
    this.code.i64(-2).op(W.i64And);
  }

  private call(block: Block, instruction: Instruction): void {
    const { code, frame } = this;
    const result = frame.scratch(Scratch.A);
    if (block.callee === undefined) this.pushTarget(instruction);
    else frame.address(block.callee);
    this.link(instruction);
    frame.handOver();
    code.tee(frame.scratch(Scratch.Address)).get(DEPTH).i32(1).op(W.i32Sub);
    if (block.callee === 0) {
      code.callSelf();
    } else {
      this.pushRegion();
      code.op(W.callIndirect).byte(0).byte(0);
    }
    code.tee(result);
    frame.address(block.targets[0]).op(W.i64Ne).unlikely().open(W.if);
    code.get(result);
    frame.address(block.targets[0]).get(DEPTH).i32(1).op(W.i32Sub).call(Helper.resume).brIf(frame.unwindLabel).end();
    frame.takeOver();
    this.follow(block, 0);
  }

  /** Pops an address and returns it. With the budget gone, a caller must not take it for its return address and run on. */
  private returnAddress(): void {
    this.code.get(this.frame.budget).i32(31).op(W.i32ShrU).op(W.i64ExtendI32U).op(W.i64Or).op(W.return);
  }

  private inlineReturn(block: Block, instruction: Instruction): void {
    const { frame } = this;
    frame.prepareExit();
    frame.get(instruction.rs1);
    frame.address(block.targets[0] - instruction.imm).op(W.i64Ne);
    frame.known.uncharged--;
    frame.interpretIf(instruction.offset);
    frame.known.uncharged++;
    this.follow(block, 0);
  }

  /** Pops an exit's number, charges for it, and pushes the address to go on at. */
  private unpackExit(): void {
    const { code, frame } = this;
    const exit = frame.scratch(Scratch.A);
    code.set(exit).i32(0).get(frame.budget).get(exit).op(W.i32WrapI64).i32((1 << EXIT_SHIFT) - 1).op(W.i32And);
    code.op(W.i32Sub).tee(frame.budget).access(W.i32Store, BUDGET);
    code.get(exit).i64(EXIT_SHIFT).op(W.i64ShrS).get(ENTRY_PC).op(W.i64Add);
    frame.narrow();
  }

  /** Pops an address, and goes on in the region that starts there. */
  private chain(): void {
    this.code.tee(this.frame.scratch(Scratch.Address)).get(DEPTH);
    this.pushRegion();
    this.code.op(W.returnCallIndirect).byte(0).byte(0);
  }

  /** Pushes what the jump cache has for the address in the scratch local; 0 on a miss. */
  private pushRegion(): void {
    const { code, frame } = this;
    const address = frame.scratch(Scratch.Address);
    const region = frame.scratch(Scratch.B);
    code.get(address).op(W.i32WrapI64).i32(JUMP_CACHE_ENTRIES - 1 << 1).op(W.i32And).i32(2).op(W.i32Shl);
    code.loadAt(W.i32Load, FETCH_CONTEXT).op(W.i32Add).loadFrom(W.i64Load, Context.at.jumps, 8);
    code.get(address).i64(-MAX_REGIONS).op(W.i64And).op(W.i64Xor).tee(region).op(W.i32WrapI64).i32(0);
    code.get(region).i64(MAX_REGIONS).op(W.i64LtU).op(W.select);
  }
}
