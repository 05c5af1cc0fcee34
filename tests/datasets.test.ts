/**
 * The built command against the answers in the data sets' READMEs, which also give each set's origin and credit.
 * Skipped unless `GRAPHWARDEN_DATASETS` names their folder.
 */
import { describe, expect, it } from "vitest";
import type { OutputRecord, ViolationRecord } from "../src/pipeline/records.js";
import {
  type Answer,
  cardinality,
  dependency,
  describeAnswers,
  ggd,
  HOLDS,
  inScope,
  unique,
} from "./support/datasets/answers.js";
import { DATASETS, readGraph, readJsonLines, readLines } from "./support/datasets/files.js";
import { runOnDataset } from "./support/datasets/run.js";
import { cdcLines, TRAIN_COLUMNS, TRAIN_RULES, trainStates } from "./support/datasets/train-benchmark.js";
import { repaired } from "./support/enforce.js";
import { startedEngine } from "./support/engine.js";
import { constraintsOf } from "./support/policy.js";

const describeDataset = describe.skipIf(DATASETS === "");

function openAtEnd(records: readonly OutputRecord[]): ViolationRecord[] {
  const violations = records.filter((record) => record.type === "violation");
  const latest = new Map(violations.map((violation) => [violation.id, violation]));
  return [...latest.values()].filter(({ status }) => status !== "resolved");
}

// biome-ignore format: a table, with one answer to a line
describeDataset("air routes", () => {
  const routes = "(:airport)-[:route]->(:airport)";
  const intoCountry = "(a:airport)-[:route]->(:airport)<-[:contains]-(c:country)";
  const fromCountry = "(c:country)-[:contains]->(:airport)-[:route]->(a:airport)";
  const route = "()-[r:route]->()";
  describeAnswers("air-routes/graph.jsonl.gz", ["code"], [
    ["at most 310 routes", cardinality(routes, { max: 310 }), HOLDS],
    ["at most 309 routes", cardinality(routes, { max: 309 }), { names: ["FRA"], total: 310 }],
    ["at most 250 routes", cardinality(routes, { max: 250 }), { violations: 7, excess: 233 }],
    ["at most 200 routes", cardinality(routes, { max: 200 }), { violations: 25, excess: 902 }],
    ["at least one route out", cardinality(routes, { min: 1 }), { violations: 29 }],
    ["at least one route in or out", cardinality("(:airport)-[:route]-()", { min: 1 }), { violations: 28 }],
    ["585 airports to a country", cardinality("(:country)-[:contains]->()", { max: 585 }), { names: ["US"], total: 586 }],
    ["988 to a continent", cardinality("(:continent)-[:contains]->()", { max: 988 }), { names: ["NA"], total: 989 }],
    ["no empty country", cardinality("(:country)-[:contains]->(:airport)", { min: 1 }), { violations: 5 }],
    ["no empty continent", cardinality("(:continent)-[:contains]->(:airport)", { min: 1 }), { names: ["AN"] }],
    ["in one country", cardinality("(:airport)<-[:contains]-(:country)", { min: 1, max: 1 }), HOLDS],
    ["in one continent", cardinality("(:airport)<-[:contains]-(:continent)", { min: 1, max: 1 }), HOLDS],
    ["paths into a country", cardinality(intoCountry, { max: 0 }), { total: 50_637 }],
    ["100 routes into one country", cardinality(intoCountry, { max: 100 }), { violations: 14, excess: 499, largest: 187 }],
    ["100 routes into any", cardinality(intoCountry, { max: 100, per: [] }), { violations: 105, excess: 6591 }],
    ["paths from a country", cardinality(fromCountry, { max: 0 }), { total: 50_637 }],
    ["100 that fly to one airport", cardinality(fromCountry, { max: 100 }), { violations: 13, excess: 498, largest: 187 }],
    ["100 that fly to any", cardinality(fromCountry, { max: 100, per: [] }), { violations: 6, excess: 774 }],
    ["code is unique", unique("airport", "code"), HOLDS],
    ["position is unique", unique("airport", "lat lon"), HOLDS],
    ["icao is unique", unique("airport", "icao"), { groups: [3, 38, 563], keys: ["UASS", "ZUDC", "none"] }],
    ["who shares an icao", unique("airport", "icao"), { names: expect.arrayContaining(["PLX YTY", "DCY KGT"]) }],
    ["desc is unique", unique("airport", "desc"), { groups: [13, 27, 15] }],
    ["city and region are unique", unique("airport", "city region"), { groups: [44, 95, 61] }],
    ["region gives country", dependency("airport", "region", "country"), HOLDS],
    ["city gives country", dependency("airport", "city", "country"), { groups: [44, 109, 73] }],
    ["at most 8000 miles", ggd(route, { ensure: ["r.dist <= 8000"] }), { violations: 64 }],
    ["2 to 9526 miles", ggd(route, { ensure: ["2 <= r.dist <= 9526"] }), HOLDS],
    ["2 miles is reached", ggd(route, { ensure: ["r.dist > 2"] }), { largest: 1 }],
    ["9526 miles is reached", ggd(route, { ensure: ["r.dist < 9526"] }), { largest: 1 }],
    ["a route back", ggd("(a)-[:route]->(b)", { require: "(b)-[:route]->(a)" }), { violations: 339 }],
    ["as far back", ggd("(a)-[r:route]->(b)-[s:route]->(a)", { ensure: ["r.dist = s.dist"] }), { violations: 18 }],
    ["the country's code", ggd("(c:country)-[:contains]->(a)", { ensure: ["a.country = c.code"] }), HOLDS],
    ["no loop", ggd("(a)-[:route]->(a)", { ensure: ["false"] }), HOLDS],
    ["no parallel routes", cardinality("(a)-[:route]->(b)", { max: 1, per: ["b"] }), HOLDS],
  ]);
});

