import { describe, expect, it } from "vitest";
import { BATCH_CHANGES } from "../src/enforce/limits.js";
import { OWN_LABELS } from "../src/graph/elements.js";
import { type CliOptions, recordsIn, runCli } from "../tests/support/cli.js";
import { repaired, watched } from "../tests/support/enforce.js";
import type { Rule } from "../tests/support/policy.js";
import { Dice, drawGraph, drawPolicy, drawWorld } from "../tests/support/random.js";
import { BILLED, detaching, duplicates, generating, keeping } from "../tests/support/repair-rules.js";
import { shapeOf } from "../tests/support/shape.js";
import { seeds } from "../tests/support/values.js";
import { commandLine, install } from "./support/commands.js";
import { unlessLostRace, useDatabase } from "./support/database.js";
import { eventually } from "./support/eventually.js";
import { KEY, rejecting, UNIQUE } from "./support/rules.js";
import { startWatch } from "./support/watch.js";

const db = useDatabase();
const INSTALL = ["--install", "--no-guard"];
const MARKERS = `(:${OWN_LABELS.action})`;

async function repair(policy: readonly Rule[], options: CliOptions = {}) {
  const { status, stdout, stderr } = await runCli(commandLine("repair", policy, ["--apply"]), options);
  const outcomes = () => recordsIn(stdout).flatMap((record) => (record.type === "action" ? record.outcome : []));
  return { status, stderr, outcomes };
}

/** A client's statement, sent until it commits. */
async function write(cypher: string, parameters: Record<string, unknown> = {}): Promise<Record<string, unknown>[]> {
  for (;;) {
    const rows = await db.run(cypher, parameters).catch(unlessLostRace);
    if (rows) return rows;
  }
}

describe("Neo4j and the embedded graph end the same", () => {
  const policy = [
    duplicates({ merge: true, by: "at" }),
    { ...duplicates({ link: "SAME_AS", by: "at" }), name: "nick", labels: "Guest" },
    keeping({ keep: "latest", by: "at" }),
    { ...keeping({ keep: "majority" }), name: "price", labels: "Item" },
    detaching({ detach: "oldest", by: "at" }),
    generating(2),
    BILLED,
    {
      name: "twins",
      kind: "ggd",
      match: "(a:Shop), (b:Shop)",
      where: "a.at < b.at",
      ensure: "a = b",
      allowMerge: true,
      action: "repair",
    },
  ];
  const DIRT = `CREATE (a:User {email: 'a', at: 1, name: 'Ann'}), (b:User:Admin {email: 'a', at: 2, name: 'Anne', born: date('1990-01-02')}),
      (o:Order {total: 9007199254740993}), (b)-[:PLACED {n: 1}]->(o), (b)-[:PLACED {n: 1}]->(o), (b)-[:LIKES]->(b), (a)-[:KNOWS]->(b),
      (:Guest {email: 'g', at: 2}), (:Guest {email: 'g', at: 1}), (:Shop {at: 1}), (:Shop {at: 2, open: true})<-[:IN]-(o),
      (:Home {zip: 1, city: 'x', at: 1}), (:Home {zip: 1, city: 'y', at: 2}), (s:Student), (c:Course)
    FOREACH (city IN ['x', 'y', 'y'] | CREATE (:Item {zip: 1, city: city}))
    FOREACH (at IN range(1, 5) | CREATE (s)-[:ENROLS {at: at}]->(c))`;
  const named = policy.map(({ name }) => name).sort();

  it("after every strategy in repair, which needs no install and leaves nothing of its own", async () => {
    await db.run(DIRT);
    const embedded = await repaired(policy, await db.read());
    expect(embedded.ends.flatMap(({ constraints }) => constraints).sort()).toEqual(named);
    expect((await repair(policy)).outcomes()).toEqual(["planned", "applied"]);
    expect(shapeOf(await db.read())).toEqual(shapeOf(embedded.graph));
    expect(await db.count("(n) WHERE any(l IN labels(n) WHERE l STARTS WITH '_Graphwarden')")).toBe(0);
    expect((await repair(policy)).outcomes()).toEqual([]);
  });

  it("after every strategy in watch", async () => {
    await install(policy);
    await db.run(DIRT);
    const dirty = await db.read();
    const embedded = await watched(policy, [], [() => dirty]);
    expect(embedded.ends.flatMap(({ constraints }) => constraints).sort()).toEqual(named);
    const watch = await startWatch(policy);
    await db.drained();
    expect(shapeOf(await db.read())).toEqual(shapeOf(embedded.graph));
    expect([await watch.stop(), watch.all("gap")]).toEqual([0, []]);
  });

  it.each(seeds(4))("on a random policy (seed %i)", async (seed) => {
    const dice = new Dice(seed);
    for (;;) {
      const world = drawWorld(dice, { storable: true, ids: "numbers", size: 5 });
      const rules = drawPolicy(dice, world, { actions: ["repair", "repair", "repair", "reject"] });
      const graph = drawGraph(dice, world);
      // A case that calls for no write would compare nothing.
      if ((await repaired(rules, graph)).plans.length === 0) continue;
      await db.load(graph);
      const embedded = await repaired(rules, await db.read());
      const { outcomes, stderr } = await repair(rules);
      expect(
        outcomes().filter((outcome) => outcome !== "planned"),
        stderr,
      ).toEqual(embedded.outcomes);
      expect(shapeOf(await db.read())).toEqual(shapeOf(embedded.graph));
      return;
    }
  });
});

