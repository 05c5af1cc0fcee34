import { describe, expect, it } from "vitest";
import { violationsOf } from "../tests/support/oracle.js";
import { constraintsOf } from "../tests/support/policy.js";
import { Dice, drawGraph, drawPolicy, drawTransaction, drawWorld } from "../tests/support/random.js";
import { seeds } from "../tests/support/values.js";
import { check, install } from "./support/commands.js";
import { unlessLostRace, useDatabase } from "./support/database.js";
import { eventually } from "./support/eventually.js";
import { CARDINALITY, DEPENDENCY, GGD, KEY, rejecting, repairing, UNIQUE } from "./support/rules.js";
import { Topics } from "./support/topics.js";
import { startWatch } from "./support/watch.js";

const db = useDatabase();
const INSTALL = ["--install", "--no-guard"];

describe("flag", () => {
  it("opens and resolves a violation of each kind on the topic", async () => {
    const stories = [
      [KEY, "missing", "CREATE (:Person)", "MATCH (p:Person) SET p.id = 1"],
      [KEY, "duplicate", "CREATE (:Person {id: 1.0, late: true})", "MATCH (p:Person {late: true}) REMOVE p:Person"],
      [UNIQUE, "duplicate", "CREATE (:User {email: 'a'}), (:User {email: 'a'})", "MATCH (u:User) REMOVE u.email"],
      [
        DEPENDENCY,
        "conflict",
        "CREATE (:Home {zip: 1, city: 'Oslo'}), (:Home {zip: 1, city: 'Olso'})",
        "MATCH (h:Home) SET h.city = 'Oslo'",
      ],
      [CARDINALITY, "below-min", "CREATE (:Course)", "MATCH (c:Course) CREATE (c)<-[:TEACHES]-()"],
      [GGD, "unsatisfied", "CREATE (:Order)-[:BILLED]->(:Draft)", "MATCH (d:Draft) SET d:Invoice"],
    ] as const;
    const policy = [KEY, UNIQUE, DEPENDENCY, CARDINALITY, GGD];
    const topics = new Topics();
    const watch = await startWatch(policy, [...INSTALL, ...topics.args]);
    for (const [rule, reason, offence, cure] of stories) {
      await db.run(offence);
      await db.drained();
      expect(await topics.open()).toMatchObject([{ constraint: rule.name, kind: rule.kind, reason }]);
      await db.run(cure);
      await db.drained();
      expect(await topics.open()).toEqual([]);
    }
    expect(await watch.stop()).toBe(0);
    const published = await topics.violations();
    expect(published.map(({ status }) => status)).toEqual(stories.flatMap(() => ["opened", "resolved"]));
    expect(new Set(published.map(({ tx }) => tx?.id)).size).toBe(published.length);
    expect(watch.all("violation")).toEqual(published);
  });

  it("tells the topic only what changed while it was down", async () => {
    await db.run("UNWIND ['stays', 'stays', 'goes', 'goes'] AS email CREATE (:User {email: email})");
    const topics = new Topics();
    await (await startWatch([UNIQUE], [...INSTALL, ...topics.args])).stop();
    await db.run("MATCH (u:User {email: 'goes'}) SET u.email = 'comes'");
    await startWatch([UNIQUE], topics.args);
    await db.drained();
    const story = (await topics.violations()).map(({ status, key }) => `${status} ${key.email}`);
    expect(story.toSorted()).toEqual(["opened comes", "opened goes", "opened stays", "resolved goes"]);
    expect(await topics.open()).toEqual(await check([UNIQUE]));
  });

  it("finds a key swap in one transaction clean, and exits 0 on SIGTERM with a summary", async () => {
    await db.run("CREATE (:Person {name: 'a', id: 1}), (:Person {name: 'b', id: 2})");
    const watch = await startWatch([rejecting(KEY)], INSTALL);
    await db.run("MATCH (a {name: 'a'}), (b {name: 'b'}) SET a.id = 2 WITH a, b SET b.id = 1");
    await db.drained();
    expect(await watch.stop("SIGTERM")).toBe(0);
    expect(watch.records).toEqual([
      { type: "ready", nodes: 2, relationships: 0 },
      { type: "summary", transactions: 1, changes: 2, open: { [KEY.name]: 0 } },
    ]);
    expect(await db.count("(:Person {name: 'a', id: 2})")).toBe(1);
  });
});

