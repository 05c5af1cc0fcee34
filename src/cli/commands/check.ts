import { GraphwardenError } from "../../graph/errors.js";
import { loadEngine, openRecords } from "../../pipeline/audit.js";
import { inLots } from "../../pipeline/channel.js";
import type { Snapshot } from "../../pipeline/ports.js";
import type { RecordSink } from "../../pipeline/records.js";
import { summaryRecord, violationRecord } from "../../pipeline/to-records.js";
import type { Constraint, Severity } from "../../policy/model.js";
import { ANY_NODE, type Vocabulary } from "../../policy/name-warnings.js";
import { isNeo4jUrl, openPolicy, warnOfNames, withNeo4j, withSnapshot } from "../inputs.js";
import { openOutput } from "../output.js";
import { type Flags, Settings } from "../settings.js";
import type { Terminal } from "../terminal.js";

export interface CheckFlags extends Flags {
  readonly failOn: Severity;
  readonly evaluator: "memory" | "cypher";
  readonly limit: number;
}

const RANKS: Readonly<Record<Severity, number>> = { info: 0, warning: 1, error: 2 };

interface Audit {
  readonly settings: Settings;
  readonly terminal: Terminal;
  readonly output: RecordSink;
  /** Filled in as the violations go out. */
  readonly counts: Map<Constraint, number>;
}

export async function run(flags: CheckFlags, terminal: Terminal): Promise<number> {
  const settings = await Settings.of(flags);
  const { constraints } = await openPolicy(settings, terminal);
  const output = openOutput(terminal, settings.format, { constraints, limit: flags.limit, isWatch: false });
  const audit = { settings, terminal, output, counts: new Map<Constraint, number>() };
  if (flags.evaluator === "cypher") await inDatabase(audit, constraints);
  else {
    await withSnapshot(settings, constraints, terminal, async ({ snapshot, vocabulary }) => {
      await inMemory(audit, constraints, snapshot);
      await warnOfGaps(constraints, vocabulary, terminal);
    });
  }
  const openCount = (constraint: Constraint): number => audit.counts.get(constraint) ?? 0;
  await output.publish([summaryRecord(constraints, openCount)]);
  const fails = (constraint: Constraint): boolean =>
    RANKS[constraint.severity] >= RANKS[flags.failOn] && openCount(constraint) > 0;
  return constraints.some(fails) ? 1 : 0;
}

/** After the violations, where the summary is read. */
async function warnOfGaps(constraints: readonly Constraint[], graph: Vocabulary, terminal: Terminal): Promise<void> {
  if (await graph.has(ANY_NODE)) await warnOfNames(constraints, graph, terminal);
  else terminal.warn("the graph is empty, so there was nothing to check");
}

async function inMemory(
  { settings, terminal, output, counts }: Audit,
  constraints: readonly Constraint[],
  snapshot: Snapshot,
): Promise<void> {
  const { engine } = await loadEngine(constraints, snapshot, terminal);
  await inLots(openRecords(engine, settings.format === "text"), output);
  for (const constraint of constraints) counts.set(constraint, engine.openCount(constraint));
}

async function inDatabase(audit: Audit, constraints: readonly Constraint[]): Promise<void> {
  const { settings, terminal, output, counts } = audit;
  if (!isNeo4jUrl(settings.graph)) {
    throw new GraphwardenError(
      "--evaluator cypher runs inside Neo4j; give -g its URL, or leave the flag out for a file",
    );
  }
  await withNeo4j(settings, async (neo4j, connection) => {
    const evaluator = await neo4j.CypherEvaluator.open(connection, terminal);
    for (const [index, constraint] of constraints.entries()) {
      terminal.progress("checking", index / constraints.length);
      const lots = evaluator.violations(constraint);
      if (!lots) await inMemory(audit, [constraint], (loader) => neo4j.readSnapshot(connection, loader));
      for await (const violations of lots ?? []) {
        counts.set(constraint, (counts.get(constraint) ?? 0) + violations.length);
        await output.publish(violations.map((violation) => violationRecord("opened", violation, null)));
      }
    }
    await warnOfGaps(constraints, await neo4j.readVocabulary(connection), terminal);
  });
}