// biome-ignore format: a table, with one answer to a line
describeDataset("Northwind", () => {
  const address = "shipAddress shipCity shipRegion shipPostalCode shipCountry";
  const ship = `shipName ${address}`;
  const orders = "(:Customer)-[:PURCHASED]->(:Order)";
  const lines = "(:Order)-[:ORDERS]->(:Product)";
  const supplied = "(:Supplier)-[:SUPPLIES]->(:Product)-[:PART_OF]->(:Category)";
  const ordered = `${lines}-[:PART_OF]->(:Category)`;
  const alfki = { groups: [1, 6, 5], keys: ["ALFKI"] } as const;
  const names = ["orderID", "customerID"];
  const onBothFiles: Answer[] = [
    inScope("Order", "", 830),
    ["customer gives address", dependency("Order", "customerID", address), HOLDS],
    ["customer gives shipName", dependency("Order", "customerID", "shipName"), { ...alfki, counts: { 2: 1 } }],
    ["customer gives shipVia", dependency("Order", "customerID", "shipVia"), { groups: [84, 817, 3274], counts: { 2: 18, 3: 66 } }],
    ["city gives country", dependency("Order", "shipCity", "shipCountry"), { groups: [3, 45, 148] }],
    ["orderID is unique", unique("Order", "orderID"), HOLDS],
    ["customer and date are unique", unique("Order", "customerID orderDate"), { groups: [7, 14, 7] }],
    ["one buyer", cardinality("(:Order)<-[:PURCHASED]-(:Customer)", { min: 1, max: 1 }), HOLDS],
    ["1 to 30 orders", cardinality(orders, { min: 1, max: 30 }), { names: ["FISSA", "PARIS", "SAVEA"], counts: { 0: 2, 31: 1 } }],
    ["1 to 5 lines", cardinality(lines, { min: 1, max: 5 }), { names: ["10657", "10847", "10979", "11077"], counts: { 6: 3, 25: 1 }, excess: 23 }],
    ["2 supplied of a category", cardinality(supplied, { max: 2 }), { violations: 7, excess: 9 }],
    ["2 supplied in all", cardinality(supplied, { max: 2, per: [] }), { violations: 16, excess: 22 }],
    ["2 ordered of a category", cardinality(ordered, { max: 2 }), { violations: 19, excess: 25 }],
    ["2 ordered in all", cardinality(ordered, { max: 2, per: [] }), { violations: 410, excess: 632 }],
  ];

  describeAnswers("northwind/graph.jsonl", names, [
    ...onBothFiles,
    inScope("Order", `customerID ${ship}`, 304),
    inScope("Order", `customerID ${address}`, 304),
    inScope("Order", "customerID shipName shipRegion", 416),
    inScope("Order", `${ship} orderID customerID employeeID orderDate requiredDate shippedDate shipVia freight`, 295),
    inScope("Customer", "fax", 69),
    ["customer gives ship*", dependency("Order", "customerID", ship), HOLDS],
    ["customers with ship*", dependency("Order", "", "customerID", ship), { total: 31 }],
    ["orders that share a customer", unique("Order", "customerID", ship), { total: 304 }],
    ["shipName where there is a region", dependency("Order", "customerID", "shipName", "shipRegion"), HOLDS],
    ["fax is unique", unique("Customer", "fax"), HOLDS],
  ]);

  describeAnswers("northwind/graph-null-strings.jsonl", names, [
    ...onBothFiles,
    inScope("Order", `customerID ${ship}`, 830),
    ["customer gives ship*", dependency("Order", "customerID", ship), alfki],
    ["customers with ship*", dependency("Order", "", "customerID", ship), { total: 89 }],
    ["orders that share a customer", unique("Order", "customerID", ship), { total: 829 }],
    ["shipName where there is a region", dependency("Order", "customerID", "shipName", "shipRegion"), alfki],
    ["fax is unique", unique("Customer", "fax"), { groups: [1, 22, 231] }],
  ]);

  it("the authors' 604 dependencies and uniqueness constraints all hold", async () => {
    type Line = { labels: string[]; P: string[]; X: string[]; Y?: string[] };
    const rules = readJsonLines<Line>("northwind/order-dependencies.jsonl").map(({ labels, P, X, Y }, index) => ({
      name: `rule-${index}`,
      labels,
      whenPresent: P,
      ...(Y ? { kind: "dependency", from: X, to: Y } : { kind: "unique", properties: X }),
    }));
    const open = Object.fromEntries(rules.map(({ name }) => [name, 0]));
    expect(rules).toHaveLength(604);
    expect(await runOnDataset("northwind/graph.jsonl", rules)).toMatchObject({ status: 0, records: [{ open }] });
  });
});