describe("repair --apply", () => {
  it("can be killed and run again, and leaves no markers to pile up", async () => {
    const count = 1.5 * BATCH_CHANGES;
    await db.run(`UNWIND range(1, ${count}) AS total CREATE (:Order {total: total})`);
    await install([BILLED], ["--no-guard"]);
    await repair([BILLED], { interrupt: { after: '"applied"', signal: "SIGKILL" } });
    expect(await db.count("(:Invoice)")).toBeLessThan(count);
    // As the killed run's last marker would be an hour later.
    await db.run(`MERGE (:${OWN_LABELS.action} {id: 'old'}) WITH 1 AS one MATCH (m:${OWN_LABELS.action}) SET m.at = 0`);
    expect((await repair([BILLED])).status).toBe(0);
    expect(await db.count("(o:Order) WHERE COUNT { (o)-[:BILLED]->({total: o.total}) } = 1")).toBe(count);
    expect([await db.count("(:Invoice)"), await db.count(MARKERS)]).toEqual([count, 0]);
  });

  it.each([
    ["has met the rule itself", "MATCH (o:Order) SET o.paid = true CREATE (o)-[:BILLED]->(:Invoice {total: 1})", [1]],
    ["has changed the value to copy", "MATCH (o:Order) SET o.total = 2", [2]],
    ["has put another node in its place", "MATCH (o:Order) DELETE o CREATE (:Other {total: 1})", []],
  ])("plans again if a client %s while it waits for the lock", async (_, cypher, totals) => {
    await db.run("CREATE (:Order {total: 1})");
    const { status, outcomes } = await db.racing(cypher, () => repair([BILLED]));
    expect([status, outcomes()[1]]).toEqual([0, "conflict"]);
    expect((await db.run("MATCH (i:Invoice) RETURN i.total AS total")).map(({ total }) => Number(total))).toEqual(
      totals,
    );
  });
});

