// Describes records in linear memory once, for TypeScript and, through tools/build_core.ts, for AssemblyScript.

export type FieldType = "u8" | "i16" | "u16" | "i32" | "u32" | "i64" | "u64" | "f64";

/** A field's type, or an array as `[type, length]`. */
export type Field = FieldType | readonly [FieldType, number];

export interface Struct<Name extends string = string> {
  readonly fields: Readonly<Record<Name, Field>>;
  /** Byte offsets. */
  readonly at: Readonly<Record<Name, number>>;
  readonly size: number;
}

export function sizeOf(type: FieldType): number {
  return Number(type.slice(1)) / 8;
}

/** Lays fields out in order, each at its natural alignment. */
export function struct<Name extends string>(fields: Record<Name, Field>): Struct<Name> {
  const at = {} as Record<Name, number>;
  let size = 0;
  for (const [name, field] of Object.entries(fields) as [Name, Field][]) {
    const [type, length] = typeof field === "string" ? [field, 1] : field;
    at[name] = Math.ceil(size / sizeOf(type)) * sizeOf(type);
    size = at[name] + sizeOf(type) * length;
  }
  return { fields, at, size: Math.ceil(size / 8) * 8 };
}
