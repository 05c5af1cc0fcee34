import { randomUUID } from "node:crypto";
import { writeGraphFile } from "../../../connectors/files/index.js";
import { counted } from "../../graph/display.js";
import { GraphwardenError } from "../../graph/errors.js";
import { loadEngine } from "../../pipeline/audit.js";
import { EmbeddedDatabase } from "../../pipeline/embedded.js";
import type { Snapshot } from "../../pipeline/ports.js";
import { PASSES_MAX, type RepairOptions, type RepairResult, repairAll } from "../../pipeline/repair.js";
import { summaryRecord } from "../../pipeline/to-records.js";
import type { Constraint } from "../../policy/model.js";
import { checkOutGraph, isNeo4jUrl, openPolicy, readEmbeddedGraph, warnOfNames, withNeo4j } from "../inputs.js";
import { openOutput } from "../output.js";
import { type Flags, Settings } from "../settings.js";
import { stopSignal } from "../stop-signal.js";
import type { Terminal } from "../terminal.js";

export interface RepairFlags extends Flags {
  readonly apply?: boolean;
  readonly outGraph?: string;
  readonly limit: number;
}

type Repair = (snapshot: Snapshot, graph: Pick<RepairOptions, "store" | "stillStand">) => Promise<RepairResult>;

export async function run(flags: RepairFlags, terminal: Terminal): Promise<number> {
  const { apply = false, outGraph, limit } = flags;
  const signal = stopSignal();
  const settings = await Settings.of(flags);
  const { constraints } = await openPolicy(settings, terminal);
  await checkOutGraph(outGraph, settings);
  if (outGraph !== undefined && !apply) {
    throw new GraphwardenError(
      "without --apply nothing is repaired, so --out-graph would save the graph as it is; add --apply",
    );
  }
  if (constraints.every(({ action }) => action !== "repair")) terminal.warn('no constraint has "action: repair"');

  const output = openOutput(terminal, settings.format, { constraints, limit, isWatch: false, changesShown: limit });
  const { progress } = terminal;
  const repair: Repair = (snapshot, graph) => {
    const load = async () => (await loadEngine(constraints, snapshot, { progress, signal })).engine;
    return repairAll({
      ...graph,
      load,
      apply,
      output,
      withEvidence: settings.format === "text",
      progress,
      signal,
      run: randomUUID(),
    });
  };
  try {
    const result = await (isNeo4jUrl(settings.graph)
      ? inNeo4j(settings, constraints, terminal, repair)
      : inFile(flags, settings, constraints, terminal, repair, signal));
    const { engine, transactions, changes } = result;
    await output.publish([
      summaryRecord(constraints, (one) => engine.openCount(one), apply ? { transactions, changes } : undefined),
    ]);
    terminal.info(conclusion(result, apply, signal));
    return constraints.some((constraint) => engine.openCount(constraint) > 0) ? 1 : 0;
  } catch (error) {
    if (error !== signal.reason) throw error;
    terminal.info("stopped while reading the graph; run it again to go on");
    return 1;
  }
}

function inNeo4j(
  settings: Settings,
  constraints: readonly Constraint[],
  terminal: Terminal,
  repair: Repair,
): Promise<RepairResult> {
  return withNeo4j(settings, async (neo4j, connection) => {
    await warnOfNames(constraints, await neo4j.readVocabulary(connection), terminal);
    const evaluator = await neo4j.CypherEvaluator.open(connection, terminal);
    const store = new neo4j.Neo4jStore(connection, await neo4j.hasOwnConstraints(connection));
    const snapshot: Snapshot = (loader) => neo4j.readSnapshot(connection, loader);
    return repair(snapshot, { store, stillStand: evaluator.stillStand.bind(evaluator) });
  });
}

async function inFile(
  { apply, outGraph }: RepairFlags,
  settings: Settings,
  constraints: readonly Constraint[],
  terminal: Terminal,
  repair: Repair,
  signal: AbortSignal,
): Promise<RepairResult> {
  if (apply && outGraph === undefined)
    terminal.warn("a graph file is never written; add --out-graph to keep the result");
  const graph = await readEmbeddedGraph(settings.graph, constraints, terminal, signal);
  const store = new EmbeddedDatabase(graph);
  const result = await repair((loader) => store.open(loader), { store });
  if (outGraph !== undefined) await writeGraphFile(outGraph, graph.elements());
  return result;
}

function conclusion({ transactions, changes, isComplete }: RepairResult, apply: boolean, signal: AbortSignal): string {
  const amount = `${counted(changes, "change")} in ${counted(transactions, "transaction")}`;
  const done =
    changes === 0
      ? "nothing was written"
      : apply
        ? `wrote ${amount}`
        : `planned ${amount}, and wrote nothing; add --apply to write them`;
  if (isComplete) return done;
  return `${done}; ${signal.aborted ? "it was stopped" : `it was not through after ${PASSES_MAX} passes`}, so run it again to go on`;
}
