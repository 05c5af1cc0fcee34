import { readGraphFile, writeGraphFile } from "../../../connectors/files/index.js";
import { discoverIn } from "../../discovery/discover.js";
import { type DiscoveryOptions, evidenceLines } from "../../discovery/finding.js";
import { Survey } from "../../discovery/survey.js";
import { policyYaml } from "../../policy/write.js";
import { checkOutputFile, isNeo4jUrl, withNeo4j } from "../inputs.js";
import { printRecords } from "../output.js";
import { type Flags, Settings } from "../settings.js";
import type { Terminal } from "../terminal.js";

export interface DiscoverFlags extends Flags, DiscoveryOptions {
  readonly sample?: string;
  readonly timeout?: number;
}

const HEADING = "Found by graphwarden discover. These rules fit the data as it is; keep those that are meant to.";

export async function run(flags: DiscoverFlags, terminal: Terminal): Promise<number> {
  const settings = await Settings.of(flags);
  if (flags.sample !== undefined) await checkOutputFile("--sample", flags.sample, settings);
  const survey = await surveyOf(flags, settings, terminal);
  const deadline = performance.now() + 1000 * (flags.timeout || Number.POSITIVE_INFINITY);
  const { discoveries, isPartial, notes, sample } = discoverIn(survey, flags, {
    isOver: () => performance.now() > deadline,
    progress: (share) => terminal.progress("discovering", share < 1 && share > 0 ? share : undefined),
    wantsSample: flags.sample !== undefined,
  });
  const partial = `the search was stopped after ${flags.timeout} s. What it found is true, but there may be more`;
  if (settings.format === "jsonl") {
    for (const note of notes) terminal.warn(note);
    await printRecords(terminal, [...discoveries, ...(isPartial ? [{ type: "partial", message: partial }] : [])]);
  } else {
    const entries = discoveries.map((one) => ({
      entry: one.constraint,
      comments: evidenceLines(one),
      isCommentedOut: one.misses !== undefined,
    }));
    await terminal.print(policyYaml(entries, [HEADING, ...(isPartial ? [`PARTIAL: ${partial}.`] : []), ...notes]));
  }
  if (isPartial) terminal.warn(`partial: ${partial}`);
  else if (discoveries.length === 0)
    terminal.warn(flags.all ? "no rule holds" : "no rule is well supported; --all lists every one");
  if (flags.sample !== undefined) await writeGraphFile(flags.sample, sample);
  return 0;
}

async function surveyOf(
  { labels = [], kinds }: DiscoverFlags,
  settings: Settings,
  terminal: Terminal,
): Promise<Survey> {
  const survey = new Survey(labels);
  const withRelationships = kinds?.some((kind) => kind === "cardinality" || kind === "ggd") ?? true;
  const progress = (share: number): void => terminal.progress("reading", share);
  if (isNeo4jUrl(settings.graph)) {
    await withNeo4j(settings, (neo4j, connection) =>
      neo4j.readWholeGraph(connection, { labels, withRelationships, progress }, (element) => survey.add(element)),
    );
    return survey;
  }
  const warn = (message: string): void => terminal.warn(message);
  for await (const elements of readGraphFile(settings.graph, {
    onProgress: (read, total) => progress(Math.min(1, read / total)),
    warn,
  })) {
    for (const element of elements) if (withRelationships || element.kind === "node") survey.add(element);
  }
  return survey;
}
