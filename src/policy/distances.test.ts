import { expect, it } from "vitest";
import { parseTemporal } from "../graph/temporal.js";
import { float, Point, type Value } from "../graph/values.js";
import { BUILT_IN_DISTANCES } from "./distances.js";
import type { Distance } from "./model.js";

const distance = (name: string): Distance => BUILT_IN_DISTANCES.get(name) as Distance;
const place = (longitude: number, latitude: number): Point => new Point(4326, [longitude, latitude]);
const day = parseTemporal("Date", "2026-03-01");

it.each<[string, Value, Value, number | bigint | undefined]>([
  ["levenshtein", "kitten", "sitting", 3],
  ["levenshtein", "a", "A", 1],
  ["levenshtein", "😀", "", 1],
  ["levenshtein", "a😀b", "a𝒳b", 1],
  ["levenshtein", "1", 1, undefined],
  ["jaccard", "a b b", " b\tc\n", 2 / 3],
  ["jaccard", "a b c d e f g h i j", "a b c d e f g", 0.3],
  ["jaccard", "", " ", 0],
  ["jaroWinkler", "", "", 0],
  ["jaroWinkler", "abc", "xyz", 1],
  ["diff", 1, float(3), 2],
  ["diff", 2n ** 53n + 1n, 2n ** 53n, 1],
  ["diff", 2n ** 62n, -1, 2n ** 62n + 1n],
  ["diff", day, parseTemporal("Date", "2026-03-02"), 86_400],
  [
    "diff",
    parseTemporal("DateTime", "2026-03-01T10:00+01:00"),
    parseTemporal("DateTime", "2026-03-01T09:00:00.5Z"),
    0.5,
  ],
  ["diff", day, parseTemporal("LocalDateTime", "2026-03-01T00:00"), undefined],
  ["diff", "1", 1, undefined],
  ["haversine", place(0, 0), new Point(7203, [0, 0]), undefined],
])("%s of %o and %o is %s, either way round", (name, a, b, expected) => {
  expect([distance(name)(a, b), distance(name)(b, a)]).toEqual([expected, expected]);
});

it.each([
  ["MARTHA", "MARHTA", 0.961],
  ["DWAYNE", "DUANE", 0.84],
  ["DIXON", "DICKSONX", 0.813],
])("jaroWinkler of %s and %s is 1 minus %f", (a, b, similarity) => {
  expect(distance("jaroWinkler")(a, b)).toBeCloseTo(1 - similarity, 3);
});

it.each([
  ["the equator to a pole", place(10, 0), place(-70, 90), 90],
  ["one side of the date line to the other", place(179.5, 0), place(-179.5, 0), 1],
  ["a place to its antipode", place(0, 0), place(180, 0), 180],
])("haversine measures from %s on Neo4j's sphere", (_, a, b, degrees) => {
  expect(distance("haversine")(a, b)).toBeCloseTo((6_378_140 * Math.PI * degrees) / 180, 2);
});
