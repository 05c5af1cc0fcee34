/** Reads nodes with all their properties, and relationships without theirs. Neo4j has no snapshot reads. */
import type { GraphElement } from "../../src/graph/elements.js";
import type { Connection } from "./connection.js";
import { name, OWN } from "./cypher.js";
import { measure } from "./snapshot.js";
import { propertiesFromBolt, readableProperties } from "./values.js";

export interface WholeGraphOptions {
  /** Only nodes with all of these come with their properties, and without relationships only they come at all. */
  readonly labels: readonly string[];
  readonly withRelationships: boolean;
  progress(share: number): void;
}

export async function readWholeGraph(
  connection: Connection,
  { labels, withRelationships, progress }: WholeGraphOptions,
  onElement: (element: GraphElement) => void,
): Promise<void> {
  const { size } = await measure(connection);
  const total = size.nodes + (withRelationships ? size.relationships : 0);
  let count = 0;
  const take = (element: GraphElement): void => {
    onElement(element);
    if (++count % 1024 === 0) progress(Math.min(1, count / total));
  };
  const isWanted = labels.map((label) => `n:${name(label)}`).join(" AND ") || "true";
  await connection.stream(
    `MATCH (n) WHERE NOT n:${OWN} AND ${withRelationships || isWanted}
     RETURN elementId(n), labels(n), CASE WHEN ${isWanted} THEN ${readableProperties("n")} END`,
    {},
    ([id, own, pairs]) =>
      take({ kind: "node", id: id as string, labels: own as string[], properties: propertiesFromBolt(pairs) }),
  );
  if (!withRelationships) return;
  await connection.stream(
    `MATCH (a:!${OWN})-[r]->(b:!${OWN}) RETURN elementId(r), type(r), elementId(a), elementId(b)`,
    {},
    (row) => {
      const [id, type, start, end] = row as [string, string, string, string];
      take({ kind: "relationship", id, type, start, end, properties: {} });
    },
  );
}
