/** Property values as the Kafka connector and Neo4j Streams write them. */
import { formatDuration, formatTemporal } from "../../src/graph/temporal.js";
import {
  Duration,
  isInteger,
  isList,
  Point,
  type Scalar,
  Temporal,
  type Value,
  WholeFloat,
} from "../../src/graph/values.js";
import { Double, optional, struct, type Typed, typed } from "./connect-data.js";

/** The format cannot hold this: a list of mixed types, or in COMPACT a property that changes its type. */
export class NotCarried extends Error {}

const PACKAGE = "org.neo4j.connectors.kafka";

/** The connector's slot and list slot, the Java class, and a value to take the schema from. */
const KINDS = {
  Boolean: ["B", "LB", "Boolean", true],
  Integer: ["I64", "LI64", "Long", 0],
  Float: ["F64", "LF64", "Double", 0.5],
  String: ["S", "LS", "String", ""],
  Date: ["TLD", "LTLD", "LocalDate", new Temporal("Date", 0, 0)],
  LocalDateTime: ["TLDT", "LTLDT", "LocalDateTime", new Temporal("LocalDateTime", 0, 0)],
  LocalTime: ["TLT", "LTLT", "LocalTime", new Temporal("LocalTime", 0, 0)],
  DateTime: ["TZDT", "LZDT", "ZonedDateTime", new Temporal("DateTime", 0, 0)],
  Time: ["TOT", "LTOT", "OffsetTime", new Temporal("Time", 0, 0)],
  Duration: ["TD", "LTD", "DurationValue", new Duration(0n, 0n, 0n, 0)],
  Point: ["SP", "LSP", "PointValue", new Point(7203, [0, 0])],
} as const;

type Kind = keyof typeof KINDS;

function kindOf(value: Scalar | readonly Scalar[]): Kind {
  if (isList(value)) {
    const [kind = "Integer", other] = new Set(value.map(kindOf));
    if (other) throw new NotCarried(`a list of ${kind} and ${other}`);
    return kind;
  }
  if (value instanceof Temporal) return value.type;
  if (value instanceof Duration) return "Duration";
  if (value instanceof Point) return "Point";
  if (typeof value === "string") return "String";
  if (typeof value === "boolean") return "Boolean";
  return isInteger(value) ? "Integer" : "Float";
}

const double = (value: number | undefined): Typed => typed("double", value === undefined ? null : new Double(value));

export function compact(value: Value): Typed {
  if (value instanceof Uint8Array) return typed("bytes", value);
  const kind = kindOf(value);
  if (isList(value)) {
    return typed(
      "array",
      value.map((item) => compact(item).value),
      { items: compact(KINDS[kind][3]).schema },
    );
  }
  if (value instanceof Temporal)
    return typed("string", formatTemporal(value), { name: `${PACKAGE}.${KINDS[kind][2]}` });
  if (value instanceof Duration) {
    const [months, days, seconds] = [
      typed("int64", value.months),
      typed("int64", value.days),
      typed("int64", value.seconds),
    ];
    return struct({ months, days, seconds, nanoseconds: typed("int32", value.nanoseconds) }, `${PACKAGE}.Duration`);
  }
  if (value instanceof Point) {
    const [x, y, z] = value.coordinates;
    const frame = { dimension: typed("int8", value.coordinates.length), srid: typed("int32", value.srid) };
    return struct({ ...frame, x: double(x), y: double(y), z: optional(double(z)) }, `${PACKAGE}.Point`);
  }
  if (kind === "Integer") return typed("int64", BigInt(value as number | bigint));
  if (kind === "Float") return double(value instanceof WholeFloat ? value.value : (value as number));
  return typed(kind === "String" ? "string" : "boolean", value);
}

const empty = (example: Value): Typed => optional({ schema: compact(example).schema, value: null });
const EMPTY_SLOTS: Readonly<Record<string, Typed>> = Object.fromEntries([
  ["BA", empty(new Uint8Array())],
  ...Object.values(KINDS).flatMap(([slot, listSlot, , example]) => [
    [slot, empty(example)],
    [listSlot, empty([example])],
  ]),
]);

export function extended(value: Value, namesSlot: boolean): Typed {
  const slot = value instanceof Uint8Array ? "BA" : KINDS[kindOf(value)][isList(value) ? 1 : 0];
  const slots = { ...EMPTY_SLOTS, [slot]: optional(compact(value)) };
  return struct(namesSlot ? { type: typed("string", slot), ...slots } : slots, `${PACKAGE}.Neo4jPropertyType`);
}

export function javaClassOf(value: Value): string {
  if (value instanceof Uint8Array) return "byte[]";
  const name = KINDS[kindOf(value)][2];
  if (!isList(value)) return name;
  return `${["Long", "Double", "Boolean"].includes(name) ? name.toLowerCase() : name}[]`;
}

export function streamsValue(value: Value): unknown {
  if (isList(value)) return value.map(streamsValue);
  // Java's toString leaves out seconds that are zero.
  if (value instanceof Temporal) return formatTemporal(value).replace(/(?<=^|T)(\d\d:\d\d):00(?!\.)/, "$1");
  if (value instanceof Duration) return formatDuration(value);
  if (!(value instanceof Point)) return compact(value).value;
  const [x, y, z] = value.coordinates.map((coordinate) => new Double(coordinate));
  const suffix = z ? "-3d" : "";
  return [4326, 4979].includes(value.srid)
    ? { crs: `wgs-84${suffix}`, latitude: y, longitude: x, height: z }
    : { crs: `cartesian${suffix}`, x, y, z };
}
