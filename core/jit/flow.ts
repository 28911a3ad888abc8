// Analyses a control-flow graph with one entry, and lays it out as Wasm's nested blocks and loops. The layout follows
// the dominator tree: a node with several entries comes after a block that its dominator opens.
import type { Code, Label } from "./wasm/code.ts";
import { W } from "./wasm/opcodes.ts";

/** An edge that `analyse` has cut: one of the successors of `from`. */
export interface Cut<Node> {
  readonly from: Node;
  readonly edge: number;
  readonly to: Node;
}

export class FlowNode<Node extends FlowNode<Node>> {
  /** Where control can go. An edge that leaves the graph, or that `analyse` has cut, is `undefined`. */
  successors: (Node | undefined)[] = [];
  cuts: Cut<Node>[] = [];
  /** Its place in reverse post-order. */
  order = -1;
  dominator?: Node;
  /** Its predecessors, once for each edge, without those that close a loop. */
  entries: Node[] = [];
  /** If it heads a loop: the nodes of that loop, itself included. */
  loop?: Set<Node>;
  /** The nodes with several entries that it immediately dominates, in order. */
  joins: Node[] = [];
  /** While the layout is being written: where to branch to reach it from before, and from within its loop. */
  joinLabel: Label = 0;
  loopLabel: Label = 0;

  /** Puts cut edges back, so that the graph can be changed and analysed again. */
  forgetAnalysis(): void {
    for (const { edge, to } of this.cuts) this.successors[edge] = to;
    this.cuts = [];
    this.order = -1;
    this.dominator = this.loop = undefined;
    this.entries = [];
    this.joins = [];
  }
}

/**
 * Finds dominators and loops, and returns the reachable nodes in reverse post-order. Wasm has no way into the middle
 * of a loop, so an edge that goes back to a node which does not dominate its source is cut.
 */
export function analyse<Node extends FlowNode<Node>>(entry: Node): Node[] {
  const nodes = reversePostOrder(entry);
  for (const node of nodes) {
    if (node.entries.length > 1) node.dominator!.joins.push(node);
    node.successors.forEach((next, index) => {
      if (!next) return;
      if (next.order > node.order) {
        next.entries.push(node);
        next.dominator = commonDominator(next.dominator ?? node, node);
      } else if (dominates(next, node)) {
        addToLoop(next, node);
      } else {
        node.successors[index] = undefined;
        node.cuts.push({ from: node, edge: index, to: next });
      }
    });
  }
  // An outer loop that holds an inner one's header holds all of it.
  for (const { loop } of nodes) loop?.forEach((member) => member.loop?.forEach((inner) => loop.add(inner)));
  return nodes;
}

function reversePostOrder<Node extends FlowNode<Node>>(entry: Node): Node[] {
  const nodes: Node[] = [];
  const visit = (node: Node): void => {
    node.order = 0;
    for (const next of node.successors) if (next && next.order < 0) visit(next);
    nodes.push(node);
  };
  visit(entry);
  nodes.reverse().forEach((node, order) => node.order = order);
  return nodes;
}

export function dominates<Node extends FlowNode<Node>>(a: Node, b: Node): boolean {
  return commonDominator(a, b) === a;
}

function commonDominator<Node extends FlowNode<Node>>(a: Node, b: Node): Node {
  while (a !== b) {
    if (a.order > b.order) a = a.dominator!;
    else b = b.dominator!;
  }
  return a;
}

function addToLoop<Node extends FlowNode<Node>>(header: Node, last: Node): void {
  const loop = header.loop ??= new Set([header]);
  const add = (node: Node): void => {
    if (loop.has(node)) return;
    loop.add(node);
    node.entries.forEach(add);
  };
  add(last);
}

/** Writes an analysed graph. A subclass writes each node's instructions, and ends every path with `goTo` or an exit. */
export abstract class Layout<Node extends FlowNode<Node>> {
  constructor(protected readonly code: Code) {}

  protected abstract writeBody(node: Node): void;
  /** Control is about to branch to a node with several entries. */
  protected abstract beforeJoin(node: Node): void;
  /** Such a node is about to be written; every branch to it has been. */
  protected abstract atJoin(node: Node): void;
  /** A loop is about to be opened. */
  protected abstract beforeLoop(node: Node): void;
  /** Control is about to go round a loop. */
  protected abstract beforeRepeat(node: Node): void;

  protected goTo(from: Node, to: Node): void {
    if (to.order <= from.order) {
      this.beforeRepeat(to);
      this.code.br(to.loopLabel);
    } else if (to.entries.length > 1) {
      this.beforeJoin(to);
      this.code.br(to.joinLabel);
    } else {
      this.writeTree(to);
    }
  }

  /** Writes a node and all that it dominates. Control never runs off the end. */
  protected writeTree(node: Node): void {
    if (node.loop) {
      this.beforeLoop(node);
      node.loopLabel = this.code.open(W.loop);
    }
    for (let i = node.joins.length - 1; i >= 0; i--) node.joins[i].joinLabel = this.code.open(W.block);
    this.writeBody(node);
    for (const join of node.joins) {
      this.code.end();
      this.atJoin(join);
      this.writeTree(join);
    }
    if (node.loop) this.code.end().op(W.unreachable);
  }
}
