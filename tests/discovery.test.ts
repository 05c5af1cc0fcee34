import { describe, expect, it } from "vitest";
import { discoverIn } from "../src/discovery/discover.js";
import type { DiscoveryOptions } from "../src/discovery/finding.js";
import { Survey } from "../src/discovery/survey.js";
import { float } from "../src/graph/values.js";
import { type Discovery, discover } from "../src/index.js";
import { encodeApocRecord } from "../src/pipeline/formats/apoc.js";
import { recordsIn, runCli } from "./support/cli.js";
import { DATASETS, datasetPath, readJsonLines } from "./support/datasets/files.js";
import { violationsOf } from "./support/oracle.js";
import { node, type PlainGraph, relationship } from "./support/plain-graph.js";
import { constraintsOf, type Rule } from "./support/policy.js";
import { Dice, drawGraph, drawWorld } from "./support/random.js";
import { scratchFile } from "./support/scratch.js";
import { SEEDED } from "./support/values.js";

const RUNS = Number(process.env.GRAPHWARDEN_RUNS ?? 40);
const seeds = Array.from({ length: RUNS }, (_, at) => SEEDED.seed + at);
const EVERY: DiscoveryOptions = { labels: ["A"], kinds: ["unique", "dependency"], maxSize: 0, all: true };

function found(graph: PlainGraph, options: DiscoveryOptions, watchers = {}) {
  const survey = new Survey(options.labels);
  for (const element of graph) survey.add(element);
  return discoverIn(survey, options, watchers);
}

const text = (from: readonly string[], extras: readonly string[], to: string | undefined): string =>
  `${from.toSorted()} | ${extras.toSorted()} > ${to ?? ""}`;
const texts = (discoveries: readonly Discovery[]): string[] =>
  discoveries
    .map(({ constraint }) => constraint as unknown as Record<string, string[]>)
    .map(({ from, properties, whenPresent = [], to }) => text(from ?? properties ?? [], whenPresent, to?.[0]))
    .sort();

/** Every way to make each property agree, be present, or neither, judged by the oracle. */
function bruteForce(graph: PlainGraph, names: string[]): string[] {
  return [undefined, ...names]
    .flatMap((to) => {
      const others = names.filter((name) => name !== to);
      const ways = others.reduce<string[]>((all) => all.flatMap((way) => [0, 1, 2].map((level) => way + level)), [""]);
      const at = (way: string, level: string) => others.filter((_, index) => way[index] === level);
      const rules = ways.map((way) => ({
        name: `w${way}`,
        labels: "A",
        whenPresent: at(way, "1"),
        ...(to ? { kind: "dependency", from: at(way, "2"), to } : { kind: "unique", properties: at(way, "2") }),
      }));
      const broken = new Set(
        violationsOf(graph, constraintsOf(rules)).map(({ constraint }) => constraint.name.slice(1)),
      );
      const weaker = (way: string) =>
        [...way].flatMap((level, index) =>
          level === "0" ? [] : way.slice(0, index) + (Number(level) - 1) + way.slice(index + 1),
        );
      return ways
        .filter((way) => !broken.has(way) && weaker(way).every((one) => broken.has(one)))
        .map((way) => text(at(way, "2"), at(way, "1"), to));
    })
    .sort();
}

function drawTable(dice: Dice) {
  const names = ["p", "q", "r", "s"];
  const values = [1, float(1), 2, 3, "1", Number.NaN, [1]].slice(0, dice.between(2, 7));
  const rows = dice.times(2, 12, () => names.filter(() => dice.chance(0.8)));
  const graph = [names, ...rows].map((own, id) =>
    node(id, "A", Object.fromEntries(own.map((name) => [name, dice.pick(values)]))),
  );
  return { names, graph };
}

describe("on random graphs", () => {
  it("finds exactly the minimal rules that brute force does, and a sample that has the same uniqueness", () => {
    for (const seed of seeds) {
      const { names, graph } = drawTable(new Dice(seed));
      const expected = bruteForce(graph, names);
      const { discoveries, sample } = found(graph, EVERY, { wantsSample: true });
      expect(texts(discoveries), `seed ${seed}`).toEqual(expected);
      expect(texts(found(graph, { ...EVERY, maxSize: 1 }).discoveries)).toEqual(
        expected.filter((rule) => !/,.* \|/.test(rule)),
      );
      const unique = (rules: string[]) => rules.filter((rule) => rule.endsWith("> "));
      expect(unique(bruteForce(sample, names)), `seed ${seed}`).toEqual(unique(expected));
    }
  });

  it("gives only rules of all five kinds that hold, and near misses that do not", () => {
    const kinds = new Set<string>();
    for (const seed of seeds) {
      const dice = new Dice(seed);
      const graph = drawGraph(dice, drawWorld(dice, { size: 8 }));
      const { discoveries } = found(graph, { all: true, tolerance: 1, maxSize: 2 });
      const rules = discoveries.map(({ constraint }) => constraint as Rule);
      const broken = new Set(violationsOf(graph, constraintsOf(rules)).map(({ constraint }) => constraint.name));
      expect([...broken].sort(), `seed ${seed}`).toEqual(
        discoveries.flatMap(({ misses, constraint }) => (misses ? constraint.name : [])).sort(),
      );
      for (const { kind } of rules) kinds.add(kind as string);
    }
    expect(kinds.size).toBe(5);
  });
});

