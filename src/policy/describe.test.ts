import { expect, test } from "vitest";
import { constraintOf, ggdOf } from "../../tests/support/policy-shorthand.js";
import { describeConstraint, formatPattern } from "./describe.js";

const path = (text: string, ...rest: string[]): string[] => ["kind: cardinality", `path: ${text}`, ...rest];

test.each([
  [
    ["kind: key", "labels: Helpline", "properties: [name, phone]"],
    "Each Helpline node has name and phone, and no two have the same values",
  ],
  [["kind: key", "labels: []", "properties: []"], "There is at most one node"],
  [
    ["kind: unique", "anyLabel: [Book, Film]", "properties: id", "whenPresent: year"],
    "No two Book or Film nodes with year have the same id",
  ],
  [
    ["kind: dependency", "type: PAID", "from: iban", "to: bank"],
    "All PAID relationships that agree on iban have the same bank",
  ],
  [["kind: dependency", "labels: [A, B]", "from: []", "to: x"], "All A:B nodes have the same x"],
  [
    path("(s:Student)-[:ENROLLS]->(:Course)-[:HELD_IN]->(t:Semester)", "max: 3"),
    "Each Student has at most 3 ENROLLS relationships per Semester",
  ],
  [
    path("(:Course)<-[:TEACHES]-(:Teacher)", "min: 1"),
    "Each Course has at least 1 incoming TEACHES relationship from Teacher nodes",
  ],
  [path("()--()", "min: 1", "max: 2"), "Each node has 1 to 2 relationships"],
  [path("(a:A)-[:R]->(b)", "per: b", "min: 1", "max: 1"), "Each A has exactly 1 R relationship per b"],
  [path("(a:A)-[:R]->(a)", "max: 0"), "Each A has no R relationships, counting (a:A)-[:R]->(a)"],
  [
    path("(:A)-[r:R]->()", "where: r.x > 1", "max: 2"),
    "Each A has at most 2 R relationships, counting (:A)-[r:R]->() where r.x > 1",
  ],
  [["kind: ggd", "match: (a)-[:OWNS]->(a)", "ensure: false"], "There is no (a)-[:OWNS]->(a)"],
  [["kind: ggd", "match: (a:A)", "ensure: 0 < a.x < 9"], "For each (a:A), 0 < a.x and a.x < 9"],
  [
    ["kind: ggd", "match: (a), (b)", "where: a <> b", "require: (b)-[:R]->(a)"],
    "For each (a), (b) where a <> b, there is (b)-[:R]->(a)",
  ],
])("%j", (lines, sentence) => {
  expect(describeConstraint(constraintOf(...lines))).toBe(sentence);
});

test.each([
  "(a:A:B)<-[:R|S]-(:C|D)--(b:(A|B)&C)",
  "(x), (a)-[r]->(b), (a)<--(), (y:Y)",
  "(`a b`:`c``d`)-[`true`:`1`]-(`a b`)",
])("prints %s as it was written", (match) => {
  const { source, variables } = ggdOf(`match: "${match}"`, "ensure: false");
  expect(formatPattern(source, variables)).toBe(match);
});

test("names an unnamed node that a condition reads", () => {
  expect(describeConstraint(ggdOf('match: "(:A {k: 1})"', "ensure: false"))).toBe("There is no (_0:A) where _0.k = 1");
});
