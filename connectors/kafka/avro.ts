/**
 * Avro's binary encoding, read into what Kafka Connect's JSON envelope would hold.
 * Written here because `avsc` allocates whatever length a damaged record claims, and compiles schemas to code.
 */
import { type Buffer, isUtf8 } from "node:buffer";
import { setProperty } from "../../src/graph/elements.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import { float, integer, type Value } from "../../src/graph/values.js";
import { wrongField } from "../../src/pipeline/formats/fields.js";
import { isJsonObject, type JsonObject } from "../../src/pipeline/formats/json.js";

export interface AvroType {
  /** The same type as a schema of Kafka Connect. */
  readonly connect: JsonObject;
  readonly read: (input: Input) => unknown;
}

const DEPTH_MAX = 64;
/** A null or an empty record takes no bytes, so a message's length alone does not bound its values. */
const VALUES_PER_BYTE_MAX = 8;

export function compileAvro(schema: unknown): AvroType {
  return compile(schema, new Map(), "", 0);
}

export function readAvro(type: AvroType, bytes: Buffer): unknown {
  const input = new Input(bytes);
  const value = input.value(type);
  if (!input.isAtEnd) throw mismatch("bytes are left over");
  return value;
}

function mismatch(cause: string): GraphwardenError {
  return new GraphwardenError(
    `this Avro record does not fit its schema (${cause}); check that kafka.schemaRegistry names the connector's registry`,
  );
}

class Input {
  #at = 0;
  #depth = 0;
  #valuesLeft: number;

  constructor(private readonly bytes: Buffer) {
    this.#valuesLeft = (bytes.length + 1) * VALUES_PER_BYTE_MAX;
  }

  get isAtEnd(): boolean {
    return this.#at === this.bytes.length;
  }

