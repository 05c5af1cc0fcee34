/**
 * `watch` from a topic of CDC records to the violations topic, against a kafkajs consumer that only parses them.
 * The topic is filled first. Each round starts both afresh, and neither's start is on the clock.
 */
import { execFile } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { type Kafka, Partitioners } from "kafkajs";
import { writeGraphFile } from "../connectors/files/index.js";
import type { GraphNode } from "../src/graph/elements.js";
import { localId } from "../src/graph/ids.js";
import type { Change } from "../src/graph/transaction.js";
import type { ViolationRecord } from "../src/pipeline/records.js";
import { cdcLines } from "./support/cdc-lines.js";
import { printTable, ratios, setting, spread, times, whole } from "./support/figures.js";
import { withKafka } from "./support/servers.js";
import { followViolations, OpenViolations, policyFile, SCRATCH, startWatch, until } from "./support/watch-process.js";
import { People } from "./workloads/people.js";
import { checkFindings } from "./workloads/workload.js";

const PEOPLE = setting("PEOPLE", 100_000);
const TRANSACTIONS = setting("TRANSACTIONS", 50_000);
const ROUNDS = setting("ROUNDS", 5);
const SEND_LOT = 1000;
const BARE_CONSUMER = fileURLToPath(new URL("contenders/bare-consumer.js", import.meta.url));
const TOPIC = `bench-changes-${Date.now()}`;
const GRAPH = join(SCRATCH, "graph.jsonl");

/** A course in no semester, created after all else and then deleted: its violation says that `watch` is through. */
const LAST: GraphNode = { kind: "node", id: String(2 * PEOPLE + 100), labels: ["Course"], properties: {} };
const isLast = ({ nodes }: ViolationRecord): boolean => localId(nodes[0] ?? "") === LAST.id;

const workload = new People(PEOPLE);
const flags = ["-p", policyFile(workload.policy), "-g", GRAPH, "--changes", `kafka:${TOPIC}`];

function* transactions(): Generator<Change[]> {
  for (let count = 0; count < TRANSACTIONS; count++) yield workload.next();
  yield [{ before: undefined, after: LAST }];
  yield [{ before: LAST, after: undefined }];
}

/** Gives the number of records. */
async function fillTopic(kafka: Kafka): Promise<number> {
  const [admin, producer] = [kafka.admin(), kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner })];
  await admin.connect();
  await admin.createTopics({ topics: [{ topic: TOPIC, numPartitions: 1 }], waitForLeaders: false });
  await admin.disconnect();
  await producer.connect();
  const messages: { value: string }[] = [];
  let [txId, records] = [0, 0];
  for (const changes of transactions()) {
    for (const value of cdcLines(changes, ++txId)) messages.push({ value });
    records += changes.length;
    if (messages.length >= SEND_LOT) await producer.send({ topic: TOPIC, messages: messages.splice(0) });
  }
  if (messages.length > 0) await producer.send({ topic: TOPIC, messages });
  await producer.disconnect();
  return records;
}

async function watchMilliseconds(kafka: Kafka, broker: string, name: string): Promise<number> {
  let ended: number | undefined;
  let isOver = false;
  // A record is printed only when the broker has acknowledged it.
  const watch = await startWatch([...flags, "--kafka", broker, "--name", name], (record) => {
    if (!isLast(record)) return;
    ended ??= performance.now();
    isOver = record.status === "resolved";
  });
  const began = performance.now();
  await until("the last transaction", () => isOver).finally(watch.stop);

  const open = new OpenViolations();
  let isRead = false;
  const unfollow = await followViolations(kafka, name, (record) => {
    open.note(record);
    isRead ||= isLast(record) && record.status === "resolved";
  });
  await until("the end of the violations topic", () => isRead).finally(unfollow);
  checkFindings("watch", open.findings(), workload.expected());
  return (ended as number) - began;
}

await writeGraphFile(GRAPH, workload.elements());
await withKafka(async (kafka, broker) => {
  const records = await fillTopic(kafka);
  const [ours, bare] = [[] as number[], [] as number[]];
  for (let round = 0; round < ROUNDS; round++) {
    ours.push((1000 * records) / (await watchMilliseconds(kafka, broker, `${TOPIC}-${round}`)));
    const { stdout } = await promisify(execFile)(process.execPath, [BARE_CONSUMER, broker, TOPIC, String(records)], {
      timeout: 120_000,
    });
    bare.push((1000 * records) / Number(stdout));
  }
  printTable(
    `From Kafka to Kafka, ${whole(PEOPLE)} people`,
    ["Records", "watch, records/s", "Bare consumer, records/s", "Ratio"],
    [[whole(records), spread(ours, whole), spread(bare, whole), spread(ratios(ours, bare), times)]],
  );
});
