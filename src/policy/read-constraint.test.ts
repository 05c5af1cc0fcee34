import { describe, expect, test } from "vitest";
import {
  cardinalityOf,
  constraintOf,
  ggdOf,
  pointedProblems,
  policyText,
} from "../../tests/support/policy-shorthand.js";
import { parseTemporal } from "../graph/temporal.js";
import { WholeFloat } from "../graph/values.js";

const UNIQUE = ["kind: unique", "labels: A", "properties: id"];
const DEPENDENCY = ["kind: dependency", "labels: A", "from: x", "to: y"];
const CARDINALITY = ["kind: cardinality", "path: (a:A)-[r:R]->(b:B)"];
const GGD = ["kind: ggd", "match: (a)-[r:R]->(b)"];

describe("scopes and properties", () => {
  test.each([
    ["labels: []", { of: "labels", labels: [] }],
    ["labels: [B, A, B]", { of: "labels", labels: ["B", "A"] }],
    ["anyLabel: A", { of: "anyLabel", labels: ["A"] }],
    ["type: 007", { of: "type", type: "007" }],
  ])("%s", (line, scope) => {
    expect(constraintOf("kind: key", line, "properties: []")).toMatchObject({ scope, properties: [] });
  });

  test("names stay as typed", () => {
    const names = ["no", "on", "1e3", "007", "true", "null", "~", "0x1F", "1.0", "__proto__", "constructor", "名 😀"];
    expect(constraintOf("kind: key", `labels: [${names}]`, `properties: [${names}]`)).toMatchObject({
      scope: { labels: names },
      properties: names,
    });
  });

  test("whenPresent drops what is required anyway", () => {
    expect(constraintOf(...UNIQUE, "whenPresent: [id, z]")).toMatchObject({ whenPresent: ["z"] });
    expect(constraintOf(...DEPENDENCY, "whenPresent: [x, y, z]")).toMatchObject({ whenPresent: ["z"] });
  });
});

describe("cardinality", () => {
  test.each([
    ["(a)-[:R]->(b)", undefined, []],
    ["(a)-[:R]->(b)", "b", [2]],
    ["(a)-->(b)<--(c)", undefined, [4]],
    ["(a)-->(b)<--(c)", "[]", []],
    ["(a)-->(b)<--(c)", "[c, a, b, c]", [2, 4]],
    ["(a)-->(b)-->(a)", undefined, []],
    ["(a)-->(b)-->(c)-->(b)", undefined, [2]],
    ["()-->()", "last", [2]],
  ])("%s with per %s", (path, per, expected) => {
    expect(cardinalityOf(`path: ${path}`, "max: 1", per ? `per: ${per}` : "").per).toEqual(expected);
  });

  test.each([
    ["()-->()-->()", ["anchor", "_1", "_2", "_3", "last"]],
    ["()-[_3]->(anchor)-->(last)-->()", ["_anchor", "_3", "anchor", "__3", "last", "_5", "_last"]],
  ])("names the variables of %s", (path, names) => {
    expect(cardinalityOf(`path: ${path}`, "min: 1").variables.map(({ name }) => name)).toEqual(names);
  });

  test("a missing bound is no bound", () => {
    expect(constraintOf(...CARDINALITY, "min: 2")).toMatchObject({ min: 2, max: Number.POSITIVE_INFINITY });
    expect(constraintOf(...CARDINALITY, "max: 0")).toMatchObject({ min: 0, max: 0 });
  });
});

describe("ggd", () => {
  test("numbers the source first, and joins the labels of a variable's mentions", () => {
    const ggd = ggdOf("require: (n:N)<-[:S]-(a:C)", "match:", "  - (a:A)-[r]->(b)", "  - (a:B:A)");
    expect(ggd.variables.map(({ name }) => name)).toEqual(["a", "r", "b", "n", "_4"]);
    expect(ggd.sourceVariables).toBe(3);
    expect(ggd.source.nodes[0]).toEqual({ variable: 0, labels: [["A"], ["B"]] });
    expect(ggd.target).toEqual({
      nodes: [
        { variable: 3, labels: [["N"]] },
        { variable: 0, labels: [["C"]] },
      ],
      steps: [{ variable: 4, types: ["S"], from: 0, to: 3, directed: true }],
      conditions: [],
    });
  });

  test.each([
    ["false", false],
    ["[false]", false],
    ["True", true],
  ])("ensure: %s", (text, holds) => {
    expect(ggdOf("match: (a)", `ensure: ${text}`).target.conditions).toEqual([{ test: "constant", holds }]);
  });

  test.each(["allowMerge: true", "repair: {allowMerge: true}"])("%s", (line) => {
    expect(ggdOf("match: (a), (b)", "ensure: a = b", "action: repair", line).allowMerge).toBe(true);
  });
});

