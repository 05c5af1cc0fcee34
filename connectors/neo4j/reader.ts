import type { ElementRef, GraphElement, GraphNode, GraphRelationship } from "../../src/graph/elements.js";
import { refKey } from "../../src/graph/elements.js";
import type { GraphReader, RelationshipQuery } from "../../src/graph/store.js";
import type { Run } from "./connection.js";
import { name, OWN } from "./cypher.js";
import { propertiesFromBolt, readableProperties } from "./values.js";

/** Binds `e` to the element whose id is `id`. */
export const BY_ID = {
  node: "MATCH (e) WHERE elementId(e) = id",
  relationship: "MATCH ()-[e]->() WHERE elementId(e) = id",
} as const;

const NODE_COLUMNS = `'node' AS kind, elementId(e) AS id, labels(e) AS labels, ${readableProperties("e")} AS properties`;
const RELATIONSHIP_COLUMNS = `'relationship' AS kind, elementId(e) AS id, type(e) AS type,
  elementId(startNode(e)) AS start, elementId(endNode(e)) AS end, ${readableProperties("e")} AS properties`;

/** Whole states from Neo4j, inside a transaction or outside one, as `run` is. */
export class Neo4jReader implements GraphReader {
  readonly #run: Run;

  constructor(run: Run) {
    this.#run = run;
  }

  async read(refs: readonly ElementRef[]): Promise<(GraphElement | undefined)[]> {
    const found = new Map<string, GraphElement>();
    for (const kind of ["node", "relationship"] as const) {
      const ids = refs.filter((ref) => ref.kind === kind).map(({ id }) => id);
      if (ids.length === 0) continue;
      const rest = kind === "node" ? `AND NOT e:${OWN} RETURN ${NODE_COLUMNS}` : `RETURN ${RELATIONSHIP_COLUMNS}`;
      for (const element of await this.#elements(`UNWIND $ids AS id ${BY_ID[kind]} ${rest}`, { ids })) {
        found.set(refKey(element), element);
      }
    }
    return refs.map((ref) => found.get(refKey(ref)));
  }

  relationships({ node, type, other, limit }: RelationshipQuery): Promise<GraphRelationship[]> {
    return this.#elements<GraphRelationship>(
      `MATCH (n) WHERE elementId(n) = $node
       ${other === undefined ? "" : "MATCH (m) WHERE elementId(m) = $other WITH n, m LIMIT 1"}
       MATCH (n)-[e${type === undefined ? "" : `:${name(type)}`}]-(m) WHERE NOT m:${OWN}
       WITH DISTINCT e LIMIT $limit RETURN ${RELATIONSHIP_COLUMNS}`,
      { node, other: other ?? null, limit: BigInt(limit) },
    );
  }

  async #elements<Element extends GraphNode | GraphRelationship>(
    cypher: string,
    parameters: Record<string, unknown>,
  ): Promise<Element[]> {
    const rows = await this.#run<Element>(cypher, parameters);
    return rows.map((row) => ({ ...row, properties: propertiesFromBolt(row.properties) }));
  }
}
