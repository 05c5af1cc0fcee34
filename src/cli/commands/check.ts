import type { Engine } from "../../engine/engine.js";
import { GraphwardenError } from "../../graph/errors.js";
import { htmlReport, junitReport, type RuleResult } from "../../monitor/reports.js";
import { loadEngine, openRecords } from "../../pipeline/audit.js";
import { inLots } from "../../pipeline/channel.js";
import type { Snapshot } from "../../pipeline/ports.js";
import type { ViolationRecord } from "../../pipeline/records.js";
import { summaryRecord, violationRecord } from "../../pipeline/to-records.js";
import { detailOf } from "../../pipeline/view/picture.js";
import { wordsFor } from "../../policy/describe.js";
import type { Constraint, Severity } from "../../policy/model.js";
import { ANY_NODE, type Vocabulary } from "../../policy/name-warnings.js";
import { readBaseline } from "../baseline.js";
import { isNeo4jUrl, openPolicy, queriesFor, warnOfNames, withNeo4j, withSnapshot } from "../inputs.js";
import { openOutput } from "../output.js";
import { type Flags, type Format, Settings } from "../settings.js";
import type { Terminal } from "../terminal.js";

export interface CheckFlags extends Omit<Flags, "format"> {
  readonly format?: Format | "html" | "junit";
  readonly failOn: Severity;
  readonly evaluator: "memory" | "cypher";
  readonly baseline?: string;
  readonly limit: number;
}

const RANKS: Readonly<Record<Severity, number>> = { info: 0, warning: 1, error: 2 };

interface Audit {
  readonly settings: Settings;
  readonly terminal: Terminal;
  /** The engine is the one that found them, if any did. */
  take(records: Iterable<ViolationRecord>, engine?: Engine): Promise<void>;
}

export async function run({ format, ...flags }: CheckFlags, terminal: Terminal): Promise<number> {
  const isReport = format === "html" || format === "junit";
  // A report, like a program, has no use for lines of evidence.
  const settings = await Settings.of({ ...flags, ...(format && { format: isReport ? "jsonl" : format }) });
  const { constraints } = await openPolicy(settings, terminal);
  const isKnown = flags.baseline === undefined ? undefined : await readBaseline(flags.baseline);
  const output = isReport
    ? { publish: async () => {} }
    : openOutput(terminal, settings.format, { constraints, limit: flags.limit, isWatch: false });
  const results = new Map(
    constraints.map((constraint): [string, RuleResult & { constraint: Constraint }] => {
      const { name, severity } = constraint;
      const isDecisive = RANKS[severity] >= RANKS[flags.failOn];
      return [
        name,
        { constraint, name, severity, words: wordsFor(constraint), isDecisive, count: 0, known: 0, listed: [] },
      ];
    }),
  );
  function* counting(records: Iterable<ViolationRecord>, engine: Engine | undefined): Generator<ViolationRecord> {
    for (const record of records) {
      const result = results.get(record.constraint) as RuleResult & { constraint: Constraint };
      if (isKnown?.(record)) result.known++;
      else {
        result.count++;
        if (isReport && (flags.limit === 0 || result.count <= flags.limit))
          result.listed.push(detailOf(record, result.constraint, engine));
        yield record;
      }
    }
  }
  const audit: Audit = {
    settings,
    terminal,
    take: async (records, engine) => void (await inLots(counting(records, engine), output)),
  };
  if (flags.evaluator === "cypher") await inDatabase(audit, constraints);
  else {
    await withSnapshot(settings, constraints, terminal, async ({ snapshot, vocabulary }) => {
      await inMemory(audit, constraints, snapshot);
      await warnOfGaps(constraints, vocabulary, terminal);
    });
  }
  const all = [...results.values()];
  const known = isKnown && Object.fromEntries(all.map((result) => [result.name, result.known]));
  const summary = summaryRecord(
    constraints,
    ({ name }) => (results.get(name)?.count ?? 0) + (results.get(name)?.known ?? 0),
  );
  await output.publish([{ ...summary, known }]);
  if (isReport)
    await terminal.print(
      format === "html" ? htmlReport(all, settings.graph, await queriesFor(settings.graph)) : junitReport(all),
    );
  return all.some(({ isDecisive, count }) => isDecisive && count > 0) ? 1 : 0;
}

/** After the violations, where the summary is read. */
async function warnOfGaps(constraints: readonly Constraint[], graph: Vocabulary, terminal: Terminal): Promise<void> {
  if (await graph.has(ANY_NODE)) await warnOfNames(constraints, graph, terminal);
  else terminal.warn("the graph is empty, so there was nothing to check");
}

async function inMemory(
  { settings, terminal, take }: Audit,
  constraints: readonly Constraint[],
  snapshot: Snapshot,
): Promise<void> {
  const { engine } = await loadEngine(constraints, snapshot, terminal);
  await take(openRecords(engine, settings.format === "text"), engine);
}

async function inDatabase(audit: Audit, constraints: readonly Constraint[]): Promise<void> {
  const { settings, terminal, take } = audit;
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
      for await (const violations of lots ?? [])
        await take(violations.map((violation) => violationRecord("opened", violation, null)));
    }
    await warnOfGaps(constraints, await neo4j.readVocabulary(connection), terminal);
  });
}
