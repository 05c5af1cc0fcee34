import { describe, expect, it } from "vitest";
import { CdcLog, Connection, Ownership } from "../connectors/neo4j/index.js";
import { OWN_LABELS } from "../src/graph/elements.js";
import { stringify } from "../src/graph/value-json.js";
import type { ActionRecord } from "../src/pipeline/records.js";
import { type CliResult, recordsIn, runCli } from "../tests/support/cli.js";
import { violationsOf } from "../tests/support/oracle.js";
import { changesBetween, node, relationship } from "../tests/support/plain-graph.js";
import { constraintsOf, type Rule } from "../tests/support/policy.js";
import { Dice, drawGraph, drawPolicy, drawTransaction, drawWorld } from "../tests/support/random.js";
import { SEEDED } from "../tests/support/values.js";
import { IS_ENTERPRISE, LOGIN, PASSWORD, useCdcServer } from "./support/cdc.js";
import { commandLine } from "./support/commands.js";
import { unlessLostRace } from "./support/database.js";
import { eventually } from "./support/eventually.js";
import { Relay } from "./support/relay.js";
import { CARDINALITY, DEPENDENCY, GGD, KEY, rejecting, repairing, UNIQUE } from "./support/rules.js";
import { openViolations } from "./support/topics.js";
import { restored, VALUES } from "./support/undo.js";
import type { Watch } from "./support/watch.js";

const cdc = useCdcServer();
const onStandIn = it.skipIf(IS_ENTERPRISE);
const TWINS = "CREATE (:User {email: $email}), (:User {email: $email})";

function command(name: string, policy: readonly Rule[], args: readonly string[] = [], env = LOGIN): Promise<CliResult> {
  return runCli(commandLine(name, policy, ["-g", cdc.db.uri, ...args]), { env });
}

/** The one line with which a command gives up. */
function refusalIn({ status, stdout, stderr }: CliResult): string {
  expect({ status, stdout }, stderr).toEqual({ status: 2, stdout: "" });
  expect(stderr.trimEnd().split("\n")).toHaveLength(1);
  return stderr;
}

function ending(watch: Watch): Promise<ActionRecord> {
  return watch.first("action", ({ outcome }) => outcome !== "planned");
}

/** Shows that transactions are judged, and not only found by a rescan. */
async function expectJudging(watch: Watch, email = "judged"): Promise<void> {
  await cdc.drained();
  await cdc.db.run(TWINS, { email });
  expect((await watch.first("violation", ({ key }) => key.email === email)).tx).not.toBeNull();
}

async function setBookmark(text: string): Promise<void> {
  await cdc.db.run(`MATCH (o:${OWN_LABELS.owner}) SET o._graphwardenBookmark = $text`, { text });
}

