/** From `--graph` and `--changes` to what `watch` reads and writes. */
import { checkReadable, readChangesFile, writeGraphFile } from "../../connectors/files/index.js";
import type { TopicLog } from "../../connectors/kafka/index.js";
import type { Connection } from "../../connectors/neo4j/index.js";
import type { ElementKind } from "../graph/elements.js";
import { GraphwardenError } from "../graph/errors.js";
import { localId } from "../graph/ids.js";
import { Breaker } from "../pipeline/breaker.js";
import type { BridgeOptions } from "../pipeline/bridge.js";
import { EmbeddedDatabase } from "../pipeline/embedded.js";
import { type LiveOptions, LiveSource } from "../pipeline/log/live-source.js";
import { MirrorSource } from "../pipeline/log/mirror-source.js";
import type { Snapshot } from "../pipeline/ports.js";
import { Replay } from "../pipeline/replay.js";
import type { Constraint } from "../policy/model.js";
import { installAndReport } from "./commands/install.js";
import { isNeo4jUrl, type Neo4j, readEmbeddedGraph, warnOfNames, withNeo4j, withSnapshot } from "./inputs.js";
import type { Flags, Settings } from "./settings.js";
import type { Terminal } from "./terminal.js";

export interface SourceFlags extends Flags {
  readonly install?: boolean;
  readonly guard: boolean;
  readonly takeOver?: boolean;
  readonly dryRun?: boolean;
  readonly outGraph?: string;
}

export interface Job {
  readonly flags: SourceFlags;
  readonly settings: Settings;
  readonly terminal: Terminal;
  readonly constraints: readonly Constraint[];
  readonly signal: AbortSignal;
}

export type Feed = Pick<BridgeOptions, "source" | "store" | "breaker" | "onlyPlans" | "stillStand">;
type Work = (feed: Feed) => Promise<void>;

interface Live extends Job {
  readonly neo4j: Neo4j;
  readonly connection: Connection;
}

/** Reading one would feed each dead letter back in, without end. */
const OWN_TOPICS = ["violations", "actions", "dead-letters"];

function topicOf({ changes }: Settings): string | undefined {
  return changes?.startsWith("kafka:") ? changes.slice("kafka:".length) : undefined;
}

function refuse(message: string): never {
  throw new GraphwardenError(message);
}

/** Refuses, before anything is connected to, what cannot go together. */
export function checkSource(settings: Settings, { install, dryRun }: SourceFlags): void {
  const { changes } = settings;
  const [isLive, topic] = [isNeo4jUrl(settings.graph), topicOf(settings)];
  const needsNeo4j = changes === undefined || changes === "trigger" || changes === "cdc";
  if (changes === "kafka" || (topic !== undefined && !/^[\w.-]+$/.test(topic)))
    refuse("--changes names no Kafka topic; write it like kafka:neo4j-changes, and give the broker to --kafka");
  if (topic !== undefined && settings.brokers.length === 0)
    refuse(`--changes ${changes} needs a broker; add --kafka HOST:PORT, or set KAFKA_BROKERS`);
  if (OWN_TOPICS.some((suffix) => topic === `${settings.name}.${suffix}`))
    refuse(`--changes ${changes} is a topic that this watch writes; name the one that Neo4j's connector writes`);
  if (isLive && !needsNeo4j && topic === undefined)
    refuse(
      "a changes file is replayed on a graph file, never on Neo4j; give -g an export, or use --changes trigger, cdc or kafka:TOPIC",
    );
  if (!isLive && needsNeo4j)
    refuse("a graph file does not change by itself; give --changes a file or kafka:TOPIC, or use check");
  if (!isLive && install) refuse("--install needs a running Neo4j; leave it out with a graph file");
  if (install && dryRun)
    refuse("--dry-run changes nothing, and --install does; run install --no-guard first, then watch --dry-run");
}

export function withFeed(job: Job, work: Work): Promise<void> {
  if (!isNeo4jUrl(job.settings.graph)) return fromExport(job, work);
  return withNeo4j(job.settings, (neo4j, connection) => fromNeo4j({ ...job, neo4j, connection }, work));
}

function enforced({ flags, constraints }: Job): string[] {
  return flags.dryRun
    ? []
    : constraints.filter(({ action }) => action !== "flag").map(({ fingerprint }) => fingerprint);
}

async function fromExport(job: Job, work: Work): Promise<void> {
  const { flags, settings, terminal, signal } = job;
  const replay = async (changeLog?: TopicLog): Promise<void> => {
    const graph = await readEmbeddedGraph(settings.graph, job.constraints, terminal, signal);
    if (changeLog) {
      const source = new MirrorSource({ changeLog, graph, enforced: enforced(job), log: terminal });
      await work({ source, store: new EmbeddedDatabase(graph), onlyPlans: true });
    } else {
      const requests = readChangesFile(settings.changes as string, signal);
      const database = new EmbeddedDatabase(graph, { requests, lockstep: enforced(job).length > 0 });
      await work({ source: database, store: database });
    }
    if (flags.outGraph !== undefined) await writeGraphFile(flags.outGraph, graph.elements());
  };
  if (topicOf(settings) !== undefined) return withTopic(job, localId, replay);
  await checkReadable(settings.changes as string);
  await (enforced(job).length > 0 || flags.outGraph !== undefined ? replay() : flagOnly(job, work));
}

function flagOnly({ settings, constraints, terminal, signal }: Job, work: Work): Promise<void> {
  return withSnapshot(settings, constraints, terminal, ({ snapshot, vocabulary }) => {
    const open: Snapshot = async (loader) => {
      const size = await snapshot(loader);
      await warnOfNames(constraints, vocabulary, terminal);
      return size;
    };
    return work({ source: new Replay(open, readChangesFile(settings.changes as string, signal)) });
  });
}