// biome-ignore format: a table, with one answer to a line
describeDataset("recommendations", () => {
  const both = "Actor Director";
  const inGenre = "(:Director)-[:DIRECTED]->(:Movie)-[:IN_GENRE]->(:Genre)";
  describeAnswers("recommendations/graph.jsonl.gz", ["tmdbId"], [
    inScope(both, "", 487),
    inScope(both, "tmdbId", 487),
    inScope("Actor", "name", 15_274),
    inScope("Director", "name", 4032),
    inScope("Person", "name", 18_819),
    inScope("Movie", "title year", 9096),
    inScope("Movie", "released year", 9035),
    ["tmdbId of actor-directors", unique(both, "tmdbId"), HOLDS],
    ["name of actor-directors", unique(both, "name"), { groups: [1, 2, 1], keys: ["Marc Singer"], names: ["1081559 35350"] }],
    ["name of actors", unique("Actor", "name"), { groups: [3, 6, 3], keys: ["Austin Green", "Marc Singer", "Sam Jones"] }],
    ["name of directors", unique("Director", "name"), { groups: [20, 40, 20], keys: expect.arrayContaining(["Tom Holland"]) }],
    ["name of people", unique("Person", "name"), { groups: [29, 59, 31] }],
    ["movieId", unique("Movie", "movieId"), HOLDS],
    ["imdbId", unique("Movie", "imdbId"), HOLDS],
    ["tmdbId", unique("Movie", "tmdbId"), HOLDS],
    ["tmdbId as a key", { kind: "key", labels: ["Movie"], properties: ["tmdbId"] }, { reasons: { missing: 4 } }],
    ["title", unique("Movie", "title"), { groups: [210, 442, 263] }],
    ["title and year", unique("Movie", "title year"), { groups: [2, 4, 2], keys: ["Hamlet 2000", "War of the Worlds 2005"] }],
    ["released gives year", dependency("Movie", "released", "year"), { groups: [717, 2751, 2604] }],
    ["at most 4 actors", cardinality("(:Movie)<-[:ACTED_IN]-()", { max: 4 }), HOLDS],
    ["1 to 2 directors", cardinality("(:Movie)<-[:DIRECTED]-()", { min: 1, max: 2 }), { reasons: { "below-min": 55, "above-max": 113 } }],
    ["20 movies in a genre", cardinality(inGenre, { max: 20 }), { violations: 5 }],
    ["20 movies in all", cardinality(inGenre, { max: 20, per: [] }), { violations: 13 }],
  ]);

  const table1: [mustExist: string, isUnique: string, inSample: number][] = [
    ["tmdbId", "tmdbId", 40],
    ["url", "url", 40],
    ["imdbId", "imdbId", 40],
    ["bornIn name", "name", 40],
    ["born name", "name", 40],
    ["bornIn born", "bornIn born", 40],
    ["poster name", "name", 39],
    ["poster", "poster", 39],
    ["bornIn died", "bornIn died", 2],
    ["born died", "born", 2],
    ["died name", "name", 2],
  ];
  describeAnswers("recommendations/people-sample.jsonl", ["tmdbId"], [
    ...table1.flatMap(([e, u, size]): Answer[] => [inScope(both, e, size), [`(${e}), (${u})`, unique(both, u, e), HOLDS]]),
    ["(poster died), (died)", unique(both, "died", "poster"), HOLDS],
    // A group of one is no violation, so the one node in scope is counted as a pattern.
    ["1 has a poster and has died", ggd("(p:Actor:Director)", { where: ["p.poster IS NOT NULL", "p.died IS NOT NULL"], ensure: ["false"] }), { violations: 1 }],
    inScope("Person", "born", 408),
    inScope("Person", "born died", 48),
    inScope("Person", "bornIn", 394),
    inScope("Person", "bornIn died", 45),
    inScope("Person", "bornIn born", 392),
    inScope(both, "bornIn", 40),
    ["born", unique("Person", "born"), { groups: [11, 22, 11] }],
    ["born, of the dead", unique("Person", "born", "died"), { groups: [1, 2, 1] }],
    ["bornIn", unique("Person", "bornIn"), { groups: [35, 129, 448] }],
    ["bornIn, of the dead", unique("Person", "bornIn", "died"), { groups: [2, 4, 2] }],
    ["bornIn and born", unique("Person", "bornIn born"), { groups: [2, 4, 2] }],
    ["bornIn of actor-directors", unique(both, "bornIn"), { groups: [5, 13, 12] }],
  ]);
});

