/** Graphs up to their ids. */
import { hash } from "node:crypto";
import type { GraphElement } from "../../src/graph/elements.js";
import { stringify } from "../../src/graph/value-json.js";
import { nodesOf, type PlainGraph, relationshipsOf } from "./plain-graph.js";

const ROUNDS = 3;

/** A sorted line for each element. A node's line ends in a hash of its surroundings, three steps deep. */
export function shapeOf(graph: PlainGraph): string[] {
  const relationships = relationshipsOf(graph);
  let colors = new Map(nodesOf(graph).map((node) => [node.id, contentOf(node)]));
  for (let round = 0; round < ROUNDS; round++) {
    const around = new Map([...colors].map(([id, color]) => [id, [color]]));
    for (const relationship of relationships) {
      const { start, end } = relationship;
      around.get(start)?.push(`out ${contentOf(relationship)} ${start === end ? "loop" : colors.get(end)}`);
      around.get(end)?.push(`in ${contentOf(relationship)} ${colors.get(start)}`);
    }
    colors = new Map([...around].map(([id, parts]) => [id, hash("sha1", parts.sort().join("\n")).slice(0, 8)]));
  }
  const placeOf = (element: GraphElement): string =>
    element.kind === "node" ? `${colors.get(element.id)}` : `${colors.get(element.start)} ${colors.get(element.end)}`;
  return graph.map((element) => `${contentOf(element)} ${placeOf(element)}`).sort();
}

function contentOf(element: GraphElement): string {
  const frame = element.kind === "node" ? element.labels.toSorted() : element.type;
  return `${stringify(frame)} ${Object.entries(element.properties).map(stringify).sort()}`;
}
