/** Servers for one benchmark: its own, or those in BENCH_NEO4J and BENCH_KAFKA, which are warm already. */
import { Kafka, logLevel } from "kafkajs";
import { Connection, uninstall } from "../../connectors/neo4j/index.js";
import { startKafka, startNeo4j } from "../../integration-tests/fixture/index.js";

export async function withNeo4j(work: (connection: Connection) => Promise<void>): Promise<void> {
  const server = process.env.BENCH_NEO4J ? undefined : await startNeo4j({ heapMb: 2048 });
  let connection: Connection | undefined;
  try {
    connection = await Connection.open({ uri: server?.uri ?? (process.env.BENCH_NEO4J as string) });
    const held = await connection.run("MATCH (n) RETURN 1 LIMIT 1");
    if (held.length > 0) throw new Error("BENCH_NEO4J must name an empty database, since it is emptied afterwards");
    try {
      await work(connection);
    } finally {
      if (!server) await empty(connection);
    }
  } finally {
    await connection?.close();
    await server?.stop();
  }
}

async function empty(connection: Connection): Promise<void> {
  await uninstall(connection, { waiting() {} });
  await connection.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 5000 ROWS");
}

export async function withKafka(work: (kafka: Kafka, broker: string) => Promise<void>): Promise<void> {
  const server = process.env.BENCH_KAFKA ? undefined : await startKafka();
  const broker = (server?.brokers[0] ?? process.env.BENCH_KAFKA) as string;
  try {
    await work(new Kafka({ brokers: [broker], logLevel: logLevel.NOTHING }), broker);
  } finally {
    await server?.stop();
  }
}
