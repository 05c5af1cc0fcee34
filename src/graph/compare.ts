import { instantOf } from "./temporal.js";
import { stringify } from "./value-json.js";
import {
  fitsInteger,
  integer,
  isList,
  isNumeric,
  magnitude,
  type Scalar,
  Temporal,
  type Value,
  WholeFloat,
} from "./values.js";

/** The same stored value, type included: `1` is not `1.0`, and NaN is NaN. Absent is the same as absent. */
export function sameValue(a: Value | undefined, b: Value | undefined): boolean {
  if (typeof a !== "object" || typeof b !== "object") return Object.is(a, b);
  return a === b || stringify(a) === stringify(b);
}

/**
 * The one value that stands for all that match this one under Cypher's `=`: `1` for `1.0`, a list for bytes.
 * It is the value itself where that serves, and undefined where NaN makes it match nothing.
 */
export function matchForm(value: Value): Value | undefined {
  if (value instanceof Uint8Array) return Array.from(new Int8Array(value));
  if (!isList(value)) return scalarMatchForm(value);
  const items: Scalar[] = [];
  for (const item of value) {
    const form = scalarMatchForm(item);
    if (form === undefined) return undefined;
    items.push(form);
  }
  return items.every((item, index) => Object.is(item, value[index])) ? value : items;
}

function scalarMatchForm(value: Scalar): Scalar | undefined {
  if (typeof value !== "number") return value instanceof WholeFloat ? value.value : value;
  if (Number.isSafeInteger(value)) return value + 0;
  if (Number.isInteger(value) && fitsInteger(BigInt(value))) return integer(BigInt(value));
  return Number.isNaN(value) ? undefined : value;
}

/** Cypher's `=`. */
export function valuesMatch(a: Value, b: Value): boolean {
  if (typeof a === typeof b && typeof a !== "object") return a === b;
  const form = matchForm(a);
  return form !== undefined && sameValue(form, matchForm(b));
}

/** Cypher's order: negative, zero or positive, or NaN where the two have none. */
export function compareValues(a: Value, b: Value): number {
  if (isNumeric(a)) return isNumeric(b) ? order(magnitude(a), magnitude(b)) : Number.NaN;
  if (typeof a === "string") return typeof b === "string" ? compareCodePoints(a, b) : Number.NaN;
  if (typeof a === "boolean") return typeof b === "boolean" ? Number(a) - Number(b) : Number.NaN;
  if (a instanceof Temporal) return b instanceof Temporal && a.type === b.type ? compareTemporals(a, b) : Number.NaN;
  if (!isList(a) && !(a instanceof Uint8Array)) return sameValue(a, b) ? 0 : Number.NaN;
  if (!isList(b) && !(b instanceof Uint8Array)) return Number.NaN;
  return compareLists(itemsOf(a), itemsOf(b));
}

function itemsOf(list: Uint8Array | readonly Scalar[]): ArrayLike<Scalar> {
  return list instanceof Uint8Array ? new Int8Array(list) : list;
}

function order(a: number | bigint, b: number | bigint): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return a <= b ? 0 : Number.NaN;
}

function compareLists(a: ArrayLike<Scalar>, b: ArrayLike<Scalar>): number {
  for (let index = 0; index < a.length && index < b.length; index++) {
    const result = compareValues(a[index] as Scalar, b[index] as Scalar);
    if (result !== 0) return result;
  }
  return a.length - b.length;
}

function compareTemporals(a: Temporal, b: Temporal): number {
  return (
    order(instantOf(a), instantOf(b)) ||
    a.offsetSeconds - b.offsetSeconds ||
    compareCodePoints(a.zone ?? "", b.zone ?? "")
  );
}

/** JavaScript's `<` compares UTF-16 units, which puts an emoji before U+FFFD. Neo4j does not. */
export function compareCodePoints(a: string, b: string): number {
  const length = Math.min(a.length, b.length);
  for (let index = 0; index < length; index++) {
    if (a.charCodeAt(index) !== b.charCodeAt(index)) return (a.codePointAt(index) ?? 0) - (b.codePointAt(index) ?? 0);
  }
  return a.length - b.length;
}
