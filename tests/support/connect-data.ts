/** Kafka Connect's schemas, and what its JSON and Avro converters make of a value that has one. */
import avsc from "avsc";

export interface Schema {
  readonly type: "boolean" | "string" | "int8" | "int32" | "int64" | "double" | "bytes" | "array" | "map" | "struct";
  readonly optional: boolean;
  readonly name?: string;
  readonly items?: Schema;
  readonly keys?: Schema;
  readonly values?: Schema;
  readonly fields?: readonly (Schema & { readonly field: string })[];
}

/** Java's `double`. A `long` is a `bigint`, and an `int` a `number`. */
export class Double {
  constructor(readonly value: number) {}
}

export interface Typed {
  readonly schema: Schema;
  readonly value: unknown;
}

export function typed(type: Schema["type"], value: unknown, more: Partial<Schema> = {}): Typed {
  return { schema: { type, optional: false, ...more }, value };
}

export function optional({ schema, value }: Typed): Typed {
  return { schema: { ...schema, optional: true }, value };
}

export function struct(members: Readonly<Record<string, Typed>>, name?: string): Typed {
  const entries = Object.entries(members);
  const fields = entries.map(([field, { schema }]) => ({ ...schema, field }));
  return typed("struct", Object.fromEntries(entries.map(([field, { value }]) => [field, value])), { fields, name });
}

/** As Jackson writes it. */
export function javaJson(data: unknown): string {
  if (typeof data === "bigint") return String(data);
  if (data instanceof Double) return doubleJson(data.value);
  if (data instanceof Uint8Array) return `"${Buffer.from(data).toString("base64")}"`;
  if (Array.isArray(data)) return `[${data.map(javaJson)}]`;
  if (typeof data !== "object" || data === null) return JSON.stringify(data);
  const entries = Object.entries(data).filter(([, value]) => value !== undefined);
  return `{${entries.map(([name, value]) => `${JSON.stringify(name)}:${javaJson(value)}`)}}`;
}

function doubleJson(value: number): string {
  if (!Number.isFinite(value)) return `"${value}"`;
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  const isPlain = Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7;
  const [digits = "", exponent] = (isPlain ? String(value) : value.toExponential()).split("e");
  return (digits.includes(".") ? digits : `${digits}.0`) + (isPlain ? "" : `E${Number(exponent)}`);
}

const EXACT_LONG = avsc.types.LongType.__with({
  fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
  toBuffer: (value: bigint) => Buffer.from(BigInt64Array.of(value).buffer),
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value: unknown) => typeof value === "bigint",
  compare: (a: bigint, b: bigint) => Number(a - b),
});

const avroTypes = new Map<string, avsc.Type>();

export function toAvro({ schema, value }: Typed): { schema: string; bytes: Buffer } {
  const text = JSON.stringify(avroSchema(schema, new Set()));
  const type =
    avroTypes.get(text) ??
    avsc.Type.forSchema(JSON.parse(text), { registry: { long: EXACT_LONG }, wrapUnions: "never" });
  avroTypes.set(text, type);
  return { schema: text, bytes: type.toBuffer(avroValue(value)) };
}

function avroSchema(schema: Schema, defined: Set<string>): unknown {
  if (schema.optional) return ["null", avroSchema({ ...schema, optional: false }, defined)];
  if (schema.items) return { type: "array", items: avroSchema(schema.items, defined) };
  if (schema.values) return { type: "map", values: avroSchema(schema.values, defined) };
  if (!schema.fields) {
    const type = schema.type === "int64" ? "long" : schema.type.replace(/\d+$/, "");
    return schema.name ? { type, "connect.name": schema.name } : type;
  }
  const full = schema.name ?? `io.confluent.connect.avro.ConnectDefault${defined.size + 1}`;
  if (defined.has(full)) return full;
  defined.add(full);
  const dot = full.lastIndexOf(".");
  const fields = schema.fields.map((field) => ({ name: field.field, type: avroSchema(field, defined) }));
  return {
    type: "record",
    name: full.slice(dot + 1),
    namespace: full.slice(0, dot),
    fields,
    "connect.name": schema.name,
  };
}

function avroValue(data: unknown): unknown {
  if (data instanceof Double) return data.value;
  if (data instanceof Uint8Array) return Buffer.from(data);
  if (Array.isArray(data)) return data.map(avroValue);
  if (typeof data !== "object" || data === null) return data;
  return Object.fromEntries(Object.entries(data).map(([name, value]) => [name, avroValue(value)]));
}
