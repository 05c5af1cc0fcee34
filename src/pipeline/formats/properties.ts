import { type Properties, setProperty } from "../../graph/elements.js";
import { GraphwardenError } from "../../graph/errors.js";
import { parseTyped } from "../../graph/value-json.js";
import { isList, Opaque, Point, type Scalar, SRID_BY_CRS, type Value, WholeFloat } from "../../graph/values.js";
import { decodeObject, isAbsent, wrongField } from "./fields.js";
import { isJsonObject, type JsonObject } from "./json.js";

const NO_PROPERTIES: Properties = Object.freeze({});

/** Takes what `parseJsonExact` gave, and returns that same object where it holds only values already. */
export function decodeProperties(json: unknown, field = '"properties"'): Properties {
  if (isAbsent(json)) return NO_PROPERTIES;
  const source = decodeObject(json, field);
  for (const name in source) {
    const item = source[name];
    if (!isBareScalar(item) && !(Array.isArray(item) && item.every(isBareScalar)))
      return decodeEach(source, decodeValue);
  }
  return source as Properties;
}

/** Properties that we wrote ourselves. Unlike an input file, they may hold a type that only Neo4j knows. */
export function decodeOwnProperties(json: unknown, field = '"properties"'): Properties {
  return decodeEach(decodeObject(json, field), (item) => {
    try {
      return decodeValue(item);
    } catch (error) {
      if (!isJsonObject(item) || typeof item.$type !== "string" || typeof item._value !== "string") throw error;
      return new Opaque(item.$type, item._value);
    }
  });
}

function isBareScalar(json: unknown): json is Scalar {
  return typeof json === "object" ? json instanceof WholeFloat : json !== undefined;
}

/** `decode` gives undefined for an absent property. Its errors get the property's name. */
export function decodeEach(source: JsonObject, decode: (json: unknown, name: string) => Value | undefined): Properties {
  const properties: Record<string, Value> = {};
  for (const name in source) {
    try {
      const value = decode(source[name], name);
      if (value !== undefined) setProperty(properties, name, value);
    } catch (error) {
      if (!(error instanceof GraphwardenError)) throw error;
      throw new GraphwardenError(`property ${JSON.stringify(name)}: ${error.message}`);
    }
  }
  return properties;
}

/** Undefined for null. */
export function decodeValue(json: unknown): Value | undefined {
  const items = itemsOf(json);
  return items ? items.map(decodeItem) : decodeSingle(json);
}

function itemsOf(json: unknown): readonly unknown[] | undefined {
  if (Array.isArray(json)) return json;
  if (!isJsonObject(json) || json.$type !== "List") return undefined;
  if (Array.isArray(json._value)) return json._value;
  throw wrongField('the "_value" of a List', json._value, "a list");
}

function decodeItem(json: unknown): Scalar {
  const item = itemsOf(json) ? [] : decodeSingle(json);
  if (item === undefined) throw new GraphwardenError("Neo4j cannot store a null in a list; take it out");
  if (isList(item) || item instanceof Uint8Array) {
    throw new GraphwardenError("Neo4j cannot store a list in a list; flatten it, or write it as a string");
  }
  return item;
}

function decodeSingle(json: unknown): Value | undefined {
  if (isBareScalar(json)) return json;
  if (!isJsonObject(json) || json.$type === "Null") return undefined;
  if (typeof json.$type === "string" && json.$type !== "Map") return decodeTyped(json.$type, json._value);
  if (typeof json.crs === "string") return decodePointMap(json.crs.toLowerCase(), json);
  throw new GraphwardenError(
    "Neo4j cannot store a map in a property; give each entry a property of its own, or write it as a string",
  );
}

function decodeTyped(type: string, json: unknown): Value {
  if (type === "Boolean" && typeof json === "boolean") return json;
  if (typeof json !== "string") throw wrongField(`the "_value" of a ${type}`, json, "a string");
  return parseTyped(type, json);
}

/** As APOC and Neo4j Streams write a point. */
function decodePointMap(crs: string, map: JsonObject): Point {
  const srid = SRID_BY_CRS.get(crs);
  if (srid === undefined) throw wrongField('"crs"', map.crs, `one of ${[...SRID_BY_CRS.keys()].join(", ")}`);
  const axes = crs.startsWith("wgs-84") && isAbsent(map.x) ? ["longitude", "latitude", "height"] : ["x", "y", "z"];
  if (!crs.endsWith("-3d")) {
    const third = axes.pop() as string;
    if (!isAbsent(map[third])) throw new GraphwardenError(`a ${crs} point has no "${third}"; write ${crs}-3d`);
  }
  return new Point(
    srid,
    axes.map((axis) => decodeCoordinate(map[axis], axis)),
  );
}

export function decodeCoordinate(json: unknown, axis: string): number {
  if (json instanceof WholeFloat) return json.value;
  if (typeof json === "bigint" || Number.isFinite(json)) return Number(json);
  throw wrongField(`the point's "${axis}"`, json, "a finite number");
}