// biome-ignore format: a table, with one answer to a line
describeDataset("DBLP-ACM", () => {
  const sameYear = "d.year = a.year";
  // The README gives Jaccard similarity, and the language has the distance.
  const matching: [where: string[], pairs: number, outsideMapping: number][] = [
    [["d.titleNorm = a.titleNorm", sameYear], 2067, 42],
    [["d.titleNorm = a.titleNorm"], 2285, 260],
    [["d.title = a.title"], 988, 82],
    [["levenshtein(d.title, a.title) <= 3", sameYear], 1285, 47],
    [["levenshtein(d.titleNorm, a.titleNorm) <= 2", sameYear], 2139, 49],
    [["levenshtein(d.titleNorm, a.titleNorm) <= 3", sameYear], 2144, 49],
    [["jaccard(d.titleNorm, a.titleNorm) <= 0.25", sameYear], 2207, 58],
    [["jaccard(d.titleNorm, a.titleNorm) < 0.25", sameYear], 2188, 57],
  ];
  const linking = (where: string[]) => ggd("(d:DBLP), (a:ACM)", { where, require: "(d)-[:SAME_AS]->(a)" });
  const [ofDblp, ofAcm, linked] = ["(:DBLP)-[:SAME_AS]->()", "(:ACM)<-[:SAME_AS]-()", "(d)-[:SAME_AS]->(a)"];

  describeAnswers("dblp-acm/graph.jsonl", ["id"],
    matching.map(([where, pairs]) => [where.join(", "), linking(where), { violations: pairs }]),
  );

  describeAnswers("dblp-acm/graph-linked.jsonl.gz", ["id"], [
    ...matching.map(([where, , outside]): Answer => [where.join(", "), linking(where), { violations: outside }]),
    inScope("ACM", "title year authors", 2280),
    ["id in DBLP", unique("DBLP", "id"), HOLDS],
    ["id in ACM", unique("ACM", "id"), HOLDS],
    ["title and year in DBLP", unique("DBLP", "title year"), { groups: [34, 91, 84] }],
    ["title and year in ACM", unique("ACM", "title year"), { groups: [22, 53, 42] }],
    ["title and year in ACM, with authors", unique("ACM", "title year", "authors"), { groups: [18, 44, 36] }],
    ["at most one link in DBLP", cardinality(ofDblp, { max: 1 }), HOLDS],
    ["at most one link in ACM", cardinality(ofAcm, { max: 1 }), HOLDS],
    ["one link in DBLP", cardinality(ofDblp, { min: 1, max: 1 }), { reasons: { "below-min": 392 } }],
    ["one link in ACM", cardinality(ofAcm, { min: 1, max: 1 }), { reasons: { "below-min": 70 } }],
    ["linked records have one year", ggd(linked, { ensure: [sameYear] }), HOLDS],
    ["linked titles are close", ggd(linked, { ensure: ["levenshtein(d.titleNorm, a.titleNorm) <= 3"] }), { violations: 129 }],
  ]);

  it("equal title and year has the published precision and recall against the mapping", async () => {
    const truth = new Set(readLines("dblp-acm/mapping.csv").slice(1).map((line) => line.split(",").slice(-2).join()));
    const rule = { name: "same", ...linking(["d.titleNorm = a.titleNorm", sameYear]) };
    const found = openAtEnd((await runOnDataset("dblp-acm/graph.jsonl", [rule])).records);
    const correct = found.filter(({ key }) => truth.has(`${key.d},${key.a}`)).length;
    expect([found.length, truth.size].map((all) => ((100 * correct) / all).toFixed(2))).toEqual(["97.97", "91.05"]);
  });
});

