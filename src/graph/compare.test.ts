import fc from "fast-check";
import { expect, it } from "vitest";
import { SEEDED, values } from "../../tests/support/values.js";
import { compareCodePoints, compareValues, matchForm, sameValue, valuesMatch } from "./compare.js";
import { parseDuration, parseTemporal } from "./temporal.js";
import { float, Point, type Value } from "./values.js";

const at = (text: string): Value => parseTemporal("DateTime", `2026-03-01T${text}`);

it.each<[Value, Value, boolean]>([
  [1, float(1), true],
  [0, -0, true],
  [float(0), -0, true],
  [2n ** 53n, 2 ** 53, true],
  [2n ** 53n + 1n, 2 ** 53, false],
  [2n ** 63n - 1n, 2 ** 63, false],
  [[1, 2], [float(1), float(2)], true],
  [new Uint8Array([255]), [-1], true],
  [Number.NaN, Number.NaN, false],
  [[Number.NaN], [Number.NaN], false],
  [1, "1", false],
  [true, "true", false],
  [[1], 1, false],
  [["a,b", "c"], ["a", "b,c"], false],
  ["\u00e9", "e\u0301", false],
  [parseTemporal("Date", "2026-03-01"), "2026-03-01", false],
  [parseDuration("PT60M"), parseDuration("PT1H"), true],
  [parseDuration("P1D"), parseDuration("PT24H"), false],
  [at("09:00Z"), at("10:00+01:00"), false],
  [at("09:00Z"), at("09:00Z[UTC]"), false],
  [new Point(7203, [0, 1]), new Point(7203, [-0, 1]), false],
  [new Point(7203, [0, 1]), new Point(4326, [0, 1]), false],
])("%o = %o is %s", (a, b, matches) => {
  expect([valuesMatch(a, b), valuesMatch(b, a)]).toEqual([matches, matches]);
});

it("tells stored values apart by type, and takes NaN for itself", () => {
  expect([sameValue(1, float(1)), sameValue(0, -0), sameValue([1], [float(1)])]).toEqual([false, false, false]);
  expect([sameValue(NaN, NaN), sameValue([NaN], [NaN]), sameValue(undefined, undefined)]).toEqual([true, true, true]);
});

it.each<[Value, Value]>([
  [2 ** 53, 2n ** 53n + 1n],
  [float(1), 1.5],
  ["\ufffd", "😀"],
  [false, true],
  [[1], [1, 0]],
  [[1, 9], [2]],
  [at("10:00+02:00"), at("09:00Z")],
])("%o < %o", (a, b) => {
  expect(compareValues(a, b)).toBeLessThan(0);
  expect(compareValues(b, a)).toBeGreaterThan(0);
});

it.each<[Value, Value]>([
  [1, "1"],
  [Number.NaN, 1],
  [[1], ["1"]],
  [parseDuration("P1D"), parseDuration("P2D")],
  [parseTemporal("Date", "2026-03-01"), at("09:00Z")],
])("%o and %o have no order", (a, b) => {
  expect([compareValues(a, b), compareValues(b, a)]).toEqual([Number.NaN, Number.NaN]);
});

it("has an order, an equality and match forms that agree", () => {
  fc.assert(
    fc.property(values, values, (first, second) => {
      for (const [a, b] of [
        [first, second],
        [first, first],
      ] as const) {
        expect(compareValues(a, b) === 0).toBe(valuesMatch(a, b));
        expect(compareValues(a, b) < 0).toBe(compareValues(b, a) > 0);
        expect(matchForm(a) !== undefined && sameValue(matchForm(a), matchForm(b))).toBe(valuesMatch(a, b));
      }
    }),
    SEEDED,
  );
});

it("orders strings as their UTF-8 bytes", () => {
  const text = fc.string({ unit: fc.constantFrom("a", "\ufffd", "😀", "😁", "𐀀"), maxLength: 3 });
  fc.assert(
    fc.property(text, text, (a, b) => {
      expect(Math.sign(compareCodePoints(a, b))).toBe(Buffer.compare(Buffer.from(a), Buffer.from(b)));
    }),
    SEEDED,
  );
});
