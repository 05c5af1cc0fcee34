import fc from "fast-check";
import { expect, it } from "vitest";
import { EVERY_TYPE, SEEDED, values } from "../../../tests/support/values.js";
import { stringify } from "../../graph/value-json.js";
import { float, Point } from "../../graph/values.js";
import { parseJsonExact } from "./json.js";
import { decodeProperties } from "./properties.js";

const decode = (text: string): unknown => decodeProperties(parseJsonExact(text));

it("does not copy what is a value already", () => {
  const json = parseJsonExact('{"a":1,"b":1.0,"c":["x"],"d":9007199254740993}');
  expect(decodeProperties(json)).toBe(json);
});

it("drops nulls", () => {
  expect(decode('{"a":null,"b":{"$type":"Null","_value":null},"c":false}')).toStrictEqual({ c: false });
});

it.each([
  ['{"$type":"Boolean","_value":true}', true],
  ['{"$type":"List","_value":[{"$type":"Float","_value":"1"},2.5]}', [float(1), 2.5]],
  ['{"crs":"wgs-84","latitude":13.0,"longitude":33.5,"height":null}', new Point(4326, [33.5, 13])],
  ['{"crs":"WGS-84-3D","x":1,"y":2,"z":3}', new Point(4979, [1, 2, 3])],
  ['[{"crs":"cartesian","x":1.0,"y":2.0,"z":null}]', [new Point(7203, [1, 2])]],
])("reads %s", (text, p) => {
  expect(decode(`{"p":${text}}`)).toStrictEqual({ p });
});

it.each([
  ['{"city":"Oslo"}', "cannot store a map"],
  ['{"$type":"Map","_value":{}}', "cannot store a map"],
  ["[[1]]", "list in a list"],
  ['[{"$type":"Base64","_value":""}]', "list in a list"],
  ["[1,null]", "null in a list"],
  ['{"$type":"Date","_value":20260301}', "must be a string"],
  ['{"$type":"Date","_value":"1.3.2026"}', "write it like 2026-03-01"],
  ['{"crs":"mars","x":1,"y":2}', "one of cartesian"],
  ['{"crs":"cartesian","x":1}', '"y" is missing'],
  ['{"crs":"cartesian","x":1,"y":2,"z":3}', "write cartesian-3d"],
])("refuses %s", (text, cause) => {
  expect(() => decode(`{"p":${text}}`)).toThrow(new RegExp(`^property "p": .*${cause}`));
});

it("reads back every value that stringify writes", () => {
  expect(decode(stringify(EVERY_TYPE))).toStrictEqual(EVERY_TYPE);
  const names = fc.constantFrom("a", "__proto__", "$type", "_value", "crs", "toString");
  fc.assert(
    fc.property(fc.array(fc.tuple(names, values)), (entries) => {
      const properties = Object.fromEntries(entries);
      expect(Object.entries(decode(stringify(properties)) as object)).toStrictEqual(Object.entries(properties));
    }),
    SEEDED,
  );
});
