import fc from "fast-check";
import { expect, test } from "vitest";
import { SEEDED } from "../../tests/support/values.js";
import { type Edge, strongComponents } from "./components.js";

function leads(edges: readonly Edge[], start: string, end: string): boolean {
  const reached = new Set([start]);
  for (const vertex of reached) for (const { from, to } of edges) if (from === vertex) reached.add(to);
  return reached.has(end);
}

test("vertices share a component exactly when each leads to the other", () => {
  const vertex = fc.constantFrom(..."abcdefg");
  const property = fc.property(fc.array(fc.record({ from: vertex, to: vertex }), { maxLength: 14 }), (edges) => {
    const components = strongComponents(edges);
    const vertices = [...new Set(edges.flatMap(({ from, to }) => [from, to]))];
    expect(vertices.map((a) => vertices.filter((b) => components.get(a) === components.get(b)))).toEqual(
      vertices.map((a) => vertices.filter((b) => leads(edges, a, b) && leads(edges, b, a))),
    );
  });
  fc.assert(property, SEEDED);
});

test("a long chain costs a fixed number of reads for each edge", () => {
  let reads = 0;
  const edges = Array.from({ length: 50_000 }, (_, at) => ({
    from: `${at}`,
    get to() {
      reads++;
      return `${at + 1}`;
    },
  }));
  expect(new Set(strongComponents(edges).values()).size).toBe(edges.length + 1);
  expect(reads).toBeLessThan(5 * edges.length);
});