describe.each(["FULL", "DIFF"] as const)("in %s mode", (mode) => {
  it("a violation of each kind is opened and resolved", async () => {
    await cdc.setMode(mode);
    const stories = [
      [KEY, "CREATE (:Person)", "MATCH (p:Person) SET p.id = 1"],
      [KEY, "CREATE (:Late {id: 1.0})", "MATCH (p:Late) SET p:Person", "MATCH (p:Late) REMOVE p:Person"],
      [UNIQUE, "CREATE (:User {email: 'a'}), (:User {email: 'a'})", "MATCH (u:User) REMOVE u.email"],
      [DEPENDENCY, "UNWIND ['Oslo', 'Olso'] AS c CREATE (:Home {zip: 1, city: c})", "MATCH (h:Home) SET h.city = 'O'"],
      [CARDINALITY, "CREATE (:Course)", "MATCH (c:Course) CREATE (c)<-[:TEACHES]-()"],
      [GGD, "CREATE (:Order)-[:BILLED]->(:Draft)", "MATCH (d:Draft) SET d:Invoice"],
    ] as const;
    // With no capture installed, CDC is the default.
    const watch = await cdc.watch([KEY, UNIQUE, DEPENDENCY, CARDINALITY, GGD], []);
    for (const [, ...statements] of stories) for (const statement of statements) await cdc.db.run(statement);
    await cdc.drained();
    expect(await watch.stop()).toBe(0);
    const told = watch.all("violation");
    expect(told.map(({ constraint, status }) => `${constraint} ${status}`)).toEqual(
      stories.flatMap(([{ name }]) => [`${name} opened`, `${name} resolved`]),
    );
    expect(new Set(told.map(({ tx }) => tx?.id)).size).toBe(told.length);
    expect(told[0]?.tx?.at).toMatch(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/);
    if (PASSWORD !== undefined) expect(told[0]?.tx?.user).toBe("neo4j");
    expect(watch.all("summary")).toMatchObject([{ transactions: 13 }]);
    expect(watch.all("gap")).toEqual([]);
  });

  it("an offender is undone whole, and a repair is made, with every type of value", async () => {
    const { db } = cdc;
    await cdc.setMode(mode);
    await db.load([
      node("deleted", ["Teacher", "odd `label`"], VALUES),
      node("course", "Course"),
      node("wiped", ["Kept", "Lost"], VALUES),
      node("overwritten", "Overwritten", VALUES),
      relationship("teaches", "deleted", "TEACHES", "course", VALUES),
      relationship("loop", "deleted", "KNOWS", "deleted"),
      relationship("edited", "wiped", "EDITED", "overwritten", VALUES),
    ]);
    const before = await db.read();
    const watch = await cdc.watch([rejecting(CARDINALITY), repairing(DEPENDENCY), repairing(GGD)]);
    await db.run(
      `MATCH (t:Teacher), (w:Kept)-[r:EDITED]->(o:Overwritten)
       DETACH DELETE t
       SET w = {added: 1}, w:Gained, r = {whole: 1, small: 42.0} REMOVE w:Lost
       FOREACH (name IN keys(o) | SET o[name] = 'gone')
       CREATE (w)-[:NEW]->(:New {n: 1})`,
    );
    const undo = await ending(watch);
    expect(undo).toMatchObject({ action: "undo", outcome: "applied" });
    expect(changesBetween(restored(before, undo), await db.read())).toEqual([]);

    // NaN equals nothing, itself included, so no repair could end its conflict.
    const cities = Object.values(VALUES).filter((value) => !stringify(value).includes("NaN"));
    await db.load(cities.map((city, zip) => node(`home ${zip}`, "Home", { zip, city })));
    await db.run("MATCH (h:Home) CREATE (:Home:Late {zip: h.zip, note: 'kept'})");
    await db.run("MATCH (h:Late) SET h.city = 'typo' WITH count(*) AS homes CREATE (:Order)");
    await cdc.drained();
    const late = (await db.read()).filter((element) => element.kind === "node" && element.labels.includes("Late"));
    const byZip = late.map(({ properties }) => properties).sort((a, b) => Number(a.zip) - Number(b.zip));
    expect(byZip.map(({ city, note }) => stringify([city, note]))).toEqual(
      cities.map((city) => stringify([city, "kept"])),
    );
    expect(await db.count("(:Order)-[:BILLED]->(:Invoice)")).toBe(1);
    expect(await watch.stop()).toBe(0);
    expect(watch.all("gap")).toEqual([]);
    expect(openViolations(watch.all("violation"))).toEqual([]);
  });

  it("8 writers, with watch started in the middle, leave what check finds", async () => {
    const { db } = cdc;
    await cdc.setMode(mode);
    const seed = SEEDED.seed + (mode === "DIFF" ? 1 : 0);
    const dice = new Dice(seed);
    const world = drawWorld(dice, { storable: true, ids: "numbers", size: 14 });
    const policy = (["key", "unique", "dependency", "cardinality", "ggd"] as const).flatMap((kind) =>
      drawPolicy(dice, world, { kinds: [kind] }).slice(0, 2),
    );
    await db.load(drawGraph(dice, world));
    let [commits, enough] = [0, Number.POSITIVE_INFINITY];
    const write = async (_: unknown, writer: number): Promise<void> => {
      const own = new Dice(seed * 100 + writer);
      while (commits < enough) {
        try {
          await db.commit(drawTransaction(own, world, await db.read()));
          commits++;
        } catch (error) {
          unlessLostRace(error);
        }
      }
    };
    const joinIn = async (): Promise<Watch> => {
      await eventually(() => expect(commits).toBeGreaterThan(20));
      return cdc.watch(policy).finally(() => (enough = Math.min(enough, commits + 120)));
    };
    const [watch] = await Promise.all([joinIn(), ...Array.from({ length: 8 }, write)]).finally(() => (enough = 0));
    await cdc.drained();

    expect(await watch.stop()).toBe(0);
    // A rescan would make the two equal whatever the stream had held.
    expect(watch.all("gap")).toEqual([]);
    expect(watch.all("violation").filter(({ tx }) => tx !== null).length).toBeGreaterThan(10);
    const open = openViolations(watch.all("violation"));
    const checked = recordsIn((await command("check", policy)).stdout).filter((record) => record.type === "violation");
    expect(open).toEqual(openViolations(checked));
    const expected = violationsOf(await db.read(), constraintsOf(policy));
    expect(open.map(({ id }) => id).sort()).toEqual(expected.map(({ id }) => id).sort());
  });
});