describe("repair", () => {
  const generated = (variable: number, properties: object): Map<number, object> => new Map([[variable, properties]]);

  test.each<[string[], object]>([
    [UNIQUE, { strategy: "link", type: "SAME_AS" }],
    [[...UNIQUE, "repair: {link: TWIN, by: at}"], { strategy: "link", type: "TWIN", by: "at" }],
    [[...UNIQUE, "repair: {merge: true}"], { strategy: "merge" }],
    [DEPENDENCY, { keep: "incumbent" }],
    [[...DEPENDENCY, "repair: {keep: latest, by: at}"], { keep: "latest", by: "at" }],
    [[...CARDINALITY, "max: 1"], { detach: "newest" }],
    [[...CARDINALITY, "max: 1", "repair: {detach: oldest, by: at}"], { detach: "oldest", by: "at" }],
    [[...CARDINALITY, "min: 1", "repair: {generate: {}}"], { generate: new Map() }],
    [
      [...CARDINALITY, "min: 1", "max: 2", "repair: {generate: {b: x}}"],
      { detach: "newest", generate: generated(2, { b: "x" }) },
    ],
    [[...CARDINALITY, "min: 1", "repair: {generate: {r: {n: 1}}}"], { generate: generated(1, { n: 1 }) }],
  ])("%j", (lines, repair) => {
    expect((constraintOf(...lines, "action: repair") as { repair: unknown }).repair).toEqual(repair);
  });

  test("generated values are exact", () => {
    const values = "i: 9007199254740993, f: 1.0, s: '1', n: no, t: true, d: {$type: Date, _value: 2026-03-01}";
    const lists = "l: [1, 2], m: {$type: List, _value: [{$type: Float, _value: '2'}]}, __proto__: x";
    const { repair } = cardinalityOf(
      "path: (a)-[:R]->(b)",
      "min: 1",
      "action: repair",
      `repair: {generate: {${values}, ${lists}}}`,
    );
    expect(Object.entries(repair?.generate?.get(2) ?? {})).toStrictEqual([
      ["i", 9007199254740993n],
      ["f", new WholeFloat(1)],
      ["s", "1"],
      ["n", "no"],
      ["t", true],
      ["d", parseTemporal("Date", "2026-03-01")],
      ["l", [1, 2]],
      ["m", [new WholeFloat(2)]],
      ["__proto__", "x"],
    ]);
  });

  test("is undefined under another action", () => {
    expect(constraintOf(...UNIQUE, "repair: {merge: true}")).toHaveProperty("repair", undefined);
  });
});

