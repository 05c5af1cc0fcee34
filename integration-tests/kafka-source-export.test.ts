/** `watch --changes kafka:TOPIC` with an export as the graph. */
import kafkajs from "kafkajs";
import { expect, it } from "vitest";
import { Temporal } from "../src/graph/values.js";
import { runCli } from "../tests/support/cli.js";
import { node } from "../tests/support/plain-graph.js";
import { ChangeTopic, created, eventsIn, exported, outcomesIn } from "./support/change-topic.js";
import { commandLine } from "./support/commands.js";
import { eventually } from "./support/eventually.js";
import { GGD, rejecting, repairing, UNIQUE } from "./support/rules.js";

const REJECT = [rejecting(UNIQUE)];
const DAY = new Temporal("Date", 0, 0);
const user = (id: number, email: string | Temporal, more = {}) => node(id, "User", { email, ...more });
const txIds = (events: string[]): string[] => events.map((event) => event.split(" ")[0] as string);

it("only plans undos and repairs, and warns once that the export's dates are text", async () => {
  const topic = await ChangeTopic.create();
  const watch = await topic.watch([...REJECT, repairing(GGD)], exported([user(1, "a"), user(2, "1970-01-01")]));
  for (const element of [user(3, "a"), node(4, "Order"), user(5, DAY)])
    await topic.send(topic.encode(created(element)));
  await topic.send(topic.encode([{ before: user(2, DAY), after: user(2, DAY, { seen: true }) }]));
  await topic.handled();
  expect(await watch.stop()).toBe(0);
  expect(outcomesIn(watch)).toEqual(["undo planned", "repair planned", "undo planned"]);
  expect(await topic.output.actions()).toEqual(watch.all("action"));
  expect(watch.stderr.match(/.*export.*/g)).toEqual([expect.stringMatching(/"email" holds dates.*as plain text/)]);
});

it("commits no offset inside a transaction, and goes on after a kill where it was", async () => {
  const topic = await ChangeTopic.create();
  const graph = exported([user(1, "a"), user(2, "b")]);
  const first = await topic.watch([UNIQUE], graph, { quietMs: 600_000 });
  await topic.send(topic.encode(created(user(3, "a"), user(4, "c"))));
  const second = topic.encode(created(user(5, "b"), user(6, "d"), user(7, "d")));
  await topic.send(second.slice(0, 2));
  await eventually(async () => expect(await topic.bookmark()).toEqual({ offset: 2, handled: "1/1" }));
  await first.stop("SIGKILL");
  await topic.send(second.slice(1));

  const again = await topic.watch([UNIQUE], graph);
  await topic.handled(2);
  // Only a silence has ended it.
  expect((await topic.bookmark()).offset).toBe(2);
  await topic.send(topic.encode(created(user(8, "c"))));
  await topic.handled();
  expect((await topic.bookmark()).offset).toBe(6);
  await again.stop();
  expect([first, again].map((watch) => txIds(eventsIn(watch)))).toEqual([["1"], ["2", "2", "3"]]);
  expect(await topic.output.violations()).toHaveLength(4);
});

it("puts several partitions in order, only flags, and repeats nothing after a restart from a newer export", async () => {
  const topic = await ChangeTopic.create({ partitions: 3 });
  const placed = (partition: number) => (message: kafkajs.Message) => ({ ...message, partition });
  await topic.send([
    ...topic.encode(created(user(2, "a"))).map(placed(2)),
    ...topic.encode([{ before: user(2, "a"), after: user(2, "b") }]).map(placed(1)),
    ...topic.encode(created(user(3, "b"))).map(placed(0)),
  ]);
  const first = await topic.watch(REJECT, exported([user(1, "a")]));
  await topic.handled();
  await first.stop();
  expect(eventsIn(first).map((event) => event.slice(0, 5))).toEqual(["1 ope", "2 res", "3 ope"]);
  expect(first.stderr).toMatch(/has 3 partitions.*neo4j\.cdc\.topic\.NAME\.patterns.*only flagged/);

  const again = await topic.watch(REJECT, exported([user(1, "a"), user(2, "b"), user(3, "b")]));
  await topic.send(topic.encode(created(user(4, "a"))).map(placed(1)));
  await topic.handled();
  await again.stop();
  expect(txIds(eventsIn(again))).toEqual(["4"]);
  expect([...outcomesIn(first), ...outcomesIn(again)]).toEqual([]);
  expect(again.stderr).not.toContain("export");
});

it("dead-letters a record once, and plans again only from an export that is newer than it", async () => {
  const topic = await ChangeTopic.create();
  const old = exported([user(1, "a")]);
  const first = await topic.watch(REJECT, old);
  await topic.send([...topic.encode(created(user(2, "b"))), { value: "user 2 becomes c" }]);
  await eventually(async () => expect((await topic.bookmark()).offset).toBe(2));
  await first.stop();
  const second = await topic.watch(REJECT, old);
  expect((await second.first("gap")).message).toMatch(/export is older.*newer export/);
  await second.stop();

  const third = await topic.watch(REJECT, exported([user(1, "a"), user(2, "c")]));
  await topic.send(topic.encode(created(user(3, "c"))));
  await topic.handled();
  await third.stop();
  expect(outcomesIn(third)).toEqual(["undo planned"]);
  expect((await topic.output.deadLetters()).map(({ type }) => type)).toEqual(["dead-letter", "gap", "gap"]);
});

it("passes over aborted Kafka transactions, and reads compressed batches", async () => {
  const topic = await ChangeTopic.create();
  const watch = await topic.watch([UNIQUE], exported([user(1, "a")]));
  const producer = topic.kafka.producer({ transactionalId: topic.name, idempotent: true, maxInFlightRequests: 1 });
  await producer.connect();
  for (const end of ["abort", "commit"] as const) {
    const transaction = await producer.transaction();
    const messages = topic.encode(created(user(topic.txId + 2, "a")));
    await transaction.send({ topic: topic.name, messages, compression: kafkajs.CompressionTypes.GZIP });
    await transaction[end]();
  }
  await producer.disconnect();
  await topic.handled();
  await watch.stop();
  expect(watch.all("violation")).toMatchObject([{ nodes: ["1", "3"], tx: { id: "2" } }]);
});

it("exits where the payload has lost a type that the export has and the policy reads", async () => {
  const topic = await ChangeTopic.create();
  const watch = await topic.watch([UNIQUE], exported([user(1, DAY)]));
  await topic.send(topic.encode(created(user(2, DAY)), "compact"));
  expect(await watch.exited).toBe(2);
  expect(watch.stderr).toMatch(/"email".*neo4j\.payload-mode/);
});

it("refuses a misspelt topic, an unknown one, a URL, and a topic that it writes itself", async () => {
  const topic = await ChangeTopic.create();
  const refusal = (name: string) =>
    runCli(commandLine("watch", [UNIQUE], [...topic.args(), ...exported([]), "--changes", `kafka:${name}`]));
  const [misspelt, own] = await Promise.all([refusal(`${topic.name}x`), refusal(`${topic.output.name}.dead-letters`)]);
  expect(misspelt).toMatchObject({ status: 2, stderr: expect.stringMatching(`has no topic.*"${topic.name}"`) });
  expect((await refusal("zz")).stderr).toMatch(/has no topic "zz".*; name the one that Neo4j's connector writes/);
  expect((await refusal("//broker/changes")).stderr).toContain("write it like kafka:neo4j-changes");
  expect(own).toMatchObject({ status: 2, stderr: expect.stringContaining("a topic that this watch writes") });
});