describe("the mode", () => {
  it("may change under a running watch", async () => {
    await cdc.db.run("CREATE (:User {email: 'a'}), (:Guest {email: 'a'})");
    const watch = await cdc.watch([rejecting(UNIQUE)]);
    await cdc.setMode("DIFF");
    await cdc.db.run("MATCH (g:Guest) SET g:User");
    expect(await ending(watch)).toMatchObject({ action: "undo", outcome: "applied" });
    expect(await cdc.db.count("(:User)")).toBe(1);
    expect(watch.all("gap")).toEqual([]);
  });

  it("shows in the first read of a first start, so that DIFF costs no second snapshot", async ({
    onTestFinished,
    signal,
  }) => {
    await cdc.setMode("DIFF");
    const connection = await Connection.open({ uri: cdc.db.uri, password: PASSWORD });
    onTestFinished(() => connection.close());
    const ownership = new Ownership(connection, "first", { of: "CDC cursor" });
    await ownership.claim(true);
    const log = new CdcLog(connection, ownership, { log: { info() {}, warn() {} }, signal });
    const { entries } = await log.read((await log.present()).position);
    expect(entries).toMatchObject([{ record: { isPartial: true, isOwn: true } }]);
  });
});

describe("the cursor", () => {
  it("outlasts a killed process, and what was committed meanwhile is undone only under the rules then in force", async () => {
    await (await cdc.watch([rejecting(UNIQUE), KEY])).stop("SIGKILL");
    await cdc.db.run(TWINS, { email: "a" });
    await cdc.db.run("CREATE (:Person)");
    const watch = await cdc.watch([rejecting(UNIQUE), rejecting(KEY)]);
    await cdc.drained();
    expect(await watch.stop()).toBe(0);
    expect(watch.all("action").map(({ outcome, constraints }) => `${outcome} ${constraints}`)).toEqual([
      "planned user-email",
      "applied user-email",
    ]);
    expect([await cdc.db.count("(:User)"), await cdc.db.count("(:Person)")]).toEqual([0, 1]);
  });

  it("is saved only between transactions, though one is larger than a page", async () => {
    const from = await cdc.current();
    const watch = await cdc.watch([rejecting(CARDINALITY)]);
    // Paused, so that one page holds the small transaction and the start of the large one.
    watch.signal("SIGSTOP");
    await cdc.db.run("CREATE (:Small)");
    await cdc.db.run("CREATE (t:Teacher) WITH t UNWIND range(1, 3000) AS n CREATE (t)-[:TEACHES]->(:Course)");
    watch.signal("SIGCONT");
    await cdc.drained();
    expect(await watch.stop()).toBe(0);
    expect(watch.records.slice(1)).toMatchObject([{ type: "summary", transactions: 2, changes: 6002 }]);
    const saves = await cdc.db.run<{ text: string }>(
      `CALL db.cdc.query($from) YIELD event WITH event.state.after.properties._graphwardenBookmark AS text
       WHERE text IS NOT NULL RETURN DISTINCT text`,
      { from },
    );
    expect(saves.length).toBeGreaterThan(1);
    for (const { text } of saves) {
      const next = await cdc.db.run("CALL db.cdc.query($position) YIELD seq RETURN seq LIMIT 1", JSON.parse(text));
      expect(next).toEqual([{ seq: 0n }]);
    }
  });

  onStandIn("moves on while nothing happens, so that pruning does not overtake it", async () => {
    const first = await cdc.watch([UNIQUE]);
    await cdc.db.run("CREATE INDEX FOR (n:Eventless) ON (n.key)");
    const past = await cdc.current();
    // The first save may be of a cursor that was read before.
    for (let saves = 0; saves < 2; saves++) {
      const saved = await cdc.saved();
      await eventually(async () => {
        first.signal("SIGUSR2");
        expect(await cdc.saved()).not.toBe(saved);
      });
    }
    expect(await first.stop()).toBe(0);
    await cdc.db.run("CALL standin.prune($past)", { past });
    const second = await cdc.watch([UNIQUE]);
    await expectJudging(second);
    expect(second.all("gap")).toEqual([]);
  });

  it("goes to a second process of the same name, and the first stops before it acts again", async () => {
    const first = await cdc.watch([rejecting(UNIQUE)]);
    const second = await cdc.watch([UNIQUE]);
    await expectJudging(second);
    expect(await first.exited).toBe(2);
    expect(first.stderr).toMatch(/taken over the CDC cursor.*--name/);
    expect(first.records.map(({ type }) => type)).toEqual(["ready"]);
    expect(await cdc.db.count("(:User)")).toBe(2);
  });

  it("is kept for each name, and comes back after a client has deleted everything", async () => {
    const watches = [await cdc.watch([UNIQUE]), await cdc.watch([UNIQUE], ["--name", "other"])];
    await cdc.db.run("MATCH (n) DETACH DELETE n");
    await cdc.db.run(TWINS, { email: "a" });
    await eventually(async () => expect(await cdc.db.count(`(:${OWN_LABELS.owner})`)).toBe(2));
    for (const watch of watches) {
      expect((await watch.first("violation")).tx).not.toBeNull();
      expect(await watch.stop()).toBe(0);
    }
  });

  it("is left alone if a newer graphwarden saved it", async () => {
    await cdc.db.run(`CREATE (:${OWN_LABELS.owner} {id: 'cdc graphwarden'})`);
    await setBookmark('{"format": 2, "position": ["of another shape"]}');
    const result = await runCli(commandLine("watch", [UNIQUE], ["-g", cdc.db.uri]), {
      env: LOGIN,
      interrupt: { after: "ready", signal: "SIGTERM" },
    });
    expect(refusalIn(result)).toContain("newer graphwarden");
    expect(await cdc.saved()).toEqual(["of another shape"]);
  });
});

