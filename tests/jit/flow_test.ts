// Any graph, laid out as Wasm blocks and loops, must visit its nodes as a plain walk of it does.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { analyse, FlowNode, Layout } from "../../core/jit/flow.ts";
import { Code } from "../../core/jit/wasm/code.ts";
import { ModuleWriter } from "../../core/jit/wasm/module.ts";
import { Type, W } from "../../core/jit/wasm/opcodes.ts";

const LEAVE = 2;

class Node extends FlowNode<Node> {
  constructor(readonly id: number) {
    super();
  }
}

/** Each node asks the host which edge to take. The function returns on `LEAVE`, and at an edge that was cut. */
class Walker extends Layout<Node> {
  write(entry: Node) {
    this.code.begin(0);
    this.code.addLocal(Type.I32);
    this.writeTree(entry);
    return this.code.finish();
  }

  protected writeBody(node: Node) {
    this.code.i32(node.id).call(0).set(0);
    node.successors.forEach((next, edge) => {
      if (!next) return;
      this.code.get(0).i32(edge).op(W.i32Eq).open(W.if);
      this.goTo(node, next);
      this.code.end();
    });
    this.code.op(W.return);
  }

  protected beforeJoin() {}
  protected atJoin() {}
  protected beforeLoop() {}
  protected beforeRepeat() {}
}

function build(edges: number[][]) {
  const nodes = edges.map((_, id) => new Node(id));
  for (const node of nodes) node.successors = edges[node.id].map((id) => nodes[id % nodes.length]);
  analyse(nodes[0]);
  return nodes;
}

Deno.test("structured code takes the same path as the graph", async () => {
  const graphs = fc.array(fc.tuple(fc.nat(40), fc.nat(40)), { minLength: 1, maxLength: 16 });
  await fc.assert(
    fc.property(graphs, fc.array(fc.nat(1), { minLength: 30, maxLength: 60 }), (edges, choices) => {
      const nodes = build(edges);
      const expected: number[] = [];
      for (let node: Node | undefined = nodes[0]; node; node = node.successors[choices[expected.length - 1] ?? LEAVE]) {
        expected.push(node.id);
      }

      const visited: number[] = [];
      const imports = { visit: { parameters: [Type.I32], results: [Type.I32] } };
      const bytes = new ModuleWriter({
        signature: { parameters: [], results: [] },
        imports,
        memoryPages: 0,
        tableSize: 1,
      })
        .write([{ name: "walk", tableIndex: 0, body: new Walker(new Code()).write(nodes[0]) }]);
      const env = {
        table: new WebAssembly.Table({ element: "anyfunc", initial: 1, maximum: 1 }),
        memory: new WebAssembly.Memory({ initial: 0, maximum: 0 }),
        visit: (id: number) => choices[visited.push(id) - 1] ?? LEAVE,
      };
      new WebAssembly.Instance(new WebAssembly.Module(bytes), { env });
      env.table.get(0)!();
      assert.deepEqual(visited, expected);
    }),
    { seed: 1, numRuns: 200 },
  );
});

Deno.test("nested loops keep all their edges, and a loop with two ways in loses one", () => {
  const cuts = (edges: number[][]) => build(edges).flatMap((node) => node.successors).filter((next) => !next).length;
  assert.equal(cuts([[1], [2], [2, 3], [1, 4], []]), 0);
  assert.equal(cuts([[1, 2], [2], [1]]), 1);
});
