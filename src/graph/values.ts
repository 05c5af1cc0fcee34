/**
 * Property values, exact and with one representation each.
 *
 * | Neo4j   | here                                                                   |
 * |---------|------------------------------------------------------------------------|
 * | INTEGER | a `number` while it is a safe integer, else a `bigint`                 |
 * | FLOAT   | any other `number`; a `WholeFloat` when it would look like an INTEGER  |
 *
 * So what `JSON.parse` gives for an ordinary record is already a value, and needs no copy.
 */
export type Scalar = string | boolean | number | bigint | WholeFloat | Temporal | Duration | Point | Opaque;
export type Value = Scalar | Uint8Array | readonly Scalar[];
export type Numeric = number | bigint | WholeFloat;

/** A FLOAT such as `1.0`. Make one with `float`. */
export class WholeFloat {
  constructor(readonly value: number) {}
}

export type TemporalType = "Date" | "LocalTime" | "Time" | "LocalDateTime" | "DateTime";

/** The wall clock's reading. A part that the type lacks is 0. */
export class Temporal {
  constructor(
    readonly type: TemporalType,
    readonly epochDay: number,
    readonly nanoOfDay: number,
    readonly offsetSeconds: number = 0,
    readonly zone: string | undefined = undefined,
  ) {}
}

/** `nanoseconds` lies in 0..999,999,999, as Neo4j keeps it. */
export class Duration {
  constructor(
    readonly months: bigint,
    readonly days: bigint,
    readonly seconds: bigint,
    readonly nanoseconds: number,
  ) {}
}

/** For WGS-84 the coordinates are longitude, latitude and perhaps height. */
export class Point {
  constructor(
    readonly srid: number,
    readonly coordinates: readonly number[],
  ) {}
}

/** A value of a type newer than this release, such as a vector. It can be shown, but not written back. */
export class Opaque {
  constructor(
    readonly type: string,
    readonly text: string,
  ) {}
}

export const SRID_BY_CRS: ReadonlyMap<string, number> = new Map([
  ["cartesian", 7203],
  ["cartesian-3d", 9157],
  ["wgs-84", 4326],
  ["wgs-84-3d", 4979],
]);

export function isGeographic(point: Point): boolean {
  return point.srid === 4326 || point.srid === 4979;
}

export function fitsInteger(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value;
}

export function integer(value: bigint): number | bigint {
  const small = Number(value);
  return Number.isSafeInteger(small) ? small : value;
}

export function float(value: number): number | WholeFloat {
  return isSmallInteger(value) ? new WholeFloat(value) : value;
}

export function isSmallInteger(value: number): boolean {
  return Number.isSafeInteger(value) && !Object.is(value, -0);
}

export function isInteger(value: Value): boolean {
  return typeof value === "bigint" || (typeof value === "number" && isSmallInteger(value));
}

export function isNumeric(value: Value): value is Numeric {
  return typeof value === "number" || typeof value === "bigint" || value instanceof WholeFloat;
}

/** JavaScript compares a `number` with a `bigint` exactly, so the result needs no further care. */
export function magnitude(value: Numeric): number | bigint {
  return value instanceof WholeFloat ? value.value : value;
}

export function isList(value: Value): value is readonly Scalar[] {
  return Array.isArray(value);
}