describe("one mistake gives one problem", () => {
  const generating = (generate: string): string[] => [
    ...CARDINALITY,
    "min: 1",
    "action: repair",
    `repair: {generate: ${generate}}`,
  ];

  test.each<[string[], string]>([
    [["labels: A"], 'error «name: c» a constraint needs "kind"'],
    [["kind: index", "labels: A"], 'error «index» unknown kind "index"; use key, unique'],
    [["kind: key", "properties: id"], 'add "labels", "anyLabel" or "type"'],
    [["kind: key", "labels: A"], 'needs "properties"'],
    [["kind: key", "labels: A", "properties:"], '«properties:» "properties" has no value'],
    [["kind: key", "labels: A", "properties: id", "whenPresent: x"], 'use "kind: unique"'],
    [["kind: key", "labels: [A, [B]]", "properties: id"], "«[B]]»"],
    [["kind: key", "anyLabel: []", "properties: id"], "one or more labels, not an empty list"],
    [["kind: key", "labels: _GraphwardenOutbox", "properties: id"], "graphwarden's own nodes"],
    [[...UNIQUE, "type: R"], '«type: R» "type" cannot stand beside "labels"'],
    [[...UNIQUE, "max: 1"], '"max" belongs to cardinality constraints'],
    [[...UNIQUE, "__proto__: {}"], 'unknown field "__proto__"'],
    [[...UNIQUE, "severity: warn"], 'did you mean "warning"?'],
    [[...UNIQUE, "whenPresent: null"], "warning «null» null is read as text"],
    [[...UNIQUE, "repair: {merge: true}"], 'warning «repair: {merge: true}» "repair" is not used'],
    [[...UNIQUE, "action: repiar", "repair: {merge: true}"], 'did you mean "repair"?'],
    [[...UNIQUE, "action: repair", "repair: merge"], '"repair" must be a map'],
    [[...UNIQUE, "action: repair", "repair: {link: X, merge: true}"], "either linked or merged"],
    [["kind: unique", "type: R", "properties: id", "action: repair"], "«repair» relationships cannot be linked"],
    [["kind: dependency", "labels: A", "from: []", "to: []"], '«[]» "to" must be'],
    [["kind: dependency", "labels: A", "from: x", "to: x"], "warning «x» this always holds"],
    [[...DEPENDENCY, "action: repair", "repair: {keep: majorty}"], 'did you mean "majority"?'],
    [CARDINALITY, "needs a bound"],
    [[...CARDINALITY, "maximum: 1"], 'did you mean "max"?'],
    [[...CARDINALITY, "min: 2", "max: 1"], '"min" (2) is above "max" (1)'],
    [[...CARDINALITY, "min: 0"], "warning «0» this always holds"],
    [[...CARDINALITY, "max: -1"], "a whole number, 0 or more"],
    [[...CARDINALITY, "max: '1'"], "remove the quotes"],
    [[...CARDINALITY, "max: 1", "per: r"], '"r" is a relationship; use a or b'],
    [[...CARDINALITY, "max: 1", "per: [B]"], '«B]» unknown variable "B"; did you mean "b"?'],
    [["kind: cardinality", "path: (a)", "max: 1"], "needs a relationship"],
    [["kind: cardinality", "path: (a)-->(b), (c)", "max: 1"], '«(c)» "path" is one chain'],
    [["kind: cardinality", "path: (a)->(b)", "max: 1", "per: b", "where: b.x = 1"], "«>(b)» expected a relationship"],
    [[...CARDINALITY, "min: 1", "action: repair"], "must know what to create"],
    [[...CARDINALITY, "min: 1", "action: repair", "repair: {detach: newest}"], 'add "max"'],
    [[...CARDINALITY, "max: 1", "action: repair", "repair: {detach: oldest}"], 'add "by"'],
    [[...CARDINALITY, "max: 1", "action: repair", "repair: {generate: {}}"], 'set "min" above 0'],
    [["kind: cardinality", "path: (a)-[:R]->()-->()", "min: 1", "action: repair", "repair: {generate: {}}"], "«-->()»"],
    [generating("true"), "must be a map of properties"],
    [generating("{a: {x: 1}}"), "first node exists already"],
    [generating("{bb: {x: 1}}"), 'did you mean "b"?'],
    [generating("{b: {x: 1}, y: 2}"), "«y: 2}}»"],
    [generating("{x: null}"), "null is no value"],
    [generating("{x: [[1]]}"), "list of lists"],
    [generating("{x: 9223372036854775808}"), "64-bit integer"],
    [generating("{x: {$type: Date, _value: soon}}"), "is not a Date"],
    [GGD, 'needs "require" or "ensure"'],
    [[...GGD, "ensure: []"], 'needs "require" or "ensure"'],
    [[...GGD, "requires: (b)-->(n)", "ensure: n.x = 1"], 'did you mean "require"?'],
    [[...GGD, "require: (b)-->(n)", "where: n.x = 1"], '«n.x = 1» "where" sees only the variables of "match"'],
    [[...GGD, "require: (r)", "ensure: n.x = 1"], '«r)» "r" is already a relationship'],
    [[...GGD, "ensure: _1.x = 1"], 'unknown variable "_1"'],
    [[...GGD, "ensure: a = b", "action: repair", "allowMerge: yes"], "must be true or false"],
    [
      [...GGD, "ensure: a = b", "action: repair", "allowMerge: false", "repair: {allowMerge: true}"],
      "both true and false",
    ],
    [[...GGD, "ensure: z.x = 1", "action: repair"], 'unknown variable "z"'],
  ])("%j", (lines, problem) => {
    expect(pointedProblems(policyText(...lines))).toEqual([expect.stringContaining(problem)]);
  });
});
