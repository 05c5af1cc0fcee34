/** FUZZ_SEED replays or varies a run, and FUZZ_RUNS lengthens it. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { damaged } from "../../tests/support/damage.js";
import { cardinalityOf, pointedProblems, policyText } from "../../tests/support/policy-shorthand.js";
import { parseConditions } from "./condition-parser.js";
import { describeConstraint, formatCondition, formatPattern } from "./describe.js";
import { BUILT_IN_DISTANCES } from "./distances.js";
import { formatName } from "./format.js";
import { type Complain, NotationError } from "./lexer.js";
import { loadPolicy, PolicyError } from "./load.js";
import type { Condition, Variable } from "./model.js";
import { parsePattern } from "./pattern-parser.js";
import { VariableTable } from "./variable-table.js";

const RUN = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 2000) };

const anyText = fc.string({ unit: "binary", maxLength: 6 });
const pieces = (list: string): fc.Arbitrary<string> =>
  fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...list.split("§")) }, { weight: 1, arbitrary: anyText });

const NOTATION = pieces(
  "§ §(§)§[§]§{§}§-§<§>§=§:§|§&§,§.§*§`§'§\"§\\§\\u00§a§1§e9§ AND §null§trim(§diff(§point(§date(§//",
);
const YAML = pieces("§ §\n§\r§\t§- §: §? §[§]§{§}§,§#§'§\"§\\§&x §*x§!§|§>§---\n§<<: §null§1§%§kind§repair§__proto__");

const refuse: Complain = (index, message) => {
  throw new NotationError(index, message);
};

/** Undefined where the text was refused with an error of ours that points into it. */
function attempt<Result>(text: string, parse: () => Result): Result | undefined {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof NotationError)) throw error;
    expect(error.index).toBeLessThanOrEqual(text.length);
    return undefined;
  }
}

test("the pattern parser gives a pattern or its own error", () => {
  const samples = ["(a:A&B {k: [1, 'x']})<-[r:R|:S {d: date('2026-03-01')}]-(`b c`:(A|B)&C)--(), (a)-->(a)"];
  const check = (text: string): void => {
    const table = new VariableTable();
    const pattern = attempt(text, () => parsePattern(text, table, refuse));
    for (const { part } of pattern?.steps ?? []) {
      const kinds = [part.from, part.variable, part.to].map((variable) => table.variables()[variable]?.kind);
      expect(kinds).toEqual(["node", "relationship", "node"]);
    }
  };
  fc.assert(fc.property(damaged(samples, NOTATION), check), RUN);
});

test("the condition parser gives its own error, or conditions that print and read back", () => {
  const variables = ["a", "b"].map((name): Variable => ({ kind: "node", name, named: true }));
  const parse = (text: string): Condition[] =>
    parseConditions(text, { variables, visible: 2, distances: BUILT_IN_DISTANCES }, refuse).map(({ part }) => part);
  const samples = [
    "-1.5e3 <= diff(a.x, b.`y z`) < 9223372036854775807 AND (a <> b)",
    String.raw`toLower(trim(a.x)) != 'é\n\u0041' and b.y IS NOT NULL`,
    "a.x = [duration('P1DT2.5S'), time('09:00+01:00'), point({x: 1, y: 2, crs: 'wgs-84'})]",
  ];
  const check = (text: string): void => {
    for (const condition of attempt(text, () => parse(text)) ?? []) {
      expect(parse(formatCondition(condition, variables))).toEqual([condition]);
    }
  };
  fc.assert(fc.property(damaged(samples, NOTATION), check), RUN);
});

test("a printed path has the fingerprint of the written one", () => {
  const name = anyText.filter((text) => text !== "").map(formatName);
  const labels = fc.oneof(
    fc.constantFrom("", ":A:B", ":A|B", ":(A|B)&C"),
    name.map((label) => `:${label}`),
  );
  const node = fc.tuple(fc.constantFrom("", "", "a", "b", "last"), labels).map((parts) => `(${parts.join("")})`);
  const arrow = fc.constantFrom("--", "-->", "<--", "-[r]->", "<-[r:R|S]-", "-[:R]-");
  const path = fc.tuple(node, fc.array(fc.tuple(arrow, node), { minLength: 1, maxLength: 4 }));
  const check = (parts: [string, [string, string][]]): void => {
    const written = cardinalityOf(`path: ${JSON.stringify(parts.flat(2).join(""))}`, "max: 1");
    const printed = cardinalityOf(`path: ${JSON.stringify(formatPattern(written.path, written.variables))}`, "max: 1");
    expect(printed.fingerprint).toBe(written.fingerprint);
  };
  fc.assert(fc.property(path, check), RUN);
});

test("the loader gives a policy or its own error, with places inside the file", () => {
  const samples = [
    policyText("kind: unique", "labels: &x [A, B]", "properties: *x", "repair: {merge: true}"),
    policyText("<<: {kind: dependency, type: R}", "from: []", "to:", "  - y", "description: |", "  Why."),
    policyText(
      "kind: cardinality",
      "path: (a)-[r:R]->(b)",
      "min: 1",
      "per: b",
      "repair:",
      "  generate: {b: {d: {$type: Date, _value: 2026-03-01}, l: [1]}}",
    ),
    policyText(
      "kind: ggd",
      "match: >",
      "  (a:A)-->(b)",
      "require: '(a)-[:R]->(n {k: 1})'",
      'ensure: [a <> n, "diff(n.x, a.x) <= 2"]',
      "action: repair",
    ),
    JSON.stringify(
      { version: 1, constraints: [{ name: "c", kind: "ggd", match: ["(a)"], ensure: false }] },
      null,
      "\t",
    ),
  ];
  for (const sample of samples) expect(pointedProblems(sample).join()).not.toContain("error");
  const check = (text: string): void => {
    try {
      for (const constraint of loadPolicy([{ file: "p", text }]).constraints) {
        expect(describeConstraint(constraint)).not.toContain("undefined");
      }
    } catch (error) {
      if (!(error instanceof PolicyError)) throw error;
      const lines = text.split(/\r\n?|\n/);
      expect(error.message.split("\n")).toHaveLength(error.problems.length);
      for (const { place, message } of error.problems) {
        expect(place.column).toBeGreaterThan(0);
        expect(place.column).toBeLessThanOrEqual((lines[place.line - 1] as string).length + 1);
        expect(message).not.toMatch(/undefined|Invalid input/);
      }
    }
  };
  fc.assert(fc.property(damaged(samples, fc.oneof(YAML, NOTATION)), check), RUN);
});