describe("repair", () => {
  it("generates what a ggd lacks once, and not again after a restart", async () => {
    const topics = new Topics();
    const watch = await startWatch([repairing(GGD)], [...INSTALL, ...topics.args]);
    await db.run("CREATE (:Order {n: 1}), (:Order {n: 2})-[:BILLED]->(:Invoice)");
    await db.drained();
    const repaired = await db.read();
    expect(await db.count("(:Invoice)")).toBe(2);
    expect(await db.count("({n: 1})-[:BILLED {_graphwarden: 'billed'}]->(:Invoice {_graphwarden: 'billed'})")).toBe(1);

    await watch.stop();
    await startWatch([repairing(GGD)], topics.args);
    await db.drained();
    expect(await db.read()).toEqual(repaired);
    expect((await topics.actions()).map(({ action, outcome }) => `${action} ${outcome}`)).toEqual([
      "repair planned",
      "repair applied",
    ]);
    expect((await topics.violations()).map(({ status }) => status)).toEqual(["opened", "resolved"]);
  });

  it("gives every order one invoice while clients add orders and invoices", async () => {
    const watch = await startWatch([repairing(GGD)], INSTALL);
    const client = async (_: unknown, writer: number): Promise<void> => {
      for (let n = 0; n < 10; n++) {
        await db.run("CREATE (:Order {writer: $writer, n: $n})", { writer, n });
        if (n % 2 === 0) continue;
        await db.run("MATCH (o:Order {writer: $writer, n: $n}) SET o.paid = true MERGE (o)-[:BILLED]->(:Invoice)", {
          writer,
          n,
        });
      }
    };
    await Promise.all(Array.from({ length: 4 }, client));
    await db.drained();
    expect(await db.count("(o:Order) WHERE COUNT { (o)-[:BILLED]->(:Invoice) } = 1")).toBe(40);
    expect(await db.count("(:Invoice)")).toBe(40);
    expect(await watch.stop()).toBe(0);
    expect(watch.all("gap")).toEqual([]);
  });
});

describe("8 writers on one small graph, with watch started in the middle", () => {
  it.each(seeds(3))("leave the topic equal to check (seed %i)", async (seed) => {
    const dice = new Dice(seed);
    const world = drawWorld(dice, { storable: true, ids: "numbers", size: 14 });
    const policy = (["key", "unique", "dependency", "cardinality", "ggd"] as const).flatMap((kind) =>
      drawPolicy(dice, world, { kinds: [kind] }).slice(0, 2),
    );
    await db.load(drawGraph(dice, world));
    await install(policy, ["--no-guard"]);

    let [commits, enough] = [0, Number.POSITIVE_INFINITY];
    const writers = Promise.all(
      Array.from({ length: 8 }, async (_, writer) => {
        const own = new Dice(seed * 100 + writer);
        while (commits < enough) {
          try {
            await db.commit(drawTransaction(own, world, await db.read()));
            commits++;
          } catch (error) {
            unlessLostRace(error);
          }
        }
      }),
    );
    const topics = new Topics();
    const joinIn = async () => {
      await eventually(() => expect(commits).toBeGreaterThan(50));
      return startWatch(policy, topics.args);
    };
    const [watch] = await Promise.all([joinIn().finally(() => (enough = commits + 150)), writers]).finally(
      () => (enough = 0),
    );
    await db.drained();

    expect(await watch.stop()).toBe(0);
    // A rescan would make the two equal whatever the stream had held.
    expect(watch.all("gap")).toEqual([]);
    expect(watch.all("violation").filter(({ tx }) => tx !== null).length).toBeGreaterThan(20);
    const open = await topics.open();
    expect(open).toEqual(await check(policy));
    const expected = violationsOf(await db.read(), constraintsOf(policy));
    expect(open.map(({ id }) => id).sort()).toEqual(expected.map(({ id }) => id).sort());
  });
});
