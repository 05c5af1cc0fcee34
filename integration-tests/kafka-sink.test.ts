import { createHook } from "node:async_hooks";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { type Admin, ConfigResourceTypes, Kafka, logLevel, Partitioners, type ProducerConfig } from "kafkajs";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { KafkaClient } from "../connectors/kafka/client.js";
import { type KafkaSink, type KafkaSinkOptions, openKafkaSink } from "../connectors/kafka/index.js";
import { readTopic } from "../connectors/kafka/read-topic.js";
import { GraphwardenError } from "../src/graph/errors.js";
import { stringify } from "../src/graph/value-json.js";
import { Opaque } from "../src/graph/values.js";
import { PlanTooLargeError } from "../src/pipeline/records.js";
import { action, creation, violation } from "../tests/support/records.js";
import { EVERY_TYPE } from "../tests/support/values.js";
import { sharedServers, startKafka } from "./fixture/index.js";

const EVENTUALLY = { timeout: 120_000, interval: 200 };
const brokers = sharedServers().kafkaBrokers;
const kafka = new Kafka({ brokers, logLevel: logLevel.NOTHING });
const log = { info: vi.fn(), warn: vi.fn() };
let admin: Admin;
let name: string;
let sinks: KafkaSink[] = [];

beforeAll(async () => {
  admin = kafka.admin();
  await admin.connect();
});
afterAll(() => admin.disconnect());
beforeEach(() => {
  name = `sink-${randomUUID()}`;
  vi.clearAllMocks();
});
afterEach(async () => {
  await Promise.all(sinks.map((sink) => sink.close()));
  sinks = [];
});

async function open(options: Partial<KafkaSinkOptions> = {}): Promise<KafkaSink> {
  const sink = await openKafkaSink({ brokers, name, log, ...options });
  sinks.push(sink);
  return sink;
}

async function createTopic(suffix: string, settings: Record<string, string>, numPartitions = 1): Promise<void> {
  const configEntries = Object.entries(settings).map(([name, value]) => ({ name, value }));
  const topic = `${name}.${suffix}`;
  await admin.createTopics({ topics: [{ topic, numPartitions, configEntries }], waitForLeaders: false });
  await vi.waitFor(async () => expect(await admin.listTopics()).toContain(topic), EVENTUALLY);
}

async function producerOf(config: ProducerConfig = {}) {
  const producer = kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner, ...config });
  onTestFinished(() => producer.disconnect());
  await producer.connect();
  return producer;
}

async function stored(suffix: string, at: string[] = brokers) {
  const client = new KafkaClient({ brokers: at, clientId: "test", log });
  const all = [];
  try {
    for await (const messages of readTopic(client, `${name}.${suffix}`, log)) {
      for (const { key, value } of messages) all.push({ key: key?.toString(), record: JSON.parse(String(value)) });
    }
  } finally {
    await client.close();
  }
  return all;
}

async function tombstoned(): Promise<(string | undefined)[]> {
  return (await stored("violations")).filter(({ record }) => record === null).map(({ key }) => key);
}

async function openIds(sink: KafkaSink): Promise<string[]> {
  return (await sink.openViolations()).map(({ id }) => id).sort();
}

