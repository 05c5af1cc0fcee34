import { join } from "node:path";
import type { GraphElement } from "../../src/graph/elements.js";
import { isFolder, type OnProgress } from "./bytes.js";
import { ARGUMENTS_NAME, isCsvName, namesUnder } from "./csv/folder.js";
import { GraphRoster } from "./graph-roster.js";
import { readApocGraph } from "./read-apoc.js";

export interface GraphFileOptions {
  readonly onProgress?: OnProgress | undefined;
  /** Told where a file leaves room for doubt, and how it was read. */
  readonly warn?: ((message: string) => void) | undefined;
}

/** The files that reading this graph may open. */
export async function findGraphFiles(path: string): Promise<string[]> {
  if (!(await isFolder(path))) return [path];
  return (await namesUnder(path))
    .filter((name) => isCsvName(name) || name === ARGUMENTS_NAME)
    .map((name) => join(path, name));
}

export async function isCsvGraph(path: string): Promise<boolean> {
  return isCsvName(path) || (await isFolder(path));
}

/** An APOC export or import CSV. A relationship may come before its ends: the graph is whole only at the end. */
export async function* readGraphFile(path: string, options: GraphFileOptions = {}): AsyncGenerator<GraphElement[]> {
  if (await isCsvGraph(path)) {
    const { readCsvGraph } = await import("./csv/read-csv.js");
    yield* readCsvGraph(path, options.warn ?? (() => undefined), options.onProgress);
  } else yield* readApocGraph(path, new GraphRoster(), options.onProgress);
}
