import { describe, expect, test } from "vitest";
import { policyText } from "../../tests/support/policy-shorthand.js";
import { BUILT_IN_DISTANCES } from "./distances.js";
import { loadPolicy, PolicyError } from "./load.js";
import type { Distance } from "./model.js";
import { policySchema } from "./schema.js";

const KEY = policyText("kind: key", "labels: A", "properties: id");

function refusalOf(...texts: string[]): PolicyError {
  try {
    loadPolicy(texts.map((text, index) => ({ file: `${"ba"[index]}.yaml`, text })));
  } catch (error) {
    if (error instanceof PolicyError) return error;
    throw error;
  }
  throw new Error("the policy loaded");
}

test("fills in the defaults", () => {
  expect(loadPolicy([{ file: "p.yaml", text: KEY }])).toStrictEqual({
    constraints: [
      {
        name: "c",
        kind: "key",
        scope: { of: "labels", labels: ["A"] },
        properties: ["id"],
        whenPresent: [],
        repair: undefined,
        action: "flag",
        severity: "error",
        description: undefined,
        fingerprint: expect.stringMatching(/^[0-9a-f]{16}$/),
        place: { file: "p.yaml", line: 3, column: 5 },
      },
    ],
    warnings: [],
  });
});

test("gives every error of every file at once, in order", () => {
  const first = policyText("kind: ggd", "ensure: persn.x = 1", "sevrity: info", "match: (person)", "action: rejcet");
  const second = policyText("kind: uniqe", "lables: A", "properties: id");
  const error = refusalOf(first, second);
  expect(error.message.split("\n")).toEqual([
    'b.yaml:5:13: unknown variable "persn"; did you mean "person"?',
    'b.yaml:6:5: unknown field "sevrity" in a ggd constraint; did you mean "severity"?',
    'b.yaml:8:13: unknown action "rejcet"; did you mean "reject"?',
    'a.yaml:3:11: the name "c" is already used at b.yaml:3:11; rename one',
    'a.yaml:4:11: unknown kind "uniqe"; did you mean "unique"?',
    'a.yaml:5:5: unknown field "lables" in a unique constraint; did you mean "labels"?',
  ]);
  expect(error.problems).toHaveLength(6);
});

test("keeps a message on one line, whatever a name holds", () => {
  const { message } = refusalOf(policyText("kind: ggd", 'match: "(`a\\n\\e[2J`)"', "ensure: other.x = 1"));
  expect(message).toBe(String.raw`b.yaml:6:13: unknown variable "other"; use a\u000a\u001b[2J`);
});

test("returns warnings with the policy", () => {
  expect(loadPolicy([{ file: "p.yaml", text: "$schema: x\nversion: 1\nconstraints: []" }])).toEqual({
    constraints: [],
    warnings: [
      { level: "warning", place: { file: "p.yaml", line: 3, column: 14 }, message: expect.stringContaining("nothing") },
    ],
  });
});

test("the schema accepts what the loader accepts, and can be exported", () => {
  const constraint = { name: "c", kind: "cardinality", path: "(a)-[:R]->(b)", min: 1, where: [true] };
  const data = { version: 1, constraints: [{ ...constraint, repair: { generate: { b: { n: [1] } } } }] };
  expect(loadPolicy([{ file: "p.json", text: JSON.stringify(data) }]).constraints).toHaveLength(1);
  expect(policySchema.parse(data)).toEqual(data);
  expect(policySchema.toJSONSchema().properties?.version).toMatchObject({ const: 1, description: expect.any(String) });
});

describe("registered distances", () => {
  const soundex: Distance = () => 0;
  const sources = [
    { file: "p.yaml", text: policyText("kind: ggd", "match: (a)", "ensure: SOUNDEX(a.x, 'b') <= diff(a.y, 1)") },
  ];

  test("add to the built-in ones", () => {
    const [constraint] = loadPolicy(sources, { distances: new Map([["soundex", soundex]]) }).constraints;
    expect(constraint).toMatchObject({
      target: { conditions: [{ left: { name: "soundex", measure: soundex }, right: { name: "diff" } }] },
    });
  });

  test("may repeat a built-in one, but not replace it", () => {
    const distances = new Map([...BUILT_IN_DISTANCES, ["soundex", soundex]]);
    expect(loadPolicy(sources, { distances }).constraints).toHaveLength(1);
    expect(() => loadPolicy(sources, { distances: new Map([["Diff", soundex]]) })).toThrow("name of a built-in");
  });
});
