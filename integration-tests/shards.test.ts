import { expect, it, onTestFinished } from "vitest";
import { check, install } from "./support/commands.js";
import { useDatabase } from "./support/database.js";
import { eventually } from "./support/eventually.js";
import { LOAD_POLICY, Load } from "./support/load.js";
import { KEY, rejecting, UNIQUE } from "./support/rules.js";
import { shortSession, Topics } from "./support/topics.js";
import { startWatch, Watch } from "./support/watch.js";

const db = useDatabase();

it("gives the topic of a single process with 4 shards over 1, 2 and 3 processes, and with the first killed", async () => {
  const topics = new Topics();
  await install(LOAD_POLICY, ["--no-guard"]);
  const args = ["--shards", "4", "--max-actions-per-minute", "0", ...topics.args, ...shortSession()];
  const watches = [await startWatch(LOAD_POLICY, args)];
  const load = new Load(db);
  onTestFinished(() => load.stop());
  while (watches.length < 3) {
    await load.goesOn();
    watches.push(await startWatch(LOAD_POLICY, args));
  }
  await load.goesOn();
  await watches.shift()?.stop("SIGKILL");
  await load.goesOn(100);
  await load.expectPromiseKept(topics);

  // Whoever held a shard, no record came twice, and none was put right by a load.
  const records = await topics.violations();
  expect(records.filter(({ tx }) => tx === null)).toEqual([]);
  expect(new Set(records.map(({ id, tx }) => `${id} ${tx?.id}`)).size).toBe(records.length);
  for (const watch of watches) expect(watch.all("violation").length).toBeGreaterThan(0);
});

it("relays a large transaction in parts, undoes once the guard is gone, and goes back to one process", async () => {
  const [topics, policy] = [new Topics(), [KEY, rejecting(UNIQUE)]];
  const sharded = await startWatch(policy, ["--install", "--shards", "2", ...topics.args, ...shortSession()]);
  const stranger = new Watch(policy, ["--shards", "3", ...topics.args, ...shortSession()]);
  await db.run("UNWIND range(1, 5000) AS n CREATE (:Person {id: n / 2, text: apoc.text.repeat('é', 200)})");
  const expected = await check(policy);
  await eventually(async () => expect(await topics.open()).toEqual(expected));
  expect((await topics.changes()).some(({ parts = 1 }) => parts > 1)).toBe(true);
  expect([await stranger.exited, stranger.stderr]).toEqual([2, expect.stringContaining("another --shards")]);

  await install(policy, ["--no-guard"]);
  await db.run("CREATE (:User {email: 'a'}), (:User {email: 'a'})");
  await sharded.first("action", ({ outcome }) => outcome === "applied");
  await sharded.stop();

  await db.run("MATCH (p:Person) WHERE p.id > 5 DELETE p");
  await startWatch(policy, topics.args);
  await db.drained();
  expect(await topics.open()).toEqual(await check(policy));
  expect(await topics.deadLetters()).toMatchObject([{ message: expect.stringContaining("from 2 to 1") }]);
});
