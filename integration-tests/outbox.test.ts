import { describe, expect, it, onTestFinished } from "vitest";
import { Connection, ensureOwnConstraints, Ownership } from "../connectors/neo4j/index.js";
import { OWN_LABELS } from "../src/graph/elements.js";
import { runCli } from "../tests/support/cli.js";
import type { Rule } from "../tests/support/policy.js";
import { check, install } from "./support/commands.js";
import { ROWS, unlessLostRace, useDatabase } from "./support/database.js";
import { eventually } from "./support/eventually.js";
import { KEY, rejecting, UNIQUE } from "./support/rules.js";
import { Topics } from "./support/topics.js";
import { startWatch, Watch } from "./support/watch.js";

const db = useDatabase();
const INSTALL = ["--install", "--no-guard"];
const TWINS = "CREATE (:User {email: $email}), (:User {email: $email})";
const OWN = `(own:${Object.values(OWN_LABELS).join("|")})`;

describe("graphwarden's own nodes", () => {
  const EVERY_NODE: Rule = { name: "every-node", kind: "key", labels: [], properties: ["code"] };
  const NO_LINKS: Rule = { name: "no-links", kind: "ggd", match: "(a)-[r]->(b)", ensure: [false] };

  it("never count as data, and their deletion makes no rows", async () => {
    const policy = [rejecting(EVERY_NODE)];
    await install(policy, ["--no-guard"]);
    await db.run("CREATE ({code: 1})");
    await db.run("CREATE ({code: 1})");
    expect(await db.count(ROWS)).toBe(2);
    expect((await check(policy)).map(({ reason }) => reason)).toEqual(["duplicate"]);

    const first = await startWatch(policy);
    await db.drained();
    await first.stop();
    expect(first.all("violation").map(({ reason }) => reason)).toEqual(["duplicate", "duplicate"]);
    expect(first.all("summary")).toMatchObject([{ transactions: 2, changes: 2 }]);
    expect(first.all("gap")).toEqual([]);
    expect(await db.count(ROWS)).toBe(0);

    expect(await db.count(OWN)).toBe(2);
    const second = await startWatch(policy);
    expect(second.records).toEqual([{ type: "ready", nodes: 1, relationships: 0 }]);
  });

  it("do not count when a client labels and links every node, nor do those links when they go", async () => {
    const policy = [KEY, NO_LINKS];
    await (await startWatch(policy, INSTALL)).stop();
    await db.run("CREATE (:Hub {id: 1})");
    await db.run("MATCH (n) SET n:Person");
    await db.run("MATCH (hub:Hub), (n:!Hub) CREATE (hub)-[:HAS {n: 1}]->(n), (n)-[:HAS]->(hub)");
    expect(await check(policy)).toEqual([]);

    const watch = await startWatch(policy);
    await db.drained();
    await db.run("MATCH ()-[r]->() SET r.n = 2");
    await db.run("MATCH (hub:Hub) DETACH DELETE hub");
    await db.drained();
    await watch.stop();
    expect(watch.records).toMatchObject([{ type: "ready" }, { type: "summary", transactions: 3, changes: 3 }]);
  });

  it("do not stand in the way of an undo when the offender has linked to them", async () => {
    const watch = await startWatch([rejecting(KEY)], INSTALL);
    await db.run(`MATCH ${OWN} CREATE (:Person)-[:KNOWS]->(own)`);
    expect(await watch.first("action", ({ outcome }) => outcome !== "planned")).toMatchObject({ outcome: "applied" });
    expect(await db.read()).toEqual([]);
  });

  it("keep their meaning when a client sets everyday properties on every node", async () => {
    const policy = [rejecting(UNIQUE)];
    await db.run("CREATE (:Other)");
    await (await startWatch(policy, INSTALL)).stop();
    await db.run(TWINS, { email: "a" });
    await db.run(
      `MATCH (n:!User) SET n.name = 'x', n.process = 'x', n.format = 2, n.action = 'x', n.policy = 'x', n.gap = 1,
         n.stamp = 1, n.changes = 0, n.size = 'XL', n.position = 'left'`,
    );
    const watch = await startWatch(policy);
    await db.drained();
    expect(await db.count("(:User)")).toBe(0);
    expect(await watch.stop()).toBe(0);
    expect(watch.all("gap")).toEqual([]);
  });
});

