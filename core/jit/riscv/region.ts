// Forms a region: the blocks that the interpreter has seen run, reached from a hot entry without leaving the guest's
// function, except into callees small enough to inline.
import { MAX_REGION_INSTRUCTIONS } from "../../engine/layout.ts";
import { FlowNode } from "../flow.ts";
import { type GuestCode, type Instruction, Role } from "./guest_code.ts";

const RA = 1;
const T0 = 5;
/**
 * Optimising an instruction costs as much as running it 100,000 times, so regions must not overlap much. One that has
 * repeated this many instructions from others stops at the next entry or loop. Anywhere else, the place where it
 * stopped would only become the entry of yet another region.
 */
const MAX_REPEATED = 30;
/** The layout recurses once for each block, on a stack that regions may have taken a good part of. */
const MAX_BLOCKS = 400;
const MAX_INLINED = 24;
const MAX_INLINE_DEPTH = 2;
/** A block that has run less than this share of the threshold is left out. */
const RARE = 1 / 300;

/** Instructions that never lead to the next one, or that only the interpreter's own loop can run. */
const INTERPRETED = new Set(["ebreak", "mret", "sret", "illegal", "checked.jump"]);

/** How a block ends. Its last instruction is the one that does it, except for `Next` and `Interpret`. */
export enum End {
  /** Runs on into `targets[0]`. */
  Next,
  /** Leaves the instruction at `targets[0]` to the interpreter. */
  Interpret,
  /** Goes to `targets[0]` if its condition holds, and otherwise to `targets[1]`. */
  Branch,
  /** Jumps to `targets[0]`, which is also how an inlined callee is entered. */
  Jump,
  /** Calls `callee`, or the address in a register, and goes on at `targets[0]`. */
  Call,
  /** Returns from an inlined callee, as a rule to `targets[0]`. */
  InlineReturn,
  Return,
  /** Jumps to the address in a register. */
  Indirect,
}

export class Block extends FlowNode<Block> {
  readonly instructions: Instruction[] = [];
  end: End = End.Next;
  /** Offsets that match `successors`. */
  targets: number[] = [];
  callee?: number;

  constructor(readonly offset: number, readonly frequency: number) {
    super();
  }

  /** A block that does the same, with no successors yet. */
  copy(): Block {
    const { end, targets, callee } = this;
    const copy = Object.assign(new Block(this.offset, this.frequency), { end, targets, callee });
    copy.instructions.push(...this.instructions);
    return copy;
  }
}

export function sizeOf(blocks: readonly Block[]): number {
  return blocks.reduce((size, block) => size + block.instructions.length, 0);
}

/** How many instructions a region can take as copies, in however many blocks. */
export function roomBeside(blocks: readonly Block[]): number {
  return Math.min(MAX_REGION_INSTRUCTIONS - sizeOf(blocks), MAX_BLOCKS - blocks.length);
}

/** One function's part of a region: the entry's, or an inlined callee's. */
class Scope {
  readonly steps = new Map<number, Step>();
  constructor(readonly depth: number, readonly caller?: Scope, readonly returnTo = 0) {}
}

/** An instruction in a scope, before blocks are cut. */
interface Step {
  readonly instruction: Instruction;
  readonly scope: Scope;
  end?: End;
  targets: number[];
  /** The scope that `targets` lie in. */
  targetScope: Scope;
  callee?: number;
  /** Set if a block starts here. */
  block?: Block;
}

/**
 * The entry block, linked to the others; or nothing if there is not one instruction to translate. At a threshold of 0,
 * code that has never run is taken too. `formerSize` is that of a region which this one replaces.
 */
export function formRegion(code: GuestCode, threshold: number, formerSize: number): Block | undefined {
  return new RegionBuilder(code, threshold, formerSize).build();
}

/** The offset that a jump reaches, where that is fixed. `previous` is the instruction that must have run before. */
function fixedTarget(jump: Instruction, previous?: Instruction): number | undefined {
  if (jump.info.name === "jal") return jump.offset + jump.imm;
  if (previous?.info.name !== "auipc" || previous.rd !== jump.rs1 || !previous.rd || jump.imm & 1) return undefined;
  return previous.offset + previous.imm * 4096 + jump.imm;
}

function isLink(register: number): boolean {
  return register === RA || register === T0;
}

function isJump({ info }: Instruction): boolean {
  return info.name === "jal" || info.name === "jalr";
}

class RegionBuilder {
  private readonly waiting: { scope: Scope; offset: number; frequency: number }[] = [];
  private readonly leaders: Step[] = [];
  /** A `jalr` whose target is known only when it follows its `auipc`, so that nothing else may jump to it. */
  private readonly paired = new Map<Step, Step>();
  private size = 0;
  private repeated: number;
  private readonly eager: boolean;

  constructor(private readonly code: GuestCode, private readonly threshold: number, formerSize: number) {
    this.repeated = -formerSize;
    this.eager = threshold === 0;
  }

  build(): Block | undefined {
    const root = new Scope(0);
    this.scan(root, 0, this.code.frequency(0));
    while (this.waiting.length && this.leaders.length < MAX_BLOCKS) {
      const { scope, offset, frequency } = this.takeHottest();
      this.scan(scope, offset, frequency);
    }
    for (const leader of this.leaders) this.fill(leader);
    const entry = root.steps.get(0)?.block;
    return entry?.instructions.length ? entry : undefined;
  }

