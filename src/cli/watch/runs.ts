/** What a process does in each role: lead alone, lead for shards, or keep a shard. */
import type { JournalOptions, TopicJournal } from "../../../connectors/kafka/index.js";
import { invariant, Outage } from "../../graph/errors.js";
import type { Transaction } from "../../graph/transaction.js";
import type { DurableSink } from "../../pipeline/ports.js";
import { closeJournal, Relay } from "../../pipeline/shards/relay.js";
import { ShardSource } from "../../pipeline/shards/shard-source.js";
import { Share } from "../../pipeline/shards/share.js";
import { withNeo4j } from "../inputs.js";
import { enforcedBy, type Job } from "./job.js";
import { kafkaOptions, runPipeline, withTopics } from "./run-pipeline.js";
import { type Feed, withFeed } from "./sources.js";

export function lead(job: Job): Promise<void> {
  const { settings, tenure, post } = job;
  const role = tenure.isElected ? post.role : undefined;
  return withTopics(job, { role }, async (topics) => {
    if (topics && settings.shards > 1) {
      return withJournal(job, "writes", (journal) => withFeed(job, (feed) => leadShards(job, feed, journal, topics)));
    }
    await tenure.confirm();
    if (topics && settings.changes !== `kafka:${settings.name}.changes`) {
      const announce = (message: string): Promise<void> => topics.publish([{ type: "gap", message }]);
      await withJournal(job, "closes", (journal) => closeJournal(journal, announce));
    }
    return withFeed(job, (feed) => runPipeline(job, { ...feed, topics }));
  });
}

/**
 * An undo or a repair is tried on every rule that it could break before it is written, which takes those rules'
 * whole state in one place. So the lead holds the rules that it acts on, less those that the guard checks.
 */
async function leadShards(job: Job, feed: Feed, journal: TopicJournal, topics: DurableSink): Promise<void> {
  const { database, source } = feed;
  invariant(database, "shards to be refused without a database");
  const { unguarded } = job.tenure;
  const [enforced, guarded] = [new Set(enforcedBy(job)), await database.guarded()];
  const leftToGuard = [...enforced].filter((one) => guarded.has(one) && !unguarded.has(one));
  const inspect = ({ action, inForce, guarded }: Transaction): void => {
    const missed = leftToGuard.filter(
      (one) => action === undefined && (inForce?.has(one) ?? true) && !guarded?.has(one),
    );
    for (const one of missed) unguarded.add(one);
    if (missed.length > 0)
      throw new Outage("a commit did not pass the guard, so the lead loads the rules that it missed");
  };
  const relay = new Relay({ source, journal, shards: job.settings.shards, now: database.now, inspect });
  await runPipeline(job, {
    ...feed,
    constraints: job.constraints.filter(
      ({ fingerprint }) => enforced.has(fingerprint) && !leftToGuard.includes(fingerprint),
    ),
    source: relay,
    topics: relay.noticingGaps(topics),
    onlyActs: true,
  });
}

export function keepShard(job: Job, shard: number): Promise<void> {
  const { settings, constraints, abandoned, post } = job;
  const share = new Share(constraints, shard, settings.shards);
  const group = `${settings.name}.${post.role}`;
  return withTopics(job, { role: post.role, owns: (record) => share.owns(record) }, (topics) =>
    withJournal(job, "reads", (journal) =>
      withNeo4j(settings, (neo4j, connection) => {
        abandoned.addEventListener("abort", () => void connection.close());
        const source = new ShardSource({
          share,
          journal,
          snapshot: (loader) => neo4j.readSnapshot(connection, loader),
          settle: () => neo4j.settledTime(connection),
          loadPosition: () => journal.loadPosition(group),
          savePosition: (offset) => journal.savePosition(group, offset),
        });
        return runPipeline(job, { source, topics, constraints: share.constraints });
      }),
    ),
  );
}

async function withJournal(
  job: Job,
  purpose: JournalOptions["purpose"],
  work: (journal: TopicJournal) => Promise<void>,
): Promise<void> {
  const { openJournal } = await import("../../../connectors/kafka/index.js");
  const journal = await openJournal({ ...kafkaOptions(job), purpose });
  if (!journal) return;
  try {
    // A process that was paused may have shut out its own successor just now. It must then do nothing more.
    await job.tenure.confirm();
    await work(journal);
  } finally {
    await journal.close();
  }
}
