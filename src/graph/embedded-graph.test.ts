import { expect, it } from "vitest";
import { node, relationship } from "../../tests/support/plain-graph.js";
import type { GraphElement } from "./elements.js";
import { EmbeddedGraph } from "./embedded-graph.js";
import type { Change } from "./transaction.js";

const [a, b] = [node(1, "A", { x: 1, y: 2 }), node(2, "B")];
const [link, loop] = [relationship(1, 1, "R", 2), relationship(2, 1, "R", 1)];
const create = (after: GraphElement): Change => ({ before: undefined, after });
const remove = (before: GraphElement): Change => ({ before, after: undefined });

function filled(): EmbeddedGraph {
  const graph = new EmbeddedGraph();
  for (const element of [link, loop, a, b]) graph.put(element);
  return graph;
}

it("numbers nodes and relationships apart, and lists nodes first", () => {
  expect([...filled().elements()]).toEqual([a, b, link, loop]);
});

it("turns a partial update into whole states", () => {
  const commit = filled().commit([{ before: node(1, [], { x: 0 }), after: node(1, "C", { z: 3 }) }]);
  expect(commit).toEqual({ changes: [{ before: a, after: node(1, ["A", "C"], { y: 2, z: 3 }) }] });
});

it("deletes a node's relationships with it, a loop once", () => {
  const graph = filled();
  expect(graph.commit([remove(node(1, []))])).toEqual({ changes: [a, link, loop].map(remove) });
  expect([...graph.elements()]).toEqual([b]);
  expect(graph.relationshipsOf("2")).toEqual([]);
});

it("takes a relationship before its end", () => {
  const changes = [relationship(3, 2, "R", 3), node(3, "C")].map(create);
  expect(filled().commit(changes)).toEqual({ changes });
});

it("reports nothing for writes that cancel out or change nothing", () => {
  const same = { before: node(1, "A"), after: node(1, "A", { x: 1 }) };
  expect(filled().commit([create(node(3, "C")), same, remove(node(3, "C"))])).toEqual({ changes: [] });
});

it.each([
  ["node 9 does not exist", [remove(node(9, []))]],
  ["relationship 2 exists already", [create(loop)]],
  ["node 9, an end of relationship 3, does not exist", [create(relationship(3, 1, "R", 9))]],
  ["node 2 is deleted and then created again", [create(node(2, "C"))]],
  ["relationship 2 is deleted and then created again", [remove(loop), create(relationship(2, 1, "S", 1))]],
])("changes nothing when %s", (refusal, changes) => {
  const graph = filled();
  expect(graph.commit([remove(b), create(node(3, "C")), ...changes])).toEqual({
    refusal: expect.stringContaining(refusal),
  });
  expect(new Set(graph.elements())).toEqual(new Set([a, b, link, loop]));
  expect(new Set(graph.relationshipsOf("1"))).toEqual(new Set([link, loop]));
});
