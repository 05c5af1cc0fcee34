import { randomUUID } from "node:crypto";
import { type Admin, Kafka, logLevel } from "kafkajs";
import neo4j from "neo4j-driver";
import { describe, expect, it, onTestFinished } from "vitest";
import { sharedServers, startKafka, startNeo4j } from "./fixture/index.js";
import { findJava } from "./fixture/java.js";

async function cypher(uri: string, text: string, options: { password?: string; database?: string } = {}) {
  const { password, database = "neo4j" } = options;
  const auth = password === undefined ? undefined : neo4j.auth.basic("neo4j", password);
  const driver = neo4j.driver(uri, auth, { disableLosslessIntegers: true });
  try {
    const { records } = await driver.session({ database }).run(text);
    return records.map((record): unknown => record.get(0));
  } finally {
    await driver.close();
  }
}

async function withAdmin<T>(brokers: string[], use: (admin: Admin) => Promise<T>): Promise<T> {
  const admin = new Kafka({ brokers, logLevel: logLevel.NOTHING, retry: { retries: 1 } }).admin();
  try {
    await admin.connect();
    return await use(admin);
  } finally {
    await admin.disconnect();
  }
}

const SYSTEM = { database: "system" };
const VERSION = "CALL dbms.components() YIELD name, versions WHERE name = 'Neo4j Kernel' RETURN versions[0]";
const INSTALL_TRIGGER = `CALL apoc.trigger.install('neo4j', 'fixture-probe',
  'UNWIND $createdNodes AS n WITH n WHERE n:FixtureProbe SET n.seen = true', {phase: 'before'})`;

describe("the shared servers", () => {
  it("give a Neo4j whose APOC triggers fire", async () => {
    const { neo4jUri } = sharedServers();
    await cypher(neo4jUri, INSTALL_TRIGGER, SYSTEM);
    onTestFinished(async () => {
      await cypher(neo4jUri, "CALL apoc.trigger.drop('neo4j', 'fixture-probe')", SYSTEM);
      await cypher(neo4jUri, "MATCH (n:FixtureProbe) DELETE n");
    });

    const seen = async () => {
      await cypher(neo4jUri, "CREATE (:FixtureProbe)");
      return cypher(neo4jUri, "MATCH (n:FixtureProbe) RETURN n.seen");
    };
    await expect.poll(seen, { timeout: 20_000, interval: 200 }).toContain(true);
  });

  it("give a Kafka with transactions and consumer groups", async () => {
    const { kafkaBrokers: brokers } = sharedServers();
    const topic = `fixture-${randomUUID()}`;
    await withAdmin(brokers, (admin) => admin.createTopics({ topics: [{ topic }], waitForLeaders: false }));
    const kafka = new Kafka({ brokers, logLevel: logLevel.NOTHING });
    const producer = kafka.producer({ transactionalId: topic, idempotent: true, maxInFlightRequests: 1 });
    const consumer = kafka.consumer({ groupId: topic, maxWaitTimeInMs: 100 });
    onTestFinished(async () => {
      await Promise.all([producer.disconnect(), consumer.disconnect()]);
    });

    await producer.connect();
    const transaction = await producer.transaction();
    await transaction.send({ topic, messages: [{ value: "committed" }] });
    await transaction.commit();

    const received: string[] = [];
    await consumer.connect();
    await consumer.subscribe({ topic, fromBeginning: true });
    await consumer.run({ eachMessage: async ({ message }) => void received.push(String(message.value)) });
    await expect.poll(() => received, { timeout: 20_000 }).toEqual(["committed"]);
  });
});

describe("a server of one's own", () => {
  it("Neo4j 5.26 can have a password and no APOC, and keeps its data over a restart", async () => {
    const login = { password: randomUUID() };
    const { uri, restart, stop } = await startNeo4j({ apoc: false, ...login });
    onTestFinished(stop);

    expect(await cypher(uri, VERSION, login)).toEqual([expect.stringMatching(/^5\.26\./)]);
    await expect(cypher(uri, "RETURN 1", { password: "wrong" })).rejects.toThrow(/unauthorized/);
    await expect(cypher(uri, "RETURN apoc.version()", login)).rejects.toThrow(/Unknown function/);

    await cypher(uri, "CREATE (:Kept {n: 7})", login);
    await restart(() => expect(cypher(uri, "RETURN 1", login)).rejects.toThrow(/connect/));
    expect(await cypher(uri, "MATCH (k:Kept) RETURN k.n", login)).toEqual([7]);

    await stop();
    await expect(cypher(uri, "RETURN 1", login)).rejects.toThrow(/connect/);
  });

  it("Neo4j 2026 can have APOC with triggers off", async () => {
    const { uri, stop } = await startNeo4j({ version: "2026", triggers: false });
    onTestFinished(stop);

    expect(await cypher(uri, VERSION)).toEqual([expect.stringMatching(/^2026\./)]);
    await expect(cypher(uri, INSTALL_TRIGGER, SYSTEM)).rejects.toThrow(/apoc\.trigger\.enabled/);
  });

  it("Kafka keeps its topics over a restart", async () => {
    const { brokers, restart, stop } = await startKafka();
    onTestFinished(stop);
    const topics = () => withAdmin(brokers, (admin) => admin.listTopics());

    await withAdmin(brokers, (admin) => admin.createTopics({ topics: [{ topic: "kept" }], waitForLeaders: false }));
    await restart();
    expect(await topics()).toEqual(["kept"]);

    await stop();
    await expect(topics()).rejects.toThrow(/Connection error/);
  });
});

it("says what to install when no Java is new enough", async () => {
  await expect(findJava(999)).rejects.toThrow(/Start Docker, or install Java 999 or newer/);
});
