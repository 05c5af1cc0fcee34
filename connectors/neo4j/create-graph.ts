import type { GraphElement, Properties } from "../../src/graph/elements.js";
import { literal, name } from "./cypher.js";

/** One statement that creates a small graph, for a person to paste. */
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
