/** A topic of changes on a real broker, with the test in the connector's place. */
import { randomUUID } from "node:crypto";
import kafkajs from "kafkajs";
import { expect, onTestFinished } from "vitest";
import { decodeNote } from "../../connectors/kafka/bookmark-note.js";
import { mendKafkajs } from "../../connectors/kafka/internals.js";
import type { Change } from "../../src/graph/transaction.js";
import { encodeApocRecord } from "../../src/pipeline/formats/apoc.js";
import { type ChangeFormat, type EncodeOptions, encodeTransaction } from "../../tests/support/change-formats.js";
import type { PlainGraph } from "../../tests/support/plain-graph.js";
import type { Rule } from "../../tests/support/policy.js";
import { scratchFile } from "../../tests/support/scratch.js";
import { sharedServers } from "../fixture/index.js";
import { eventually } from "./eventually.js";
import { Topics } from "./topics.js";
import { startWatch, type Watch } from "./watch.js";

export interface TopicOptions {
  readonly partitions?: number;
  readonly settings?: Readonly<Record<string, string>>;
  readonly brokers?: string[];
}

export const created = (...elements: PlainGraph): Change[] => elements.map((after) => ({ before: undefined, after }));

/** What makes `watch` take this graph as an export. */
export function exported(graph: PlainGraph): string[] {
  return ["-g", scratchFile(graph.map((element) => `${encodeApocRecord(element)}\n`).join(""))];
}

/** `TX STATUS ID` for each violation record that a transaction caused. */
export function eventsIn(watch: Watch): string[] {
  return watch.all("violation").flatMap(({ tx, status, id }) => (tx ? [`${tx.id} ${status} ${id}`] : []));
}

export const outcomesIn = (watch: Watch): string[] =>
  watch.all("action").map(({ action, outcome }) => `${action} ${outcome}`);

export class ChangeTopic {
  readonly name = `changes-${randomUUID()}`;
  readonly output = new Topics();
  readonly admin: kafkajs.Admin;
  readonly kafka: kafkajs.Kafka;
  readonly #producer: kafkajs.Producer;
  /** The id of the last transaction that was encoded. */
  txId = 0;

  private constructor(brokers: string[]) {
    mendKafkajs();
    this.kafka = new kafkajs.Kafka({
      brokers,
      logLevel: kafkajs.logLevel.NOTHING,
      retry: { initialRetryTime: 30, retries: 12 },
    });
    this.admin = this.kafka.admin();
    this.#producer = this.kafka.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
  }

  static async create({ partitions = 1, settings = {}, brokers }: TopicOptions = {}): Promise<ChangeTopic> {
    const topic = new ChangeTopic(brokers ?? sharedServers().kafkaBrokers);
    onTestFinished(async () => void (await Promise.all([topic.admin.disconnect(), topic.#producer.disconnect()])));
    await Promise.all([topic.admin.connect(), topic.#producer.connect()]);
    const configEntries = Object.entries(settings).map(([name, value]) => ({ name, value }));
    const topics = [{ topic: topic.name, numPartitions: partitions, configEntries }];
    await topic.admin.createTopics({ topics, waitForLeaders: false });
    await eventually(() => topic.admin.fetchTopicOffsets(topic.name));
    return topic;
  }

  /** The records of the next transaction, which commits now. */
  encode(
    changes: readonly Change[],
    format: ChangeFormat = "extended",
    options: EncodeOptions = {},
  ): kafkajs.Message[] {
    return encodeTransaction({ id: String(++this.txId), at: new Date().toISOString(), changes }, format, options);
  }

  /** One batch for each partition, so a reader gets all of it or none. */
  async send(messages: readonly kafkajs.Message[], compression = kafkajs.CompressionTypes.None): Promise<void> {
    if (messages.length > 0) await this.#producer.send({ topic: this.name, messages: [...messages], compression });
  }

  args(kafka: object = {}): string[] {
    const config = scratchFile(JSON.stringify({ kafka: { quietMs: 100, sessionSeconds: 3, ...kafka } }));
    return [...this.output.args, "--changes", `kafka:${this.name}`, "--config", config];
  }

  watch(policy: readonly Rule[], args: readonly string[] = [], kafka: object = {}): Promise<Watch> {
    return startWatch(policy, [...this.args(kafka), ...args]);
  }

  /** The first partition's committed offset, and the last handled record as `TX/SEQ`. */
  async bookmark(): Promise<{ offset: number; handled: string | undefined }> {
    const [topic] = await this.admin.fetchOffsets({ groupId: this.output.name, topics: [this.name] });
    const first = topic?.partitions.find(({ partition }) => partition === 0);
    const { handled } = decodeNote(first?.metadata ?? "");
    return { offset: Number(first?.offset), handled: handled && `${handled.txId}/${handled.seq}` };
  }

  /** Waits until `watch` has published, acted on and committed the last transaction, up to this record. */
  async handled(seq = 0): Promise<void> {
    await eventually(async () => expect((await this.bookmark()).handled).toBe(`${this.txId}/${seq}`));
  }
}
