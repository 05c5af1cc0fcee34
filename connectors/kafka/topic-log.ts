/** A topic of change records as a change log. Its bookmark is the committed offset of a consumer group. */
import { type Buffer, isUtf8 } from "node:buffer";
import { GraphwardenError, messageOf } from "../../src/graph/errors.js";
import {
  type Bookmark,
  type ChangeLog,
  type Entry,
  LostHistory,
  type Mark,
  type Page,
} from "../../src/pipeline/log/change-log.js";
import { instantOf } from "../../src/pipeline/log/sightings.js";
import { nearestName } from "../../src/policy/nearest.js";
import { decodeNote, encodeNote } from "./bookmark-note.js";
import type { KafkaClient } from "./client.js";
import type { MessageDecoder } from "./decode.js";
import { rootOf } from "./failures.js";
import { compareMarks, type Offsets, PartitionMerge, type Stretch } from "./partition-merge.js";
import { committed } from "./read-topic.js";

export const QUIET_MS = 2000;

/** How much of an unreadable record goes with its dead letter. */
const INPUT_BYTES_MAX = 64 * 1024;
const PARTITION_CHECK_MS = 60_000;
const LOOK_BACK_RECORDS = 64;

/** Where a partition's last transaction starts, and its last record. */
interface Tail {
  readonly offset: number;
  readonly mark: Mark;
}

export interface TopicLogOptions {
  readonly topic: string;
  readonly group: string;
  readonly decoder: MessageDecoder;
  readonly quietMs?: number | undefined;
}

export async function openTopicLog(client: KafkaClient, options: TopicLogOptions): Promise<TopicLog> {
  const { topic } = options;
  const topics = await client.topics();
  if (!topics.includes(topic)) {
    const nearest = nearestName(
      topic,
      topics.filter((name) => !name.startsWith("__")),
    );
    const advice = nearest
      ? `did you mean ${JSON.stringify(nearest)}?`
      : "name the one that Neo4j's connector writes, or create it with one partition";
    throw new GraphwardenError(`Kafka has no topic ${JSON.stringify(topic)} that this client may see; ${advice}`);
  }
  const partitions = (await client.offsetsOf(topic, "start")).length;
  const isCompacted = (await client.settingsOf(topic))["cleanup.policy"]?.includes("compact");
  const flaws = [
    ...(partitions > 1
      ? [
          `has ${partitions} partitions, which lose the order of commits; point the connector's neo4j.cdc.topic.NAME.patterns at a topic with one`,
        ]
      : []),
    ...(isCompacted
      ? [
          "is compacted, which discards changes; set cleanup.policy=delete on it, and in Neo4j Streams kafka.streams.log.compaction.strategy=delete",
        ]
      : []),
  ];
  await client.start("reader");
  return new TopicLog(client, options, partitions, flaws.join(". It also ") || undefined);
}

export class TopicLog implements ChangeLog<Offsets> {
  readonly title: string;
  readonly quietMs: number;
  readonly #client: KafkaClient;
  readonly #options: TopicLogOptions;
  readonly #partitions: number;
  readonly #merge: PartitionMerge;
  #checkedAt = Date.now();

  constructor(
    client: KafkaClient,
    options: TopicLogOptions,
    partitions: number,
    readonly flaw: string | undefined,
  ) {
    this.title = `Kafka topic ${options.topic}`;
    this.quietMs = options.quietMs ?? QUIET_MS;
    this.#client = client;
    this.#options = options;
    this.#partitions = partitions;
    this.#merge = new PartitionMerge(this.quietMs);
  }

  async load(): Promise<Bookmark<Offsets> | undefined> {
    const { group, topic } = this.#options;
    const saved = await this.#client.committedOffsets(group, topic, this.#partitions);
    if (saved.every(({ offset }) => offset < 0)) return undefined;
    const starts = await this.earliest();
    return {
      position: saved.map(({ offset }, partition) => (offset < 0 ? (starts[partition] as number) : offset)),
      ...decodeNote(saved[0]?.note ?? ""),
    };
  }

