/** From `--graph` and `--changes` to what `watch` reads and writes. */
import { stat } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { checkReadable, findGraphFiles, readChangesFile, writeGraphFile } from "../../../connectors/files/index.js";
import type { TopicLog } from "../../../connectors/kafka/index.js";
import type { Connection, Ownership } from "../../../connectors/neo4j/index.js";
import type { ElementKind } from "../../graph/elements.js";
import { localId } from "../../graph/ids.js";
import type { BridgeOptions } from "../../pipeline/bridge.js";
import { EmbeddedDatabase } from "../../pipeline/embedded.js";
import { type LiveOptions, LiveSource } from "../../pipeline/log/live-source.js";
import { MirrorSource } from "../../pipeline/log/mirror-source.js";
import type { Snapshot } from "../../pipeline/ports.js";
import { Replay } from "../../pipeline/replay.js";
import { installAndReport } from "../commands/install.js";
import { isNeo4jUrl, type Neo4j, readEmbeddedGraph, warnOfNames, withNeo4j, withSnapshot } from "../inputs.js";
import type { Settings } from "../settings.js";
import { refuse, topicOf } from "./check-source.js";
import { type Context, enforcedBy, type Job } from "./job.js";

export interface Feed extends Pick<BridgeOptions, "source" | "store" | "breaker" | "onlyPlans" | "stillStand"> {
  /** Only with Neo4j. */
  readonly database?: { now(): Promise<number>; guarded(): Promise<ReadonlySet<string>> };
  /** Readies a replay for another policy, where it can take one. */
  adopt?(job: Job): void;
}

type Work = (feed: Feed) => Promise<void>;
type Begin = (feed: Feed, ownership: Ownership | undefined) => Promise<void>;

interface Live extends Job {
  readonly neo4j: Neo4j;
  readonly connection: Connection;
}

/** A larger graph file that is only flagged goes straight into the engine, and so its policy cannot be reloaded. */
const RELOADABLE_BYTES_MAX = 100_000_000;
/** After a restart, Neo4j answers a moment before APOC has loaded its triggers. */
const TRIGGER_LOAD_MS = 10_000;

/** Whether the input can be read only once. */
export function isReplay(settings: Settings): boolean {
  return !isNeo4jUrl(settings.graph) && (topicOf(settings) === undefined || settings.graph === "-");
}

export function withFeed(job: Job, work: Work): Promise<void> {
  if (!isNeo4jUrl(job.settings.graph)) return fromExport(job, work);
  return withNeo4j(job.settings, (neo4j, connection) => fromNeo4j({ ...job, neo4j, connection }, work));
}

async function fromExport(job: Job, work: Work): Promise<void> {
  const { flags, settings, terminal, signal } = job;
  const replay = async (changeLog?: TopicLog): Promise<void> => {
    const graph = await readEmbeddedGraph(settings.graph, job.constraints, terminal, signal);
    if (changeLog) {
      const source = new MirrorSource({ changeLog, graph, enforced: enforcedBy(job), log: terminal });
      await work({ source, store: new EmbeddedDatabase(graph), onlyPlans: true });
    } else {
      const requests = readChangesFile(settings.changes as string, signal);
      const database = new EmbeddedDatabase(graph, { requests, lockstep: enforcedBy(job).length > 0 });
      const adopt = (next: Job): void => {
        database.lockstep = enforcedBy(next).length > 0;
      };
      await work({ source: database, store: database, adopt });
    }
    if (flags.outGraph !== undefined) await writeGraphFile(flags.outGraph, graph.elements());
  };
  if (topicOf(settings) !== undefined) return withTopic(job, localId, replay);
  await checkReadable(settings.changes as string);
  const isKeptWhole = enforcedBy(job).length > 0 || flags.outGraph !== undefined || (await mayBeReloaded(settings));
  await (isKeptWhole ? replay() : flagOnly(job, work));
}

