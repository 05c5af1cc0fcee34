/** With a near-value index, a change costs about the same however many other values the graph holds. */
import { expect, test } from "vitest";
import { Point, Temporal, type Value } from "../src/graph/values.js";
import { startedEngine } from "./support/engine.js";
import { changesBetween, node } from "./support/plain-graph.js";
import { constraintsOf, type Rule } from "./support/policy.js";
import { Dice } from "./support/random/dice.js";
import { drawNames } from "./support/random/names.js";

const SMALL = 120;
const NAMES = drawNames(new Dice(1), 100 * SMALL);

type Case = [condition: string, filler: (index: number) => Value, present: Value, written: Value];

// biome-ignore format: a table, with one case to a line
const CASES: Case[] = [
  ["levenshtein(a.v, b.v) <= 2", (at) => NAMES[at] as string, "Maria Lindqvist", "Marie Lindquist"],
  ["2 > levenshtein(toLower(a.v), trim(b.v))", (at) => NAMES[at] as string, "Maria Lindqvist", " marie lindqvist "],
  ["jaccard(a.v, b.v) <= 0.4", (at) => `the ${NAMES[at]} of ${at}`, "the art of war", "the art of peace"],
  ["diff(a.v, b.v) <= 3", (at) => 10 * at + 100, 5, 8],
  ["diff(a.v, b.v) <= 86400", (at) => new Temporal("Date", 5 * at + 10, 0), new Temporal("Date", 0, 0), new Temporal("Date", 1, 0)],
  ["haversine(a.v, b.v) < 100", (at) => new Point(4326, [at % 170, at / 170]), new Point(4326, [179.9999, 0]), new Point(4326, [-179.9999, 0])],
];

function workOf(rule: Omit<Rule, "name">, [, filler, present, written]: Case, size: number): number {
  const rest = Array.from({ length: size }, (_, at) => node(at + 10, at % 2 ? "A" : "B", { v: filler(at), all: 1 }));
  const constraints = constraintsOf([{ name: "rule", kind: "ggd", ...rule }]);
  const engine = startedEngine(constraints, [node(1, "A", { v: present, all: 1 }), ...rest]);
  const before = engine.work;
  const added = [node(2, "B", { v: written, all: 1 })];
  const events = [changesBetween([], added), changesBetween(added, [])].flatMap(
    (changes) => engine.apply(changes).events,
  );
  expect(events.map(({ status }) => status).sort()).toEqual(["opened", "resolved"]);
  return engine.work - before;
}

function growth(rule: Omit<Rule, "name">, each: Case, size = SMALL): number {
  return workOf(rule, each, 100 * size) / workOf(rule, each, size);
}

const PAIRS = { match: "(a:A), (b:B)", require: "(a)-[:SAME_AS]->(b)" };

test.each(CASES)("%s takes about the same work in a graph 100 times larger", (...each) => {
  const [condition] = each;
  expect(growth({ ...PAIRS, where: condition }, each)).toBeLessThan(1.5);
  expect(growth({ ...PAIRS, where: ["a.all = b.all", condition] }, each)).toBeLessThan(1.5);
  expect(growth({ match: "(a:A)", require: "(b:B)", ensure: condition }, each)).toBeLessThan(1.5);
});

test("a distance with no index takes work in step with the graph", () => {
  const each: Case = ["jaroWinkler(a.v, b.v) = 0", (at) => `${at}`, "Maria", "Maria"];
  expect(growth({ ...PAIRS, where: each[0] }, each, 10)).toBeGreaterThan(20);
});

test.each([
  ["diff(a.age, b.age) <= 1", "a.street = b.street"],
  ["diff(a.age, b.age) <= 1", "diff(a.street, b.street) <= 0"],
  ["levenshtein(a.title, b.title) <= 1", "a.street = b.street"],
  ["jaccard(a.title, b.title) <= 0.5", "diff(a.street, b.street) <= 0"],
])("%s, which everyone meets, gives way to %s", (...conditions) => {
  const resident = (id: number, label: string, street: number) => node(id, label, { street, age: 30, title: "Dr" });
  for (const where of [conditions, conditions.toReversed()]) {
    const [small = 0, large = 0] = [1000, 10_000].map((size) => {
      const residents = Array.from({ length: size }, (_, at) => resident(at, "B", Math.floor(at / 20)));
      const engine = startedEngine(constraintsOf([{ name: "rule", kind: "ggd", ...PAIRS, where }]), residents);
      const before = engine.work;
      expect(engine.apply(changesBetween([], [resident(size, "A", 0)])).events).toHaveLength(20);
      return engine.work - before;
    });
    expect(large / small).toBeLessThan(1.5);
  }
});
