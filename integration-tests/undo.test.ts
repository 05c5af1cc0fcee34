import { describe, expect, it } from "vitest";
import { OWN_LABELS } from "../src/graph/elements.js";
import { stringify } from "../src/graph/value-json.js";
import type { ActionRecord } from "../src/pipeline/records.js";
import { offencesOf } from "../tests/support/oracle.js";
import { changesBetween, node, relationship } from "../tests/support/plain-graph.js";
import { constraintsOf } from "../tests/support/policy.js";
import { Dice, drawGraph, drawPolicy, drawTransaction, drawWorld } from "../tests/support/random.js";
import { SEEDED } from "../tests/support/values.js";
import { install } from "./support/commands.js";
import { useDatabase } from "./support/database.js";
import { CARDINALITY, GGD, KEY, rejecting, repairing, UNIQUE } from "./support/rules.js";
import { shortSession, Topics } from "./support/topics.js";
import { restored, VALUES } from "./support/undo.js";
import { startWatch } from "./support/watch.js";

const db = useDatabase();
const INSTALL = ["--install", "--no-guard"];
const TAUGHT = "CREATE (:Teacher {name: 'Ann'})-[:TEACHES]->(:Course)";
const DELETE_TEACHER = "MATCH (t:Teacher) DETACH DELETE t";

const outcomes = (records: readonly ActionRecord[]): string[] => records.map(({ outcome }) => outcome);

describe("an offender", () => {
  it("is undone whole, with every type of value as it was", async () => {
    await db.load([
      node("deleted", ["Teacher", "odd `label`"], VALUES),
      node("course", "Course"),
      node("wiped", ["Kept", "Lost"], VALUES),
      node("overwritten", "Overwritten", VALUES),
      relationship("teaches", "deleted", "TEACHES", "course", VALUES),
      relationship("loop", "deleted", "KNOWS", "deleted"),
      relationship("incoming", "wiped", "KNOWS", "deleted"),
      relationship("edited", "wiped", "EDITED", "overwritten", VALUES),
    ]);
    const before = await db.read();
    expect(
      stringify(Object.entries(before.find(({ id }) => id === db.idOf(node("wiped", [])))?.properties ?? {}).sort()),
    ).toBe(stringify(Object.entries(VALUES).sort()));
    const topics = new Topics();
    const watch = await startWatch([rejecting(CARDINALITY)], [...INSTALL, ...topics.args]);
    await db.run(
      `MATCH (t:Teacher), (w:Kept)-[r:EDITED]->(o:Overwritten)
       DETACH DELETE t
       SET w = {added: 1}, w:Gained, r = {whole: 1, small: 42.0} REMOVE w:Lost
       FOREACH (name IN keys(o) | SET o[name] = 'gone')
       CREATE (w)-[:NEW]->(:New {n: 1})`,
    );
    const applied = await watch.first("action", ({ outcome }) => outcome !== "planned");
    expect(applied).toMatchObject({ action: "undo", outcome: "applied", constraints: [CARDINALITY.name] });
    expect(changesBetween(restored(before, applied), await db.read())).toEqual([]);

    await db.drained();
    const [planned, ...later] = await topics.actions();
    expect(later).toEqual([applied]);
    expect(planned).toMatchObject({ id: applied.id, outcome: "planned" });
    const teacher = planned?.changes.find(({ labels }) => labels?.includes("Teacher"));
    expect(teacher?.state.after?.properties).toEqual(JSON.parse(stringify(VALUES)));
    expect((await topics.violations()).map(({ status }) => status)).toEqual(["opened", "resolved"]);
  });

  it.each([0, 1].map((offset) => SEEDED.seed + offset))("is what the oracle says it is (seed %i)", async (seed) => {
    const dice = new Dice(seed);
    const world = drawWorld(dice, { storable: true, ids: "numbers", size: 6 });
    const policy = (["key", "cardinality", "ggd"] as const).flatMap((kind) =>
      drawPolicy(dice, world, { kinds: [kind], actions: ["reject"] }).slice(0, 1),
    );
    await db.load(drawGraph(dice, world));
    const watch = await startWatch(policy, INSTALL);
    let undone = 0;
    for (let step = 0; step < 20; step++) {
      const before = await db.read();
      // Paused, so that the oracle sees the commit before any undo.
      watch.signal("SIGSTOP");
      await db.commit(drawTransaction(dice, world, before));
      const after = await db.read();
      const seen = new Set(watch.all("action"));
      watch.signal("SIGCONT");
      await db.drained();
      let expected = after;
      if (offencesOf(before, after, constraintsOf(policy)).length > 0) {
        const ended = await watch.first("action", (record) => !seen.has(record) && record.outcome !== "planned");
        expect(ended).toMatchObject({ outcome: "applied" });
        expected = restored(before, ended);
        undone++;
      }
      expect(changesBetween(expected, await db.read())).toEqual([]);
    }
    expect(await watch.stop()).toBe(0);
    expect(undone).toBeGreaterThan(0);
    expect(watch.all("action")).toHaveLength(2 * undone);
    expect(watch.all("gap")).toEqual([]);
  });

  it("is undone after it committed while watch was down, and so is a run of them", async () => {
    await db.run("CREATE (:Person {id: 1}), (:Person {id: 2}), (:Person {id: 3, name: 'c'})");
    const before = await db.read();
    await install([rejecting(KEY)], ["--no-guard"]);
    await db.run("MATCH (p {name: 'c'}) SET p.id = 1");
    await db.run("MATCH (p {name: 'c'}) SET p.id = 2");
    await startWatch([rejecting(KEY)]);
    await db.drained();
    expect(await db.read()).toEqual(before);
  });

  it("stays if the rule did not reject when it committed", async () => {
    await install([UNIQUE], ["--no-guard"]);
    await db.run("CREATE (:User {email: 'weekend'}), (:User {email: 'weekend'})");
    const watch = await startWatch([rejecting(UNIQUE)], INSTALL);
    await db.run("CREATE (:User {email: 'monday'}), (:User {email: 'monday'})");
    await db.drained();
    expect((await db.read()).map(({ properties }) => properties.email)).toEqual(["weekend", "weekend"]);
    await watch.stop();
    expect(watch.all("summary")).toMatchObject([{ open: { [UNIQUE.name]: 1 } }]);
  });

  it.each([
    ["has been edited since", "MATCH (u {copy: true}) SET u.note = 'keep me'"],
    ["has been built on since", "MATCH (u {copy: true}) CREATE (u)-[:OWNS]->(:Car)"],
    ["is the only one left", "MATCH (u:User) WHERE u.copy IS NULL DELETE u"],
  ])("stays, as a conflict, if its duplicate %s", async (_, later) => {
    await db.run("CREATE (:User {email: 'a'})");
    await install([rejecting(UNIQUE)], ["--no-guard"]);
    await db.run("CREATE (:User {email: 'a', copy: true})");
    await db.run(later);
    const before = await db.read();
    const watch = await startWatch([rejecting(UNIQUE)]);
    expect(await watch.first("action", ({ outcome }) => outcome !== "planned")).toMatchObject({ outcome: "conflict" });
    await db.drained();
    expect(await db.read()).toEqual(before);
  });

  it("stays, as failed, if Kafka cannot take its before-image, and watch goes on", async () => {
    const topics = new Topics();
    const watch = await startWatch([rejecting(UNIQUE)], [...INSTALL, ...topics.args]);
    await db.run("CREATE (:User {email: 'large'}), (:User {email: 'large', text: $text})", { text: "x".repeat(2e6) });
    await db.drained();
    await db.run("CREATE (:User {email: 'small'}), (:User {email: 'small'})");
    await db.drained();

    expect([await db.count("(:User {email: 'large'})"), await db.count("(:User {email: 'small'})")]).toEqual([2, 0]);
    const actions = await topics.actions();
    expect(outcomes(actions)).toEqual(["failed", "planned", "applied"]);
    expect(actions[0]?.message).toContain("max.message.bytes");
    expect(await topics.open()).toMatchObject([{ key: { email: "large" } }]);
    expect(await watch.stop()).toBe(0);
    expect(watch.all("action")).toEqual(actions);
  });
});

