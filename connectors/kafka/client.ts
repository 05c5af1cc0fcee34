/** The steps that we take on a Kafka cluster, each with bounded retries and one clear message when it fails. */
import { connect, isIP, type Socket } from "node:net";
import { connect as connectTls, type SecureContext } from "node:tls";
import kafkajs, { type Admin, type Broker, type Cluster, type Kafka, type KafkaConfig, type Producer } from "kafkajs";
import { GraphwardenError } from "../../src/graph/errors.js";
import type { Log } from "../../src/pipeline/records.js";
import { registerCodecs } from "./compression.js";
import {
  explain,
  isTransient,
  isUnreachable,
  needsNewProducer,
  type Operation,
  rootOf,
  type Step,
} from "./failures.js";
import { type Coordinator, createCluster, type Fetched, fetchOnce, mendKafkajs } from "./internals.js";
import { PATIENCE_AT_WORK, type Patience, patienceAtStart, persist } from "./patience.js";
import { type KafkaSecurity, secureContextOf } from "./security.js";

export interface Message {
  readonly key: string | null;
  /** Null is a tombstone. */
  readonly value: string | null;
  readonly headers: Readonly<Record<string, string>>;
}

export type TopicSettings = Readonly<Record<string, string>>;

export interface KafkaClientOptions {
  readonly brokers: readonly string[];
  readonly clientId: string;
  readonly log: Log;
  readonly security?: KafkaSecurity | undefined;
}

const CONNECT_TIMEOUT_MS = 3000;
const KEEP_ALIVE_MS = 60_000;
const NO_SUCH_PARTITION = 2 ** 31 - 1;
const COORDINATOR_TYPES = { group: 0, transactionalId: 1 };

/** The caller takes one step at a time. */
export class KafkaClient {
  readonly #brokers: readonly string[];
  readonly #log: Log;
  readonly #security: KafkaSecurity;
  readonly #secureContext: SecureContext | undefined;
  readonly #kafka: Kafka;
  readonly #admin: Admin;
  readonly #cluster: Cluster;
  /** By group or transactional id, for as long as they answer. */
  readonly #coordinators = new Map<string, Broker>();
  readonly #sockets = new Set<Socket>();
  readonly #impatient = new AbortController();
  #producer: Producer | undefined;
  #patience: Patience;
  #isStarting = true;

  constructor({ brokers, clientId, log, security = {} }: KafkaClientOptions) {
    this.#brokers = checkedBrokers(brokers);
    this.#log = log;
    this.#security = security;
    this.#secureContext = security.tls && secureContextOf(security.tls, "kafka.tls");
    this.#patience = patienceAtStart(brokers.length);
    mendKafkajs();
    registerCodecs();
    const config: KafkaConfig = {
      brokers: [...this.#brokers],
      clientId,
      // A copy, since kafkajs writes to it.
      sasl: security.sasl && ({ ...security.sasl } as KafkaConfig["sasl"]),
      logLevel: kafkajs.logLevel.NOTHING,
      logCreator: () => () => undefined,
      connectionTimeout: CONNECT_TIMEOUT_MS,
      // kafkajs polls for timeouts ten times a second, and its nested retries multiply. `#take` does both jobs.
      enforceRequestTimeout: false,
      retry: { retries: 0 },
      socketFactory: ({ host, port, onConnect }) => this.#openSocket(host, port, onConnect),
    };
    this.#kafka = new kafkajs.Kafka(config);
    this.#admin = this.#kafka.admin();
    this.#cluster = createCluster(config, this.#kafka.logger());
  }

  /** The names of the topics that this client may see. */
  topics(): Promise<string[]> {
    return this.#administer({ operation: "Describe" }, (admin) => admin.listTopics());
  }

  /** One partition keeps the order; replication is the broker's default. It is no error if the topic is there. */
  async createTopic(topic: string, settings: TopicSettings): Promise<void> {
    const configEntries = Object.entries(settings).map(([name, value]) => ({ name, value }));
    const topics = [{ topic, numPartitions: 1, replicationFactor: -1, configEntries }];
    await this.#administer({ operation: "Create", topic }, (admin) =>
      admin.createTopics({ topics, waitForLeaders: false }),
    );
  }