async function withTopic(
  { settings, terminal, signal }: Job,
  mapId: (id: string, kind: ElementKind) => string,
  work: (changeLog: TopicLog) => Promise<void>,
): Promise<void> {
  const { isTransient, KafkaClient, MessageDecoder, openTopicLog } = await import("../../connectors/kafka/index.js");
  const { brokers, name, config, kafkaSecurity: security, schemaRegistry: registry } = settings;
  const client = new KafkaClient({ brokers, clientId: name, log: terminal, security });
  signal.addEventListener("abort", () => client.stopRetrying(), { once: true });
  try {
    const decoder = new MessageDecoder({ mapId, registry });
    const topic = topicOf(settings) as string;
    await work(await openTopicLog(client, { topic, group: name, decoder, quietMs: config.kafka?.quietMs }));
  } catch (error) {
    // A stop does not wait for an absent broker. What was not committed is read again.
    throw signal.aborted && error instanceof Error && isTransient(error.cause) ? signal.reason : error;
  } finally {
    await client.close();
  }
}

async function fromNeo4j(live: Live, work: Work): Promise<void> {
  const { neo4j, connection, settings, flags, constraints, terminal, signal } = live;
  const limit = settings.maxActionsPerMinute;
  const acting = { store: new neo4j.Neo4jStore(connection), breaker: limit === 0 ? undefined : new Breaker(limit) };
  const changes = settings.changes ?? (await usualSource(live));
  await warnOfNames(constraints, await neo4j.readVocabulary(connection), terminal);
  if (changes === "trigger") return work({ ...acting, source: await openOutbox(live) });
  if (changes === "cdc") await checkCdc(live);
  if (flags.install) {
    // Nothing here would read the outbox, but another deployment may.
    const capture = (await neo4j.runningManifest(connection))?.capture ?? false;
    if (capture && !flags.takeOver) await new neo4j.Ownership(connection, settings.name).check();
    await installAndReport(neo4j, connection, constraints, { guard: flags.guard, capture }, terminal, signal);
  }
  if (changes === "cdc") return work({ ...acting, source: await openCdc(live) });

  const isActing = enforced(live).length > 0;
  if (isActing) await neo4j.ensureOwnConstraints(connection);
  const evaluator = await neo4j.CypherEvaluator.open(connection, terminal);
  await withTopic(live, await neo4j.elementIdMaker(connection), (changeLog) => {
    const source = new LiveSource({
      ...besideLog(live),
      changeLog,
      settle: () => neo4j.serverTime(connection),
      tidy: async () => (isActing ? connection.transaction(neo4j.sweepMarkers) : undefined),
    });
    return work({ ...acting, source, stillStand: evaluator.stillStand.bind(evaluator) });
  });
}

async function usualSource({ neo4j, connection, flags }: Live): Promise<"trigger" | "cdc"> {
  if (flags.install || (await neo4j.manifestIfAny(connection))?.capture) return "trigger";
  return (await neo4j.cdcState(connection)) === "absent" ? "trigger" : "cdc";
}

async function openOutbox({
  neo4j,
  connection,
  settings,
  flags,
  constraints,
  terminal,
  signal,
}: Live): Promise<Feed["source"]> {
  const ownership = new neo4j.Ownership(connection, settings.name);
  // Before the install, so that a stranger's policy never replaces the owner's trigger.
  if (!flags.takeOver) await ownership.check();
  if (flags.install)
    await installAndReport(neo4j, connection, constraints, { guard: flags.guard, capture: true }, terminal, signal);
  else if (!(await neo4j.runningManifest(connection))?.capture)
    refuse("the capture is not installed in this database; add --install, or run graphwarden install first");
  await ownership.claim(flags.takeOver ?? false);
  return new neo4j.Outbox(connection, ownership, new neo4j.TriggerMonitor(connection, constraints, terminal));
}

async function checkCdc({ neo4j, connection }: Live): Promise<void> {
  const state = await neo4j.cdcState(connection);
  if (state === "absent")
    refuse(
      "this Neo4j has no CDC, which comes with Enterprise and Aura; run graphwarden install, and leave out --changes to read from its trigger",
    );
  if (state === "off")
    refuse(
      `CDC is off in this database; ${neo4j.enableCdcAdvice(connection)}. Or run graphwarden install, to read from a trigger`,
    );
}

async function openCdc(live: Live): Promise<Feed["source"]> {
  const { neo4j, connection, settings, terminal, signal } = live;
  await neo4j.ensureOwnConstraints(connection);
  const ownership = new neo4j.Ownership(connection, settings.name, { of: "CDC cursor" });
  await ownership.claim(true);
  return new LiveSource({
    ...besideLog(live),
    changeLog: new neo4j.CdcLog(connection, ownership, { log: terminal, signal }),
    // A read after our own write waits until all earlier commits are whole.
    settle: () => ownership.asOwner(async () => Number.POSITIVE_INFINITY),
    tidy: () => ownership.asOwner(neo4j.sweepMarkers),
  });
}

function besideLog(live: Live): Pick<LiveOptions<unknown>, "snapshot" | "guarded" | "enforced" | "log"> {
  const { neo4j, connection, terminal } = live;
  return {
    snapshot: (loader) => neo4j.readSnapshot(connection, loader),
    guarded: neo4j.guardWatcher(connection),
    enforced: enforced(live),
    log: terminal,
  };
}