describe("a relationship that one client deletes while another updates it", () => {
  const WEIGHT: Rule = { name: "weight", kind: "unique", type: "R", properties: ["weight"] };

  // A second trigger holds the deletion up inside its commit. Its name decides whether it runs before ours.
  it.each(["a", "z"])("is gone for watch too, with no gap (held up by the trigger %j)", async (name) => {
    await db.run("CREATE (:Gate), ()-[:R {weight: 1}]->(), ()-[:R {weight: 2}]->()");
    const statement = "UNWIND $deletedRelationships AS r MATCH (g:Gate) SET g.passed = true";
    await db.run(
      "CALL apoc.trigger.install('neo4j', $name, $statement, {phase: 'before'})",
      { name, statement },
      "system",
    );
    const watch = await startWatch([WEIGHT], INSTALL);
    const release = await db.lock("(n:Gate)");
    const deletion = db.run("MATCH ()-[r {weight: 2}]->() DELETE r");
    const heldUp = "SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery = $statement";
    await eventually(async () => expect(await db.run(heldUp, { statement })).toHaveLength(1));
    await db.run("MATCH ()-[r {weight: 2}]->() SET r.weight = 1");
    await watch.first("violation");
    await release();
    await deletion;
    await db.drained();
    await watch.stop();
    expect(await db.count("()-[:R]->()")).toBe(1);
    expect(watch.all("gap")).toEqual([]);
    expect(watch.all("summary")).toMatchObject([{ open: { weight: 0 } }]);
  });
});

describe("a gap", () => {
  it("follows a client's deletion of rows while watch is down, and nothing before it is undone", async () => {
    const policy = [rejecting(UNIQUE)];
    await install(policy, ["--no-guard"]);
    await db.run(TWINS, { email: "lost" });
    await db.run(`MATCH ${ROWS} DELETE row`);
    await db.run(TWINS, { email: "later" });
    const topics = new Topics();
    await startWatch(policy, topics.args);
    await db.drained();
    expect(await topics.deadLetters()).toMatchObject([{ type: "gap", message: expect.stringContaining("deleted") }]);
    expect(await topics.open()).toMatchObject([{ key: { email: "lost" } }]);
    expect((await db.read()).map(({ properties }) => properties.email)).toEqual(["lost", "lost"]);
  });

  it("follows a client's deletion of rows while watch runs, and the rescan puts the topic right", async () => {
    await db.run(TWINS, { email: "old" });
    const topics = new Topics();
    const watch = await startWatch([UNIQUE], [...INSTALL, ...topics.args]);
    watch.signal("SIGSTOP");
    await db.run("MATCH (u:User) SET u.email = 'new'");
    await db.run(`MATCH ${ROWS} DELETE row`);
    watch.signal("SIGCONT");
    await watch.first("violation", ({ status }) => status === "resolved");
    expect(watch.all("gap")).toHaveLength(1);
    expect(await topics.open()).toMatchObject([{ key: { email: "new" } }]);
  });

  it("is reported when the trigger is dropped, and again when it is back", async () => {
    const watch = await startWatch([UNIQUE], INSTALL);
    await db.run("CALL apoc.trigger.drop('neo4j', 'graphwarden')", {}, "system");
    await watch.first("gap", ({ message }) => message.includes("dropped"));
    await eventually(() => expect(watch.stderr).toContain("run graphwarden install"));
    await db.run(TWINS, { email: "unseen" });
    await install([UNIQUE], ["--no-guard"]);
    await watch.first("gap", ({ message }) => message.includes("back"));
    await watch.first("violation", ({ key }) => key.email === "unseen");
    await db.run(TWINS, { email: "seen" });
    await watch.first("violation", ({ key }) => key.email === "seen");
  });
});

describe("MATCH (n) DETACH DELETE n", () => {
  it.each([
    { rows: "no rows", isBehind: false },
    { rows: "unread rows", isBehind: true },
  ])("with $rows in the outbox resolves everything, and watch goes on", async ({ isBehind }) => {
    await db.run("CREATE (:User {email: 'old'})-[:KNOWS]->(:User {email: 'old'})");
    const topics = new Topics();
    const watch = await startWatch([rejecting(UNIQUE)], [...INSTALL, ...topics.args]);
    if (isBehind) {
      watch.signal("SIGSTOP");
      await db.run("CREATE (:User {email: 'unread'})");
    }
    await db.run("MATCH (n) DETACH DELETE n");
    watch.signal("SIGCONT");
    await watch.first("violation", ({ status }) => status === "resolved");
    await db.drained();
    expect(await topics.open()).toEqual([]);
    expect(watch.all("gap")).toHaveLength(isBehind ? 1 : 0);

    await db.run(TWINS, { email: "new" });
    await watch.first("action", ({ outcome }) => outcome === "applied");
    expect(await db.read()).toEqual([]);
  });

  it("again and again, amid other writes, neither stops watch nor leaves the topic wrong", async () => {
    const policy = [UNIQUE, rejecting(KEY)];
    const topics = new Topics();
    const watch = await startWatch(policy, [...INSTALL, ...topics.args]);
    const repeat = async (times: number, cypher: string): Promise<void> => {
      for (let n = 0; n < times; n++) await db.run(cypher, { email: `${n % 3}` }).catch(unlessLostRace);
    };
    await Promise.all([repeat(200, TWINS), repeat(200, "CREATE (:Person)"), repeat(150, "MATCH (n) DETACH DELETE n")]);
    await db.run(TWINS, { email: "last" });
    await watch.first("violation", ({ key }) => key.email === "last");
    await db.drained();
    expect(await watch.stop()).toBe(0);
    expect(await topics.open()).toEqual(await check(policy));
  });
});