describe("lost history is named, announced as a gap, and ends in a rescan", () => {
  const prune = async (): Promise<unknown> => cdc.db.run("CALL standin.prune($now)", { now: await cdc.current() });

  /** The offender in the gap is found, and not undone. */
  async function expectRescan(watch: Watch, cause: RegExp): Promise<void> {
    expect(await watch.first("violation")).toMatchObject({ key: { email: "missed" }, tx: null });
    await eventually(() => cdc.saved().then((from) => cdc.db.run("CALL db.cdc.query($from)", { from })));
    await expectJudging(watch);
    await cdc.drained();
    expect(await cdc.db.count("(:User)")).toBe(2);
    expect(await watch.stop()).toBe(0);
    expect(watch.all("gap")).toMatchObject([{ message: expect.stringMatching(cause) }]);
  }

  onStandIn("after pruning while watch was down", async () => {
    await (await cdc.watch([rejecting(UNIQUE)])).stop();
    await cdc.db.run(TWINS, { email: "missed" });
    await prune();
    await expectRescan(await cdc.watch([rejecting(UNIQUE)]), /pruned past the CDC cursor/);
  });

  onStandIn("after a restore under a running watch", async () => {
    const watch = await cdc.watch([rejecting(UNIQUE)]);
    watch.signal("SIGSTOP");
    await cdc.db.run("CALL standin.restore()");
    await cdc.db.run(TWINS, { email: "missed" });
    watch.signal("SIGCONT");
    await expectRescan(watch, /before a restore/);
  });

  it.each(["no JSON", '{"format": 1, "position": "", "inForce": []}'])("after a client stored %s", async (text) => {
    await cdc.db.run(`CREATE (:${OWN_LABELS.owner} {id: 'cdc graphwarden'})`);
    await setBookmark(text);
    await cdc.db.run(TWINS, { email: "missed" });
    await expectRescan(await cdc.watch([rejecting(UNIQUE)]), /CDC cursor has been overwritten/);
  });

  it("after CDC was off for a while", async () => {
    const watch = await cdc.watch([rejecting(UNIQUE)]);
    await cdc.setMode("OFF");
    await eventually(() => expect(watch.stderr).toContain("txLogEnrichment 'FULL'"));
    await cdc.db.run(TWINS, { email: "missed" });
    await cdc.setMode("FULL");
    await expectRescan(watch, /switched off/);
  });

  onStandIn("after a member has lagged for a minute", async () => {
    const watch = await cdc.watch([UNIQUE]);
    await cdc.db.run("CALL standin.lag(true)");
    await eventually(() => {
      watch.signal("SIGUSR2");
      expect(watch.all("gap")[0]?.message).toContain("ahead of this database");
    });
  });
});

