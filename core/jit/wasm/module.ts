// Wraps functions in a module that shares a memory and a function table, and puts them into that table.
import { Bytes } from "./bytes.ts";
import type { FunctionBody } from "./code.ts";
import { type Type, W } from "./opcodes.ts";

export interface Signature {
  readonly parameters: readonly Type[];
  readonly results: readonly Type[];
}

/** What every module has in common. All imports come from `env`: `memory`, `table`, and the functions by name. */
export interface Linkage {
  /** The signature of the module's own functions, which is type 0. */
  readonly signature: Signature;
  /** Imported functions, numbered in this order. */
  readonly imports: Readonly<Record<string, Signature>>;
  readonly memoryPages: number;
  readonly tableSize: number;
}

export interface TableFunction {
  /** What a profiler shows. */
  readonly name: string;
  readonly tableIndex: number;
  readonly body: FunctionBody;
}

enum Section {
  Custom = 0,
  Type = 1,
  Import = 2,
  Function = 3,
  Element = 9,
  Code = 10,
}

enum ImportKind {
  Function,
  Table,
  Memory,
}

const MAGIC_AND_VERSION = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const FUNCTION_TYPE = 0x60;
const FUNCTION_REFERENCE = 0x70;
const HAS_MAXIMUM = 1;
const FUNCTION_NAMES = 1;

export class ModuleWriter {
  private readonly out = new Bytes();
  private readonly part = new Bytes();
  private readonly names = new Bytes();
  private readonly firstFunction: number;
  private readonly preambleSize: number;

  constructor({ signature, imports, memoryPages, tableSize }: Linkage) {
    const functions = Object.entries(imports);
    this.firstFunction = functions.length;
    this.out.bytes(MAGIC_AND_VERSION);
    this.vector([signature, ...Object.values(imports)], ({ parameters, results }) => {
      this.part.byte(FUNCTION_TYPE).sized(parameters).sized(results);
    }).endSection(Section.Type);

    const part = this.part.unsigned(functions.length + 2);
    functions.forEach(([name], index) => part.name("env").name(name).byte(ImportKind.Function).unsigned(index + 1));
    part.name("env").name("table").byte(ImportKind.Table).byte(FUNCTION_REFERENCE);
    part.byte(HAS_MAXIMUM).unsigned(tableSize).unsigned(tableSize);
    part.name("env").name("memory").byte(ImportKind.Memory);
    part.byte(HAS_MAXIMUM).unsigned(memoryPages).unsigned(memoryPages);
    this.endSection(Section.Import);
    this.preambleSize = this.out.length;
  }

  /** The module's bytes; valid until the next call. */
  write(functions: readonly TableFunction[]): Uint8Array<ArrayBuffer> {
    const { part, names, firstFunction } = this;
    this.out.length = this.preambleSize;
    this.vector(functions, () => part.byte(0)).endSection(Section.Function);
    this.vector(functions, ({ tableIndex }, index) => {
      part.byte(0).byte(W.i32Const).signed(tableIndex).byte(W.end).byte(1).unsigned(firstFunction + index);
    }).endSection(Section.Element);

    part.name("metadata.code.branch_hint");
    this.vector(functions, ({ body }, index) => {
      part.unsigned(firstFunction + index).unsigned(body.unlikely.length);
      for (const offset of body.unlikely) part.unsigned(offset).byte(1).byte(0);
    }).endSection(Section.Custom);
    this.vector(functions, ({ body }, index) => {
      for (const offset of body.selfCalls) body.bytes[offset] = firstFunction + index;
      part.sized(body.bytes);
    }).endSection(Section.Code);

    names.length = 0;
    names.unsigned(functions.length);
    functions.forEach(({ name }, index) => names.unsigned(firstFunction + index).name(name));
    part.name("name").byte(FUNCTION_NAMES).sized(names.view());
    this.endSection(Section.Custom);
    return this.out.view();
  }

  private vector<T>(items: readonly T[], write: (item: T, index: number) => void): this {
    this.part.unsigned(items.length);
    items.forEach(write);
    return this;
  }

  private endSection(id: Section): void {
    this.out.byte(id).sized(this.part.view());
    this.part.length = 0;
  }
}
