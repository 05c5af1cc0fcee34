import { distance as unitEdits } from "fastest-levenshtein";
import { instantOf } from "../graph/temporal.js";
import {
  integer,
  isGeographic,
  isInteger,
  isNumeric,
  magnitude,
  Point,
  Temporal,
  type Value,
} from "../graph/values.js";
import type { Distance } from "./model.js";
import { WHITE_SPACE } from "./white-space.js";

/** The radius that Neo4j's `point.distance` uses, so that the engine and the guard agree. */
export const EARTH_RADIUS_METRES = 6_378_140;

const SURROGATE = /[\ud800-\udfff]/;

/** Edits in code points. */
export function levenshtein(a: string, b: string): number {
  if (!SURROGATE.test(a) && !SURROGATE.test(b)) return unitEdits(a, b);
  // The library counts UTF-16 units. Only characters that both sides have need a unit of their own.
  const [left, right] = [Array.from(a), Array.from(b)];
  const inRight = new Set(right);
  const units = new Map<string, string>();
  for (const character of left) {
    if (inRight.has(character) && !units.has(character)) units.set(character, String.fromCharCode(units.size + 2));
  }
  const recode = (characters: string[], other: string): string => characters.map((c) => units.get(c) ?? other).join("");
  return unitEdits(recode(left, "\u0000"), recode(right, "\u0001"));
}

const WORD = new RegExp(`[^${WHITE_SPACE}]+`, "g");

export function wordsOf(text: string): Set<string> {
  return new Set(text.match(WORD));
}

function jaccard(a: string, b: string): number {
  const [left, right] = [wordsOf(a), wordsOf(b)];
  let shared = 0;
  for (const word of left) if (right.has(word)) shared++;
  const all = left.size + right.size - shared;
  // One rounding only: `1 - 7 / 10` is above 0.3, and `3 / 10` is not.
  return all === 0 ? 0 : (all - shared) / all;
}

function jaro(left: readonly string[], right: readonly string[]): number {
  const reach = Math.max(0, Math.floor(Math.max(left.length, right.length) / 2) - 1);
  const taken = new Uint8Array(right.length);
  const matched = left.filter((character, index) => {
    for (let at = Math.max(0, index - reach); at <= index + reach && at < right.length; at++) {
      if (taken[at] === 0 && right[at] === character) {
        taken[at] = 1;
        return true;
      }
    }
    return false;
  });
  const matches = matched.length;
  if (matches === 0) return 0;
  const misplaced = right.filter((_, at) => taken[at] === 1).filter((c, at) => c !== matched[at]).length;
  return (matches / left.length + matches / right.length + (matches - Math.floor(misplaced / 2)) / matches) / 3;
}

function jaroWinkler(a: string, b: string): number {
  if (a === b) return 0;
  const [left, right] = [Array.from(a), Array.from(b)];
  const similarity = jaro(left, right);
  let prefix = 0;
  while (prefix < 4 && prefix < left.length && left[prefix] === right[prefix]) prefix++;
  return 1 - (similarity > 0.7 ? similarity + prefix * 0.1 * (1 - similarity) : similarity);
}

function diff(a: Value, b: Value): number | bigint | undefined {
  if (a instanceof Temporal && b instanceof Temporal && a.type === b.type) {
    return Math.abs(Number(instantOf(a) - instantOf(b))) / 1e9;
  }
  if (!isNumeric(a) || !isNumeric(b)) return undefined;
  const [left, right] = [magnitude(a), magnitude(b)];
  const rough = Math.abs(Number(left) - Number(right));
  const isExact = typeof left === "number" && typeof right === "number" && rough <= Number.MAX_SAFE_INTEGER;
  if (isExact || !isInteger(a) || !isInteger(b)) return rough;
  return integer(left > right ? BigInt(left) - BigInt(right) : BigInt(right) - BigInt(left));
}

function haversine(a: Value, b: Value): number | undefined {
  if (!(a instanceof Point && b instanceof Point && isGeographic(a) && isGeographic(b))) return undefined;
  const [longitudeA = 0, latitudeA = 0] = a.coordinates.map(radians);
  const [longitudeB = 0, latitudeB = 0] = b.coordinates.map(radians);
  const halfChordSquared =
    Math.sin((latitudeB - latitudeA) / 2) ** 2 +
    Math.cos(latitudeA) * Math.cos(latitudeB) * Math.sin((longitudeB - longitudeA) / 2) ** 2;
  return 2 * EARTH_RADIUS_METRES * Math.asin(Math.min(1, Math.sqrt(halfChordSquared)));
}

export function radians(degrees: number): number {
  return (degrees * Math.PI) / 180;
}

function onStrings(measure: (a: string, b: string) => number): Distance {
  return (a, b) => (typeof a === "string" && typeof b === "string" ? measure(a, b) : undefined);
}

export const BUILT_IN_DISTANCES: ReadonlyMap<string, Distance> = new Map([
  ["levenshtein", onStrings(levenshtein)],
  ["jaccard", onStrings(jaccard)],
  ["jaroWinkler", onStrings(jaroWinkler)],
  ["diff", diff],
  ["haversine", haversine],
]);
