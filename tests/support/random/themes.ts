/** Families of values that are equal, nearly equal or easily confused, each with the distances that suit it. */
import { Duration, float, Point, Temporal, type Value } from "../../../src/graph/values.js";

/** A value, and how a policy writes it or its equal. */
export type Sample = readonly [value: Value, literal: string];

export interface Theme {
  readonly samples: readonly Sample[];
  /** Bounds on the inexact distances lie clear of any result, so that rounding decides nothing. */
  readonly distances: readonly (readonly [name: string, bounds: readonly string[]])[];
}

const texts = (...values: string[]): Sample[] => values.map((value) => [value, JSON.stringify(value)]);

const DIFF = [["diff", ["0", "1", "0.5", "2", "1.0", "-1"]]] as const;
const SECONDS = [["diff", ["0", "0.5", "3600", "86400"]]] as const;
const EDITS = ["levenshtein", ["0", "1", "1", "2", "3", "1.5"]] as const;
const WORDS = ["jaccard", ["0", "0.25", "0.5", "0.5", "0.75", "1"]] as const;
const JARO = ["jaroWinkler", ["0", "0.0571", "0.1313", "0.2929", "0.4747", "1"]] as const;

const NINE = 9 * 3600e9;
const TEN = 10 * 3600e9;

export const THEMES: readonly Theme[] = [
  {
    samples: [
      [0, "0"],
      [1, "1"],
      [2, "2"],
      [float(1), "1.0"],
    ],
    distances: DIFF,
  },
  {
    samples: [
      [0, "0"],
      [-0, "-0.0"],
      [float(0), "0.0"],
      [Number.NaN, "NaN"],
      [1.5, "1.5"],
      [-1, "-1"],
      [Number.POSITIVE_INFINITY, "Infinity"],
    ],
    distances: DIFF,
  },
  {
    samples: [
      [2 ** 53 - 1, "9007199254740991"],
      [2n ** 53n, "9007199254740992"],
      [2n ** 53n + 1n, "9007199254740993"],
      [2 ** 53, "9007199254740992.0"],
      [2n ** 63n - 1n, "9223372036854775807"],
      [2 ** 63, "9223372036854775808.0"],
      [-(2n ** 63n), "-9223372036854775808"],
    ],
    distances: DIFF,
  },
  {
    samples: [
      [1, "1"],
      [float(1), "1.0"],
      [Number.NaN, "NaN"],
      [true, "true"],
      [false, "false"],
      ...texts("1", "true"),
    ],
    distances: [...DIFF, EDITS],
  },
  { samples: texts("ann", "Ann", " ann ", "anna", "nan", "an", ""), distances: [EDITS, JARO] },
  { samples: texts("martha", "marhta", "marta", "Martha", "arthama", "martha m"), distances: [EDITS, JARO] },
  { samples: texts("a b", "b  a", "a b c", "a\tb c d", "a a", "A b", "c", " ", ""), distances: [WORDS, WORDS, EDITS] },
  { samples: texts("😀", "😁", "\ufffd", "a😀", "\u00e9", "e\u0301", "É"), distances: [EDITS, JARO] },
  { samples: texts("a,b", "c", "a", "b,c", 'a","b'), distances: [EDITS] },
  {
    samples: [
      [[1, 2], "[1, 2]"],
      [[float(1), float(2)], "[1.0, 2.0]"],
      [new Uint8Array([1, 2]), "[1, 2]"],
      [new Uint8Array([255]), "[-1]"],
      [[-1], "[-1]"],
      [[255], "[255]"],
      [[1], "[1]"],
    ],
    distances: DIFF,
  },
  {
    samples: [
      [[], "[]"],
      [new Uint8Array(), "[]"],
      [[Number.NaN], "[NaN]"],
      [[0.5, Number.NaN], "[0.5, NaN]"],
      [[1.5], "[1.5]"],
      [["a", "b"], "['a', 'b']"],
      [["a,b"], "['a,b']"],
      [["a", 1], "['a', 1]"],
    ],
    distances: [EDITS],
  },
  {
    samples: [
      [new Temporal("Date", 20_513, 0), "date('2026-03-01')"],
      [new Temporal("Date", 20_514, 0), "date('2026-03-02')"],
      [new Temporal("LocalDateTime", 20_513, 0), "localdatetime('2026-03-01T00:00')"],
      [new Temporal("LocalDateTime", 20_513, 5e8), "localdatetime('2026-03-01T00:00:00.5')"],
      [[new Temporal("Date", 20_513, 0)], "[date('2026-03-01')]"],
      ...texts("2026-03-01"),
    ],
    distances: SECONDS,
  },
  {
    samples: [
      [new Temporal("DateTime", 20_513, NINE), "datetime('2026-03-01T09:00Z')"],
      [new Temporal("DateTime", 20_513, TEN), "datetime('2026-03-01T10:00Z')"],
      [new Temporal("DateTime", 20_513, TEN, 3600), "datetime('2026-03-01T10:00+01:00')"],
      [new Temporal("DateTime", 20_513, TEN, 3600, "Europe/Oslo"), "datetime('2026-03-01T10:00+01:00[Europe/Oslo]')"],
      [new Temporal("Time", 0, NINE), "time('09:00Z')"],
      [new Temporal("Time", 0, TEN, 3600), "time('10:00+01:00')"],
      [new Temporal("LocalTime", 0, NINE), "localtime('09:00')"],
    ],
    distances: SECONDS,
  },
  {
    samples: [
      [new Duration(0n, 1n, 0n, 0), "duration('P1D')"],
      [new Duration(0n, 0n, 86_400n, 0), "duration('PT24H')"],
      [new Point(7203, [0, 1]), "point({x: 0.0, y: 1.0})"],
      [new Point(7203, [-0, 1]), "point({x: -0.0, y: 1.0})"],
    ],
    distances: [...SECONDS, ["haversine", ["0", "1000"]]],
  },
  {
    samples: [
      [new Point(4326, [10.75, 59.91]), "point({longitude: 10.75, latitude: 59.91})"],
      [new Point(4326, [10.76, 59.91]), "point({longitude: 10.76, latitude: 59.91})"],
      [new Point(4979, [10.75, 59.91, 900]), "point({longitude: 10.75, latitude: 59.91, height: 900.0})"],
      [new Point(4326, [179.999, 0]), "point({longitude: 179.999, latitude: 0.0})"],
      [new Point(4326, [-179.999, 0]), "point({longitude: -179.999, latitude: 0.0})"],
      [new Point(7203, [10.75, 59.91]), "point({x: 10.75, y: 59.91})"],
    ],
    distances: [["haversine", ["0", "300", "1000", "20000000"]]],
  },
];