  value(type: AvroType): unknown {
    if (this.#valuesLeft-- === 0) throw mismatch("it claims more values than it can hold");
    // Named types can nest deeper than the schema's text does.
    if (this.#depth++ > DEPTH_MAX) throw mismatch(`it is nested more than ${DEPTH_MAX} deep`);
    const value = type.read(this);
    this.#depth--;
    return value;
  }

  take(length: number | bigint): Buffer {
    if (length < 0 || length > this.bytes.length - this.#at) throw mismatch("it ends too soon");
    this.#at += Number(length);
    return this.bytes.subarray(this.#at - Number(length), this.#at);
  }

  byte(): number {
    const byte = this.bytes[this.#at++];
    if (byte === undefined) throw mismatch("it ends too soon");
    return byte;
  }

  /** Zigzag, seven bits a byte. */
  long(): number | bigint {
    let byte = this.byte();
    if (byte < 0x80) return (byte >> 1) ^ -(byte & 1);
    let bits = BigInt(byte & 0x7f);
    for (let shift = 7n; byte >= 0x80; shift += 7n) {
      byte = this.byte();
      if (shift === 63n && byte > 1) throw mismatch("a number has more than 64 bits");
      bits |= BigInt(byte & 0x7f) << shift;
    }
    return integer((bits >> 1n) ^ -(bits & 1n));
  }

  text(): string {
    const bytes = this.take(this.long());
    if (!isUtf8(bytes)) throw mismatch("a string is not UTF-8");
    return bytes.toString();
  }

  oneOf<Item>(choices: readonly Item[]): Item {
    const choice = choices[Number(this.long())];
    if (choice === undefined) throw mismatch("a union or an enum has no such member");
    return choice;
  }

  /** An array or a map comes in blocks. A negative count is followed by the block's size. */
  items<Item>(readItem: () => Item): Item[] {
    const items: Item[] = [];
    for (let count = Number(this.long()); count !== 0; count = Number(this.long())) {
      if (count < 0) this.long();
      for (let left = Math.abs(count); left > 0; left--) items.push(readItem());
    }
    return items;
  }
}

const PRIMITIVES: ReadonlyMap<string, AvroType["read"]> = new Map<string, AvroType["read"]>([
  ["null", () => null],
  ["boolean", (input) => input.byte() !== 0],
  ["int", (input) => input.long()],
  ["long", (input) => input.long()],
  ["float", (input) => float(input.take(4).readFloatLE())],
  ["double", (input) => float(input.take(8).readDoubleLE())],
  ["string", (input) => input.text()],
  ["bytes", (input) => input.take(input.long()).toString("base64")],
]);

/** A name is known once its definition ends. So no type holds itself, which none of the connector's does. */
function compile(schema: unknown, named: Map<string, AvroType>, namespace: string, depth: number): AvroType {
  if (depth > DEPTH_MAX) throw new GraphwardenError(`it is nested more than ${DEPTH_MAX} deep`);
  const inner = (part: unknown, within = namespace): AvroType => compile(part, named, within, depth + 1);
  if (Array.isArray(schema)) return unionOf(schema.map((branch) => inner(branch)));
  const definition: JsonObject = isJsonObject(schema) ? schema : { type: schema };
  const { type } = definition;
  if (typeof type !== "string") throw wrongField("a type", type, "a name");
  const primitive = PRIMITIVES.get(type);
  if (primitive) return { connect: { type, name: definition["connect.name"] }, read: primitive };
  if (type === "array") {
    const items = inner(definition.items);
    return { connect: { type, items: items.connect }, read: (input) => input.items(() => input.value(items)) };
  }
  if (type === "map") {
    const values = inner(definition.values);
    return {
      connect: { type },
      read: (input) => Object.fromEntries(input.items(() => [input.text(), input.value(values)])),
    };
  }
  if (type !== "record" && type !== "enum" && type !== "fixed") {
    const known = named.get(fullName(type, namespace)) ?? named.get(type);
    if (known) return known;
    throw new GraphwardenError(`the type ${JSON.stringify(type)} is not defined before its use`);
  }
  if (typeof definition.name !== "string") throw wrongField(`the name of a ${type}`, definition.name, "a string");
  const name = fullName(definition.name, typeof definition.namespace === "string" ? definition.namespace : namespace);
  const own = name.slice(0, Math.max(0, name.lastIndexOf(".")));
  const defined = namedType(definition, (part) => inner(part, own));
  named.set(name, defined);
  return defined;
}

function fullName(name: string, namespace: string): string {
  return name.includes(".") || namespace === "" ? name : `${namespace}.${name}`;
}

/** The connector's unions are a type or null. */
function unionOf(branches: readonly AvroType[]): AvroType {
  const connect = branches.find((branch) => branch.connect.type !== "null")?.connect ?? { type: "null" };
  return { connect, read: (input) => input.value(input.oneOf(branches)) };
}

function namedType({ type, fields, symbols, size }: JsonObject, inner: (part: unknown) => AvroType): AvroType {
  if (type === "enum" && Array.isArray(symbols)) {
    return { connect: { type: "string" }, read: (input) => input.oneOf(symbols) };
  }
  if (type === "fixed" && Number.isSafeInteger(size)) {
    return { connect: { type: "bytes" }, read: (input) => input.take(size as number).toString("base64") };
  }
  if (type !== "record" || !Array.isArray(fields)) throw new GraphwardenError(`a ${type} is defined only in part`);
  const members = fields.map((field: unknown): [string, AvroType] => {
    if (isJsonObject(field) && typeof field.name === "string") return [field.name, inner(field.type)];
    throw wrongField("a field", field, 'an object with a "name"');
  });
  return {
    connect: { type: "struct", fields: members.map(([field, { connect }]) => ({ ...connect, field })) },
    read: (input) => {
      const record: Record<string, unknown> = {};
      for (const [name, member] of members) {
        const value = input.value(member);
        // Null and absent mean the same, and most of EXTENDED's slots are null.
        if (value !== null) setProperty(record as Record<string, Value>, name, value as Value);
      }
      return record;
    },
  };
}