/** Changes that come through a pipe may go on for long. */
async function mayBeReloaded({ changes, graph }: Settings): Promise<boolean> {
  if (graph === "-" || (changes !== "-" && (await stat(changes as string)).isFile())) return false;
  const files = await findGraphFiles(graph);
  const sizes = await Promise.all(
    files.map((file) =>
      stat(file).then(
        ({ size }) => size,
        () => 0,
      ),
    ),
  );
  // Text packs about tenfold.
  const bytes = sizes.reduce((sum, size, at) => sum + size * (files[at]?.endsWith(".gz") ? 10 : 1), 0);
  return bytes <= RELOADABLE_BYTES_MAX;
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
  const { isTransient, KafkaClient, MessageDecoder, openTopicLog } = await import("../../../connectors/kafka/index.js");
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

/** For a policy that is about to replace the running one. */
export function installFor(job: Context & Pick<Job, "constraints" | "signal">): Promise<void> {
  return withNeo4j(job.settings, (neo4j, connection) => install({ ...job, neo4j, connection }));
}

async function install(live: Context & Pick<Live, "constraints" | "signal" | "neo4j" | "connection">): Promise<void> {
  const { neo4j, connection, settings, flags, constraints, terminal, signal } = live;
  // Where nothing here reads the outbox, another deployment may.
  const capture = (settings.changes ?? "trigger") === "trigger" || !!(await neo4j.runningManifest(connection))?.capture;
  // Before the install, so that a stranger's policy never replaces the owner's trigger.
  if (capture && !flags.takeOver) await new neo4j.Ownership(connection, settings.name).check();
  const options = { guard: flags.guard, capture, maxOutboxRows: settings.maxOutboxRows };
  await installAndReport(neo4j, connection, constraints, options, terminal, signal);
}

async function fromNeo4j(live: Live, work: Work): Promise<void> {
  const { neo4j, connection, settings, constraints, terminal, tenure, abandoned } = live;
  abandoned.addEventListener("abort", () => void connection.close());
  const database = { now: () => neo4j.serverTime(connection), guarded: neo4j.guardWatcher(connection) };
  const begin = (feed: Feed, ownership: Ownership | undefined): Promise<void> => {
    tenure.hasBegun = true;
    const store = new neo4j.Neo4jStore(connection, true, ownership?.confirm.bind(ownership));
    return work({ ...feed, store, breaker: tenure.breaker, database });
  };
  tenure.changes ??= settings.changes ?? (await usualSource(live));
  await warnOfNames(constraints, await neo4j.readVocabulary(connection), terminal);
  if (tenure.changes === "trigger") return fromOutbox(live, begin);
  if (tenure.changes === "cdc") await checkCdc(live);
  await installOnce(live);
  if (tenure.changes === "cdc") return fromCdc(live, begin);

  const isActing = enforcedBy(live).length > 0;
  const ownership = isActing ? new neo4j.Ownership(connection, settings.name, { of: "right to act" }) : undefined;
  if (isActing) await neo4j.ensureOwnConstraints(connection);
  await ownership?.claim(true);
  const evaluator = await neo4j.CypherEvaluator.open(connection, terminal);
  await withTopic(live, await neo4j.elementIdMaker(connection), (changeLog) => {
    const source = new LiveSource({
      ...besideLog(live),
      changeLog,
      settle: () => neo4j.serverTime(connection),
      tidy: async () => (isActing ? connection.transaction(neo4j.sweepMarkers) : undefined),
    });
    return begin({ source, stillStand: evaluator.stillStand.bind(evaluator) }, ownership);
  });
}

async function usualSource({ neo4j, connection, flags }: Live): Promise<"trigger" | "cdc"> {
  if (flags.install || (await neo4j.manifestIfAny(connection))?.capture) return "trigger";
  return (await neo4j.cdcState(connection)) === "absent" ? "trigger" : "cdc";
}

/** It may wait a minute for APOC, and shows its own progress. */
async function installOnce(live: Live): Promise<void> {
  if (live.flags.install && !live.tenure.hasBegun) await live.post.vitals.excusing(install(live));
}

async function fromOutbox(live: Live, begin: Begin): Promise<void> {
  const { neo4j, connection, settings, flags, constraints, terminal, signal, tenure } = live;
  const ownership = new neo4j.Ownership(connection, settings.name);
  const takesOver = (flags.takeOver ?? false) && !tenure.hasBegun;
  if (!takesOver) await ownership.check();
  if (!takesOver && !tenure.isElected) await neo4j.rollCall(connection, signal);
  await installOnce(live);
  for (let waited = 0; !(await neo4j.runningManifest(connection))?.capture && waited < TRIGGER_LOAD_MS; waited += 200) {
    if (!tenure.hasBegun && !tenure.isTakeover)
      refuse("the capture is not installed in this database; add --install, or run graphwarden install first");
    await sleep(200);
  }
  await tenure.confirm();
  await ownership.claim(takesOver);
  const leave = neo4j.answerRollCalls(connection, ownership.process);
  const monitor = new neo4j.TriggerMonitor(connection, constraints, terminal);
  const rules = { enforced: enforcedBy(live), since: tenure.enforcedSince };
  await begin({ source: new neo4j.Outbox(connection, ownership, monitor, rules) }, ownership).finally(leave);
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

async function fromCdc(live: Live, begin: Begin): Promise<void> {
  const { neo4j, connection, settings, terminal, signal } = live;
  await neo4j.ensureOwnConstraints(connection);
  const ownership = new neo4j.Ownership(connection, settings.name, { of: "CDC cursor" });
  await ownership.claim(true);
  const source = new LiveSource({
    ...besideLog(live),
    changeLog: new neo4j.CdcLog(connection, ownership, { log: terminal, signal }),
    // A read after our own write waits until all earlier commits are whole.
    settle: () => ownership.asOwner(async () => Number.POSITIVE_INFINITY),
    tidy: () => ownership.asOwner(neo4j.sweepMarkers),
  });
  await begin({ source }, ownership);
}

function besideLog(live: Live): Pick<LiveOptions<unknown>, "snapshot" | "guarded" | "enforced" | "log"> {
  const { neo4j, connection, terminal } = live;
  return {
    snapshot: (loader) => neo4j.readSnapshot(connection, loader),
    guarded: neo4j.guardWatcher(connection),
    enforced: enforcedBy(live),
    log: terminal,
  };
}
