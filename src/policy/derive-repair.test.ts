import { expect, test } from "vitest";
import { ggdOf, pointedProblems, policyText } from "../../tests/support/policy-shorthand.js";
import { repairSteps } from "./derive-repair.js";
import { formatTerm } from "./format.js";

const MATCH = "match: (a)-[r:R]->(b), (c)-[s]-(c)";
const REQUIRE = "require: (a)-[:S|T]->(n)-[t:S]->(m)";

test.each([
  ["a.p = 1", ["a.p := 1"]],
  ["toLower(b.q) = a.p", ["a.p := toLower(b.q)"]],
  ["a.p = trim(a.p)", ["a.p := trim(a.p)"]],
  ["a.p = b.q", ["a.p := b.q"]],
  ["a.p = n.q", ["n.q := a.p"]],
  ["t.p = r.q", ["t.p := r.q"]],
  ["m.p = n.p AND n.p = a.p", ["n.p := a.p", "m.p := n.p"]],
  ["a.p = diff(b.x, b.y)", ["a.p := diff(b.x, b.y)"]],
  ["levenshtein(a.p, b.p) <= 0", ["a.p := b.p"]],
  ["0.5 > jaccard(a.p, n.p)", ["n.p := a.p"]],
  ["2 >= diff(7, a.p)", ["a.p := 7"]],
  ["0.0 = diff(a.p, b.p)", ["a.p := b.p"]],
  ["b = a", ["merge a into b"]],
  ["true AND a = a AND n <> a AND r <> t", []],
])("%s", (ensure, expected) => {
  const ggd = ggdOf(MATCH, REQUIRE, `ensure: ${ensure}`, "action: repair", "allowMerge: true");
  const name = (variable: number): string | undefined => ggd.variables[variable]?.name;
  const steps = repairSteps(ggd).map((step) =>
    step.do === "set"
      ? `${name(step.variable)}.${step.property} := ${formatTerm(step.value, ggd.variables)}`
      : `merge ${name(step.fold)} into ${name(step.keep)}`,
  );
  expect(steps).toEqual(expected);
});

test("an inline map of require is set too", () => {
  expect(repairSteps(ggdOf("match: (a)", 'require: "(a)-[:R]->({k: 1})"', "action: repair"))).toEqual([
    { do: "set", variable: 2, property: "k", value: { term: "literal", value: 1 } },
  ]);
});

test.each([
  "a.p > 0",
  "a.p <> 1",
  "a.p IS NOT NULL",
  "false",
  "a = b",
  "r = s",
  "a <> b",
  "n <> n",
  "trim(a.p) = trim(b.p)",
  "diff(a.p, 1) < 0",
  "diff(a.p, 1) <= -1",
  "diff(a.p, 1) = 2",
  "diff(a.p, 1) >= 0",
  "diff(a.p, 1) <= b.p",
  "a.p = diff(a.p, 1)",
  "n.p = m.p",
  "a.p = trim(n.p)",
])("%s can be flagged but not repaired", (ensure) => {
  const lines = ["kind: ggd", MATCH, REQUIRE, `ensure: ${ensure}`];
  expect(pointedProblems(policyText(...lines))).toEqual([]);
  expect(pointedProblems(policyText(...lines, "action: repair"))).toEqual([
    expect.stringContaining(`error «${ensure}» no repair can be derived for ${ensure}; `),
  ]);
});

test.each([
  ["(a)-->(n)", ["without a type"]],
  ["(b)-[r]->(a)", ["cannot change the ends"]],
  ["(a)-[r:S]->(b)", ["cannot change the ends"]],
  ["(a)-[t:S]->(n), (b)-[t]->(n)", ["cannot change the ends"]],
  ["(b:B)-[r:R|S]-(a)", []],
])("require: %s", (required, reasons) => {
  expect(pointedProblems(policyText("kind: ggd", MATCH, `require: ${required}`, "action: repair"))).toEqual(
    reasons.map((reason) => expect.stringContaining(reason)),
  );
});
