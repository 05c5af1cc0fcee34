/** The two nouns: policy and graph. */
import { existsSync } from "node:fs";
import { stat } from "node:fs/promises";
import {
  checkWritable,
  findGraphFiles,
  findPolicyFiles,
  isCsvGraph,
  isCsvName,
  readGraphFile,
  readPolicyFiles,
} from "../../connectors/files/index.js";
import type { Connection } from "../../connectors/neo4j/index.js";
import { browserQuery } from "../../connectors/neo4j/snippets.js";
import { EmbeddedGraph } from "../graph/embedded-graph.js";
import { GraphwardenError } from "../graph/errors.js";
import type { QueryFor } from "../monitor/document.js";
import { Census } from "../pipeline/census.js";
import type { Snapshot } from "../pipeline/ports.js";
import { formatProblem, loadPolicy } from "../policy/load.js";
import type { Constraint, Policy } from "../policy/model.js";
import { nameWarnings, type Vocabulary } from "../policy/name-warnings.js";
import { loadDistances } from "./distances.js";
import type { Settings } from "./settings.js";
import type { Terminal } from "./terminal.js";

export type Neo4j = typeof import("../../connectors/neo4j/index.js");

export async function readPolicy(settings: Settings, terminal: Terminal): Promise<Policy> {
  const sources = await readPolicyFiles(settings.policyPaths);
  return loadPolicy(sources, { distances: await loadDistances(settings.config.distances ?? [], terminal) });
}

/** With its warnings logged. */
export async function openPolicy(settings: Settings, terminal: Terminal): Promise<Policy> {
  const policy = await readPolicy(settings, terminal);
  for (const warning of policy.warnings) terminal.warn(formatProblem(warning));
  return policy;
}

export function isNeo4jUrl(graph: string): boolean {
  if (/^(neo4j|bolt)(\+s|\+ssc)?:\/\//i.test(graph)) return true;
  const scheme = /^([\w+]+):\/\//.exec(graph)?.[1];
  if (scheme === undefined) {
    if (!/^[^/\\]+:\d{2,5}$/.test(graph) || existsSync(graph)) return false;
    // The address is not repeated, since it may hold a password.
    throw new GraphwardenError("the graph's address has no scheme; write it like neo4j://localhost:7687");
  }
  throw new GraphwardenError(
    `graphwarden cannot open ${scheme}:// URLs; use Neo4j's Bolt address, such as neo4j://localhost:7687`,
  );
}

/** The ids in import CSV are not those that Neo4j gives the elements. */
export async function queriesFor(graph: string): Promise<QueryFor> {
  return !isNeo4jUrl(graph) && (await isCsvGraph(graph)) ? () => undefined : browserQuery;
}

/** The driver is loaded only here, since that takes longer than checking a small file. */
export async function withNeo4j<Result>(
  settings: Settings,
  work: (neo4j: Neo4j, connection: Connection) => Promise<Result>,
): Promise<Result> {
  const uri = settings.graph;
  if (!isNeo4jUrl(uri)) {
    throw new GraphwardenError(
      `this command needs a running Neo4j, and ${uri} is a file; give -g a URL such as neo4j://localhost:7687`,
    );
  }
  const neo4j = await import("../../connectors/neo4j/index.js");
  const connection = await neo4j.Connection.open({ uri, ...settings.login });
  try {
    return await work(neo4j, connection);
  } catch (error) {
    throw neo4j.explain(error, uri);
  } finally {
    await connection.close();
  }
}

/** A graph to read once. `vocabulary` is whole only after `snapshot` has run. */
export interface GraphReading {
  readonly snapshot: Snapshot;
  readonly vocabulary: Vocabulary;
}

/** For commands that only read. A file goes straight into the engine, and is never held whole. */
export function withSnapshot<Result>(
  settings: Settings,
  constraints: readonly Constraint[],
  terminal: Terminal,
  work: (reading: GraphReading) => Promise<Result>,
): Promise<Result> {
  if (!isNeo4jUrl(settings.graph)) {
    const census = new Census(constraints);
    return work({ snapshot: fileSnapshot(settings.graph, census, terminal), vocabulary: census });
  }
  return withNeo4j(settings, async (neo4j, connection) =>
    work({
      snapshot: (loader) => neo4j.readSnapshot(connection, loader),
      vocabulary: await neo4j.readVocabulary(connection),
    }),
  );
}

export async function warnOfNames(
  constraints: readonly Constraint[],
  vocabulary: Vocabulary,
  terminal: Terminal,
): Promise<void> {
  for (const warning of await nameWarnings(constraints, vocabulary)) terminal.warn(formatProblem(warning));
}

function fileSnapshot(path: string, census: Census, terminal: Terminal): Snapshot {
  return async (loader) => {
    const size = { nodes: 0, relationships: 0 };
    for await (const elements of readGraphFile(path, {
      onProgress: (read, total) => loader.progress(Math.min(1, read / total)),
      warn: (message) => terminal.warn(message),
    })) {
      loader.signal.throwIfAborted();
      for (const { kind } of elements) size[kind === "node" ? "nodes" : "relationships"]++;
      census.see(elements);
      loader.load(elements.map((after) => ({ before: undefined, after })));
    }
    return size;
  };
}

/** With a warning for each name of the constraints that it lacks. */
export async function readEmbeddedGraph(
  path: string,
  constraints: readonly Constraint[],
  terminal: Terminal,
  signal?: AbortSignal,
): Promise<EmbeddedGraph> {
  const graph = new EmbeddedGraph();
  for await (const elements of readGraphFile(path, {
    onProgress: (read, total) => terminal.progress("reading", Math.min(1, read / total)),
    warn: (message) => terminal.warn(message),
  })) {
    signal?.throwIfAborted();
    for (const element of elements) graph.put(element);
  }
  await warnOfNames(constraints, new Census(constraints).see(graph.elements()), terminal);
  return graph;
}

/** Refuses an `--out-graph` that would overwrite an input, cannot be written, or has no embedded graph to save. */
export async function checkOutGraph(outGraph: string | undefined, settings: Settings): Promise<void> {
  if (outGraph === undefined) return;
  if (isNeo4jUrl(settings.graph))
    throw new GraphwardenError("--out-graph saves a graph that came from a file; leave it out with Neo4j");
  if (isCsvName(outGraph))
    throw new GraphwardenError("--out-graph writes JSON Lines, never CSV; give it a name such as graph.jsonl");
  await checkOutputFile("--out-graph", outGraph, settings);
}

export async function checkOutputFile(
  flag: string,
  path: string,
  settings: Settings,
  others: readonly string[] = [],
): Promise<void> {
  await checkWritable(path);
  const identity = (file: string): Promise<string | undefined> =>
    stat(file).then(
      ({ dev, ino }) => `${dev}:${ino}`,
      () => undefined,
    );
  const target = await identity(path);
  if (target === undefined) return;
  const { optionalGraph: graph, optionalPolicyPaths, changes, configPath } = settings;
  const policies = await findPolicyFiles(optionalPolicyPaths ?? []);
  for (const input of [...(graph ? await findGraphFiles(graph) : []), changes, configPath, ...policies, ...others]) {
    if (input !== undefined && target === (await identity(input))) {
      throw new GraphwardenError(`${flag} names the input ${input}, which is never written; choose another file`);
    }
  }
}
