/** `watch --changes kafka:TOPIC` beside a real Neo4j. The test publishes what is written there. */
import type kafkajs from "kafkajs";
import { expect, it } from "vitest";
import type { GraphElement } from "../src/graph/elements.js";
import { localId } from "../src/graph/ids.js";
import type { ChangeFormat } from "../tests/support/change-formats.js";
import { changesBetween, type PlainGraph } from "../tests/support/plain-graph.js";
import { ChangeTopic, eventsIn, outcomesIn, type TopicOptions } from "./support/change-topic.js";
import { check } from "./support/commands.js";
import { useDatabase } from "./support/database.js";
import { GGD, rejecting, repairing, UNIQUE } from "./support/rules.js";

const REJECT = [rejecting(UNIQUE)];
const database = useDatabase();

function local(element: GraphElement): GraphElement {
  const id = localId(element.id);
  return element.kind === "node"
    ? { ...element, id }
    : { ...element, id, start: localId(element.start), end: localId(element.end) };
}

/** Users a and b, and a topic that starts after them. */
async function setUp(format: ChangeFormat = "extended", options: TopicOptions = {}) {
  const topic = await ChangeTopic.create(options);
  await database.run("CREATE (:User {email: 'a'}), (:User {email: 'b'})");
  let known: PlainGraph = await database.read();
  const uuid = known[0]?.id.split(":")[1];
  /** The records of all that has changed since the last call, as one transaction. */
  const capture = async (cypher?: string): Promise<kafkajs.Message[]> => {
    if (cypher) await database.run(cypher);
    const before = known;
    known = await database.read();
    const messages = topic.encode(changesBetween(before.map(local), known.map(local)), format, { database: uuid });
    return messages.map((message) => ({ ...message, key: message.key ?? "key" }));
  };
  const publish = async (cypher?: string): Promise<void> => {
    const messages = await capture(cypher);
    await topic.send(messages);
    await topic.handled(messages.length - 1);
  };
  return { topic, capture, publish };
}

it.each<ChangeFormat>(["extended", "compact-diff-envelope", "streams"])(
  "applies an undo and a repair once from %s, through redelivery, their own records and a restart",
  async (format) => {
    const policy = [...REJECT, repairing(GGD)];
    const { topic, capture, publish } = await setUp(format);
    const first = await topic.watch(policy);
    const offender = await capture("MATCH (u:User {email: 'b'}) SET u.email = 'a'");
    await topic.send([...offender, ...offender]);
    await topic.handled();
    await publish();
    await first.stop("SIGKILL");

    const order = await capture("CREATE (:Order)");
    await topic.send([...offender, ...order]);
    const again = await topic.watch(policy);
    await topic.handled();
    await topic.send(order);
    await publish();
    expect(await again.stop()).toBe(0);

    expect((await topic.output.actions()).map(({ action, outcome }) => `${action} ${outcome}`)).toEqual([
      "undo planned",
      "undo applied",
      "repair planned",
      "repair applied",
    ]);
    expect(await database.count("(:User {email: 'b'})")).toBe(1);
    expect(await database.count("(:Order)-[:BILLED]->(:Invoice)")).toBe(1);
    expect((await topic.output.violations()).map(({ status }) => status)).toEqual([
      "opened",
      "resolved",
      "opened",
      "resolved",
    ]);
    expect(await topic.output.deadLetters()).toEqual([]);
  },
);

it("asks the database before it undoes the half of a swap that a silence has cut off", async () => {
  const { topic, capture } = await setUp();
  const watch = await topic.watch(REJECT);
  const swap = await capture("MATCH (a:User {email: 'a'}), (b:User {email: 'b'}) SET a.email = 'b', b.email = 'a'");
  const swapped = await database.read();
  await topic.send(swap.slice(0, 1));
  await topic.handled(0);
  expect((await topic.bookmark()).offset).toBe(0);
  await topic.send(swap.slice(1));
  await topic.handled(1);
  await watch.stop();
  expect(outcomesIn(watch)).toEqual(["undo planned", "undo conflict"]);
  expect(await database.read()).toEqual(swapped);
  expect(await topic.output.open()).toEqual([]);
});

it("takes a record that comes after the snapshot, of a commit before it, for no gap and no offence", async () => {
  const { topic, capture, publish } = await setUp();
  const late = await capture("CREATE (:User {email: 'a'})");
  const watch = await topic.watch(REJECT);
  await topic.send(late);
  await publish("CREATE (:Other)");
  await watch.stop();
  expect([...watch.all("gap"), ...outcomesIn(watch)]).toEqual([]);
  expect(await topic.output.open()).toEqual(await check(REJECT));
});

it.each<[string, ChangeFormat, TopicOptions, string]>([
  ["several partitions", "extended", { partitions: 2 }, "neo4j.cdc.topic.NAME.patterns"],
  ["compaction", "extended", { settings: { "cleanup.policy": "compact" } }, "cleanup.policy=delete"],
  ["lost types", "compact", {}, "neo4j.payload-mode"],
])("names the setting to change for %s, flags, and undoes nothing", async (_, format, options, setting) => {
  const { topic, publish } = await setUp(format, options);
  const watch = await topic.watch(REJECT);
  await publish("CREATE (:User {email: 'a'})");
  await watch.stop();
  expect(watch.stderr).toContain(setting);
  expect(eventsIn(watch)).toEqual([expect.stringMatching(/^1 opened/)]);
  expect(outcomesIn(watch)).toEqual([]);
  expect(await database.count("(:User)")).toBe(3);
});

it("dead-letters an unreadable record alone, announces a gap, rescans, and acts on what follows", async () => {
  const { topic, capture, publish } = await setUp();
  const watch = await topic.watch(REJECT);
  const [before, spoilt, after] = await capture(
    "CREATE (:User {email: 'c'}), (:User {email: 'a'}), (:User {email: 'd'})",
  );
  const input = String(spoilt?.value).slice(0, 50);
  await topic.send([before, { value: input }, after] as kafkajs.Message[]);
  await watch.first("violation");
  await publish("CREATE (:User {email: 'd'})");
  await watch.stop();
  expect(await topic.output.deadLetters()).toEqual([
    { type: "dead-letter", message: expect.stringMatching(/partition 0, offset 1: .*JSON/), input },
    { type: "gap", message: expect.stringContaining("could not be read") },
  ]);
  expect(outcomesIn(watch)).toEqual(["undo planned", "undo applied"]);
  expect(await topic.output.open()).toEqual(await check(REJECT));
  expect(await database.count("(:User {email: 'a'})")).toBe(2);
});

it("announces a gap where retention has passed its offset while it was down", async () => {
  const { topic, capture } = await setUp();
  await (await topic.watch(REJECT)).stop();
  await topic.send(await capture("CREATE (:User {email: 'a'})"));
  await topic.admin.deleteTopicRecords({ topic: topic.name, partitions: [{ partition: 0, offset: "1" }] });
  const watch = await topic.watch(REJECT);
  await watch.stop();
  expect(watch.all("gap")).toEqual([{ type: "gap", message: expect.stringContaining("no longer has offset 0") }]);
  expect(outcomesIn(watch)).toEqual([]);
  expect(await topic.output.open()).toHaveLength(1);
});
