/** What `watch` does about a full outbox, a restore, drift, a lost connection, a new policy and a second process. */
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { openKafkaSink } from "../connectors/kafka/index.js";
import { Superseded } from "../src/graph/errors.js";
import { policyText } from "../tests/support/policy.js";
import { check, install } from "./support/commands.js";
import { ROWS, useDatabase } from "./support/database.js";
import { eventually } from "./support/eventually.js";
import { Relay } from "./support/relay.js";
import { GGD, KEY, rejecting, repairing, UNIQUE } from "./support/rules.js";
import { shortSession, Topics } from "./support/topics.js";
import { startWatch, Watch } from "./support/watch.js";

const db = useDatabase();
const INSTALL = ["--install", "--no-guard"];
const HTTP = ["--http", "0"];
const twins = (email: string) => db.run("CREATE (:User {email: $email}), (:User {email: $email})", { email });

describe("gaps", () => {
  it("stops the outbox at its bound, lets writes through, and rescans", async () => {
    await install([UNIQUE], ["--no-guard", "--max-outbox-rows", "5"]);
    for (let n = 0; n < 12; n++) await twins(`${n}`);
    expect([await db.count("(:User)"), await db.count(ROWS)]).toEqual([24, 6]);

    const topics = new Topics();
    const watch = await startWatch([UNIQUE], topics.args);
    expect(await topics.deadLetters()).toMatchObject([{ type: "gap", message: expect.stringContaining("its bound") }]);
    await twins("later");
    await watch.first("violation", ({ tx }) => tx !== null);

    watch.signal("SIGSTOP");
    await Promise.all(Array.from({ length: 30 }, (_, n) => twins(`racing ${n}`)));
    watch.signal("SIGCONT");
    const expected = await check([UNIQUE]);
    await eventually(async () => expect(await topics.open()).toEqual(expected));
    expect(expected).toHaveLength(43);
  });

  it("counts the rows that are held for waiting actions against the bound", async () => {
    await install([UNIQUE], ["--no-guard", "--max-outbox-rows", "3"]);
    for (let n = 0; n < 3; n++) await twins(`${n}`);
    await db.run(
      "MERGE (o:_GraphwardenOwner {id: 'outbox'}) SET o._graphwardenTurn = 'mine' WITH o " +
        "MATCH (row:_GraphwardenOutbox) SET row:_GraphwardenHeld REMOVE row:_GraphwardenOutbox",
    );
    await twins("more");
    expect(await db.run("MATCH (row:_GraphwardenOutbox) RETURN row._graphwardenGap AS gap")).toEqual([{ gap: "full" }]);
  });

  it("announces a trigger that was dropped while it was down, or that came back then", async () => {
    const trigger = async (verb: string, holds: (all: { paused: boolean }[]) => boolean) => {
      await db.run(`CALL apoc.trigger.${verb}('neo4j', 'graphwarden')`, {}, "system");
      await eventually(async () => expect(holds(await db.run("CALL apoc.trigger.list()"))).toBe(true));
    };
    await (await startWatch([UNIQUE], INSTALL)).stop();
    await trigger("drop", (all) => all.length === 0);
    const second = await startWatch([UNIQUE], INSTALL);
    expect(second.all("gap")).toMatchObject([{ message: expect.stringContaining("was not running") }]);

    await trigger("stop", ([one]) => one?.paused === true);
    await second.first("gap", ({ message }) => message.includes("dropped or paused"));
    await second.stop();
    await trigger("start", ([one]) => one?.paused === false);
    const third = await startWatch([UNIQUE]);
    expect((await third.first("gap")).message).toContain("is back");
    await third.stop();
    const fourth = await startWatch([UNIQUE]);
    await twins("a");
    await fourth.first("violation");
    expect(fourth.all("gap")).toEqual([]);
  });

  it("finds by a periodic audit a write that no row recorded", async () => {
    const watch = await startWatch([UNIQUE], [...INSTALL, "--audit-every", "1"]);
    await twins("seen");
    await db.drained();
    watch.signal("SIGSTOP");
    await twins("hidden");
    await db.run(`MATCH ${ROWS}, (o:_GraphwardenOwner) SET o._graphwardenTurn = randomUUID() DELETE row`);
    watch.signal("SIGCONT");
    expect((await watch.first("gap")).message).toContain("periodic audit");
    expect(watch.all("violation").map(({ key }) => key.email)).toEqual(["seen", "hidden"]);
  });

  it("announces a database that has gone back in time", async () => {
    const topics = new Topics();
    const first = await startWatch([UNIQUE], [...INSTALL, ...topics.args]);
    const backedUpAt = BigInt(Date.now() - 1);
    await twins("after the backup");
    await db.drained();
    await first.stop();
    await db.run("MATCH (u:User) DELETE u");
    await db.run(
      `MATCH ${ROWS}, (o:_GraphwardenOwner) SET o._graphwardenTurn = 'old', o._graphwardenAcknowledgedAt = $backedUpAt DELETE row`,
      { backedUpAt },
    );
    const second = await startWatch([UNIQUE], topics.args);
    expect(second.all("gap")).toMatchObject([{ message: expect.stringContaining("as after a restore") }]);
    expect(await topics.open()).toEqual([]);
  });
});

