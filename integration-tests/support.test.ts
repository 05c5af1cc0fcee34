import { expect, it } from "vitest";
import type { GraphElement } from "../src/graph/elements.js";
import { applied, changesBetween } from "../tests/support/plain-graph.js";
import { Dice, drawScenario } from "../tests/support/random.js";
import { useDatabase } from "./support/database.js";

const db = useDatabase();

function withRealIds(element: GraphElement): GraphElement {
  const id = db.idOf(element);
  if (element.kind === "node") return { ...element, id };
  const [start, end] = [db.idOf({ kind: "node", id: element.start }), db.idOf({ kind: "node", id: element.end })];
  return { ...element, id, start, end };
}

it.each([1, 2, 3, 4, 5])("plays random scenario %i into Neo4j, and reads back the graph it leads to", async (seed) => {
  const { graph, transactions } = drawScenario(new Dice(seed), { storable: true });
  await db.load(graph);
  for (const changes of transactions) await db.commit(changes);
  expect(changesBetween(transactions.reduce(applied, graph).map(withRealIds), await db.read())).toEqual([]);
});