it("finds a rule that only the last of many rows breaks to be none", () => {
  const graph = Array.from({ length: 9000 }, (_, id) =>
    node(id, "A", { p: id % 3000, q: id === 8999 ? -1 : id % 3000, r: id }),
  );
  expect(texts(found(graph, EVERY).discoveries)).toEqual(["q |  > p", "r |  > ", "r |  > p", "r |  > q"]);
});

it("gives what it has proven when time is up, and says so", () => {
  const { graph } = drawTable(new Dice(3));
  const whole = texts(found(graph, EVERY).discoveries);
  let looks = 0;
  found(graph, EVERY, { isOver: () => ++looks < 0 });
  let left = looks - 3;
  const { isPartial, discoveries } = found(graph, EVERY, { isOver: () => left-- < 0 });
  expect([isPartial, discoveries.length > 0, discoveries.length < whole.length]).toEqual([true, true, true]);
  expect(whole).toEqual(expect.arrayContaining(texts(discoveries)));
});

it("lists the rules that a school was built by, and no others", () => {
  const dice = new Dice(1);
  const courses = Array.from({ length: 40 }, (_, at) => 100 + at);
  const graph = [
    ...[1, 2, 3, 4].map((id) => node(id, "Semester")),
    ...courses.flatMap((id) => [node(id, "Course"), relationship(id, id, "HELD_IN", 1 + (id % 4))]),
    ...Array.from({ length: 300 }, (_, at) => 1000 + at).flatMap((id) => {
      const zip = dice.between(1, 30);
      const taken = [0, 1, 2, 3].flatMap((semester) =>
        dice.some(
          courses.filter((course) => course % 4 === semester),
          semester === 0 ? 1 : 0,
          3,
        ),
      );
      return [
        node(id, "Student", { number: id, zip, city: `City ${zip >> 1}`, height: dice.between(1, 9999) + 0.5 }),
        ...taken.map((course) => relationship(`${id}-${course}`, id, "ENROLLS", course)),
      ];
    }),
  ];
  const records = graph.map((element) => JSON.parse(encodeApocRecord(element)));
  expect(
    discover(records, { labels: ["Student"], kinds: ["key", "dependency", "cardinality"] }).map(
      ({ constraint }) => constraint,
    ),
  ).toMatchObject([
    { kind: "key", properties: ["number"] },
    { from: ["zip"], to: ["city"] },
    { path: "(a:Student)-[:ENROLLS]->(:Course)", min: 1 },
    { path: "(a:Student)-[:ENROLLS]->(b:Course)-[:HELD_IN]->(c:Semester)", max: 3 },
  ]);
  expect(() => discover(records, { labels: ["student"] })).toThrow('did you mean "Student"?');
});

describe.skipIf(!DATASETS)("on the public graphs", () => {
  const run = async (file: string, ...args: string[]) =>
    (await runCli(["discover", "-g", datasetPath(file), ...args])).stdout;

  it("gives the authors' 555 dependencies and 49 uniqueness constraints on Northwind's orders", async () => {
    const args = "--labels Order --kinds unique,dependency --max-size 0 --all --format jsonl".split(" ");
    const theirs = readJsonLines<{ P: string[]; X: string[]; Y?: string[] }>("northwind/order-dependencies.jsonl");
    expect(texts(recordsIn(await run("northwind/graph.jsonl", ...args)) as never)).toEqual(
      theirs
        .map(({ P, X, Y = [] }) =>
          text(
            X,
            P.filter((name) => !X.includes(name) && !Y.includes(name)),
            Y[0],
          ),
        )
        .sort(),
    );
  });

  it.each([
    ["northwind/graph.jsonl", /"ALFKI": shipName "Alfreds Futterkiste" on node 615/],
    ["air-routes/graph.jsonl.gz", /share icao "UASS"\n.*share icao "ZUDC"\n.*34 nodes share icao "none"/],
    ["recommendations/graph.jsonl.gz", /share name "Marc Singer"/],
    ["dblp-acm/graph-linked.jsonl.gz", /SAME_AS/],
    ["train-benchmark/graph.jsonl", /monitoredBy/],
  ])("prints for %s a policy that passes check, and its known slips", async (file, slip) => {
    const policy = await run(file, "--tolerance", "1%");
    expect(policy).toMatch(slip);
    expect(await runCli(["check", "-p", scratchFile(policy), "-g", datasetPath(file)])).toMatchObject({
      status: 0,
      stderr: "",
    });
  });
});

it("passes over a property with no name", async () => {
  const nodes = Array.from({ length: 250 }, (_, id) =>
    JSON.stringify({ type: "node", id, labels: ["A"], properties: { "": id, id } }),
  );
  const graph = scratchFile(nodes.join("\n"));
  const { stdout } = await runCli(["discover", "-g", graph, "--all"]);
  expect((await runCli(["check", "-p", scratchFile(stdout), "-g", graph])).stdout).toContain(
    "no violations of 1 constraint",
  );
});