describe("publishing", () => {
  it("creates the topics, and an ordinary consumer finds each record on its own with its key", async () => {
    const sink = await open();
    const records = [
      violation("v1", { key: EVERY_TYPE }),
      action("a1", { tx: { id: "812" } }),
      action("a2", { tx: null }),
      { type: "gap", message: "lost" },
      { type: "dead-letter", message: "unreadable", input: "{" },
    ] as const;
    await sink.publish([
      { type: "ready", nodes: 0, relationships: 0 },
      ...records,
      { type: "summary", transactions: 0, changes: 0, open: {} },
    ]);

    const topics = ["violations", "actions", "dead-letters"].map((suffix) => `${name}.${suffix}`);
    const seen: unknown[][] = topics.map(() => []);
    const consumer = kafka.consumer({ groupId: name, maxWaitTimeInMs: 100 });
    onTestFinished(() => consumer.disconnect());
    await consumer.connect();
    await consumer.subscribe({ topics, fromBeginning: true });
    await consumer.run({
      eachMessage: async ({ topic, message: { key, value, headers } }) => {
        seen[topics.indexOf(topic)]?.push([key?.toString(), String(value), String(headers?.["graphwarden-format"])]);
      },
    });
    const [v1, a1, a2, gap, letter] = records.map(stringify);
    await expect.poll(() => seen.flat(), EVENTUALLY).toHaveLength(5);
    expect(seen.map((messages) => messages.flat())).toEqual([
      ["v1", v1, "1"],
      ["812", a1, "1", "a2", a2, "1"],
      [undefined, gap, "1", undefined, letter, "1"],
    ]);
    const { resources } = await admin.describeConfigs({
      includeSynonyms: false,
      resources: [{ type: ConfigResourceTypes.TOPIC, name: `${name}.violations`, configNames: ["cleanup.policy"] }],
    });
    expect(resources[0]?.configEntries[0]?.configValue).toBe("compact");
    expect(log.warn).not.toHaveBeenCalled();
  });

  it("keeps the order of calls that overlap, over many requests", async () => {
    const sink = await open();
    const ids = Array.from({ length: 12_000 }, (_, index) => `v${index}`);
    const lots = [0, 4000, 8000].map((from) => ids.slice(from, from + 4000));
    await Promise.all(lots.map((lot) => sink.publish(lot.map((id) => violation(id, { message: "é".repeat(1200) })))));
    expect((await stored("violations")).map(({ key }) => key)).toEqual(ids);
  });

  it("fits records to the topic's own limit", async () => {
    await createTopic("actions", { "max.message.bytes": "8192" });
    const sink = await open();
    const changes = Array.from({ length: 500 }, (_, index) => creation(String(index), "ü".repeat(index)));
    await sink.publish([action("a", { changes }), violation("v", { key: { text: "x".repeat(3_000_000) } })]);
    const parts = (await stored("actions")).map(({ record }) => record);
    expect(parts.map(({ part, parts }) => [part, parts])).toEqual(parts.map((_, index) => [index + 1, parts.length]));
    expect(parts.flatMap((part) => part.changes)).toEqual(changes);
    expect(await sink.openViolations()).toMatchObject([{ id: "v", truncated: true }]);
  });

  it("refuses a plan that cannot go out whole, sends nothing of its batch, and goes on", async () => {
    const sink = await open();
    const plan = action("a", { changes: [creation("1", "small"), creation("2", "x".repeat(2_000_000))] });
    await expect(sink.publish([violation("v1"), plan])).rejects.toThrow(PlanTooLargeError);
    await sink.publish([violation("v2")]);
    expect(await stored("actions")).toEqual([]);
    expect(await openIds(sink)).toEqual(["v2"]);
  });

  it("runs no timer while it is idle", async () => {
    await admin.disconnect();
    onTestFinished(() => admin.connect());
    const timers = new Set<number>();
    let wakeUps = 0;
    const hook = createHook({
      init: (id, type) =>
        void (type === "Timeout" && /kafka(js)?\/(?!.*\.test\.)/.test(new Error().stack ?? "") && timers.add(id)),
      before: (id) => void (timers.has(id) && wakeUps++),
    }).enable();
    onTestFinished(() => void hook.disable());
    const sink = await open();
    await sink.publish([violation("v", { status: "resolved" })]);
    await sink.openViolations();
    expect(timers.size).toBeGreaterThan(0);
    await sleep(100);
    wakeUps = 0;
    await sleep(500);
    expect(wakeUps).toBe(0);
  });
});

describe("openViolations", () => {
  it("gives the latest unresolved record of each id, exactly, from every partition and with no group", async () => {
    await createTopic("violations", { "cleanup.policy": "compact" }, 3);
    const groupsBefore = (await admin.listGroups()).groups.map(({ groupId }) => groupId);
    const first = await open();
    expect(await first.openViolations()).toEqual([]);
    const latest = [
      violation("a", { status: "updated", count: 3, key: EVERY_TYPE }),
      violation("c", { key: { embedding: new Opaque("Vector", "[1, 2]") } }),
      violation("d"),
    ];
    await first.publish([violation("a"), violation("b"), violation("c", { status: "resolved" })]);
    await first.publish([...latest, violation("b", { status: "resolved" })]);
    const found = await (await open()).openViolations();
    expect(found.sort((a, b) => a.id.localeCompare(b.id))).toEqual(latest);
    expect(groupsBefore).toEqual(
      expect.arrayContaining((await admin.listGroups()).groups.map(({ groupId }) => groupId)),
    );
  });

  it("passes transaction markers and aborted records, and stops at an unfinished transaction", async () => {
    const sink = await open();
    const producer = await producerOf({
      transactionalId: name,
      idempotent: true,
      maxInFlightRequests: 1,
      retry: { retries: 20, initialRetryTime: 50 },
    });
    const begin = async (id: string) => {
      const transaction = await producer.transaction();
      await transaction.send({ topic: `${name}.violations`, messages: [{ key: id, value: stringify(violation(id)) }] });
      return transaction;
    };
    await (await begin("aborted")).abort();
    await (await begin("committed")).commit();
    const unfinished = await begin("unfinished");
    await expect.poll(() => openIds(sink), EVENTUALLY).toEqual(["committed"]);
    expect(log.warn).toHaveBeenCalledWith(expect.stringContaining("unfinished transaction"));
    await unfinished.abort();
    await sink.publish([violation("later")]);
    await expect.poll(() => openIds(sink), EVENTUALLY).toEqual(["committed", "later"]);
  });

  it("passes the gaps and empty batches that compaction leaves", async () => {
    await createTopic("violations", {
      "cleanup.policy": "compact",
      "segment.ms": "100",
      "min.cleanable.dirty.ratio": "0",
      "delete.retention.ms": "0",
    });
    const ids = Array.from({ length: 300 }, (_, index) => `v${index}`);
    // The cleaner keeps a producer's last batch even when it has emptied it.
    await (await open()).publish(ids.map((id) => violation(id)));
    const sink = await open({ tombstoneAfterMs: 0 });
    await sink.publish(ids.map((id) => violation(id, { status: "resolved" })));
    await vi.waitFor(async () => {
      await sink.publish([violation("kept")]);
      expect((await stored("violations")).filter(({ record }) => record?.id.startsWith("v"))).toEqual([]);
    }, EVENTUALLY);
    expect(await openIds(sink)).toEqual(["kept"]);
  });

  it("skips what is no violation with one warning, and refuses a newer format", async () => {
    const sink = await open();
    const producer = await producerOf();
    const topic = `${name}.violations`;
    await sink.publish([violation("v")]);
    await producer.send({
      topic,
      messages: ["{", '{"type":"violation"}', "7"].map((value) => ({ key: value, value })),
    });
    expect(await openIds(sink)).toEqual(["v"]);
    expect(log.warn.mock.calls).toEqual([[expect.stringContaining("ignored 3 keys")]]);
    await producer.send({ topic, messages: [{ key: "w", value: "{}", headers: { "graphwarden-format": "2" } }] });
    await expect(sink.openViolations()).rejects.toThrow(/newer graphwarden; upgrade/);
  });
});

