/**
 * Values to and from Neo4j. Temporals and points are read as the server's own text, over Bolt and from the outbox
 * alike: the driver would work out a zone's offset from Node's time zone data, which need not be the server's.
 */
import neo4j from "neo4j-driver";
import { type Properties, setProperty } from "../../src/graph/elements.js";
import { GraphwardenError } from "../../src/graph/errors.js";
import { calendarOf, clockOf } from "../../src/graph/temporal.js";
import { parseTyped } from "../../src/graph/value-json.js";
import {
  Duration,
  float,
  integer,
  isList,
  isSmallInteger,
  Opaque,
  Point,
  type Scalar,
  SRID_BY_CRS,
  Temporal,
  type Value,
  WholeFloat,
} from "../../src/graph/values.js";

const PLAIN = "STRING | INTEGER | FLOAT | BOOLEAN | LIST<STRING> | LIST<INTEGER> | LIST<FLOAT> | LIST<BOOLEAN>";

/** An expression whose result `fromBolt` reads. */
export function readable(value: string): string {
  const text = `CASE WHEN ${value} IS :: LIST<ANY> THEN [x IN ${value} | toString(x)] ELSE toStringOrNull(${value}) END`;
  return `CASE WHEN ${value} IS :: ${PLAIN} THEN ${value} ELSE {type: valueType(${value}), text: ${text}} END`;
}

/** An expression whose result `propertiesFromBolt` reads. Pairs, because the driver loses a key named `__proto__`. */
export function readableProperties(element: string, filter = ""): string {
  return `[p IN [properties(${element})] | [k IN keys(p)${filter} | [k, ${readable("p[k]")}]]][0]`;
}

export function fromBolt(raw: unknown): Value | undefined {
  switch (typeof raw) {
    case "string":
    case "boolean":
      return raw;
    case "bigint":
      return integer(raw);
    case "number":
      return float(raw);
  }
  if (raw === null || raw === undefined) return undefined;
  if (Array.isArray(raw)) return raw.map((item) => fromBolt(item) as Scalar);
  if (raw instanceof Int8Array) return new Uint8Array(raw);
  const { type, text } = raw as { type: string; text: string | string[] | null };
  return fromText(type, text);
}

export function propertiesFromBolt(pairs: unknown): Properties {
  const properties: Record<string, Value> = {};
  for (const [name, raw] of (pairs ?? []) as [string, unknown][]) setProperty(properties, name, fromBolt(raw));
  return properties;
}

const TYPE_NAMES: ReadonlyMap<string, string> = new Map([
  ["STRING", "String"],
  ["INTEGER", "Integer"],
  ["FLOAT", "Float"],
  ["BOOLEAN", "Boolean"],
  ["DATE", "Date"],
  ["LOCAL TIME", "LocalTime"],
  ["ZONED TIME", "Time"],
  ["LOCAL DATETIME", "LocalDateTime"],
  ["ZONED DATETIME", "DateTime"],
  ["DURATION", "Duration"],
]);

/** From what `valueType` and `toString` give. A list has a text for each item. */
export function fromText(valueType: string, text: string | readonly string[] | null): Value {
  const type = valueType.replace(/^LIST<|>? NOT NULL>?/g, "");
  const scalar = (item: string): Scalar => {
    const known = TYPE_NAMES.get(type);
    if (known !== undefined) return parseTyped(known, item) as Scalar;
    return type === "POINT" ? pointFromText(item) : new Opaque(type, item);
  };
  return typeof text === "string" || text === null ? scalar(text ?? "") : text.map(scalar);
}

function pointFromText(text: string): Point {
  const coordinates = [...text.matchAll(/\b[xyz]: ([^,]+)/g)].map(([, number]) => Number(number));
  return new Point(SRID_BY_CRS.get(/crs: '(.*)'/.exec(text)?.[1] ?? "") ?? 0, coordinates);
}

/** A parameter that Neo4j stores as exactly this value. */
export function toBolt(value: Value): unknown {
  if (typeof value === "number") return isSmallInteger(value) ? BigInt(value) : value;
  if (typeof value !== "object") return value;
  if (value instanceof WholeFloat) return value.value;
  if (isList(value)) return value.map(toBolt);
  if (value instanceof Uint8Array) return new Int8Array(value);
  if (value instanceof Temporal) return temporalToBolt(value);
  if (value instanceof Duration) {
    return new neo4j.types.Duration(value.months, value.days, value.seconds, BigInt(value.nanoseconds));
  }
  if (value instanceof Opaque) throw new GraphwardenError(`this release cannot write a value of type ${value.type}`);
  const [x = 0, y = 0, z] = value.coordinates;
  return new neo4j.types.Point(BigInt(value.srid), x, y, z);
}

function temporalToBolt({ type, epochDay, nanoOfDay, offsetSeconds, zone }: Temporal): unknown {
  const { year, month, day } = calendarOf(epochDay);
  const { hour, minute, second, nanosecond } = clockOf(nanoOfDay);
  const { types } = neo4j;
  switch (type) {
    case "Date":
      return new types.Date(year, month, day);
    case "LocalTime":
      return new types.LocalTime(hour, minute, second, nanosecond);
    case "Time":
      return new types.Time(hour, minute, second, nanosecond, offsetSeconds);
    case "LocalDateTime":
      return new types.LocalDateTime(year, month, day, hour, minute, second, nanosecond);
    case "DateTime":
      return new types.DateTime(year, month, day, hour, minute, second, nanosecond, offsetSeconds, zone);
  }
}