describe("the outbox's owner", () => {
  async function connect(): Promise<Connection> {
    const connection = await Connection.open({ uri: db.uri });
    onTestFinished(() => connection.close());
    await ensureOwnConstraints(connection);
    return connection;
  }

  it("stays the owner when its node is deleted while it waits for its turn", async () => {
    const connection = await connect();
    const owner = new Ownership(connection, "a");
    await owner.claim(false);
    await db.racing("MATCH (n) DETACH DELETE n", () => owner.asOwner((run) => run("CREATE (:InTurn)")));
    expect(await db.count("(:InTurn)")).toBe(1);
    await expect(new Ownership(connection, "b").check()).rejects.toThrow('named "a"');
  });

  it("cannot keep its successor waiting by freezing in its turn, and learns of the loss when it thaws", async () => {
    const connection = await connect();
    const [frozen, successor] = [
      new Ownership(connection, "a", { timeoutMs: 500 }),
      new Ownership(connection, "a", { timeoutMs: 100 }),
    ];
    await frozen.claim(false);
    const turn = frozen.asOwner(async (run) => {
      await successor.claim(false);
      await run("CREATE (:TooLate)");
    });
    await expect(turn).rejects.toThrow("has taken over");
    expect(await db.count("(:TooLate)")).toBe(0);
  });

  it("is one --name: another is refused until it takes over, and then the first stops", async () => {
    const first = await startWatch([UNIQUE], [...INSTALL, "--name", "first"]);
    const refused = new Watch([UNIQUE], ["--name", "second"]);
    expect(await refused.exited).toBe(2);
    expect(refused.stderr).toMatch(/"first".*--take-over/);

    const second = await startWatch([UNIQUE], ["--name", "second", "--take-over"]);
    second.signal("SIGSTOP");
    await db.run(TWINS, { email: "a" });
    expect(await first.exited).toBe(2);
    expect(first.stderr).toMatch(/"second", has taken over/);
    second.signal("SIGCONT");
    await second.first("violation", ({ tx }) => tx !== null);
  });

  it("refuses a second reader, but replaces a frozen one, which can then neither act nor acknowledge", async () => {
    const policy = [rejecting(UNIQUE)];
    const old = await startWatch(policy, INSTALL);
    const refused = new Watch(policy);
    expect(await refused.exited).toBe(2);
    expect(refused.stderr).toContain("another watch is reading the outbox");

    old.signal("SIGSTOP");
    await (await startWatch(policy)).stop();
    await db.run(TWINS, { email: "a" });
    old.signal("SIGCONT");
    expect(await old.exited).toBe(2);
    expect([await db.count("(:User)"), await db.count(ROWS)]).toEqual([2, 1]);
  });
});

describe("install and uninstall", () => {
  const schema = async () => [
    await db.run("SHOW CONSTRAINTS YIELD id, name RETURN id, name ORDER BY name"),
    await db.run("SHOW INDEXES YIELD id, name RETURN id, name ORDER BY name"),
    await db.run("CALL apoc.trigger.list() YIELD name, query, params RETURN name, query, params ORDER BY name"),
  ];

  it("changes nothing the second time, and keeps unread rows", async () => {
    expect((await install([UNIQUE], ["--no-guard"])).stderr).toContain("is installed");
    await db.run("CREATE (:User)");
    const before = await schema();
    expect((await install([UNIQUE], ["--no-guard"])).stderr).toContain("in place already");
    expect(await schema()).toEqual(before);
    expect(await db.count(OWN)).toBe(1);
  });

  it("takes out all of its own and none of the user's", async () => {
    await db.run("CREATE CONSTRAINT theirs FOR (u:User) REQUIRE u.id IS UNIQUE");
    await db.run("CREATE INDEX by_email FOR (u:User) ON (u.email)");
    await db.run("CALL apoc.trigger.install('neo4j', 'audit', 'RETURN 1', {phase: 'afterAsync'})", {}, "system");
    await eventually(async () => expect(await db.triggers()).toEqual(["audit"]));
    const before = await schema();

    const watch = await startWatch([rejecting(UNIQUE)], INSTALL);
    await db.run(TWINS, { email: "a" });
    await db.drained();
    await watch.stop();
    await db.run("CREATE (:User {email: 'b'})-[:KNOWS]->(:User {_graphwarden: 'generated'})");
    const graph = await db.read();

    const { status, stderr } = await runCli(["uninstall", "-g", db.uri]);
    expect(status).toBe(0);
    expect(stderr).toContain("1 captured transaction had not been checked");
    expect(await schema()).toEqual(before);
    expect(await db.read()).toEqual(graph);
    expect(await db.count("()")).toBe(2);
    expect((await runCli(["uninstall", "-g", db.uri])).stdout).toContain("nothing of graphwarden's");
  });
});