describe.each([
  { action: "undo", rule: rejecting(CARDINALITY), offence: DELETE_TEACHER, needs: "(n:Course)", makes: "(:Teacher)" },
  { action: "repair", rule: repairing(GGD), offence: "CREATE (:Order)", needs: "(n:Order)", makes: "(:Invoice)" },
])("kill -9 during one $action", ({ rule, offence, needs, makes }) => {
  /** Leaves watch with its plan published, waiting for a lock. */
  async function stalled() {
    await db.run(TAUGHT);
    await install([rule], ["--no-guard"]);
    await db.run(offence);
    const release = await db.lock(needs);
    const topics = new Topics();
    const watch = await startWatch([rule], [...topics.args, ...shortSession()]);
    await watch.first("action");
    return { release, topics, watch };
  }

  async function expectOnceAfterRestart(topics: Topics): Promise<void> {
    await startWatch([rule], topics.args);
    await db.drained();
    expect(await db.count(makes)).toBe(1);
    expect(await topics.open()).toEqual([]);
    const actions = await topics.actions();
    expect(new Set(actions.map(({ id }) => id)).size).toBe(1);
    expect(actions.at(-1)?.outcome).toBe("applied");
  }

  it("applies it once if it came after the plan was published and before the write", async () => {
    const { release, topics, watch } = await stalled();
    expect(outcomes(await topics.actions())).toEqual(["planned"]);
    expect(await db.count(makes)).toBe(0);
    await watch.stop("SIGKILL");
    await release();
    await expectOnceAfterRestart(topics);
  });

  it("applies it once if it came after the write and before the acknowledgement", async () => {
    const { release, topics, watch } = await stalled();
    const releaseOwner = await db.lock(`(n:${OWN_LABELS.owner})`);
    await release();
    await watch.first("action", ({ outcome }) => outcome === "applied");
    await watch.stop("SIGKILL");
    await releaseOwner();
    expect(await db.count(`(:${OWN_LABELS.held})`)).toBe(1);
    await expectOnceAfterRestart(topics);
  });
});
