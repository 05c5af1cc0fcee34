/** Values as Java's JSON writers give them, with the type declared somewhere else. */
import { GraphwardenError } from "../../graph/errors.js";
import { durationOf, parseDuration, parseTemporal } from "../../graph/temporal.js";
import { parseTyped } from "../../graph/value-json.js";
import {
  type Duration,
  fitsInteger,
  float,
  isSmallInteger,
  Point,
  type Scalar,
  type TemporalType,
  type Value,
  WholeFloat,
} from "../../graph/values.js";
import { decodeObject, isAbsent, wrongField } from "./fields.js";
import { isJsonObject } from "./json.js";
import { decodeCoordinate } from "./properties.js";
import { parseZoned } from "./zoned.js";

export type ScalarType = "Boolean" | "String" | "Integer" | "Float" | TemporalType | "Duration" | "Point";

/** A list is `[type of its items]`. */
export type DeclaredType = ScalarType | "Bytes" | readonly [ScalarType];

const AXES_BY_SRID: ReadonlyMap<unknown, readonly string[]> = new Map([
  [7203, ["x", "y"]],
  [4326, ["x", "y"]],
  [9157, ["x", "y", "z"]],
  [4979, ["x", "y", "z"]],
]);

export function decodeDeclared(type: DeclaredType, json: unknown): Value {
  if (type === "Bytes") return parseTyped("Base64", decodeText(json));
  if (typeof type === "string") return decodeScalar(type, json);
  if (!Array.isArray(json)) throw wrongField("the value", json, "a list");
  return json.map((item) => decodeScalar(type[0], item));
}

function decodeScalar(type: ScalarType, json: unknown): Scalar {
  switch (type) {
    case "Boolean":
      if (typeof json === "boolean") return json;
      throw wrongField("the value", json, "true or false");
    case "String":
      return decodeText(json);
    case "Integer":
      return decodeInteger(json, "the value");
    case "Float":
      return decodeFloat(json);
    case "Duration":
      return typeof json === "string" ? parseDuration(json) : decodeDuration(json);
    case "Point":
      return decodePoint(json);
    case "DateTime":
      return parseZoned(decodeText(json));
    default:
      return parseTemporal(type, decodeText(json));
  }
}

/** The type of a value that shows it by its fields, as a point and a duration do. */
export function typeByFields(json: unknown): DeclaredType | undefined {
  const item: unknown = Array.isArray(json) ? json[0] : json;
  if (!isJsonObject(item)) return undefined;
  const type = item.srid !== undefined ? "Point" : item.months !== undefined ? "Duration" : undefined;
  return type && Array.isArray(json) ? [type] : type;
}

function decodeText(json: unknown): string {
  if (typeof json === "string") return json;
  throw wrongField("the value", json, "a string");
}

function decodeInteger(json: unknown, field: string): number | bigint {
  if (typeof json === "bigint" || (typeof json === "number" && isSmallInteger(json))) return json;
  throw wrongField(field, json, "a 64-bit integer");
}

function decodeFloat(json: unknown): number | WholeFloat {
  if (json instanceof WholeFloat) return json;
  const isNamed = json === "NaN" || json === "Infinity" || json === "-Infinity";
  if (isNamed || typeof json === "number" || typeof json === "bigint") return float(Number(json));
  throw wrongField("the value", json, "a number");
}

function decodeDuration(json: unknown): Duration {
  const fields = decodeObject(json, "the duration");
  const part = (name: string): bigint => BigInt(decodeInteger(fields[name], `the duration's "${name}"`));
  const duration = durationOf(part("months"), part("days"), part("seconds") * 1_000_000_000n + part("nanoseconds"));
  if (fitsInteger(duration.seconds)) return duration;
  throw new GraphwardenError("the duration is longer than Neo4j can store; its seconds must fit 64 bits");
}

function decodePoint(json: unknown): Point {
  const fields = decodeObject(json, "the point");
  const axes = AXES_BY_SRID.get(fields.srid);
  if (!axes) throw wrongField('the point\'s "srid"', fields.srid, `one of ${[...AXES_BY_SRID.keys()].join(", ")}`);
  if (axes.length === 2 && !isAbsent(fields.z)) throw wrongField('the "z" of a flat point', fields.z, "null");
  return new Point(
    fields.srid as number,
    axes.map((axis) => decodeCoordinate(fields[axis], axis)),
  );
}
