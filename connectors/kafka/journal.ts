/** `NAME.changes` as the shards' journal. A shard's position is the committed offset of a group of its own. */
import { GraphwardenError } from "../../src/graph/errors.js";
import { LostHistory } from "../../src/pipeline/log/change-log.js";
import { RECORD_FORMAT } from "../../src/pipeline/records.js";
import type { Journal, JournalPage } from "../../src/pipeline/shards/journal.js";
import { KafkaClient, type KafkaClientOptions } from "./client.js";
import { rootOf } from "./failures.js";
import { FencedProducer } from "./fenced-producer.js";
import type { FetchedMessage } from "./internals.js";
import { FORMAT_HEADER, HEADERS, OVERHEAD_BYTES, requestsOf } from "./messages.js";
import { committed } from "./read-topic.js";
import { prepareTopic, type Topic } from "./topics.js";

const WAIT_MS = 500;
/** A larger one would gain nothing, and hold up a fetch. */
const MESSAGE_BYTES_MAX = 1024 * 1024;

export interface JournalOptions extends Omit<KafkaClientOptions, "clientId"> {
  readonly name: string;
  /** A writer shuts out the one before it. One that `closes` does nothing where there is no such topic of ours. */
  readonly purpose: "reads" | "writes" | "closes";
}

export async function openJournal(options: JournalOptions): Promise<TopicJournal | undefined> {
  const { name, log, purpose } = options;
  const client = new KafkaClient({ ...options, clientId: name });
  let journal: TopicJournal | undefined;
  try {
    const existing = new Set(await client.topics());
    if (purpose === "closes" && !(existing.has(`${name}.changes`) && (await tailOf(client, `${name}.changes`)).last))
      return undefined;
    const topic = await prepareTopic(client, name, "changes", existing, log);
    const producer =
      purpose === "writes" ? await FencedProducer.open(client, `${name}.relay`, [topic.name]) : undefined;
    await client.start(purpose === "closes" ? "writer" : "reader");
    journal = new TopicJournal(client, topic, producer);
    return journal;
  } finally {
    if (!journal) await client.close();
  }
}

export class TopicJournal implements Journal {
  readonly bytesMax: number;

  constructor(
    private readonly client: KafkaClient,
    private readonly topic: Topic,
    private readonly producer: FencedProducer | undefined,
  ) {
    this.bytesMax = Math.min(topic.bytesMax, MESSAGE_BYTES_MAX) - OVERHEAD_BYTES;
  }

  async append(texts: readonly string[]): Promise<number> {
    const { client, topic, producer } = this;
    const messages = texts.map((value) => ({ key: null, value, headers: HEADERS }));
    let end: number | undefined;
    for (const request of requestsOf(messages, topic)) {
      if (producer) end = await producer.send(topic.name, request);
      else await client.send(topic.name, request);
    }
    return end ?? (await this.tail()).end;
  }

  tail(): Promise<{ last: string | undefined; end: number }> {
    return tailOf(this.client, this.topic.name);
  }

  read(from: number, mayWait: boolean): Promise<JournalPage> {
    return pageOf(this.client, this.topic.name, from, mayWait ? WAIT_MS : 0);
  }

  async loadPosition(group: string): Promise<number | undefined> {
    const [saved] = await this.client.committedOffsets(group, this.topic.name, 1);
    return saved && saved.offset >= 0 ? saved.offset : undefined;
  }

  savePosition(group: string, offset: number): Promise<void> {
    return this.client.commitOffsets(group, this.topic.name, [offset], "");
  }

  close(): Promise<void> {
    return this.client.close();
  }
}

async function pageOf(client: KafkaClient, topic: string, from: number, waitMs = 0): Promise<JournalPage> {
  const fetched = await client.fetch(topic, 0, BigInt(from), waitMs).catch((error: unknown) => {
    if (rootOf((error as Error).cause).type !== "OFFSET_OUT_OF_RANGE") throw error;
    throw new LostHistory(`Kafka topic ${topic} no longer has offset ${from}, so transactions went unjudged`);
  });
  const next = Math.max(from, Number(fetched.nextOffset ?? from));
  const messages = committed(fetched, BigInt(from))
    .filter((message) => isOurs(message, topic))
    .map(({ offset, value }) => ({ offset: Number(offset), text: String(value) }));
  return { messages, next, isAtEnd: next >= Number(fetched.lastStableOffset) };
}

function isOurs({ headers, fault, offset }: FetchedMessage, topic: string): boolean {
  if (fault !== undefined) throw new LostHistory(`Kafka topic ${topic}, offset ${offset}: ${fault}`);
  const format = Number(String(headers[FORMAT_HEADER]));
  if (format > RECORD_FORMAT)
    throw new GraphwardenError(`Kafka topic ${topic} was written by a newer graphwarden; upgrade`);
  return format >= 1;
}

/** Each change of writer leaves a marker, so the last message lies only a little before the end. */
async function tailOf(client: KafkaClient, topic: string): Promise<{ last: string | undefined; end: number }> {
  const [[start = 0], [end = 0]] = [await client.offsetsOf(topic, "start"), await client.offsetsOf(topic, "end")];
  for (const span of [4, 256, 16_384]) {
    let last: string | undefined;
    for (let from = Math.max(start, end - span); from < end; ) {
      const { messages, next } = await pageOf(client, topic, from, WAIT_MS);
      [last, from] = [messages.at(-1)?.text ?? last, next];
    }
    if (last !== undefined || end - span <= start) return { last, end };
  }
  return { last: undefined, end };
}