describe("with writers racing the repairs", () => {
  const policy = [duplicates({ merge: true }), keeping(), BILLED];
  const [WRITERS, ROUNDS] = [3, 8];

  /** Each round makes work for every rule, then writes to the very elements that the repairs want. */
  async function writer(_: unknown, id: number): Promise<void> {
    for (let round = 0; round < ROUNDS; round++) {
      const key = `${id}-${round}`;
      await write(
        "CREATE (:User {email: $email, key: $key})-[:PLACED]->(:Order {key: $key, total: 1}), (:Home {zip: 1, city: $key, key: $key})",
        { key, email: `${round % 2}` },
      );
      await write("MATCH (h:Home {key: $key}) SET h.zip = $key, h.city = 'moved'", { key });
      await write("MATCH (o:Order {key: $key}) SET o.paid = true MERGE (o)-[:BILLED]->(:Invoice {total: 1})", { key });
      // The user may be folded away between the match and the write, and then nothing is written.
      const note = "MATCH (u:User)-[:PLACED]->(:Order {key: $key}) CREATE (u)-[:WROTE]->(:Note {key: $key}) RETURN 1";
      while ((await write(note, { key })).length === 0);
    }
  }

  async function expectNothingLostOrDoubled(): Promise<void> {
    const all = WRITERS * ROUNDS;
    expect(await db.count("(:User)")).toBe(2);
    expect(await db.count("(n:Note)<-[:WROTE]-(:User)-[:PLACED]->(:Order {key: n.key, paid: true})")).toBe(all);
    expect(await db.count("(h:Home {city: 'moved'}) WHERE h.zip = h.key")).toBe(all);
    expect(await db.count("(o:Order) WHERE COUNT { (o)-[:BILLED]->() } = 1")).toBe(all);
    expect(await db.count("(:Invoice)")).toBe(all);
  }

  it("watch loses no write and generates nothing twice", async () => {
    await db.run("CREATE (:Home {zip: 1, city: 'Oslo'})");
    const watch = await startWatch(policy, INSTALL);
    await Promise.all(Array.from({ length: WRITERS }, writer));
    await db.drained();
    expect([await watch.stop(), watch.all("gap")]).toEqual([0, []]);
    // A merge that lost every race is left open, which loses nothing.
    await repair([duplicates({ merge: true })]);
    await expectNothingLostOrDoubled();
    expect(watch.all("action").map(({ outcome }) => outcome)).toContain("applied");
  });

  it("two runs of repair at once generate nothing twice", async () => {
    await db.run("UNWIND range(1, 20) AS total CREATE (:Order {total: total})");
    const release = await db.lock("(n:Order {total: 1})");
    const runs = Promise.all([repair([BILLED]), repair([BILLED])]);
    const waiting = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked'";
    await eventually(async () => expect(await db.run(waiting)).toHaveLength(2));
    await release();
    expect((await runs).map(({ status }) => status)).toEqual([0, 0]);
    expect(await db.count("(:Invoice)")).toBe(20);
  });
});

describe("watch", () => {
  it("takes no client for itself, whatever its metadata and properties say", async () => {
    await db.run("CREATE (:User {email: 'a'})");
    const watch = await startWatch([rejecting(UNIQUE)], INSTALL);
    await db.run("CREATE (:User {email: 'a'})");
    const { id } = await watch.first("action", ({ outcome }) => outcome === "applied");
    const metadata = { app: "graphwarden", graphwarden: id, action: id, _graphwardenAction: id };
    const cypher = "CREATE (:User {email: 'a', _graphwarden: 'user-email', _graphwardenAction: $id})";
    await db.driver.executeQuery(cypher, { id }, { database: "neo4j", transactionConfig: { metadata } });
    await db.run(`CREATE (:User {email: 'a'}), (:${OWN_LABELS.action} {id: 7})`);
    await db.drained();
    expect(await db.count("(:User)")).toBe(1);
  });

  it("undoes a swap of values under Neo4j's own uniqueness constraint", async () => {
    await db.run("CREATE CONSTRAINT FOR (p:Person) REQUIRE p.id IS UNIQUE");
    await db.run("CREATE (:Person {id: 1, name: 'a'}), (:Person {id: 2, name: 'b'})");
    const before = await db.read();
    const watch = await startWatch([rejecting(KEY)], INSTALL);
    await db.run("MATCH (a {name: 'a'}), (b {name: 'b'}) SET a.id = 0 SET b.id = 1 SET a.id = 2 CREATE (:Person)");
    expect(await watch.first("action", ({ outcome }) => outcome !== "planned")).toMatchObject({ outcome: "applied" });
    expect(await db.read()).toEqual(before);
  });

  it("only flags once the breaker has tripped, and says so", async () => {
    const watch = await startWatch([BILLED], [...INSTALL, "--max-actions-per-minute", "2"]);
    for (const count of [1, 2, 1]) {
      await db.run(`UNWIND range(1, ${count}) AS total CREATE (:Order {total: total})`);
      await db.drained();
    }
    expect([await watch.stop(), await db.count("(:Invoice)")]).toEqual([0, 1]);
    expect(watch.all("summary")).toMatchObject([{ open: { billed: 3 } }]);
    expect(watch.all("breaker")).not.toEqual([]);
    expect(watch.stderr).toContain("circuit breaker");
  });

  it("writes nothing with --dry-run", async () => {
    const policy = [BILLED, rejecting(UNIQUE)];
    await install(policy, ["--no-guard"]);
    await db.run("CREATE (:Order {total: 1})");
    await db.run("CREATE (:User {email: 'a'}), (:User {email: 'a'})");
    const before = await db.read();
    const watch = await startWatch(policy, ["--dry-run"]);
    await db.drained();
    expect([await watch.stop(), watch.all("action"), await db.read()]).toEqual([0, [], before]);
    expect(watch.all("violation")).toHaveLength(2);
  });
});
