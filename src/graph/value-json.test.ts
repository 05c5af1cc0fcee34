import { expect, it } from "vitest";
import { GraphwardenError } from "./errors.js";
import { parseNumber, parseTyped, stringify } from "./value-json.js";
import { float } from "./values.js";

it("writes numbers so that their type shows", () => {
  expect(stringify([1, float(1), -0, 0.5, 2 ** 53, 1e21])).toBe("[1,1.0,-0.0,0.5,9007199254740992.0,1e+21]");
});

it("leaves out undefined fields and symbols, and escapes names", () => {
  expect(stringify({ a: undefined, 'b"': null, c: [{}], [Symbol("x")]: 1 })).toBe('{"b\\"":null,"c":[{}]}');
});

it.each([
  ["Integer", "9007199254740993"],
  ["Integer", "-9223372036854775808"],
  ["Float", "NaN"],
  ["Float", "-Infinity"],
  ["Date", "2026-03-01"],
  ["LocalTime", "09:00:00"],
  ["Time", "09:00:00+01:00"],
  ["LocalDateTime", "2026-03-01T09:00:00.5"],
  ["OffsetDateTime", "2026-03-01T09:00:00Z"],
  ["ZonedDateTime", "2026-03-01T09:00:00+01:00[Europe/Oslo]"],
  ["Duration", "P1Y2M3DT4H"],
  ["Point", "SRID=4326;POINT (10.75 59.0)"],
  ["Point", "SRID=9157;POINT Z (1.0 -0.0 1e+21)"],
  ["Base64", "AH//"],
  ["Base64", "AA=="],
  ["Base64", ""],
])("reads and writes the %s %s", ($type, _value) => {
  expect(JSON.parse(stringify(parseTyped($type, _value)))).toEqual({ $type, _value });
});

it.each([
  ["Integer", "9223372036854775808"],
  ["Integer", "1.0"],
  ["Float", ""],
  ["Float", "0x10"],
  ["Boolean", "TRUE"],
  ["Point", "SRID=4326;POINT (1 2 3)"],
  ["Point", "SRID=1;POINT (1 2)"],
  ["Point", "SRID=7203;POINT (1e999 2)"],
  ["Base64", "a b"],
  ["Base64", "AAAAA"],
  ["Node", "1"],
])("refuses the %s %j", (type, text) => {
  expect(() => parseTyped(type, text)).toThrow(GraphwardenError);
});

it.each([
  ["7", 7],
  ["-0", 0],
  ["-0.0", -0],
  ["1e3", float(1000)],
  [".5", 0.5],
  ["9007199254740991", 2 ** 53 - 1],
  ["9007199254740993", 9007199254740993n],
  ["9223372036854775808", 2 ** 63],
])("reads the number %s", (text, value) => {
  expect(parseNumber(text)).toStrictEqual(value);
});
