/** Matching rules through `repair --apply`: the example policy, and DBLP-ACM where `GRAPHWARDEN_DATASETS` has it. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { writeGraphFile } from "../connectors/files/index.js";
import { Point } from "../src/graph/values.js";
import { runCli } from "./support/cli.js";
import { DATASETS, datasetPath, elementOf, readLines } from "./support/datasets/files.js";
import { node, nodesOf, type PlainGraph, relationship, relationshipsOf } from "./support/plain-graph.js";
import { EXAMPLES, policyText } from "./support/policy.js";
import { scratchFile, scratchFolder } from "./support/scratch.js";

/** The repaired graph, once a second run has left it as it is. */
async function repaired(policy: string, graph: string): Promise<PlainGraph> {
  const folder = scratchFolder();
  const repair = async (from: string, name: string) => {
    const result = await runCli(["repair", "--apply", "-p", policy, "-g", from, "--out-graph", join(folder, name)]);
    expect(result).toMatchObject({ status: 0, stderr: expect.not.stringContaining("warning") });
    return { ...result, lines: readFileSync(join(folder, name), "utf8").trim().split("\n") };
  };
  const first = await repair(graph, "first.jsonl");
  const second = await repair(join(folder, "first.jsonl"), "second.jsonl");
  expect(second.stderr).toContain("nothing was written");
  expect(second.lines).toEqual(first.lines);
  return first.lines.map((line) => elementOf(JSON.parse(line)));
}

it("the example links people, then their homes, gives them an identity, and merges shops", async () => {
  const file = join(scratchFolder(), "graph.jsonl");
  const at = (latitude: number): Point => new Point(4326, [10.75, latitude]);
  await writeGraphFile(file, [
    node(1, "Contact", { name: "Maria Lindqvist", born: 1980 }),
    node(2, "Member", { name: "MARIE LINDQUIST", born: 1980 }),
    node(3, "Member", { name: "Maria Lindqvist", born: 2005 }),
    node(4, "Address", { street: "12 Mill Road" }),
    node(5, "Address", { street: "12 mill rd" }),
    node(6, "Shop", { name: "Corner Books", location: at(59.91) }),
    node(7, "Shop", { name: "corner boks", location: at(59.9101), phone: "555" }),
    node(8, "Shop", { name: "Corner Books", location: at(59.92) }),
    relationship(1, 1, "LIVES_AT", 4),
    relationship(2, 2, "LIVES_AT", 5),
    relationship(3, 3, "LIVES_AT", 5),
    relationship(4, 3, "SHOPS_AT", 7),
  ]);
  const graph = await repaired(fileURLToPath(new URL("entity-resolution.yaml", EXAMPLES)), file);
  const labelled = (label: string) => nodesOf(graph).filter(({ labels }) => labels.includes(label));
  const ends = (type: string) =>
    relationshipsOf(graph)
      .flatMap((each) => (each.type === type ? [`${each.start} ${each.end}`] : []))
      .sort();
  const identities = labelled("Identity");
  expect(identities).toMatchObject([{ properties: { born: 1980 } }]);
  expect(ends("SAME_AS")).toEqual(["1 2", "4 5"]);
  expect(ends("KNOWN_AS")).toEqual([1, 2].map((id) => `${identities[0]?.id} ${id}`));
  expect(labelled("Shop")).toMatchObject([
    { id: "6", properties: { name: "Corner Books", phone: "555" } },
    { id: "8" },
  ]);
  expect(ends("SHOPS_AT")).toEqual(["3 6"]);
});

describe.skipIf(DATASETS === "")("DBLP-ACM", () => {
  const sameYear = "d.year = a.year";
  it.each<[where: string[], links: number, inMapping: number]>([
    [["d.titleNorm = a.titleNorm", sameYear], 2067, 2025],
    [["d.titleNorm = a.titleNorm"], 2285, 2025],
    [["d.title = a.title"], 988, 906],
    [["levenshtein(d.title, a.title) <= 3", sameYear], 1285, 1238],
    [["levenshtein(d.titleNorm, a.titleNorm) <= 2", sameYear], 2139, 2090],
    [["levenshtein(d.titleNorm, a.titleNorm) <= 3", sameYear], 2144, 2095],
    [["jaccard(d.titleNorm, a.titleNorm) <= 0.25", sameYear], 2207, 2149],
    [["jaccard(d.titleNorm, a.titleNorm) < 0.25", sameYear], 2188, 2131],
  ])("%j generates %i links, and a second run none", async (where, count, inMapping) => {
    const rule = { name: "same", kind: "ggd", match: "(d:DBLP), (a:ACM)", where, require: "(d)-[:SAME_AS]->(a)" };
    const policy = scratchFile(policyText([{ ...rule, action: "repair" }]));
    const graph = await repaired(policy, datasetPath("dblp-acm/graph.jsonl"));
    const links = relationshipsOf(graph).map(({ start, end }) => `${start},${end}`);
    const truth = new Set(readLines("dblp-acm/mapping.csv").map((line) => line.split(",").slice(-2).join()));
    expect([nodesOf(graph).length, links.length, new Set(links).size]).toEqual([4910, count, count]);
    expect(links.filter((link) => truth.has(link))).toHaveLength(inMapping);
  });
});
