/** The built-in distances as the textbooks give them, with no short cuts. */
import { Point, Temporal, type Value } from "../../../src/graph/values.js";
import { nanosecondsOf, numberIn } from "./values.js";

const EARTH_RADIUS_METRES = 6_378_140;

/** Undefined where the operands do not suit the distance. */
export function distance(name: string, a: Value, b: Value): number | bigint | undefined {
  if (name === "diff") return diff(a, b);
  if (name === "haversine") return haversine(a, b);
  const measure = { levenshtein, jaccard, jaroWinkler }[name];
  if (!measure) throw new Error(`the oracle has no distance named ${name}`);
  return typeof a === "string" && typeof b === "string" ? measure(a, b) : undefined;
}

function levenshtein(a: string, b: string): number {
  let row = Array.from({ length: [...b].length + 1 }, (_, index) => index);
  for (const left of a) {
    const next = [(row[0] as number) + 1];
    for (const [index, right] of [...b].entries()) {
      const substitution = (row[index] as number) + (left === right ? 0 : 1);
      next.push(Math.min(substitution, (row[index + 1] as number) + 1, (next[index] as number) + 1));
    }
    row = next;
  }
  return row.at(-1) as number;
}

function jaccard(a: string, b: string): number {
  const [left, right] = [new Set(a.match(/\S+/g)), new Set(b.match(/\S+/g))];
  const union = new Set([...left, ...right]).size;
  const intersection = [...left].filter((word) => right.has(word)).length;
  return union === 0 ? 0 : (union - intersection) / union;
}

function jaroWinkler(a: string, b: string): number {
  if (a === b) return 0;
  const [left, right] = [[...a], [...b]];
  const window = Math.max(0, Math.floor(Math.max(left.length, right.length) / 2) - 1);
  const taken = new Set<number>();
  const leftMatches = left.filter((character, at) => {
    const found = right.findIndex((other, to) => other === character && Math.abs(to - at) <= window && !taken.has(to));
    return found >= 0 && taken.add(found);
  });
  const rightMatches = right.filter((_, at) => taken.has(at));
  const matches = taken.size;
  if (matches === 0) return 1;
  const transpositions = Math.floor(leftMatches.filter((character, at) => character !== rightMatches[at]).length / 2);
  const jaro = (matches / left.length + matches / right.length + (matches - transpositions) / matches) / 3;
  let prefix = 0;
  while (prefix < 4 && prefix < left.length && left[prefix] === right[prefix]) prefix++;
  return 1 - (jaro > 0.7 ? jaro + prefix * 0.1 * (1 - jaro) : jaro);
}

function diff(a: Value, b: Value): number | bigint | undefined {
  if (a instanceof Temporal && b instanceof Temporal) {
    return a.type === b.type ? Math.abs(Number(nanosecondsOf(a) - nanosecondsOf(b))) / 1e9 : undefined;
  }
  const [x, y] = [numberIn(a), numberIn(b)];
  if (x === undefined || y === undefined) return undefined;
  if (!isInteger(a) || !isInteger(b)) return Math.abs(Number(x) - Number(y));
  return x > y ? BigInt(x) - BigInt(y) : BigInt(y) - BigInt(x);
}

function isInteger(value: Value): boolean {
  return typeof value === "bigint" || (Number.isSafeInteger(value) && !Object.is(value, -0));
}

function haversine(a: Value, b: Value): number | undefined {
  const [from, to] = [radiansOf(a), radiansOf(b)];
  if (!from || !to) return undefined;
  const hav = (angle: number): number => Math.sin(angle / 2) ** 2;
  const share =
    hav(to.latitude - from.latitude) +
    Math.cos(from.latitude) * Math.cos(to.latitude) * hav(to.longitude - from.longitude);
  return 2 * EARTH_RADIUS_METRES * Math.asin(Math.min(1, Math.sqrt(share)));
}

function radiansOf(value: Value): { longitude: number; latitude: number } | undefined {
  if (!(value instanceof Point) || ![4326, 4979].includes(value.srid)) return undefined;
  const [longitude = 0, latitude = 0] = value.coordinates.map((degrees) => (degrees * Math.PI) / 180);
  return { longitude, latitude };
}
