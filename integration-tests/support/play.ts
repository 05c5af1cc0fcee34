/** A transaction's net changes as the statements of an ordinary client, one for each element. */
import { toBolt } from "../../connectors/neo4j/values.js";
import { changedProperties, type ElementRef, type GraphElement } from "../../src/graph/elements.js";
import { type Change, inWritingOrder } from "../../src/graph/transaction.js";
import { nameOf, valueAt } from "../../tests/support/plain-graph.js";

type Run = (cypher: string, parameters: Record<string, unknown>) => Promise<{ id?: string }[]>;

const FIND = { node: "MATCH (e) WHERE elementId(e) = $id", relationship: "MATCH ()-[e]->() WHERE elementId(e) = $id" };

/** Returns the created elements' ids, by `nameOf`. A change to an element that is gone matches nothing. */
export async function play(
  run: Run,
  changes: readonly Change[],
  idOf: (ref: ElementRef) => string,
): Promise<Map<string, string>> {
  const created = new Map<string, string>();
  const nodeId = (id: string): string => created.get(nameOf({ kind: "node", id })) ?? idOf({ kind: "node", id });
  for (const { before, after } of inWritingOrder(changes)) {
    if (before && after) {
      const names = changedProperties(before.properties, after.properties);
      const relabel = labelClause("REMOVE", before, after) + labelClause("SET", after, before);
      // Cleared first, because Neo4j ignores a write of -0.0 over 0.0.
      await run(`${FIND[before.kind]} SET e += $cleared SET e += $properties${relabel}`, {
        id: idOf(before),
        cleared: Object.fromEntries(names.map((name) => [name, null])),
        properties: parameterOf(after, names),
      });
    } else if (before) await run(`${FIND[before.kind]} DETACH DELETE e`, { id: idOf(before) });
    else if (after) {
      const create =
        after.kind === "node"
          ? `CREATE (e${quoted(after.labels)})`
          : `MATCH (a), (b) WHERE elementId(a) = $start AND elementId(b) = $end CREATE (a)-[e${quoted([after.type])}]->(b)`;
      const ends = after.kind === "node" ? {} : { start: nodeId(after.start), end: nodeId(after.end) };
      const properties = parameterOf(after, Object.keys(after.properties));
      const [row] = await run(`${create} SET e = $properties RETURN elementId(e) AS id`, { ...ends, properties });
      if (row?.id !== undefined) created.set(nameOf(after), row.id);
    }
  }
  return created;
}

export function quoted(names: readonly string[]): string {
  return names.map((name) => `:\`${name.replaceAll("`", "``")}\``).join("");
}

function labelClause(verb: "SET" | "REMOVE", from: GraphElement, unless: GraphElement): string {
  if (from.kind !== "node" || unless.kind !== "node") return "";
  const labels = from.labels.filter((label) => !unless.labels.includes(label));
  return labels.length > 0 ? ` ${verb} e${quoted(labels)}` : "";
}

function parameterOf(element: GraphElement, names: readonly string[]): Record<string, unknown> {
  return Object.fromEntries(
    names.map((name) => {
      const value = valueAt(element, name);
      return [name, value === undefined ? null : toBolt(value)];
    }),
  );
}
