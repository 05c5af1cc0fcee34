import { Buffer } from "node:buffer";
import { GraphwardenError } from "./errors.js";
import { formatDuration, formatTemporal, parseDuration, parseTemporal } from "./temporal.js";
import {
  Duration,
  fitsInteger,
  float,
  integer,
  isSmallInteger,
  Opaque,
  Point,
  type Scalar,
  Temporal,
  type Value,
  WholeFloat,
} from "./values.js";

/** How Neo4j's Query API writes what JSON cannot hold. */
interface TypedForm {
  readonly $type: string;
  readonly _value: string;
}

/** JSON text for records and graph files: values anywhere inside stay exact, and `undefined` fields are left out. */
export function stringify(data: unknown): string {
  switch (typeof data) {
    case "string":
      return JSON.stringify(data);
    case "boolean":
      return String(data);
    case "number":
      if (isSmallInteger(data)) return String(data);
      return Number.isFinite(data) ? floatText(data) : JSON.stringify({ $type: "Float", _value: String(data) });
    case "bigint":
      return `{"$type":"Integer","_value":"${data}"}`;
  }
  if (data === null || data === undefined) return "null";
  if (isPlainJson(data)) return JSON.stringify(data);
  if (Array.isArray(data)) return `[${data.map(stringify).join(",")}]`;
  if (data instanceof WholeFloat) return floatText(data.value);
  const typed = typedForm(data);
  if (typed) return JSON.stringify(typed);
  let fields = "";
  for (const [name, field] of Object.entries(data)) {
    if (field !== undefined) fields += `${fields === "" ? "" : ","}${JSON.stringify(name)}:${stringify(field)}`;
  }
  return `{${fields}}`;
}

/** Whether `JSON.stringify`, which is several times faster, writes the same. That is so for most records. */
function isPlainJson(data: unknown): boolean {
  if (typeof data === "number") return isSmallInteger(data);
  if (typeof data !== "object" || data === null) return typeof data !== "bigint";
  if (Array.isArray(data)) return data.every(isPlainJson);
  if (Object.getPrototypeOf(data) !== Object.prototype) return false;
  for (const name in data) if (!isPlainJson((data as Record<string, unknown>)[name])) return false;
  return true;
}

/** Always with a point or an exponent, so that it is read back as a FLOAT. */
export function floatText(value: number): string {
  if (Object.is(value, -0)) return "-0.0";
  const text = String(value);
  return /^-?\d+$/.test(text) ? `${text}.0` : text;
}

export function typedForm(value: unknown): TypedForm | undefined {
  if (value instanceof Temporal) {
    const zoned = value.zone === undefined ? "OffsetDateTime" : "ZonedDateTime";
    return { $type: value.type === "DateTime" ? zoned : value.type, _value: formatTemporal(value) };
  }
  if (value instanceof Duration) return { $type: "Duration", _value: formatDuration(value) };
  if (value instanceof Opaque) return { $type: value.type, _value: value.text };
  if (value instanceof Uint8Array) return { $type: "Base64", _value: Buffer.from(value).toString("base64") };
  if (value instanceof Point) {
    const shape = value.coordinates.length === 3 ? "POINT Z" : "POINT";
    return { $type: "Point", _value: `SRID=${value.srid};${shape} (${value.coordinates.map(floatText).join(" ")})` };
  }
  return undefined;
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** A number as JSON, YAML or Cypher writes it: digits alone make an INTEGER, all else a FLOAT. */
export function parseNumber(text: string): number | bigint | WholeFloat {
  if (!/^[+-]?\d+$/.test(text)) return float(parseFloatText(text));
  if (text.length < 16) return Number(text) + 0;
  const exact = BigInt(text);
  // JavaScript writes a large FLOAT as bare digits, and no INTEGER is that large.
  return fitsInteger(exact) ? integer(exact) : Number(text);
}

function parseFloatText(text: string): number {
  if (DECIMAL.test(text) || /^(NaN|[+-]?Infinity)$/.test(text)) return Number(text);
  throw new GraphwardenError(`${JSON.stringify(text)} is not a number`);
}

/** The value of `{"$type": type, "_value": text}`. */
export function parseTyped(type: string, text: string): Exclude<Value, readonly Scalar[]> {
  switch (type) {
    case "String":
      return text;
    case "Boolean":
      if (text === "true" || text === "false") return text === "true";
      throw new GraphwardenError(`${JSON.stringify(text)} is not a Boolean; write true or false`);
    case "Integer":
      if (/^[+-]?\d{1,19}$/.test(text) && fitsInteger(BigInt(text))) return integer(BigInt(text));
      throw new GraphwardenError(`${JSON.stringify(text)} is not a 64-bit Integer`);
    case "Float":
      return float(parseFloatText(text));
    case "Date":
    case "LocalTime":
    case "Time":
    case "LocalDateTime":
    case "DateTime":
      return parseTemporal(type, text);
    case "OffsetDateTime":
    case "ZonedDateTime":
      return parseTemporal("DateTime", text);
    case "Duration":
      return parseDuration(text);
    case "Point":
      return parsePoint(text);
    case "Base64":
      return parseBase64(text);
    default:
      throw new GraphwardenError(
        `${JSON.stringify(type)} is no $type of a property; use Integer, Float, String, Boolean, Date, Time, ` +
          "LocalTime, LocalDateTime, OffsetDateTime, ZonedDateTime, Duration, Point, Base64 or List",
      );
  }
}

function parseBase64(text: string): Uint8Array {
  const digits = /^([\w+/-]*)={0,2}$/.exec(text)?.[1];
  // `Buffer` would silently drop other characters, and a last digit that makes no byte.
  if (digits !== undefined && digits.length % 4 !== 1) return new Uint8Array(Buffer.from(digits, "base64"));
  throw new GraphwardenError("a Base64 value is cut short or holds other characters than base64 does; encode it again");
}

const DIMENSIONS_BY_SRID: Readonly<Record<string, number>> = { 7203: 2, 9157: 3, 4326: 2, 4979: 3 };

function isCoordinate(text: string): boolean {
  return DECIMAL.test(text) && Number.isFinite(Number(text));
}

function parsePoint(text: string): Point {
  const [, srid = "0", list = ""] = /^SRID=(\d+);\s*POINT\s*(?:Z\s*)?\(([^)]*)\)$/i.exec(text) ?? [];
  const coordinates = list.trim().split(/\s+/);
  if (DIMENSIONS_BY_SRID[srid] !== coordinates.length || !coordinates.every(isCoordinate)) {
    throw new GraphwardenError(`${JSON.stringify(text)} is not a Point; write it like SRID=4326;POINT (10.75 59.91)`);
  }
  return new Point(Number(srid), coordinates.map(Number));
}
