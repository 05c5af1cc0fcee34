/** Cypher's equality and order, written from the definitions and apart from the product's. */
import { Duration, Point, type Scalar, Temporal, type Value, WholeFloat } from "../../../src/graph/values.js";
import type { Operator } from "../../../src/policy/model.js";

export function numberIn(value: Value): number | bigint | undefined {
  if (value instanceof WholeFloat) return value.value;
  return typeof value === "number" || typeof value === "bigint" ? value : undefined;
}

function itemsIn(value: Value): readonly Scalar[] | undefined {
  if (value instanceof Uint8Array) return [...value].map((byte) => (byte > 127 ? byte - 256 : byte));
  return Array.isArray(value) ? value : undefined;
}

export function nanosecondsOf(value: Temporal): bigint {
  const seconds = BigInt(value.epochDay) * 86_400n - BigInt(value.offsetSeconds);
  return seconds * 10n ** 9n + BigInt(value.nanoOfDay);
}

export function holdsNaN(value: Value): boolean {
  return itemsIn(value)?.some(holdsNaN) ?? Number.isNaN(value);
}

/** Two values without NaN are equal exactly when their spellings are. */
export function spelling(value: Value): string {
  const [number, items] = [numberIn(value), itemsIn(value)];
  if (number !== undefined) return String(Number.isInteger(number) ? BigInt(number) : number);
  if (items) return `[${items.map(spelling)}]`;
  if (value instanceof Temporal) return `${value.type}(${[nanosecondsOf(value), value.offsetSeconds, value.zone]})`;
  if (value instanceof Duration) return `Duration(${[value.months, value.days, value.seconds, value.nanoseconds]})`;
  if (value instanceof Point)
    return `Point(${[value.srid, value.coordinates.map((x) => (Object.is(x, -0) ? "-0" : x))]})`;
  return JSON.stringify(value);
}

/** How a violation's key shows the value: an integer wherever one is equal to it, and a list for bytes. */
export function keyForm(value: Value): Value {
  const [number, items] = [numberIn(value), itemsIn(value)];
  if (items) return items.map(keyForm) as Scalar[];
  if (typeof number !== "number" || !Number.isInteger(number)) return value;
  const whole = BigInt(number);
  if (Math.abs(number) < 2 ** 53) return Number(whole);
  return whole >= -(2n ** 63n) && whole < 2n ** 63n ? whole : value;
}

function equal(a: Value, b: Value): boolean {
  return !holdsNaN(a) && spelling(a) === spelling(b);
}

function less(a: Value, b: Value): boolean {
  const [x, y] = [numberIn(a), numberIn(b)];
  if (x !== undefined && y !== undefined) return x < y;
  if (typeof a === "boolean" && typeof b === "boolean") return !a && b;
  if (typeof a === "string" && typeof b === "string") return less(codePoints(a), codePoints(b));
  if (a instanceof Temporal && b instanceof Temporal) return a.type === b.type && less(sortKey(a), sortKey(b));
  const [left, right] = [itemsIn(a), itemsIn(b)];
  if (!left || !right) return false;
  for (const [index, item] of left.entries()) {
    const other = right[index];
    if (other === undefined) return false;
    if (!equal(item, other)) return less(item, other);
  }
  return left.length < right.length;
}

function codePoints(text: string): number[] {
  return [...text].map((character) => character.codePointAt(0) as number);
}

function sortKey(value: Temporal): Scalar[] {
  return [nanosecondsOf(value), value.offsetSeconds, value.zone ?? ""];
}

export function compares(a: Value, operator: Operator, b: Value): boolean {
  switch (operator) {
    case "=":
      return equal(a, b);
    case "<>":
      return !equal(a, b);
    case "<":
      return less(a, b);
    case "<=":
      return less(a, b) || equal(a, b);
    case ">":
      return less(b, a);
    case ">=":
      return less(b, a) || equal(a, b);
  }
}

/** Padding each run of digits makes the order of texts that of the numbers in them. */
export function sortedIds(ids: readonly string[]): string[] {
  return ids
    .map((id) => ({ id, padded: id.replace(/\d+/g, (digits) => digits.padStart(24, "0")) }))
    .sort((a, b) => (a.padded < b.padded ? -1 : 1))
    .map(({ id }) => id);
}
