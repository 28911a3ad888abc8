// Wasm's relaxed multiply-add rounds once on some hosts and twice on others.
import { Code } from "./code.ts";
import { ModuleWriter } from "./module.ts";
import { Simd, Type } from "./opcodes.ts";

let fused: boolean | undefined;

/** Whether it rounds once here, as a guest's fused multiply-add must. */
export function hasFusedMultiplyAdd(): boolean {
  return fused ??= probe();
}

function probe(): boolean {
  const code = new Code();
  code.begin(3);
  for (let operand = 0; operand < 3; operand++) code.get(operand).simd(Simd.f64x2Splat);
  code.simd(Simd.f64x2RelaxedMadd).simd(Simd.f64x2ExtractLane).byte(0);
  const signature = { parameters: [Type.F64, Type.F64, Type.F64], results: [Type.F64] };
  const bytes = new ModuleWriter({ signature, imports: {}, memoryPages: 0, tableSize: 1 })
    .write([{ name: "probe", tableIndex: 0, body: code.finish() }]);
  if (!WebAssembly.validate(bytes)) return false;
  const table = new WebAssembly.Table({ element: "anyfunc", initial: 1, maximum: 1 });
  const memory = new WebAssembly.Memory({ initial: 0, maximum: 0 });
  new WebAssembly.Instance(new WebAssembly.Module(bytes), { env: { table, memory } });
  // The product is 1 - 2^-60, which a separate rounding would turn into 1.
  return table.get(0)!(1 + 2 ** -30, 1 - 2 ** -30, -1) !== 0;
}