describe("tombstones", () => {
  it("follow a resolved violation, unless it opens again", async () => {
    const sink = await open({ tombstoneAfterMs: 300 });
    await Promise.all([
      sink.publish([violation("again", { status: "resolved" }), violation("gone", { status: "resolved" })]),
      sink.publish([violation("again")]),
    ]);
    await expect.poll(tombstoned, EVENTUALLY).toEqual(["gone"]);
    expect(await openIds(sink)).toEqual(["again"]);
  });

  it("follow those that an earlier run resolved, by the record's time", async () => {
    const sink = await open();
    const resolved = (id: string, hoursAgo: number) => ({
      key: id,
      value: stringify(violation(id, { status: "resolved" })),
      timestamp: String(Date.now() - hoursAgo * 3_600_000),
    });
    const producer = await producerOf();
    await producer.send({ topic: `${name}.violations`, messages: [resolved("recent", 23)] });
    await producer.send({ topic: `${name}.violations`, messages: [resolved("old", 25)] });
    expect(await sink.openViolations()).toEqual([]);
    await expect.poll(tombstoned, EVENTUALLY).toEqual(["old"]);
  });
});

describe("a start that cannot work", () => {
  it.each([
    ["violations", { "cleanup.policy": "delete" }, /violations is not compacted; .*cleanup.policy=compact$/],
    ["actions", { "cleanup.policy": "compact" }, /actions is compacted, .*cleanup.policy=delete$/],
  ])("names the setting of %s to change", async (suffix, settings, message) => {
    await createTopic(suffix, settings);
    await expect(open()).rejects.toThrow(message);
  });

  it.each<[string, (socket: Socket) => void]>([
    ["hangs up", (socket) => socket.destroy()],
    ["speaks HTTP", (socket) => socket.end("HTTP/1.1 400 Bad Request\r\n\r\n")],
    ["stays silent", () => undefined],
  ])("says so when the address %s", async (_, serve) => {
    const server = createServer((socket) => serve(socket.on("error", () => undefined).resume())).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    const address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
    const failure = await open({ brokers: [address] }).catch((error: unknown) => error);
    expect(failure).toBeInstanceOf(GraphwardenError);
    expect((failure as Error).message).toMatch(new RegExp(`^cannot reach Kafka at ${address} .*; check --kafka`));
    await expect(open({ brokers: [address, ...brokers] })).resolves.toBeDefined();
  });
});

it("outlasts a restart of the broker, loses and repeats nothing, and closes while the broker is gone", async () => {
  const server = await startKafka();
  onTestFinished(() => server.stop());
  const sink = await open({ brokers: server.brokers });
  await sink.publish([violation("1")]);
  await sink.openViolations();
  let published: Promise<void> | undefined;
  await server.restart(async () => {
    await expect(open({ brokers: server.brokers })).rejects.toThrow(/^cannot reach Kafka/);
    published = sink.publish([violation("2")]);
    await expect.poll(() => log.warn.mock.calls, EVENTUALLY).toEqual([[expect.stringContaining("cannot be reached")]]);
  });
  await published;
  await sink.publish([violation("3")]);
  expect((await stored("violations", server.brokers)).map(({ key }) => key)).toEqual(["1", "2", "3"]);
  expect(await openIds(sink)).toEqual(["1", "2", "3"]);

  await server.stop();
  const refused = expect(sink.publish([violation("4")])).rejects.toThrow(/^cannot reach Kafka/);
  await sink.close();
  await refused;
});
