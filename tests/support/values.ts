import fc from "fast-check";
import type { Properties } from "../../src/graph/elements.js";
import { Duration, float, integer, Point, type Scalar, Temporal, type Value } from "../../src/graph/values.js";

/** `GRAPHWARDEN_SEED` replays or varies a run, and `GRAPHWARDEN_RUNS` lengthens it. */
export const SEEDED = {
  seed: Number(process.env.GRAPHWARDEN_SEED ?? 1),
  numRuns: Number(process.env.GRAPHWARDEN_RUNS ?? 2000),
};

/** One seed for each case of a test that draws `runs` of them unless `GRAPHWARDEN_RUNS` says otherwise. */
export function seeds(runs: number): number[] {
  return Array.from({ length: Number(process.env.GRAPHWARDEN_RUNS ?? runs) }, (_, run) => SEEDED.seed + run);
}

export const EVERY_TYPE: Properties = {
  text: 'a "quoted" \\ line\n😀\ud800',
  truth: true,
  small: 42,
  largest: 2n ** 63n - 1n,
  smallest: -(2n ** 63n),
  whole: float(1),
  fraction: 0.1,
  huge: 1e300,
  largeWhole: 2 ** 60,
  negativeZero: -0,
  notANumber: Number.NaN,
  infinity: Number.NEGATIVE_INFINITY,
  date: new Temporal("Date", 20_513, 0),
  localTime: new Temporal("LocalTime", 0, 1),
  time: new Temporal("Time", 0, 5e9, -3600),
  localDateTime: new Temporal("LocalDateTime", -1, 5e8),
  offsetDateTime: new Temporal("DateTime", 20_513, 0, 19_800),
  zonedDateTime: new Temporal("DateTime", 20_513, 0, 3600, "Europe/Oslo"),
  duration: new Duration(14n, -3n, -1n, 5),
  flat: new Point(7203, [1, -0]),
  geographic: new Point(4979, [10.75, 59.91, 3]),
  bytes: new Uint8Array([0, 127, 255]),
  empty: [],
  floats: [float(1), 2.5],
  dates: [new Temporal("Date", 0, 0)],
  ["__proto__"]: "an ordinary name",
};

const day = fc.oneof(fc.integer({ min: -800_000, max: 800_000 }), fc.integer({ min: -365e9, max: 365e9 }));
const nano = fc.integer({ min: 0, max: 86_400e9 - 1 });
const offset = fc.integer({ min: -64_800, max: 64_800 });
const long = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });
const coordinate = fc.double({ noNaN: true, noDefaultInfinity: true });

export const temporals: fc.Arbitrary<Temporal> = fc.oneof(
  day.map((epochDay) => new Temporal("Date", epochDay, 0)),
  nano.map((nanoOfDay) => new Temporal("LocalTime", 0, nanoOfDay)),
  fc.tuple(nano, offset).map((parts) => new Temporal("Time", 0, ...parts)),
  fc.tuple(day, nano).map((parts) => new Temporal("LocalDateTime", ...parts)),
  fc.tuple(day, nano, offset, fc.constantFrom(undefined, "UTC")).map((parts) => new Temporal("DateTime", ...parts)),
);

export const durations: fc.Arbitrary<Duration> = fc
  .tuple(long, long, long, fc.integer({ min: 0, max: 999_999_999 }))
  .map((parts) => new Duration(...parts));

export const scalars: fc.Arbitrary<Scalar> = fc.oneof(
  fc.string({ unit: "binary", maxLength: 4 }),
  fc.boolean(),
  fc.integer({ min: -2, max: 2 }),
  fc.integer({ min: -2, max: 2 }).map(float),
  long.map(integer),
  fc.double().map(float),
  temporals,
  durations,
  fc.tuple(coordinate, coordinate).map((coordinates) => new Point(7203, coordinates)),
  fc.tuple(coordinate, coordinate, coordinate).map((coordinates) => new Point(9157, coordinates)),
);

export const values: fc.Arbitrary<Value> = fc.oneof(
  { weight: 4, arbitrary: scalars },
  { weight: 1, arbitrary: fc.array(scalars, { maxLength: 3 }) },
  { weight: 1, arbitrary: fc.uint8Array({ maxLength: 5 }) },
);
