/** What `normalize` and `denormalize` share. */
import { writeGraphFile } from "../../connectors/files/index.js";
import type { Violation } from "../engine/violation.js";
import { GraphwardenError } from "../graph/errors.js";
import { EmbeddedMigrator } from "../normalization/embedded-migrator.js";
import type { Migrator, Pace } from "../normalization/migrator.js";
import { loadEngine } from "../pipeline/audit.js";
import { loadEmbedded } from "../pipeline/embedded.js";
import type { Constraint } from "../policy/model.js";
import { checkOutGraph, isNeo4jUrl, readEmbeddedGraph, withNeo4j } from "./inputs.js";
import type { Flags, Settings } from "./settings.js";
import type { Terminal } from "./terminal.js";

export interface MigrationFlags extends Flags {
  readonly apply?: boolean;
  readonly outGraph?: string;
}

export interface Site {
  readonly migrator: Migrator;
  /** In lots, so that a database of any size can be asked. */
  violations(constraints: readonly Constraint[]): AsyncIterable<readonly Violation[]>;
}

/** A graph file is saved if `work` returns 0. */
export async function withSite(
  { apply, outGraph }: MigrationFlags,
  settings: Settings,
  terminal: Terminal,
  work: (site: Site) => Promise<number>,
): Promise<number> {
  await checkOutGraph(outGraph, settings);
  if (outGraph !== undefined && !apply)
    throw new GraphwardenError(
      "without --apply nothing is moved, so --out-graph would save the graph as it is; add --apply",
    );
  if (isNeo4jUrl(settings.graph)) {
    return withNeo4j(settings, (neo4j, connection) =>
      work({
        migrator: new neo4j.Neo4jMigrator(connection),
        async *violations(constraints) {
          const evaluator = await neo4j.CypherEvaluator.open(connection, terminal);
          for (const constraint of constraints) yield* evaluator.violations(constraint) ?? [];
        },
      }),
    );
  }
  if (apply && outGraph === undefined)
    terminal.warn("a graph file is never written; add --out-graph to keep the result");
  const graph = await readEmbeddedGraph(settings.graph, [], terminal);
  const status = await work({
    migrator: new EmbeddedMigrator(graph),
    async *violations(constraints) {
      const { engine } = await loadEngine(constraints, (loader) => loadEmbedded(graph, loader), terminal);
      yield [...engine.violations()];
    },
  });
  if (status === 0 && outGraph !== undefined) await writeGraphFile(outGraph, graph.elements());
  return status;
}

export function paceFor(what: string, total: number, terminal: Terminal, signal: AbortSignal): Pace & { done: number } {
  const pace = {
    done: 0,
    signal,
    onBatch(count: number): void {
      pace.done += count;
      terminal.progress(what, Math.min(1, pace.done / total));
    },
  };
  return pace;
}
