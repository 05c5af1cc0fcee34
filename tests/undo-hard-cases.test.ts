/** Undo when the bridge lags behind the clients. Neo4j's own uniqueness is in `integration-tests/repair.test.ts`. */
import { describe, expect, it } from "vitest";
import { UNDO_CHANGES_MAX } from "../src/enforce/undo.js";
import { drop, type Edit, LAGGING, put, watched } from "./support/enforce.js";
import { applied, changesBetween, node, relationship } from "./support/plain-graph.js";

const POLICY = [{ name: "key", kind: "key", labels: "User", properties: "id", action: "reject" }];
const user = (id: number, key: number, more = {}) => node(id, "User", { id: key, ...more });
const GRAPH = [user(1, 1), user(2, 2), user(3, 3), relationship(1, 1, "KNOWS", 3)];
const twin = user(4, 1);

const inOne =
  (...edits: Edit[]): Edit =>
  (graph) =>
    edits.reduce((current, edit) => edit(current), graph);

describe("an offender stays, as a conflict, where a later transaction", () => {
  it.each<[string, Edit[], RegExp, open: number]>([
    ["edited it", [put(twin), put(user(4, 1, { note: "keep" }))], /node 4 has been changed/, 1],
    ["built on it", [put(twin), put(relationship(2, 4, "KNOWS", 2))], /node 4 has gained relationships/, 1],
    ["deleted the original", [put(twin), drop(user(1, 1))], /no longer stands/, 0],
    ["took the value that it gave up", [put(user(3, 1)), put(user(5, 3))], /would now violate "key"/, 1],
    [
      "reused an id of its",
      [put(twin, node(5, "X")), drop(node(5, "X")), put(node(5, "X"))],
      /node 5 has been deleted/,
      1,
    ],
  ])("%s", async (_, edits, message, open) => {
    const { graph, ends, records } = await watched(POLICY, GRAPH, edits, LAGGING);
    expect(ends).toMatchObject([{ action: "undo", outcome: "conflict", message: expect.stringMatching(message) }]);
    expect(changesBetween(inOne(...edits)(GRAPH), graph)).toEqual([]);
    expect(records.at(-1)).toMatchObject({ open: { key: open } });
  });
});

it("leaves the engine right after it has found that an offender was built on", async () => {
  const path = "(t:Team)<-[:IN]-()<-[:KNOWS]-(u:User)";
  const policy = [...POLICY, { name: "path", kind: "cardinality", path, max: 0, action: "repair" }];
  const member = relationship(2, 2, "IN", 9);
  const edits = [put(twin), put(relationship(3, 4, "KNOWS", 2))];
  const graph = [...GRAPH, node(9, "Team"), member];
  const { records, outcomes } = await watched(policy, graph, edits, LAGGING);
  expect(outcomes).toEqual(["conflict", "applied"]);
  expect(records.at(-1)).toMatchObject({ open: { key: 1, path: 0 } });
});

describe("undo restores the graph after", () => {
  it.each<[string, Edit[]]>([
    ["an offender that also swapped two keys", [put(user(1, 2), user(2, 1), twin)]],
    ["a run of offenders on one element", [put(user(3, 1)), put(user(3, 2)), put(node(3, "User"))]],
    ["a run whose last one deleted the element", [put(user(3, 1)), inOne(drop(user(3, 1)), put(user(5, 2)))]],
    ["a run of duplicates of one original", [put(twin), put(user(5, 1)), put(user(6, 1))]],
  ])("%s", async (_, edits) => {
    const { graph, ends } = await watched(POLICY, GRAPH, edits, LAGGING);
    expect(ends.map(({ tx, outcome }) => `${tx?.id} ${outcome}`)).toEqual(
      edits.map((_, index) => `${edits.length - index} applied`),
    );
    expect(changesBetween(GRAPH, graph)).toEqual([]);
  });
});

it("leaves an offender that is too large, names the limit, and goes on", { timeout: 60_000 }, async () => {
  const bulk = Array.from({ length: UNDO_CHANGES_MAX }, (_, index) => node(100 + index, "Other"));
  const large: Edit = (graph) => applied(graph, changesBetween([], [twin, ...bulk]));
  const { graph, ends } = await watched(POLICY, GRAPH, [large, put(user(5, 2))]);
  expect(ends).toMatchObject([
    {
      outcome: "budget-exceeded",
      message: `it has ${UNDO_CHANGES_MAX + 1} changes, and at most ${UNDO_CHANGES_MAX} can be undone`,
    },
    { outcome: "applied" },
  ]);
  expect(graph).toHaveLength(GRAPH.length + 1 + UNDO_CHANGES_MAX);
});
