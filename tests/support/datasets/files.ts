/** The public data sets, which are not part of the repository: `GRAPHWARDEN_DATASETS` names their folder. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import type { GraphElement, Properties } from "../../../src/graph/elements.js";
import { node, type PlainGraph, relationship } from "../plain-graph.js";

export const DATASETS = process.env.GRAPHWARDEN_DATASETS ?? "";

export type ApocElement = { readonly id: string; readonly properties?: Properties } & (
  | { readonly type: "node"; readonly labels: string[] }
  | {
      readonly type: "relationship";
      readonly label: string;
      readonly start: { id: string };
      readonly end: { id: string };
    }
);

export function datasetPath(file: string): string {
  return join(DATASETS, file);
}

export function readLines(file: string): string[] {
  const bytes = readFileSync(datasetPath(file));
  return String(file.endsWith(".gz") ? gunzipSync(bytes) : bytes)
    .split(/\r?\n/)
    .filter((line) => line !== "");
}

export function readJsonLines<Line>(file: string): Line[] {
  return readLines(file).map((line) => JSON.parse(line));
}

/** Enough for these files, whose values are all plain JSON. */
export function readGraph(file: string): PlainGraph {
  return readJsonLines<ApocElement>(file).map(elementOf);
}

export function elementOf(json: ApocElement): GraphElement {
  if (json.type === "node") return node(json.id, json.labels, json.properties);
  return relationship(json.id, json.start.id, json.label, json.end.id, json.properties);
}