it("waits for Neo4j, says so on /readyz, and then undoes what offended meanwhile", async () => {
  const relay = await Relay.to(db.uri);
  await twins("old");
  const watch = await startWatch([rejecting(UNIQUE)], [...INSTALL, ...HTTP, "-g", relay.uri]);
  expect(await watch.get("/readyz")).toEqual({ status: 200, text: "watching" });
  relay.cut();
  await eventually(async () => expect((await watch.get("/readyz")).status).toBe(503));
  expect((await watch.get("/healthz")).status).toBe(200);
  await twins("new");
  relay.mend();
  await watch.first("violation", ({ status }) => status === "resolved");
  expect((await watch.get("/readyz")).status).toBe(200);
  expect(watch.all("violation").map(({ status, key }) => `${status} ${key.email}`)).toEqual([
    "opened old",
    "opened new",
    "resolved new",
  ]);
  expect([await watch.stop(), watch.all("gap")]).toEqual([0, []]);
});

it("keeps its policy through a bad one, and takes a new one under load without missing a transaction", async () => {
  const topics = new Topics();
  await db.run("CREATE (:Person)");
  const watch = await startWatch([KEY, rejecting(UNIQUE)], [...INSTALL, ...topics.args]);
  watch.reload("version: 1\nconstraints: [{ name: a, kind: kye }]");
  await watch.said(/did you mean "key"[\s\S]*the old one stays/);

  const policy = [rejecting(UNIQUE), repairing(GGD)];
  let written = 0;
  for (let after = 0; after < 5; after += watch.all("ready").length - 1) {
    await twins(`${written++}`);
    await sleep(30);
    if (written === 3) watch.reload(policyText(policy));
  }
  await db.run("CREATE (:Order)");
  await db.drained();
  expect([await db.count("(:User)"), await db.count("(:Invoice)")]).toEqual([0, 1]);
  expect((await topics.actions()).filter(({ outcome }) => outcome === "applied")).toHaveLength(written + 1);
  expect([await topics.open(), await watch.stop()]).toEqual([[], 0]);
  expect(watch.all("summary")).toMatchObject([{ open: { [UNIQUE.name]: 0, [GGD.name]: 0 } }]);
});

it("undoes nothing from before a rule's time, though it is read again after a reload", async () => {
  await install([KEY, rejecting(UNIQUE)], ["--no-guard"]);
  await db.run("CREATE (:Person)");
  for (let n = 0; n < 3; n++) await twins(`${n}`);
  const release = await db.lock("(n:User {email: '0'})");
  const watch = await startWatch([rejecting(KEY), rejecting(UNIQUE)], INSTALL);
  await watch.first("action");
  watch.signal("SIGHUP");
  await watch.said(/reloaded/);
  // It hands over with actions still waiting only once it has been asked to for a while.
  const releaseNext = await db.lock("(n:User {email: '1'})");
  await release();
  await watch.first("action", ({ outcome }) => outcome === "applied");
  await sleep(2500);
  await releaseNext();
  await eventually(() => expect(watch.all("ready")).toHaveLength(2));
  await db.drained();
  expect([await db.count("(:Person)"), await db.count("(:User)")]).toEqual([1, 0]);
});

describe("two processes with one name", () => {
  it("has Kafka refuse the records of a role's earlier holder, on every topic", async () => {
    const topics = new Topics();
    const options = { brokers: topics.brokers, name: topics.name, role: "lead", log: { info() {}, warn() {} } };
    const [old, successor] = [await openKafkaSink(options), await openKafkaSink(options)];
    onTestFinished(async () => void (await Promise.all([old.close(), successor.close()])));
    await expect(old.publish([{ type: "gap", message: "old" }])).rejects.toThrow(Superseded);
    await successor.publish([{ type: "gap", message: "new" }]);
    expect(await topics.deadLetters()).toEqual([{ type: "gap", message: "new" }]);
  });

  it("lets one stand by, take over from a paused one, and hand back when it stops", async () => {
    const [topics, policy] = [new Topics(), [rejecting(UNIQUE)]];
    const args = [...INSTALL, ...HTTP, ...topics.args, ...shortSession()];
    const first = await startWatch(policy, args);
    const second = new Watch(policy, args);
    await eventually(async () => expect(await second.get("/readyz")).toEqual({ status: 200, text: "standing by" }));
    await twins("a");
    await db.drained();
    expect(second.records).toEqual([]);

    first.signal("SIGSTOP");
    await twins("b");
    await second.first("action", ({ outcome }) => outcome === "applied");
    first.signal("SIGCONT");
    await first.said(/standing by/);
    expect(await second.stop()).toBe(0);
    await twins("c");
    await db.drained();
    expect(await db.count("(:User)")).toBe(0);
    expect((await topics.actions()).map(({ outcome }) => outcome).join()).toBe(Array(3).fill("planned,applied").join());
    expect(first.all("action")).toHaveLength(4);
  });
});
