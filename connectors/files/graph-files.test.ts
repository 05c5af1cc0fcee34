import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import type { GraphElement } from "../../src/graph/elements.js";
import { scratchFile, scratchFolder } from "../../tests/support/scratch.js";
import { EVERY_TYPE } from "../../tests/support/values.js";
import { GraphRoster } from "./graph-roster.js";
import { readApocGraph } from "./read-apoc.js";
import { readGraphFile } from "./read-graph.js";
import { writeGraphFile } from "./write-graph.js";

const node = (id: unknown, rest: object = {}) => ({ type: "node", id, ...rest });
const link = (id: unknown, start: object, end: object) => ({ type: "relationship", id, label: "T", start, end });
const fileOf = (...records: unknown[]): string =>
  scratchFile(records.map((record) => JSON.stringify(record)).join("\n"));
const OWN = { labels: ["_GraphwardenOutbox"] };

async function all(batches: AsyncIterable<GraphElement[]>): Promise<GraphElement[]> {
  const elements: GraphElement[] = [];
  for await (const batch of batches) elements.push(...batch);
  return elements;
}

const names = (elements: GraphElement[]): string => elements.map(({ kind, id }) => kind[0] + id).join(" ");

describe("reading", () => {
  it("gives ids as local strings, and fills in what APOC leaves out", async () => {
    const long = "4:11111111-2222-3333-4444-555555555555:2";
    const path = fileOf(link(1, { id: 1 }, { id: long }), node(1), node(long, { labels: ["A", "A"] }));
    expect(await all(readGraphFile(path))).toEqual([
      { kind: "relationship", id: "1", type: "T", start: "1", end: "2", properties: {} },
      { kind: "node", id: "1", labels: [], properties: {} },
      { kind: "node", id: "2", labels: ["A"], properties: {} },
    ]);
  });

  it("leaves out own nodes and their relationships", async () => {
    const path = fileOf(
      node(1),
      node(2, OWN),
      link(1, { id: 1 }, { id: 2 }),
      link(2, { id: 3, ...OWN }, { id: 1 }),
      node(3, OWN),
    );
    expect(names(await all(readGraphFile(path)))).toBe("n1");
  });

  it.each([0, 1, 100])("takes a node without a line from its relationship, remembering %i", async (mentionsMax) => {
    const whole = (id: number) => ({ id, labels: ["A"], properties: { no: id } });
    const path = fileOf(link(1, whole(1), whole(2)), link(2, whole(2), { id: 3, labels: ["B"] }), node(1));
    const elements = await all(readApocGraph(path, new GraphRoster(mentionsMax)));
    expect(names(elements)).toBe("r1 r2 n1 n2 n3");
    expect(elements.slice(2)).toMatchObject([{ labels: [] }, { properties: { no: 2 } }, { labels: ["B"] }]);
    const dangling = fileOf(link(1, whole(1), whole(2)), link(2, whole(1), { id: 9 }));
    await expect(all(readApocGraph(dangling, new GraphRoster(mentionsMax)))).rejects.toThrow(":2: node 9, an end of");
  });

  it.each([
    [[node(1), node("1")], ":2: node 1 is in the file twice;"],
    [[node("a"), link("a", { id: "a" }, { id: "a" }), link("a", { id: "a" }, { id: "a" })], ":3: relationship a is in"],
    [[node(1), link(5, { id: 1 }, { id: 2, labels: ["A"] }), node(3)], ":2: node 2, an end of relationship 5, is not"],
    [[link(5, { id: 1 }, { id: 1 }), node(1, OWN)], ":2: node 1 is one of graphwarden's own"],
    [[node(undefined)], ':1: "id" is missing'],
    [[node(1, { label: "A" })], ':1: a node has "label"'],
    [[node(1, { properties: { a: {} } })], ':1: property "a": Neo4j cannot store a map'],
    [[node(1), { nodes: [], rels: [] }], ":2: this is not one node or relationship"],
    [[{ type: "\u009b2J" }], ':1: "type" is "\\u009b2J"'],
  ])("refuses %j", async (records, message) => {
    const path = fileOf(...records);
    await expect(all(readGraphFile(path))).rejects.toThrow(path + message);
  });

  it("counts lines and bytes across chunks", async () => {
    const path = fileOf(...Array.from({ length: 30_000 }, (_, id) => node(id)), node(0));
    const progress: number[][] = [];
    await expect(all(readGraphFile(path, { onProgress: (...bytes) => progress.push(bytes) }))).rejects.toThrow(
      ":30001: node 0",
    );
    expect(progress.length).toBeGreaterThan(1);
    expect(progress.at(-1)).toEqual([statSync(path).size, statSync(path).size]);
  });
});

describe("writing", () => {
  const graph: GraphElement[] = [
    { kind: "node", id: "gw-1", labels: ["A", "b `c`"], properties: EVERY_TYPE },
    ...Array.from(
      { length: 5000 },
      (_, id): GraphElement => ({ kind: "node", id: `${id}`, labels: [], properties: {} }),
    ),
    { kind: "relationship", id: "0", type: "T", start: "gw-1", end: "0", properties: EVERY_TYPE },
  ];

  it.each([
    ["graph.jsonl", "7b"],
    ["graph.jsonl.gz", "1f"],
  ])("keeps every id and value in %s", async (name, firstByte) => {
    const path = join(scratchFolder(), name);
    await writeGraphFile(path, graph);
    expect(readFileSync(path).toString("hex", 0, 1)).toBe(firstByte);
    expect(await all(readGraphFile(path))).toStrictEqual(graph);
  });

  it("leaves the old file, and no other, when it fails", async () => {
    const folder = scratchFolder({ graph: "old" });
    function* failing(): Generator<GraphElement> {
      yield* graph;
      throw new Error("stopped");
    }
    await expect(writeGraphFile(join(folder, "graph"), failing())).rejects.toThrow("stopped");
    expect([readdirSync(folder), readFileSync(join(folder, "graph"), "utf8")]).toEqual([["graph"], "old"]);
  });

  it("keeps a link and its target's permissions", async () => {
    const target = scratchFile("old");
    const path = join(scratchFolder(), "link");
    chmodSync(target, 0o640);
    symlinkSync(target, path);
    await writeGraphFile(path, []);
    expect([lstatSync(path).isSymbolicLink(), statSync(target).mode & 0o777, statSync(target).size]).toEqual([
      true,
      0o640,
      0,
    ]);
  });

  it("names a folder and a missing folder", async () => {
    const folder = scratchFolder();
    await expect(writeGraphFile(folder, graph)).rejects.toThrow(`${folder}: this is a folder`);
    await expect(writeGraphFile(join(folder, "a/b"), graph)).rejects.toThrow("b: its folder does not exist");
  });
});
