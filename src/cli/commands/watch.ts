import { writeFileSync } from "node:fs";
import { lastValueFrom, tap, throttleTime } from "rxjs";
import { checkReadable, readChangesFile, writeGraphFile } from "../../../connectors/files/index.js";
import type { KafkaSink } from "../../../connectors/kafka/index.js";
import { GraphwardenError, messageOf } from "../../graph/errors.js";
import type { GraphStore } from "../../graph/store.js";
import { Breaker } from "../../pipeline/breaker.js";
import { EmbeddedDatabase } from "../../pipeline/embedded.js";
import type { ChangeSource } from "../../pipeline/ports.js";
import { watch } from "../../pipeline/watch.js";
import type { Constraint } from "../../policy/model.js";
import {
  checkOutGraph,
  checkOutputFile,
  isNeo4jUrl,
  openPolicy,
  readEmbeddedGraph,
  warnOfNames,
  withNeo4j,
} from "../inputs.js";
import { openOutput } from "../output.js";
import { type Flags, Settings } from "../settings.js";
import { stopSignal } from "../stop-signal.js";
import type { Terminal } from "../terminal.js";
import { installAndReport } from "./install.js";

export interface WatchFlags extends Flags {
  readonly install?: boolean;
  readonly guard: boolean;
  readonly takeOver?: boolean;
  readonly dryRun?: boolean;
  readonly outGraph?: string;
  readonly readyFile?: string;
  readonly limit: number;
}

const READY_FILE_EVERY_MS = 2000;

interface Job {
  readonly flags: WatchFlags;
  readonly settings: Settings;
  readonly terminal: Terminal;
  readonly constraints: readonly Constraint[];
  readonly signal: AbortSignal;
  readonly topics: KafkaSink | undefined;
}

export async function run(flags: WatchFlags, terminal: Terminal): Promise<number> {
  const signal = stopSignal();
  const settings = await Settings.of(flags);
  const { constraints } = await openPolicy(settings, terminal);
  await checkOutGraph(flags.outGraph, settings);
  if (flags.readyFile !== undefined) await checkOutputFile("--ready-file", flags.readyFile, settings);
  const isLive = isNeo4jUrl(settings.graph);
  checkSource(settings.changes, isLive, flags);
  const topics = await openTopics(settings, terminal);
  try {
    await (isLive ? watchNeo4j : watchFile)({ flags, settings, terminal, constraints, signal, topics });
  } catch (error) {
    if (error !== signal.reason) throw error;
  } finally {
    await topics?.close();
  }
  return 0;
}

function checkSource(changes: string | undefined, isLive: boolean, { install, dryRun }: WatchFlags): void {
  const refuse = (message: string): never => {
    throw new GraphwardenError(message);
  };
  if (changes === "cdc" || changes?.startsWith("kafka:"))
    refuse("this release reads changes from the trigger or a file; use --changes trigger, or name a file");
  if (isLive && changes !== undefined && changes !== "trigger")
    refuse("a changes file is replayed on a graph file, never on Neo4j; give -g an export, or leave out --changes");
  if (!isLive && (changes === undefined || changes === "trigger"))
    refuse("a graph file does not change by itself; name a changes file with --changes, or use check");
  if (!isLive && install) refuse("--install needs a running Neo4j; leave it out with a graph file");
  if (install && dryRun)
    refuse("--dry-run changes nothing, and --install does; run install --no-guard first, then watch --dry-run");
}

async function openTopics(settings: Settings, log: Terminal): Promise<KafkaSink | undefined> {
  const { brokers, name, config } = settings;
  if (brokers.length === 0) return undefined;
  const { openKafkaSink } = await import("../../../connectors/kafka/index.js");
  const seconds = config.kafka?.tombstoneAfterSeconds;
  return openKafkaSink({
    brokers,
    name,
    log,
    security: settings.kafkaSecurity,
    tombstoneAfterMs: seconds === undefined ? undefined : seconds * 1000,
  });
}

async function watchFile(job: Job): Promise<void> {
  const { flags, settings, terminal, constraints, signal } = job;
  await checkReadable(settings.changes as string);
  const graph = await readEmbeddedGraph(settings.graph, constraints, terminal, signal);
  const lockstep = !flags.dryRun && constraints.some(({ action }) => action !== "flag");
  const database = new EmbeddedDatabase(graph, {
    requests: readChangesFile(settings.changes as string, signal),
    lockstep,
  });
  await follow(job, database, database);
  if (flags.outGraph !== undefined) await writeGraphFile(flags.outGraph, graph.elements());
}

function watchNeo4j(job: Job): Promise<void> {
  const { flags, settings, terminal, constraints, signal } = job;
  return withNeo4j(settings, async (neo4j, connection) => {
    const ownership = new neo4j.Ownership(connection, settings.name);
    // Before the install, so that a stranger's policy never replaces the owner's trigger.
    if (!flags.takeOver) await ownership.check();
    if (flags.install)
      await installAndReport(neo4j, connection, constraints, { guard: flags.guard, capture: true }, terminal, signal);
    else if (!(await neo4j.runningManifest(connection))?.capture) {
      throw new GraphwardenError(
        "the capture is not installed in this database; add --install, or run graphwarden install first",
      );
    }
    await ownership.claim(flags.takeOver ?? false);
    await warnOfNames(constraints, await neo4j.readVocabulary(connection), terminal);
    const monitor = new neo4j.TriggerMonitor(connection, constraints, terminal);
    const limit = settings.maxActionsPerMinute;
    const breaker = limit === 0 ? undefined : new Breaker(limit);
    await follow(job, new neo4j.Outbox(connection, ownership, monitor), new neo4j.Neo4jStore(connection), breaker);
  });
}

async function follow(
  { flags, settings, terminal, constraints, signal, topics }: Job,
  source: ChangeSource,
  store: GraphStore,
  breaker?: Breaker,
): Promise<void> {
  const turns = watch({
    constraints,
    source,
    store: flags.dryRun ? undefined : store,
    output: openOutput(terminal, settings.format, { constraints, limit: flags.limit, isWatch: true }),
    breaker,
    topics,
    withEvidence: settings.format === "text",
    progress: terminal.progress,
    signal,
  });
  const { readyFile } = flags;
  const reported =
    readyFile === undefined
      ? turns
      : turns.pipe(
          throttleTime(READY_FILE_EVERY_MS),
          tap(() => touch(readyFile)),
        );
  await lastValueFrom(reported, { defaultValue: undefined });
}

function touch(path: string): void {
  try {
    writeFileSync(path, `${new Date().toISOString()}\n`);
  } catch (error) {
    throw new GraphwardenError(`cannot write the --ready-file: ${messageOf(error)}`);
  }
}
