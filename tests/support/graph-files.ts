import { readGraphFile } from "../../connectors/files/index.js";
import type { GraphElement } from "../../src/graph/elements.js";

export async function elementsAt(path: string, warnings: string[] = []): Promise<GraphElement[]> {
  const elements: GraphElement[] = [];
  for await (const batch of readGraphFile(path, { warn: (message) => warnings.push(message) }))
    for (const element of batch) elements.push(element);
  return elements;
}
