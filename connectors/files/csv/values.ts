/** A field's text as a value of its column's type. */
import { GraphwardenError } from "../../../src/graph/errors.js";
import { parseDuration } from "../../../src/graph/temporal.js";
import { parseNumber, parseTyped } from "../../../src/graph/value-json.js";
import type { Numeric, Point, Scalar, Value } from "../../../src/graph/values.js";
import { pointOf } from "../../../src/policy/point-literal.js";
import { quoted } from "../../../src/policy/problems.js";
import { readTemporal } from "./times.js";

export interface ValueContext {
  /** The header's defaults. */
  readonly options: ReadonlyMap<string, string>;
  readonly arrayDelimiter: string;
  readonly warn: (message: string) => void;
}

type Reader = (text: string, context: ValueContext) => Scalar;

function numberReader(type: "Integer" | "Float", advice: string): Reader {
  return (text) => {
    try {
      return parseTyped(type, text) as Scalar;
    } catch {
      throw new GraphwardenError(`${quoted(text)} is not ${advice}, or change the column's type`);
    }
  };
}

const whole = numberReader("Integer", "a 64-bit integer; write digits only");
const decimal = numberReader("Float", "a number; write it like 1234.5");

const READERS: Readonly<Record<string, Reader>> = {
  string: (text) => text,
  char: (text) => {
    if (text.length === 1) return text;
    throw new GraphwardenError(`${quoted(text)} is not one character; make the column a string`);
  },
  int: whole,
  long: whole,
  short: whole,
  byte: whole,
  float: decimal,
  double: decimal,
  boolean: (text, { warn }) => {
    if (text !== "true" && text.toLowerCase() !== "false")
      warn(`${quoted(text)} is read as false, as neo4j-admin reads all but "true"; write true or false`);
    return text === "true";
  },
  date: (text) => readTemporal("Date", text),
  localtime: (text) => readTemporal("LocalTime", text),
  localdatetime: (text) => readTemporal("LocalDateTime", text),
  time: (text, { options }) => readTemporal("Time", text, options.get("timezone")),
  datetime: (text, { options }) => readTemporal("DateTime", text, options.get("timezone")),
  duration: parseDuration,
  point: readPoint,
};

export const VALUE_TYPES: readonly string[] = [...Object.keys(READERS), "vector"];

/** The reader gives undefined for a field that sets no property. */
export function valueReader(
  type: string,
  isArray: boolean,
  context: ValueContext,
): (text: string) => Value | undefined {
  if (type === "vector") {
    const isWhole = /^(byte|short|int|long)/i.test(context.options.get("coordinatetype") ?? "");
    return valueReader(isWhole ? "long" : "double", true, context);
  }
  const read = READERS[type] as Reader;
  if (type === "string" && !isArray) {
    return (text) => {
      if (text[0] === " ")
        context.warn(
          `${quoted(text)} keeps its leading space, as in neo4j-admin; take it out if it is no part of the value`,
        );
      return text;
    };
  }
  const tidy = type === "string" || type === "char" ? (text: string) => text : (text: string) => text.trim();
  return (field) => {
    const text = tidy(field);
    if (text === "") return undefined;
    if (!isArray) return read(text, context);
    const items = text.split(context.arrayDelimiter).map((item) => read(tidy(item), context));
    return type === "byte" ? Uint8Array.from(items, asByte) : items;
  };
}

function asByte(item: Scalar): number {
  if (typeof item === "number" && item >= -128 && item <= 255) return item;
  throw new GraphwardenError(`${item} is not a byte; make the column long[]`);
}

/** A map such as `{crs: 'WGS-84', x: 1}`, with its keys in lower case. */
export function entriesOf(text: string): Map<string, string> {
  const refusal = (): GraphwardenError =>
    new GraphwardenError(`${quoted(text)} is not a map; write it like {x: 1, y: 2}`);
  if (!text.startsWith("{") || !text.endsWith("}")) throw refusal();
  const bare = (part: string): string => part.trim().replace(/^(["'])(.*)\1$/, "$2");
  const entries = new Map<string, string>();
  for (const entry of text.slice(1, -1).split(",")) {
    const colon = entry.indexOf(":");
    if (colon > 0) entries.set(bare(entry.slice(0, colon)).toLowerCase(), bare(entry.slice(colon + 1)));
    else if (entry.trim() !== "") throw refusal();
  }
  return entries;
}

function readPoint(text: string, { options }: ValueContext): Point {
  const own = entriesOf(text);
  const defaults = own.has("crs") || own.has("srid") ? [] : options;
  const entries = new Map<string, string | Numeric>();
  for (const [key, value] of [...defaults, ...own]) {
    // APOC writes the height that a flat point lacks.
    if (value !== "null") entries.set(key, key === "crs" ? value : parseNumber(value));
  }
  return pointOf(entries);
}