  save(bookmark: Bookmark<Offsets>): Promise<void> {
    return this.#client.commitOffsets(
      this.#options.group,
      this.#options.topic,
      bookmark.position,
      encodeNote(bookmark),
    );
  }

  earliest(): Promise<Offsets> {
    return this.#client.offsetsOf(this.#options.topic, "start");
  }

  hasReached(position: Offsets, other: Offsets): boolean {
    return other.every((offset, partition) => offset <= (position[partition] ?? 0));
  }

  /** More of the last transaction may come, so the position is where that starts. */
  async present(): Promise<Bookmark<Offsets>> {
    const [starts, ends] = [await this.earliest(), await this.#client.offsetsOf(this.#options.topic, "end")];
    const position: number[] = [];
    let handled: Mark | undefined;
    for (const [partition, end] of ends.entries()) {
      const last = await this.#lastTransaction(partition, starts[partition] as number, end);
      position.push(last?.offset ?? end);
      if (last && (!handled || compareMarks(last.mark, handled) > 0)) handled = last.mark;
    }
    return { position, handled };
  }

  async read(from: Offsets): Promise<Page<Offsets>> {
    await this.#checkPartitions();
    const stretches: Stretch[] = [];
    for (const [partition, offset] of from.entries()) stretches.push(await this.#fetch(partition, offset));
    return this.#merge.pageOf(stretches);
  }

  async #fetch(partition: number, from: number): Promise<Stretch> {
    const { topic, decoder } = this.#options;
    const fetched = await this.#client.fetch(topic, partition, BigInt(from)).catch((error: unknown) => {
      if (rootOf((error as Error).cause).type !== "OFFSET_OUT_OF_RANGE") throw error;
      throw new LostHistory(
        `${this.title} no longer has offset ${from} of partition ${partition}: its retention has passed it, or the topic was made anew, so transactions went unjudged`,
      );
    });
    const messages = committed(fetched, BigInt(from));
    await decoder.prepare(messages);
    const entries = messages.map((message): Entry => {
      try {
        const record = decoder.decode(message);
        // A relay or LogAppendTime stamps a message later than its commit.
        return { record, time: instantOf(record.at) || Number(message.timestamp) };
      } catch (error) {
        if (!(error instanceof GraphwardenError)) throw error;
        const place = `${this.title}, partition ${partition}, offset ${message.offset}`;
        return { type: "dead-letter", message: `${place}: ${messageOf(error)}`, input: shown(message.value) };
      }
    });
    const next = fetched.nextOffset === undefined ? from : Number(fetched.nextOffset);
    const end = Number(fetched.lastStableOffset);
    return { entries, offsetOf: (index) => (index < messages.length ? Number(messages[index]?.offset) : next), end };
  }

  /** Looks back further and further, until it has seen what came before that transaction. */
  async #lastTransaction(partition: number, start: number, end: number): Promise<Tail | undefined> {
    for (let span = LOOK_BACK_RECORDS; ; span *= 8) {
      const first = Math.max(start, end - span);
      let tail: Tail | undefined;
      let isProven = first === start;
      for (let from = first, previous = -1; from < end && from > previous; ) {
        const { entries, offsetOf } = await this.#fetch(partition, from);
        for (let index = 0; index < entries.length && offsetOf(index) < end; index++) {
          const entry = entries[index] as Entry;
          const mark =
            "record" in entry ? { txId: entry.record.txId, seq: entry.record.seq, at: entry.record.at } : undefined;
          if (!mark || (tail && tail.mark.txId !== mark.txId)) [isProven, tail] = [true, undefined];
          tail = mark && { offset: tail?.offset ?? offsetOf(index), mark };
        }
        [previous, from] = [from, offsetOf(entries.length)];
      }
      if (isProven) return tail;
    }
  }

  async #checkPartitions(): Promise<void> {
    if (Date.now() - this.#checkedAt < PARTITION_CHECK_MS) return;
    this.#checkedAt = Date.now();
    const { length } = await this.earliest();
    if (length === this.#partitions) return;
    throw new GraphwardenError(
      `${this.title} had ${this.#partitions} partitions and now has ${length}; start watch again`,
    );
  }
}

/** As text if it is that, and otherwise in base64. */
function shown(value: Buffer | null): string | undefined {
  if (!value) return undefined;
  const start = value.subarray(0, INPUT_BYTES_MAX);
  return isUtf8(value) && !start.includes(0) ? start.toString() : `base64:${start.toString("base64")}`;
}
