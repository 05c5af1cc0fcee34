import { expect, test } from "vitest";
import { parseDuration, parseTemporal } from "../graph/temporal.js";
import { Point, type Value, WholeFloat } from "../graph/values.js";
import { parseConditions } from "./condition-parser.js";
import { BUILT_IN_DISTANCES } from "./distances.js";
import { formatCondition, formatLiteral } from "./format.js";
import { NotationError } from "./lexer.js";
import type { Condition, Variable } from "./model.js";

const VARIABLES: Variable[] = ["a", "b", "r", "not", "date"].map((name) => ({
  kind: name === "r" ? "relationship" : "node",
  name,
  named: true,
}));
const VOCABULARY = { variables: VARIABLES, visible: VARIABLES.length, distances: BUILT_IN_DISTANCES };

function parse(text: string): Condition[] {
  const refuse = (index: number, message: string): never => {
    throw new NotationError(index, message);
  };
  return parseConditions(text, VOCABULARY, refuse).map(({ part }) => part);
}

test("builds each sort of condition", () => {
  const [x, y] = [0, 1].map((variable) => ({ term: "property", variable, property: "p" }));
  const measure = BUILT_IN_DISTANCES.get("jaccard");
  expect(parse("a <> b AND r.p IS NOT NULL AND false AND jaccard(trim(a.p), b.p) < 0.5")).toEqual([
    { test: "identity", same: false, left: 0, right: 1 },
    { test: "presence", present: true, variable: 2, property: "p" },
    { test: "constant", holds: false },
    {
      test: "compare",
      operator: "<",
      left: { term: "distance", name: "jaccard", measure, left: { term: "trim", of: x }, right: y },
      right: { term: "literal", value: 0.5 },
    },
  ]);
});

test.each([
  ["a.x!=b.x", ["a.x <> b.x"]],
  ["a.x<-1", ["a.x < -1"]],
  ["2 <= r.dist <= 9526", ["2 <= r.dist", "r.dist <= 9526"]],
  ["(a = b aNd (TRUE)) and a.x is null", ["a = b", "true", "a.x IS NULL"]],
  ["JAROWINKLER(TOLOWER(Trim(a.x)), 'q') >= 0", ['jaroWinkler(toLower(trim(a.x)), "q") >= 0']],
  ["not.null = date.`and ``or```", ["`not`.null = date.`and ``or```"]],
])("reads %j", (text, expected) => {
  expect(parse(text).map((condition) => formatCondition(condition, VARIABLES))).toEqual(expected);
});

test.each<[string, Value]>([
  [String.raw`'it\'s \"\\\t\n\u00e9\U0001F600 // \u0001'`, "it's \"\\\t\né😀 // \u0001"],
  ["9007199254740993", 9007199254740993n],
  ["-9223372036854775808", -(2n ** 63n)],
  ["1.0", new WholeFloat(1)],
  ["1e3", new WholeFloat(1000)],
  ["1e21", 1e21],
  ["-.5", -0.5],
  ["-0.0", -0],
  ["-Infinity", Number.NEGATIVE_INFINITY],
  ["NaN", Number.NaN],
  ["[]", []],
  ["[1, 'a', False]", [1, "a", false]],
  ["DATE('2026-03-01')", parseTemporal("Date", "2026-03-01")],
  ["datetime('2026-03-01T09:00+01:00[Europe/Oslo]')", parseTemporal("DateTime", "2026-03-01T09:00+01:00[Europe/Oslo]")],
  ["localdatetime('2026-03-01T09:00')", parseTemporal("LocalDateTime", "2026-03-01T09:00")],
  ["[time('09:00Z'), localtime('09:00')]", [parseTemporal("Time", "09:00Z"), parseTemporal("LocalTime", "09:00")]],
  ["duration('P1DT2H')", parseDuration("P1DT2H")],
  ["point({x: 1, y: -2.5})", new Point(7203, [1, -2.5])],
  ["point({latitude: 59, longitude: 10, height: 3})", new Point(4979, [10, 59, 3])],
  ["point({x: 10, y: 59, crs: 'WGS-84'})", new Point(4326, [10, 59])],
  ["point({x: 1, y: 2, z: 3, srid: 9157})", new Point(9157, [1, 2, 3])],
])("reads and prints the literal %s", (text, value) => {
  for (const written of [text, formatLiteral(value)]) {
    expect((parse(`a.x = ${written}`)[0] as { right: unknown }).right).toStrictEqual({ term: "literal", value });
  }
});

test.each([
  ["a.x = 1 ^OR a.x = 2", "one constraint for each"],
  ["^NOT a.x = 1", "opposite comparison"],
  ["a.x ^== 1", "write ="],
  ["a.x = ^null", "IS NULL"],
  ["a.x ^IN [1]", "IN is not supported"],
  ["a.x ^STARTS WITH 'a'", "text matching"],
  ["a.x ^+ 1 = 2", "arithmetic"],
  ["a^:Person", "put it in the pattern"],
  ["(^a)-[:R]->(b)", "cannot hold a pattern"],
  ["a.x = 1^, b.x = 1", "write AND"],
  ["a.x^", "expected a comparison"],
  ["a ^IS NULL", "tests a property"],
  ["a.x = ^$x", "no parameters"],
  ["a.x = ^“q”", "curly quote"],
  ["a.x = ^active", "put text in quotes"],
  ["^A.x = 1", 'did you mean "a"?'],
  ["^a = 1", "is a node, not a value"],
  ["^a < b", "no order"],
  ["^a = r", "never a relationship"],
  ["^levenstein(a.x, b.x) < 1", 'did you mean "levenshtein"?'],
  ["^exists(a.x)", "IS NOT NULL"],
  ["diff(a.x^) < 1", "takes two values"],
  ["trim(a.x^, 1) = ''", "takes one value"],
  ["diff(^diff(a.x, 1), 2) < 1", "cannot stand inside"],
  ["a.x^.year = 1", "no parts"],
  ["a.x = ^9223372036854775808", "64-bit integer"],
  ["a.x = ^1e999", "64-bit float"],
  ["a.x = ^0x1F", "not a decimal number"],
  ["a.x = [^[1]]", "list of lists"],
  ["a.x = ^'open", "never closed"],
  ["a.x = 'C:^\\dir'", "unknown escape"],
  ["a.x = date(^)", "one fixed string"],
  ["a.x = date(^'2026-02-30')", "is not a Date"],
  ["a.x = ^point({x: 1, latitude: 2})", "a point takes numbers"],
  ["a.x = ^point({longitude: 1, lattitude: 2})", 'did you mean "latitude"?'],
  ["a.x = ^point({longitude: 1, latitude: 91})", "off the globe"],
  ["a.x = ^point({x: 1, y: 2, srid: 9157})", "does not suit"],
])("refuses %j at the caret", (marked, message) => {
  expect(() => parse(marked.replace("^", ""))).toThrow(
    expect.objectContaining({ index: marked.indexOf("^"), message: expect.stringContaining(message) }),
  );
});

test("tells of every unknown variable", () => {
  const indexes: number[] = [];
  parseConditions("x.p = y.p AND z = a", VOCABULARY, (index) => indexes.push(index));
  expect(indexes).toEqual([0, 6, 14]);
});
