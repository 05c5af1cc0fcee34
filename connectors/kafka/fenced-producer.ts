/**
 * A producer that shuts out its predecessors. It takes a new epoch of its transactional id, and ends one empty
 * transaction on every partition, after which those refuse older epochs. Its records then go as an idempotent
 * producer's, under that epoch: a transaction around each batch would add two round trips, and fence no better.
 */
import kafkajs, { type PartitionMetadata } from "kafkajs";
import { messageOf, Outage, Superseded } from "../../src/graph/errors.js";
import type { KafkaClient, Message } from "./client.js";
import { needsNewProducer, rootOf } from "./failures.js";
import type { Coordinator, ProducerIdentity } from "./internals.js";

const TRANSACTION_TIMEOUT_MS = 30_000;
const SEQUENCES = 2 ** 31;

const partitionOf = kafkajs.Partitioners.DefaultPartitioner();

export interface Sender {
  send(topic: string, messages: readonly Message[]): Promise<unknown>;
}

export class FencedProducer implements Sender {
  /** The next sequence number, by topic and partition. */
  readonly #sequences: ReadonlyMap<string, number[]>;
  #failure: Error | undefined;

  private constructor(
    private readonly client: KafkaClient,
    private readonly id: string,
    private readonly identity: ProducerIdentity,
    topics: readonly { topic: string; partitions: number[] }[],
  ) {
    this.#sequences = new Map(topics.map(({ topic, partitions }) => [topic, partitions.map(() => 0)]));
  }

  static async open(client: KafkaClient, transactionalId: string, names: readonly string[]): Promise<FencedProducer> {
    const topics: { topic: string; partitions: number[] }[] = [];
    for (const topic of names) topics.push({ topic, partitions: [...(await client.offsetsOf(topic, "start")).keys()] });
    const ask = <T>(request: (coordinator: Coordinator) => Promise<T>): Promise<T> =>
      client.atCoordinator("transactionalId", transactionalId, (coordinator) =>
        request(coordinator).catch((error: unknown) => refuse(error, transactionalId)),
      );
    const { producerId, producerEpoch } = await ask((coordinator) =>
      coordinator.initProducerId({ transactionalId, transactionTimeout: TRANSACTION_TIMEOUT_MS }),
    );
    const transaction = { transactionalId, producerId, producerEpoch };
    await ask((coordinator) => coordinator.addPartitionsToTxn({ ...transaction, topics }));
    // The first is answered before the markers are written, and a repeat only after.
    for (let count = 0; count < 2; count++)
      await ask((coordinator) => coordinator.endTxn({ ...transaction, transactionResult: true }));
    return new FencedProducer(client, transactionalId, { producerId, producerEpoch }, topics);
  }

  /** Acknowledged by all replicas in sync. Returns the offset after the last message. */
  async send(topic: string, messages: readonly Message[]): Promise<number> {
    if (this.#failure) throw this.#failure;
    const sequences = this.#sequences.get(topic) as number[];
    const partitionMetadata = sequences.map((_, partitionId) => ({ partitionId, leader: 0 }) as PartitionMetadata);
    const lots = sequences.map((): Message[] => []);
    for (const message of messages) {
      // Without a key there is no partition to follow from it, and spreading them would lose their order.
      lots[message.key === null || lots.length === 1 ? 0 : partitionOf({ topic, partitionMetadata, message })]?.push(
        message,
      );
    }
    let end = 0;
    for (const [partition, lot] of lots.entries()) {
      if (lot.length === 0) continue;
      const firstSequence = sequences[partition] as number;
      end = (await this.#produce(topic, partition, firstSequence, lot)) + lot.length;
      sequences[partition] = (firstSequence + lot.length) % SEQUENCES;
    }
    return end;
  }

  async #produce(topic: string, partition: number, firstSequence: number, messages: Message[]): Promise<number> {
    const request = { ...this.identity, topicData: [{ topic, partitions: [{ partition, firstSequence, messages }] }] };
    try {
      const { topics } = await this.client.atLeader("Write", topic, partition, (leader) =>
        leader.produce(request).catch((error: unknown) => refuse(error, this.id)),
      );
      return Number(topics[0]?.partitions[0]?.baseOffset);
    } catch (error) {
      // The request may have landed. Other messages under its sequence numbers would be dropped as its duplicates.
      this.#failure = error instanceof Superseded ? error : new Outage(messageOf(error));
      throw error;
    }
  }
}

/** A new epoch would shut out the successor in turn, so only the group can allow one. */
function refuse(error: unknown, id: string): never {
  if (rootOf(error).type === "INVALID_PRODUCER_EPOCH")
    throw new Superseded(`another process has taken over as ${id} in Kafka`);
  if (needsNewProducer(error)) throw new Outage(`Kafka has lost track of the producer ${id}`);
  throw error;
}
