import { GraphwardenError } from "../../graph/errors.js";
import { SHARDS_MAX } from "../../pipeline/shards/share.js";
import { isNeo4jUrl } from "../inputs.js";
import type { Settings } from "../settings.js";
import type { WatchFlags } from "./job.js";

/** Reading one would feed each dead letter back in, without end. */
const OWN_TOPICS = ["violations", "actions", "dead-letters"];

export function topicOf({ changes }: Settings): string | undefined {
  return changes?.startsWith("kafka:") ? changes.slice("kafka:".length) : undefined;
}

export function refuse(message: string): never {
  throw new GraphwardenError(message);
}

/** Refuses, before anything is connected to, what cannot go together. */
export function checkSource(settings: Settings, { install, dryRun }: WatchFlags): void {
  const { changes } = settings;
  const [isLive, topic] = [isNeo4jUrl(settings.graph), topicOf(settings)];
  const needsNeo4j = changes === undefined || changes === "trigger" || changes === "cdc";
  // It is not repeated, since it may hold a password.
  if (topic === undefined && changes?.includes("://"))
    refuse("--changes takes no URL; give Neo4j's to -g, and a broker to --kafka with --changes kafka:TOPIC");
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
  if (!isLive && settings.auditEverySeconds)
    refuse("--audit-every reads a running Neo4j afresh; leave it out with a graph file");
  if (settings.shards < 1 || settings.shards > SHARDS_MAX) refuse(`--shards must be from 1 to ${SHARDS_MAX}`);
  if (settings.shards > 1 && settings.brokers.length === 0)
    refuse("--shards needs a broker; add --kafka HOST:PORT, or set KAFKA_BROKERS");
  if (settings.shards > 1 && !needsNeo4j)
    refuse("--shards rebuilds each shard at an exact point in Neo4j's order of commits; use --changes trigger or cdc");
  if (install && dryRun)
    refuse("--dry-run changes nothing, and --install does; run install --no-guard first, then watch --dry-run");
}
