import { GraphwardenError, invariant, messageOf } from "../../src/graph/errors.js";
import type { DurableSink } from "../../src/pipeline/ports.js";
import type { ActionRecord, Log, OutputRecord, ViolationRecord } from "../../src/pipeline/records.js";
import { KafkaClient } from "./client.js";
import { FencedProducer, type Sender } from "./fenced-producer.js";
import { latestViolations } from "./latest-violations.js";
import { encodeRecords, requestsOf, tombstone } from "./messages.js";
import { readTopic } from "./read-topic.js";
import { recentActions } from "./recent-actions.js";
import type { KafkaSecurity } from "./security.js";
import { TOMBSTONE_AFTER_MS, TombstoneQueue } from "./tombstones.js";
import { checkName, prepareTopics, type Topics } from "./topics.js";

export interface KafkaSinkOptions {
  readonly brokers: readonly string[];
  /** The prefix of the topics. */
  readonly name: string;
  readonly log: Log;
  readonly security?: KafkaSecurity | undefined;
  /** How long a `resolved` record stays before its tombstone. */
  readonly tombstoneAfterMs?: number | undefined;
  /** With one, whoever held this role before can write no more. */
  readonly role?: string | undefined;
  /** A shard's part of the violations. */
  readonly owns?: ((record: ViolationRecord) => boolean) | undefined;
}

export interface KafkaSink extends DurableSink {
  openViolations(isWanted?: (resolved: ViolationRecord) => boolean): Promise<ViolationRecord[]>;
  recentActions(): Promise<ActionRecord[]>;
  /** Waits for the calls made so far, but no longer retries them. */
  close(): Promise<void>;
}

/** Tombstones that fall due close together share a request. */
const SWEEP_PAUSE_MS = 1000;
const SWEEP_PAUSE_AFTER_FAILURE_MS = 60_000;
const TIMER_MS_MAX = 2 ** 31 - 1;

/** Connects, creates the topics that are absent, and checks their settings and our right to write to them. */
export async function openKafkaSink(options: KafkaSinkOptions): Promise<KafkaSink> {
  const { brokers, name, log, security, role, tombstoneAfterMs = TOMBSTONE_AFTER_MS } = options;
  checkName(name);
  if (!(tombstoneAfterMs >= 0)) {
    throw new GraphwardenError(`the time before a tombstone is ${tombstoneAfterMs}; give 0 or more milliseconds`);
  }
  const client = new KafkaClient({ brokers, clientId: name, log, security });
  try {
    const topics = await prepareTopics(client, name, log);
    const names = Object.values(topics).map((topic) => topic.name);
    const sender = role === undefined ? client : await FencedProducer.open(client, `${name}.${role}`, names);
    await client.start(role === undefined ? "writer" : "reader");
    return new TopicSink(client, sender, topics, new TombstoneQueue(tombstoneAfterMs), options);
  } catch (error) {
    await client.close();
    throw error;
  }
}

class TopicSink implements KafkaSink {
  readonly #client: KafkaClient;
  readonly #sender: Sender;
  readonly #owns: KafkaSinkOptions["owns"];
  readonly #topics: Topics;
  readonly #tombstones: TombstoneQueue;
  readonly #log: Log;
  #lastJob: Promise<unknown> = Promise.resolve();
  #sweepTimer: NodeJS.Timeout | undefined;
  #closed: Promise<void> | undefined;

  constructor(
    client: KafkaClient,
    sender: Sender,
    topics: Topics,
    tombstones: TombstoneQueue,
    { log, owns }: KafkaSinkOptions,
  ) {
    this.#sender = sender;
    this.#owns = owns;
    this.#client = client;
    this.#topics = topics;
    this.#tombstones = tombstones;
    this.#log = log;
  }

  async publish(records: readonly OutputRecord[]): Promise<void> {
    const messagesByTopic = encodeRecords(records, this.#topics);
    const statuses = new Map(
      records.flatMap((record) => (record.type === "violation" ? [[record.id, record.status]] : [])),
    );
    await this.#inTurn(async () => {
      // First, since a request that fails may still have landed.
      for (const id of statuses.keys()) this.#tombstones.remove(id);
      for (const [topic, messages] of messagesByTopic) {
        for (const request of requestsOf(messages, topic)) await this.#sender.send(topic.name, request);
      }
      const now = Date.now();
      for (const [id, status] of statuses) if (status === "resolved") this.#tombstones.add(id, now);
      await this.#tendTombstones();
    });
  }

  async openViolations(isWanted?: (resolved: ViolationRecord) => boolean): Promise<ViolationRecord[]> {
    return this.#inTurn(async () => {
      const { name } = this.#topics.violations;
      const { open, resolved } = await latestViolations(readTopic(this.#client, name, this.#log), name, this.#log, {
        owns: this.#owns,
        isWanted,
      });
      const now = Date.now();
      this.#tombstones.clear();
      for (const { id, at } of resolved) this.#tombstones.add(id, Math.min(at, now));
      this.#cancelSweep();
      await this.#tendTombstones();
      return open;
    });
  }

  recentActions(): Promise<ActionRecord[]> {
    return this.#inTurn(() => recentActions(this.#client, this.#topics.actions.name, this.#log));
  }

  close(): Promise<void> {
    this.#cancelSweep();
    this.#client.stopRetrying();
    this.#closed ??= this.#lastJob.then(() => this.#client.close());
    return this.#closed;
  }

  /** One job at a time keeps the order, and keeps a tombstone from overtaking a violation that opens again. */
  #inTurn<T>(job: () => Promise<T>): Promise<T> {
    invariant(!this.#closed, "no use of a closed Kafka sink");
    const result = this.#lastJob.then(job);
    this.#lastJob = result.catch(() => undefined);
    return result;
  }

  async #tendTombstones(): Promise<void> {
    if (this.#tombstones.isOverfull) await this.#sweep();
    this.#scheduleSweep(Math.min(SWEEP_PAUSE_MS, this.#tombstones.afterMs));
  }

  async #sweep(): Promise<void> {
    const topic = this.#topics.violations;
    for (const request of requestsOf(this.#tombstones.due(Date.now()).map(tombstone), topic)) {
      // The next start finds the rest on the topic.
      if (this.#closed) return;
      await this.#sender.send(topic.name, request);
      for (const { key } of request) this.#tombstones.remove(key as string);
    }
  }

  #scheduleSweep(pauseMs: number): void {
    const dueAt = this.#sweepTimer || this.#closed ? undefined : this.#tombstones.nextDueAt;
    if (dueAt === undefined) return;
    const delayMs = Math.min(Math.max(dueAt - Date.now(), pauseMs), TIMER_MS_MAX);
    this.#sweepTimer = setTimeout(() => void this.#sweepWhenDue(), delayMs).unref();
  }

  async #sweepWhenDue(): Promise<void> {
    this.#sweepTimer = undefined;
    try {
      await this.#inTurn(async () => {
        await this.#sweep();
        await this.#tendTombstones();
      });
    } catch (error) {
      if (!this.#closed) this.#log.warn(`tombstones are put off: ${messageOf(error)}`);
      this.#scheduleSweep(SWEEP_PAUSE_AFTER_FAILURE_MS);
    }
  }

  #cancelSweep(): void {
    clearTimeout(this.#sweepTimer);
    this.#sweepTimer = undefined;
  }
}
