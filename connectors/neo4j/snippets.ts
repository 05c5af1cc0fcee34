/** Cypher for a person to paste. */
import type { GraphElement, Properties } from "../../src/graph/elements.js";
import type { ViolationRecord } from "../../src/pipeline/records.js";
import { literal, name, texts } from "./cypher.js";

/** One statement that creates a small graph. */
export function createCypher(graph: readonly GraphElement[]): string {
  const variables = new Map(
    graph.flatMap((element, at) => (element.kind === "node" ? [[element.id, `n${at + 1}`]] : [])),
  );
  const map = (properties: Properties): string => {
    const fields = Object.entries(properties).map(([key, value]) => `${name(key)}: ${literal(value)}`);
    return fields.length === 0 ? "" : ` {${fields.join(", ")}}`;
  };
  const paths = graph.map((element) =>
    element.kind === "node"
      ? `(${variables.get(element.id)}${element.labels.map((label) => `:${name(label)}`).join("")}${map(element.properties)})`
      : `(${variables.get(element.start)})-[:${name(element.type)}${map(element.properties)}]->(${variables.get(element.end)})`,
  );
  return `CREATE ${paths.join(",\n       ")}`;
}

/** Shows a violation's elements. An export's ids are the numbers that `id()` gives. */
export function browserQuery({ nodes, relationships }: ViolationRecord): string {
  const among = (variable: string, ids: readonly string[]): string =>
    ids.every((id) => /^\d{1,18}$/.test(id))
      ? `id(${variable}) IN [${ids.map(BigInt).join(", ")}]`
      : `elementId(${variable}) IN ${texts(ids)}`;
  const ofNodes = `MATCH (n) WHERE ${among("n", nodes)}`;
  const ofRelationships = `MATCH p = ()-[r]->() WHERE ${among("r", relationships)}`;
  if (relationships.length === 0) return `${ofNodes} RETURN n`;
  return nodes.length === 0
    ? `${ofRelationships} RETURN p`
    : `${ofNodes}\nWITH collect(n) AS nodes\n${ofRelationships} RETURN nodes, p`;
}