describe("watch waits", () => {
  onStandIn("for a member that lags", async () => {
    const watch = await cdc.watch([rejecting(UNIQUE)]);
    await cdc.db.run("CALL standin.lag(true)");
    await cdc.db.run(TWINS, { email: "a" });
    await eventually(async () => {
      const [row] = await cdc.db.run<{ count: bigint }>("CALL standin.refusals()");
      expect(row?.count).toBeGreaterThan(3n);
      expect(watch.stderr).toContain("has not reached the CDC cursor");
    });
    await cdc.db.run("CALL standin.lag(false)");
    expect(await ending(watch)).toMatchObject({ outcome: "applied" });
    expect(watch.all("gap")).toEqual([]);
  });

  onStandIn("for a lost connection, and starts afresh from its cursor after a long loss", async () => {
    const relay = await Relay.to(cdc.db.uri);
    const watch = await cdc.watch([rejecting(UNIQUE)], ["-g", relay.uri]);
    relay.cut();
    await cdc.db.run(TWINS, { email: "a" });
    await Promise.race([eventually(() => expect(relay.refused).toBeGreaterThan(0)), watch.exited]);
    relay.mend();
    expect(await ending(watch)).toMatchObject({ outcome: "applied" });
    await cdc.drained();
    expect(watch.all("gap")).toEqual([]);

    relay.cut();
    await eventually(() => {
      watch.signal("SIGUSR2");
      expect(watch.stderr).toContain(`cannot reach Neo4j at ${relay.uri};`);
    });
    await cdc.db.run(TWINS, { email: "b" });
    relay.mend();
    await eventually(async () => expect(await cdc.db.count("(:User {email: 'b'})")).toBe(0));
    expect([watch.all("ready").length, watch.all("gap")]).toEqual([2, []]);
  });

  it("while CDC is off, and SIGTERM still ends it well", async () => {
    const watch = await cdc.watch([UNIQUE]);
    await cdc.setMode("OFF");
    await eventually(() => expect(watch.stderr).toContain("CDC is off"));
    expect(await watch.stop(), watch.stderr).toBe(0);
    expect(watch.records.map(({ type }) => type)).toEqual(["ready", "gap", "summary"]);
  });
});

describe("setting up", () => {
  it("says how to switch CDC on, and writes nothing", async () => {
    await cdc.setMode("OFF");
    expect(refusalIn(await command("watch", [UNIQUE]))).toMatch(/CDC is off.*ALTER DATABASE `?neo4j`? SET OPTION/);
    expect(await cdc.db.count("()")).toBe(0);
  });

  it("points to install on plain Community", async () => {
    const result = await runCli(commandLine("watch", [UNIQUE], ["--changes", "cdc"]));
    expect(refusalIn(result)).toMatch(/has no CDC.*graphwarden install/);
  });

  it.skipIf(PASSWORD === undefined)("gives one line for a wrong password, without it", async () => {
    const line = refusalIn(
      await command("watch", [UNIQUE], ["--changes", "cdc"], { NEO4J_PASSWORD: "a-wrong-secret" }),
    );
    expect(line).toContain("NEO4J_PASSWORD");
    expect(line).not.toContain("secret");
  });

  onStandIn("names the privilege that CDC needs", async () => {
    await cdc.db.run("CALL standin.deny(true)");
    expect(refusalIn(await command("watch", [UNIQUE]))).toContain("EXECUTE BOOSTED PROCEDURE db.cdc.query");
  });

  it("shows in status, and is taken back by uninstall, which leaves the user's graph", async () => {
    const watch = await cdc.watch([rejecting(UNIQUE)]);
    await cdc.db.run("CREATE (:User {email: 'kept'})");
    await cdc.db.run(TWINS, { email: "a" });
    await cdc.drained();
    await watch.stop();
    const report = await command("status", [rejecting(UNIQUE)], ["--format", "text"]);
    expect(report.stdout, report.stderr).toContain('CDC: a cursor is saved for "graphwarden"');
    expect(report.stdout).not.toContain("Run graphwarden install");
    expect(await cdc.db.run("SHOW CONSTRAINTS")).toHaveLength(3);
    const { status, stderr } = await runCli(["uninstall", "-g", cdc.db.uri], { env: LOGIN });
    expect(status, stderr).toBe(0);
    expect(await cdc.db.run("MATCH (n) RETURN n.email AS email")).toEqual([{ email: "kept" }]);
    expect(await cdc.db.run("SHOW CONSTRAINTS")).toEqual([]);
  });
});