describeDataset("Train Benchmark", () => {
  const path = (name: string): string => `train-benchmark/${name}.jsonl`;
  /** In the order of the rules. */
  const published: Record<string, number[]> = {
    "graph-batch": [0, 0, 0, 0, 0, 0],
    "graph-inject": [4, 12, 7, 0, 1, 0],
    "graph-inject-after": [14, 22, 12, 15, 0, 10],
    graph: [4, 52, 12, 8, 1, 0],
    "graph-repair-after": [0, 42, 2, 1, 1, 0],
  };

  function expectMatches(records: readonly OutputRecord[], graph: string): void {
    const open = Object.fromEntries(TRAIN_RULES.map(({ name }, index) => [name, published[graph]?.[index]]));
    expect(records.at(-1)).toMatchObject({ type: "summary", open });
    const known: Record<string, Record<string, string[][]>> = JSON.parse(
      readLines("train-benchmark/matches.json").join(""),
    );
    const expected = Object.entries(known[`${graph}.jsonl`] ?? {}).flatMap(([rule, matches]) =>
      matches.map((ids) => `${rule} ${ids}`),
    );
    const found = openAtEnd(records).map(
      ({ constraint, key }) => `${constraint} ${TRAIN_COLUMNS[constraint]?.map((variable) => key[variable])}`,
    );
    expect(found.sort()).toEqual(expected.sort());
  }

  it.each(Object.keys(published))("check finds the published counts and the listed matches in %s", async (graph) => {
    const { status, records } = await runOnDataset(path(graph), TRAIN_RULES);
    expectMatches(records, graph);
    expect(status).toBe(graph === "graph-batch" ? 0 : 1);
  });

  describe.each([
    ["changes-inject", "graph-inject", "graph-inject-after", 124],
    ["changes-repair", "graph", "graph-repair-after", 42],
  ])("watch replays %s", (changes, before, after, lines) => {
    it.each([
      ["one transaction for each line", lines],
      ["one transaction", 1],
    ])("as %s", async (_title, transactions) => {
      const states = trainStates(path(before), path(changes));
      const committed = transactions === 1 ? states.toSpliced(1, states.length - 2) : states;
      const { status, records } = await runOnDataset(path(before), TRAIN_RULES, cdcLines(committed));
      expectMatches(records, after);
      const others = records.filter(({ type }) => type !== "violation");
      expect(others).toMatchObject([{ type: "ready" }, { type: "summary", transactions }]);
      expect(status).toBe(0);
    });
  });

  it.each(["graph", "graph-inject-after"])("repairing four rules together leaves none of them in %s", async (graph) => {
    const four = ["RouteSensor", "SemaphoreNeighbor", "SwitchSet", "SwitchMonitored"];
    const rules = TRAIN_RULES.filter(({ name }) => four.includes(name)).map((rule) => ({ ...rule, action: "repair" }));
    const once = await repaired(rules, readGraph(path(graph)));
    expect(new Set(once.outcomes)).toEqual(new Set(["applied"]));
    const again = await repaired(rules, once.graph);
    expect([again.records, [...startedEngine(constraintsOf(rules), once.graph).violations()]]).toEqual([[], []]);
  });

  describeAnswers(
    path("graph"),
    ["id"],
    [
      inScope("TrackElement", "id", 589),
      ["id is unique", unique("TrackElement", "id"), HOLDS],
      [
        "one entry",
        cardinality("(:Route)-[:entry]->()", { min: 1, max: 1 }),
        { names: ["213", "51", "621"], total: 0 },
      ],
      ["at least two sensors", cardinality("(:Route)-[:requires]->(:Sensor)", { min: 2 }), HOLDS],
    ],
  );
});
