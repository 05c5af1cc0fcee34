/** The warnings about what a policy will cost: comparing all pairs, and repairs that may never end. */
import { describe, expect, it } from "vitest";
import { CONSTRAINTS_MAX } from "../src/policy/limits.js";
import { loadPolicy } from "../src/policy/load.js";
import { policyText, type Rule } from "./support/policy.js";

type Unnamed = Omit<Rule, "name">;

function warningsOf(...rules: Unnamed[]): string[] {
  const text = policyText(rules.map((rule, index) => ({ name: `r${index}`, kind: "ggd", ...rule })));
  const distances = new Map([["own", () => 0]]);
  return loadPolicy([{ file: "policy.json", text }], { distances }).warnings.map(({ message }) => message);
}

describe("all pairs", () => {
  const pairs = (...where: string[]): Unnamed => ({ match: "(a:A), (b:B)", where, require: "(a)-[:SAME]->(b)" });
  const exists = (require: string, ...ensure: string[]): Unnamed => ({ match: "(a:A)", require, ensure });

  it.each([
    pairs(),
    pairs("a <> b"),
    pairs("a.p < b.p"),
    pairs("a.p = 1", "b.p = 1"),
    pairs("jaroWinkler(a.p, b.p) <= 0.1"),
    pairs("own(a.p, b.p) <= 1"),
    pairs("levenshtein(a.p, b.p) <= 17"),
    pairs("levenshtein(a.p, b.p) >= 2"),
    pairs("levenshtein(a.p, b.p) <> 2"),
    pairs("levenshtein(a.p, b.p) <= a.limit"),
    pairs("levenshtein(a.p, a.q) <= 2"),
    pairs("jaccard(a.p, b.p) <= 1"),
    { match: "(a:A), (c:C), (b:B)", where: "diff(a.p, c.p) <= 1", ensure: false },
    exists("(b:B)", "a.p < b.p"),
    exists("(c:C), (b:B)", "c.p < b.p"),
  ])("warns of %j", (rule) => {
    expect(warningsOf(rule)).toEqual([expect.stringMatching(/^"r0" compares all pairs.* elements for b;/)]);
  });

  it.each([
    pairs("a.p = b.p", "own(a.q, b.q) <= 1"),
    pairs("toLower(a.p) = trim(b.p)"),
    pairs("a = b"),
    pairs("levenshtein(toLower(a.p), b.q) <= 16"),
    pairs("2 > levenshtein(a.p, b.p)"),
    pairs("levenshtein(a.p, b.p) = 1"),
    pairs("jaccard(a.p, b.p) <= 0.99"),
    pairs("1 <= diff(a.p, b.p) <= 5"),
    pairs("haversine(a.p, b.p) < 50.5", "jaroWinkler(a.q, b.q) < 0.1"),
    { match: "(a:A)-[:R]->(b:B)", where: "own(a.p, b.p) < 1", ensure: false },
    { match: "(a:A), (b:B), (c:C)", where: ["a.p = c.p", "diff(c.q, b.q) <= 1"], ensure: false },
    exists("(b:B)", "b.p = 1"),
    exists("(b:B)", "diff(a.p, b.p) <= 1"),
    exists("(c:C), (b:B)", "c.p = b.p"),
    exists("(c:C)-[:R]->(b:B)", "c.p < b.p"),
  ])("is silent on %j", (rule) => {
    expect(warningsOf(rule)).toEqual([]);
  });
});

describe("weak acyclicity", () => {
  const repair = (match: string, require?: string, ensure?: string): Unnamed => ({
    match,
    require,
    ensure,
    action: "repair",
  });
  const needs = (from: string, to: string): Unnamed => repair(`(a:${from})`, `(a)-[:HAS]->(:${to})`);
  const atLeastOne = (path: string): Unnamed => ({
    kind: "cardinality",
    path,
    min: 1,
    action: "repair",
    repair: { generate: {} },
  });
  const namesIn = (warnings: string[]): string[] =>
    warnings.map((message) => /^what the repair of (.*) generates .*not weakly acyclic/.exec(message)?.[1] ?? message);

  it.each<[string, Unnamed[], string[]]>([
    ["a rule that feeds itself", [needs("A", "A")], ['"r0"']],
    [
      "two that feed each other, beside a harmless one",
      [needs("A", "B"), needs("B", "C"), needs("B", "A")],
      ['"r0" and "r2"'],
    ],
    ["two cycles apart", [needs("A", "A"), needs("B", "B")], ['"r0"', '"r1"']],
    ["a rule on every node", [repair("(a)", "(a)-[:HAS]->(:B)")], ['"r0"']],
    ["a cycle through a type", [repair("()-[:NEXT]->(b)", "(b)-[:NEXT]->()")], ['"r0"']],
    ["a cycle through any type", [repair("()-->(b)", "(b)-[:NEXT]->()")], ['"r0"']],
    ["a cycle through an undirected step", [repair("(a)-[:R]-()", "(a)-[:S]->()-[:R]->()")], ['"r0"']],
    ["a cycle through a label that is added", [needs("A", "B"), repair("(b:B)", "(b:A)")], ['"r0" and "r1"']],
    ["a cycle through an alternative", [needs("A|B", "B")], ['"r0"']],
    ["a cycle through a property", [{ ...repair("(a)", "(a)-[:HAS]->(b)", "b.p = 1"), where: "a.p = 1" }], ['"r0"']],
    ["a value computed from itself", [repair("(a:A)-[:R]->(b:A)", undefined, "b.n = diff(a.n, -1)")], ['"r0"']],
    ["a minimum that feeds itself", [atLeastOne("(:A)-[:HAS]->(:A)")], ['"r0"']],
    ["a minimum and a ggd", [atLeastOne("(:A)-[:HAS]->(:B)"), needs("B", "A")], ['"r0" and "r1"']],
  ])("warns of %s", (_title, rules, names) => {
    expect(namesIn(warningsOf(...rules))).toEqual(names);
  });

  it.each<[string, Unnamed[]]>([
    ["a chain", [needs("A", "B"), needs("B", "C")]],
    ["a cycle with a rule that only flags", [needs("A", "B"), { ...needs("B", "A"), action: "flag" }]],
    ["symmetry", [repair("(a:A)-[:R]->(b:A)", "(b)-[:R]->(a)")]],
    ["transitivity", [repair("(a)-[:R]->()-[:R]->(c)", "(a)-[:R]->(c)")]],
    ["a value that is copied", [repair("(a:A)-[:R]->(b:A)", undefined, "b.n = toLower(a.n)")]],
    ["a foreign key", [repair("(o:Order)", "(c:Customer)", "c.id = o.customer")]],
    ["one node that must exist", [repair("(a:A)", "(b:A)", "b.root = true")]],
    ["a minimum", [atLeastOne("(:A)-[:HAS]->(:B)")]],
    ["links between duplicates", [needs("A", "B"), { kind: "unique", labels: "B", properties: "p", action: "repair" }]],
  ])("is silent on %s", (_title, rules) => {
    expect(warningsOf(...rules)).toEqual([]);
  });

  // A search from each rule would need gigabytes here.
  it.each([1000, CONSTRAINTS_MAX])("tells a chain of %i rules from a ring, in one short warning", (length) => {
    const chain = Array.from({ length }, (_, at) => needs(`L${at}`, `L${at + 1}`));
    expect(warningsOf(...chain)).toEqual([]);
    expect(namesIn(warningsOf(...chain.with(-1, needs(`L${length - 1}`, "L0"))))).toEqual([
      expect.stringMatching(`^("r\\d+",? ){8}and ${length - 8} more$`),
    ]);
  });
});