  private takeHottest(): { scope: Scope; offset: number; frequency: number } {
    const { waiting } = this;
    let best = waiting.length - 1;
    for (let i = best - 1; i >= 0; i--) if (waiting[i].frequency > waiting[best].frequency) best = i;
    return waiting.splice(best, 1)[0];
  }

  /** Takes instructions from the start of a block up to one that ends it, or that has been taken already. */
  private scan(scope: Scope, start: number, frequency: number): void {
    let repeats = false;
    let previous: Step | undefined;
    for (let offset = start; this.size < MAX_REGION_INSTRUCTIONS;) {
      const joined = scope.steps.get(offset);
      if (joined) return this.lead(joined, frequency);
      const role = scope.caller ? Role.None : this.code.roleAt(offset);
      if (this.size && role === Role.Entry && this.repeated >= MAX_REPEATED) return;
      repeats ||= role !== Role.None;
      const instruction = this.code.at(offset, this.eager || this.size === 0);
      if (!instruction || !this.code.use(instruction)) return;
      const step: Step = { instruction, scope, targets: [], targetScope: scope };
      const target = isJump(instruction) ? fixedTarget(instruction, previous?.instruction) : undefined;
      if (target !== undefined && instruction.info.name === "jalr") this.paired.set(previous!, step);
      else scope.steps.set(offset, step);
      if (!previous) this.lead(step, frequency);
      this.size++;
      if (repeats) this.repeated++;
      this.classify(step, target);
      if (step.end !== undefined) return;
      previous = step;
      offset += instruction.length;
    }
  }

  private lead(step: Step, frequency: number): void {
    if (step.block) return;
    step.block = new Block(step.instruction.offset, frequency);
    this.leaders.push(step);
  }

  /** Says whether and how an instruction ends its block, and queues where it leads. */
  private classify(step: Step, target: number | undefined): void {
    const { instruction, scope } = step;
    const { info, offset, rd, rs1, imm } = instruction;
    const next = offset + instruction.length;
    if (INTERPRETED.has(info.name)) {
      step.end = End.Interpret;
    } else if (info.form === "Branch") {
      this.leadTo(step, End.Branch, scope, [offset + imm, next]);
    } else if (!isJump(instruction)) {
      return;
    } else if (isLink(rd)) {
      if (target !== undefined && scope.depth < MAX_INLINE_DEPTH && this.isSmall(target)) {
        this.leadTo(step, End.Jump, new Scope(scope.depth + 1, scope, next), [target]);
      } else {
        step.callee = target;
        this.leadTo(step, End.Call, scope, [next]);
      }
    } else if (target !== undefined) {
      this.leadTo(step, End.Jump, scope, [target]);
    } else {
      const returns = !rd && isLink(rs1);
      // An inlined callee that jumps on, as a stub for a shared library does, has made the call that it stood for.
      if (scope.caller) this.leadTo(step, returns ? End.InlineReturn : End.Call, scope.caller, [scope.returnTo]);
      else step.end = returns ? End.Return : End.Indirect;
    }
  }

  private leadTo(step: Step, end: End, scope: Scope, targets: number[]): void {
    step.end = end;
    step.targets = targets;
    step.targetScope = scope;
    for (const offset of targets) {
      const frequency = this.code.frequency(offset);
      if (frequency >= this.threshold * RARE || scope.steps.has(offset)) {
        this.waiting.push({ scope, offset, frequency });
      }
    }
  }

  /** Whether the part of a function that has run is short, calls nothing, and leaves through a register. */
  private isSmall(entry: number): boolean {
    const seen = new Set<number>();
    const starts = [entry];
    let returns = false;
    for (let start = starts.pop(); start !== undefined; start = starts.pop()) {
      if (!this.eager && !this.code.frequency(start)) continue;
      let previous: Instruction | undefined;
      for (let offset = start; !seen.has(offset); offset += previous.length) {
        const instruction = this.code.at(offset, this.eager);
        if (!instruction || seen.add(offset).size > MAX_INLINED || INTERPRETED.has(instruction.info.name)) return false;
        if (instruction.info.form === "Branch") {
          starts.push(offset + instruction.imm, offset + instruction.length);
          break;
        }
        if (isJump(instruction)) {
          const target = fixedTarget(instruction, previous);
          if (isLink(instruction.rd)) return false;
          if (target === undefined) returns = true;
          else starts.push(target);
          break;
        }
        previous = instruction;
      }
    }
    return returns;
  }

  /** Gives a leader's block its instructions and successors. */
  private fill(leader: Step): void {
    const block = leader.block!;
    let step = leader;
    while (step.end === undefined) {
      const { instruction, scope } = step;
      block.instructions.push(instruction);
      const offset = instruction.offset + instruction.length;
      const next = this.paired.get(step) ?? scope.steps.get(offset);
      if (!next || next.block) {
        block.targets = [offset];
        block.successors = [next?.block];
        return;
      }
      step = next;
    }
    block.end = step.end;
    if (step.end === End.Interpret) {
      block.targets = [step.instruction.offset];
      return;
    }
    block.instructions.push(step.instruction);
    block.callee = step.callee;
    block.targets = step.targets;
    block.successors = step.targets.map((offset) => step.targetScope.steps.get(offset)?.block);
  }
}