  async settingsOf(topic: string): Promise<TopicSettings> {
    const resources = [{ type: kafkajs.ConfigResourceTypes.TOPIC, name: topic }];
    const described = await this.#administer({ operation: "DescribeConfigs", topic }, (admin) =>
      admin.describeConfigs({ resources, includeSynonyms: false }),
    );
    const entries = described.resources[0]?.configEntries ?? [];
    return Object.fromEntries(entries.map(({ configName, configValue }) => [configName, configValue]));
  }

  /** Writes nothing: the broker checks the right before it finds that the partition does not exist. */
  checkWritable(topic: string): Promise<void> {
    return this.#take({ operation: "Write", topic }, async () => {
      const leader = await this.#leaderOf(topic, 0);
      const partitions = [{ partition: NO_SUCH_PARTITION, messages: [{ key: "", value: null }] }];
      await leader.produce({ topicData: [{ topic, partitions }] }).catch((error: unknown) => {
        if (rootOf(error).type !== "UNKNOWN_TOPIC_OR_PARTITION") throw error;
      });
    });
  }

  /** Ends the start-up: from here on an absent broker is waited for. */
  async start(role: "reader" | "writer" = "writer"): Promise<void> {
    if (role === "writer") await this.#take({ operation: "Write" }, () => this.#connectedProducer());
    await this.#admin.disconnect();
    this.#patience = PATIENCE_AT_WORK;
    this.#isStarting = false;
  }

  /** One request, acknowledged by all replicas in sync. */
  async send(topic: string, messages: readonly Message[]): Promise<void> {
    // Without a key there is no partition to follow from it, and spreading them would lose their order.
    const placed = messages.map((message) => (message.key === null ? { ...message, partition: 0 } : message));
    try {
      await this.#take({ operation: "Write", topic }, async () => {
        try {
          await (await this.#connectedProducer()).send({ topic, messages: placed, acks: -1 });
        } catch (error) {
          if (needsNewProducer(error)) await this.#dropProducer();
          throw error;
        }
      });
    } catch (error) {
      // The request may have landed. Other messages under its sequence numbers would be dropped as its duplicates.
      await this.#dropProducer();
      throw error;
    }
  }

  /** By partition. The end is that of what is committed. */
  offsetsOf(topic: string, side: "start" | "end"): Promise<number[]> {
    return this.#take({ operation: "Read", topic }, async () => {
      await this.#cluster.connect();
      await this.#cluster.addTargetTopic(topic);
      await this.#cluster.refreshMetadata();
      const partitions = this.#cluster
        .findTopicPartitionMetadata(topic)
        .map(({ partitionId }) => ({ partition: partitionId }));
      const offsets = await this.#cluster.fetchTopicsOffset([{ topic, partitions, fromBeginning: side === "start" }]);
      const found = [offsets].flat().flatMap((ofTopic) => ofTopic.partitions);
      return found.sort((a, b) => a.partition - b.partition).map(({ offset }) => Number(offset));
    });
  }

  /** By partition; -1 where the group has none. */
  committedOffsets(group: string, topic: string, count: number): Promise<{ offset: number; note: string }[]> {
    const partitions = Array.from({ length: count }, (_, partition) => ({ partition, offset: "-1" }));
    return this.atCoordinator("group", group, async (coordinator) => {
      const { responses } = await coordinator.offsetFetch({ groupId: group, topics: [{ topic, partitions }] });
      const found = (responses[0]?.partitions ?? []) as {
        partition: number;
        offset: string;
        metadata?: string | null;
      }[];
      return found
        .sort((a, b) => a.partition - b.partition)
        .map(({ offset, metadata }) => ({ offset: Number(offset), note: metadata ?? "" }));
    });
  }

  /** Without being a member, which a group allows while it has none. The note goes with the first partition. */
  async commitOffsets(group: string, topic: string, offsets: readonly number[], note: string): Promise<void> {
    const partitions = offsets.map((offset, partition) => ({
      partition,
      offset: String(offset),
      metadata: partition === 0 ? note : "",
    }));
    await this.atCoordinator("group", group, (coordinator) =>
      coordinator.offsetCommit({
        groupId: group,
        groupGenerationId: -1,
        memberId: "",
        topics: [{ topic, partitions }],
      }),
    );
  }

  fetch(topic: string, partition: number, offset: bigint, waitMs = 0): Promise<Fetched> {
    return this.atLeader("Read", topic, partition, (leader) =>
      fetchOnce(leader as unknown as Broker, topic, partition, offset, waitMs),
    );
  }

  atLeader<T>(
    operation: Operation,
    topic: string,
    partition: number,
    attempt: (leader: Coordinator) => Promise<T>,
  ): Promise<T> {
    let isRetry = false;
    return this.#take({ operation, topic }, async () => {
      const isStale = isRetry;
      isRetry = true;
      return attempt((await this.#leaderOf(topic, partition, isStale)) as unknown as Coordinator);
    });
  }

  atCoordinator<T>(
    of: keyof typeof COORDINATOR_TYPES,
    id: string,
    attempt: (coordinator: Coordinator) => Promise<T>,
  ): Promise<T> {
    const key = `${of} ${id}`;
    return this.#take({ operation: of === "group" ? "Read" : "Write", [of]: id }, async () => {
      await this.#cluster.connect();
      const query = { groupId: id, coordinatorType: COORDINATOR_TYPES[of] };
      const coordinator = this.#coordinators.get(key) ?? (await this.#cluster.findGroupCoordinator(query));
      this.#coordinators.delete(key);
      await coordinator.connect();
      const result = await attempt(coordinator as unknown as Coordinator);
      this.#coordinators.set(key, coordinator);
      return result;
    });
  }

  /** A step that fails from now on is not tried again. */
  stopRetrying(): void {
    this.#impatient.abort();
  }

  async close(): Promise<void> {
    this.stopRetrying();
    this.#cutSockets("closed");
    await Promise.allSettled([this.#dropProducer(), this.#admin.disconnect(), this.#cluster.disconnect()]);
  }

  async #take<T>(step: Step, attempt: () => Promise<T>): Promise<T> {
    const { answerMs } = this.#patience;
    let hasWarned = this.#isStarting;
    const watched = async (): Promise<T> => {
      const watchdog = setInterval(() => this.#cutSockets(`no answer within ${answerMs / 1000} s`), answerMs);
      try {
        return await attempt();
      } catch (error) {
        if (!hasWarned && isTransient(error) && !this.#impatient.signal.aborted) {
          const cause = isUnreachable(error) ? "cannot be reached" : "is not ready";
          this.#log.warn(
            `Kafka ${cause} (${rootOf(error).message}); trying for up to ${this.#patience.totalMs / 1000} s`,
          );
          hasWarned = true;
        }
        throw error;
      } finally {
        clearInterval(watchdog);
      }
    };
    try {
      return await persist(watched, this.#patience, this.#impatient.signal);
    } catch (error) {
      throw explain(error, step, this.#brokers, this.#security);
    }
  }

  #administer<T>(step: Step, attempt: (admin: Admin) => Promise<T>): Promise<T> {
    return this.#take(step, async () => {
      await this.#admin.connect();
      return attempt(this.#admin);
    });
  }

  async #leaderOf(topic: string, partition: number, isStale = true): Promise<Broker> {
    await this.#cluster.connect();
    await this.#cluster.addTargetTopic(topic);
    if (isStale) await this.#cluster.refreshMetadata();
    const [nodeId = "-1"] = Object.keys(this.#cluster.findLeaderForPartitions(topic, [partition]));
    return this.#cluster.findBroker({ nodeId });
  }

  async #connectedProducer(): Promise<Producer> {
    this.#producer ??= this.#kafka.producer({
      idempotent: true,
      maxInFlightRequests: 1,
      allowAutoTopicCreation: false,
      createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
      // The least that an idempotent producer accepts.
      retry: { retries: 1, initialRetryTime: 5 },
    });
    // Costs nothing while it is connected.
    await this.#producer.connect();
    return this.#producer;
  }

  async #dropProducer(): Promise<void> {
    const producer = this.#producer;
    this.#producer = undefined;
    // It would wait for unanswered requests.
    this.#cutSockets("closed");
    await producer?.disconnect().catch(() => undefined);
  }

  #openSocket(host: string, port: number, onConnect: () => void): Socket {
    const secureContext = this.#secureContext;
    // Hosted clusters route by the server name, which may not be an address.
    const socket: Socket = secureContext
      ? connectTls({ host, port, secureContext, servername: isIP(host) ? undefined : host }, onConnect)
      : connect({ host, port }, onConnect);
    socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
    this.#sockets.add(socket);
    // kafkajs tries the next broker after an error, but not after a hang-up, as from a proxy with nothing behind it.
    socket.once("end", () => socket.writableEnded || socket.emit("error", new Error("the other side hung up")));
    return socket.once("close", () => this.#sockets.delete(socket));
  }

  /** kafkajs then fails what is in flight, and reconnects when it next needs to. */
  #cutSockets(reason: string): void {
    for (const socket of this.#sockets) socket.destroy(new Error(reason));
  }
}

function checkedBrokers(brokers: readonly string[]): string[] {
  const addresses = brokers.map((broker) => broker.trim());
  if (addresses.length === 0) throw new GraphwardenError("--kafka names no broker; write it like localhost:9092");
  for (const address of addresses) {
    const port = Number(/^[\w.-]+:(\d{1,5})$/.exec(address)?.[1]);
    if (port >= 1 && port <= 65_535) continue;
    // An address with an @ may hold a password.
    const shown = JSON.stringify(address.replace(/^.*@/s, "…@"));
    throw new GraphwardenError(`--kafka: ${shown} is not HOST:PORT; write it like localhost:9092, with no scheme`);
  }
  return addresses;
}
