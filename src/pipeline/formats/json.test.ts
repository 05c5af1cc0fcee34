import fc from "fast-check";
import { expect, it } from "vitest";
import { SEEDED } from "../../../tests/support/values.js";
import { GraphwardenError } from "../../graph/errors.js";
import { parseNumber } from "../../graph/value-json.js";
import { float } from "../../graph/values.js";
import { parseJsonExact } from "./json.js";

it.each([
  ["1", 1],
  ["1.0", float(1)],
  ["1e3", float(1000)],
  ["1.5E+1", float(15)],
  ["1e-400", float(0)],
  ["1.00000000000000000001", float(1)],
  ["-0", 0],
  ["-0.0", -0],
  ["4.816666603088379", 4.816666603088379],
  ["100000000000000", 1e14],
  ["100000000000000.5", 1e14 + 0.5],
  ["9007199254740993", 9007199254740993n],
  ["-9223372036854775808", -(2n ** 63n)],
  ["1e300", 1e300],
])("reads %s exactly, wherever it stands", (text, value) => {
  expect(parseJsonExact(` ${text} `)).toStrictEqual(value);
  expect(parseJsonExact(`{"a": ${text} ,"b":[2.0,${text}]}`)).toStrictEqual({ a: value, b: [float(2), value] });
});

it("leaves numbers inside strings alone", () => {
  const json = parseJsonExact(String.raw`{"a:1.0,":"[1.0]\":2.0,\\","b":3.0}`);
  expect(json).toStrictEqual({ "a:1.0,": '[1.0]":2.0,\\', b: float(3) });
});

it("takes __proto__ for an ordinary key, and the last of two equal keys", () => {
  const json = parseJsonExact('{"__proto__":1.0,"a":2.0,"0":4.0,"a":3.0}') as object;
  expect(Object.getPrototypeOf(json)).toBe(Object.prototype);
  expect(Object.entries(json)).toStrictEqual([
    ["0", float(4)],
    ["__proto__", float(1)],
    ["a", float(3)],
  ]);
});

it("takes any depth", () => {
  let json = parseJsonExact(`${"[".repeat(100_000)}1.0${"]".repeat(100_000)}`);
  while (Array.isArray(json)) json = json[0];
  expect(json).toStrictEqual(float(1));
});

it("names the position in the text as it was written", () => {
  expect(() => parseJsonExact('{"a":1.0,b}')).toThrow(/not valid JSON .*position 9\b/);
});

it("says what to do with JSON that spans lines", () => {
  expect(() => parseJsonExact("[")).toThrow("jq -c");
});

it("gives every number of a random document its value", () => {
  const literal = fc.stringMatching(/^-?(0|[1-9]\d{0,20})(\.(0{1,20}|\d{1,20}))?([eE][+-]?\d{1,3})?$/);
  const text = fc.string({ unit: fc.constantFrom('"', "\\", ":1.0,", "[-0]", "a") });
  const item = fc.oneof(
    literal.map((source) => ({ source, value: parseNumber(source) })),
    text.map((value) => ({ source: JSON.stringify(value), value })),
  );
  fc.assert(
    fc.property(fc.array(item), fc.constantFrom(",", " , ", ",\n\t"), (items, comma) => {
      const json = parseJsonExact(`[${items.map(({ source }) => source).join(comma)}]`);
      expect(json).toStrictEqual(items.map(({ value }) => value));
      const fields = items.map(({ source }, index) => `"${index}${index % 2 ? "a" : ""}":${source}`);
      const object = parseJsonExact(`{${fields.join(comma)}}`) as object;
      expect(Object.values(object)).toStrictEqual(
        [0, 1].flatMap((odd) => items.filter((_, index) => index % 2 === odd).map(({ value }) => value)),
      );
    }),
    SEEDED,
  );
});

it("accepts just what JSON.parse accepts", () => {
  const soup = fc.string({
    unit: fc.constantFrom(...'[],:"\\{}-.e0 ', "1.0", "1.0", '"a":', "9007199254740993"),
    maxLength: 6,
  });
  const failureOf = (parse: (text: string) => unknown, text: string): unknown => {
    try {
      return void parse(text);
    } catch (error) {
      return (error as Error).constructor;
    }
  };
  fc.assert(
    fc.property(soup, (inner) => {
      for (const text of [inner, `[${inner}]`, `{${inner}}`]) {
        expect(failureOf(parseJsonExact, text)).toBe(failureOf(JSON.parse, text) && GraphwardenError);
      }
    }),
    SEEDED,
  );
});
