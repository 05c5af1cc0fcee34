import { describe, expect, it, onTestFinished } from "vitest";
import { compileGuard } from "../connectors/neo4j/guard/compile.js";
import { readIndexes } from "../connectors/neo4j/indexes.js";
import { scanIn, scanningRules } from "../connectors/neo4j/trial.js";
import { recordsIn, runCli } from "../tests/support/cli.js";
import { constraintsOf, type Rule } from "../tests/support/policy.js";
import { startNeo4j } from "./fixture/index.js";
import { commandLine, install } from "./support/commands.js";
import { ROWS, TestDatabase, useDatabase } from "./support/database.js";
import { eventually } from "./support/eventually.js";
import { connect, installGuard, refusalOf } from "./support/guard.js";
import { CARDINALITY, DEPENDENCY, GGD, KEY, rejecting, UNIQUE } from "./support/rules.js";
import { startWatch } from "./support/watch.js";

const db = useDatabase();

const FIVE = [KEY, UNIQUE, DEPENDENCY, CARDINALITY, GGD].map(rejecting);
const EMAIL = rejecting(UNIQUE);
const TWINS = "CREATE (:User {email: 'a@b'}), (:User {email: 'a@b'})";
const LONG = "x".repeat(9000);
const OFFENDERS: readonly (readonly [Rule, string, RegExp])[] = [
  [KEY, "CREATE (:Person {id: 7}), (:Person {id: 7})", /^2 Person nodes share id 7$/],
  [KEY, "CREATE (:Person)", /^Person node 4:\S+ lacks the key property id$/],
  [UNIQUE, TWINS, /^2 User nodes share email "a@b"$/],
  [
    DEPENDENCY,
    "CREATE (:Home {zip: '0150', city: 'Oslo'}), (:Home {zip: '0150', city: 'Olso'})",
    /^Home nodes with zip "0150" hold 2 different values of city$/,
  ],
  [CARDINALITY, "CREATE (:Course)", /^Course 4:\S+ has 0 TEACHES relationships; the least allowed is 1$/],
  [GGD, "CREATE (:Order)", /^the match of o = 4:\S+ .*BILLED/],
];

async function expectEachRefused(database: TestDatabase): Promise<void> {
  for (const [{ name }, cypher, sentence] of OFFENDERS) {
    await expect(database.run(cypher)).rejects.toThrow(`graphwarden: constraint "${name}" violated: `);
    expect(await refusalOf(database.run(cypher))).toEqual({
      kind: "violation",
      constraint: name,
      message: expect.stringMatching(sentence),
    });
  }
}

/** Returns the violations, having seen that both evaluators print the same. */
async function checkBothWays(policy: readonly Rule[], args: readonly string[] = []) {
  const run = async (evaluator: string) => {
    const { status, stdout, stderr } = await runCli(commandLine("check", policy, ["--evaluator", evaluator, ...args]));
    expect(recordsIn(stdout).at(-1)?.type, stderr).toBe("summary");
    return { status, lines: stdout.split("\n").sort() };
  };
  const inMemory = await run("memory");
  expect(await run("cypher")).toEqual(inMemory);
  return recordsIn(inMemory.lines.join("\n")).filter((record) => record.type === "violation");
}

async function status(policy: readonly Rule[]) {
  const { status: exit, stdout } = await runCli(commandLine("status", policy));
  const records = recordsIn(stdout) as object[];
  return { exit, ...records.at(-1), constraints: records.slice(0, -1) };
}

async function uninstall(): Promise<void> {
  const result = await runCli(["uninstall", "-g", db.uri]);
  expect(result.status, result.stderr).toBe(0);
}

function indexes() {
  return db.run<{ id: bigint; name: string; on: string[] }>(
    "SHOW INDEXES YIELD id, name, type, labelsOrTypes, properties WHERE type <> 'LOOKUP' RETURN id, name, labelsOrTypes + properties AS on ORDER BY name",
  );
}

async function guardIndexes() {
  return (await indexes()).filter(({ name }) => name.startsWith("_graphwarden_index_"));
}

async function everything() {
  return {
    indexes: await indexes(),
    triggers: await db.run("CALL apoc.trigger.show('neo4j')", {}, "system"),
    nodes: await db.run("MATCH (n) RETURN elementId(n) AS id, properties(n) AS properties ORDER BY id"),
  };
}

/** As an administrator would, by hand. */
async function putTrigger(name: string, statement: string, params: unknown = {}, phase = "before"): Promise<void> {
  const install = "CALL apoc.trigger.install('neo4j', $name, $statement, {phase: $phase}, {params: $params})";
  await db.run(install, { name, statement, phase, params }, "system");
  const loaded = "CALL apoc.trigger.list() YIELD name, query WHERE name = $name AND query = $statement RETURN name";
  await eventually(async () => expect(await db.run(loaded, { name, statement })).toHaveLength(1));
}

async function editTrigger(edit: (statement: string) => string): Promise<void> {
  const [ours] = await db.run<{ query: string; params: unknown }>(
    "CALL apoc.trigger.list() YIELD name, query, params WHERE name = 'graphwarden' RETURN query, params",
  );
  await putTrigger("graphwarden", edit(ours?.query as string), ours?.params);
}

describe("install", () => {
  it("makes Neo4j name the constraint and the values, and changes nothing the second time", async () => {
    const empty = await everything();
    const script = await install(FIVE, ["--dry-run"]);
    expect(script.stdout).toMatch(/CREATE RANGE INDEX .*`User`.*\/\/ Check of "user-email".*\/\/ Capture/s);
    expect(await everything()).toEqual(empty);

    const first = await install(FIVE);
    expect(first.stderr).toContain("guards 5 of 5");
    expect(first.stderr).toMatch(/:User\(email\).*too long for an index/);
    await expect(db.run("CREATE (:User {email: $LONG})", { LONG })).rejects.toThrow(/too large to index/);
    await db.run("CREATE (:Home {zip: 1, city: $LONG})", { LONG });
    await expectEachRefused(db);

    const installed = await everything();
    const second = await install(FIVE);
    expect(second.stderr).toContain("was in place already");
    expect(second.stderr).not.toContain("too long");
    expect((await install(FIVE, ["--dry-run"])).stdout).toBe(script.stdout);
    expect(await everything()).toEqual(installed);
  });

  it("takes any character in names and literals", async () => {
    const odd = (word: string): string => `${word} \`a\`\` 'b' "c" $d \${e} %s %n \\u0060 \\\\u0027 \\\n// /* 😀\r\\`;
    const [A, B, R, p, q, value] = ["A", "B", "R", "p", "q", "v"].map(odd) as [string, ...string[]];
    const quote = (name = ""): string => `\`${name.replaceAll("`", "``")}\``;
    const literal = JSON.stringify(value);
    const policy = [
      { name: odd("key"), kind: "key", labels: [A], properties: [p] },
      { name: odd("dependency"), kind: "dependency", type: R, from: [p], to: [q] },
      { name: odd("max"), kind: "cardinality", path: `(${quote(odd("x"))}:${quote(A)})-[:${quote(R)}]->()`, max: 1 },
      {
        name: odd("ggd"),
        kind: "ggd",
        match: `(${quote(odd("x"))}:${quote(B)} {${quote(q)}: ${literal}})`,
        require: `(a:${quote(A)})`,
        ensure: [`a.${quote(p)} = ${quote(odd("x"))}.${quote(p)}`],
      },
    ].map(rejecting);
    const node = (label: string, properties: string) =>
      `CALL apoc.create.node([$${label}], ${map(properties)}) YIELD node`;
    const link = (properties: string) => `CALL apoc.create.relationship(node, $R, ${map(properties)}, node) YIELD rel`;
    const map = (properties: string) => `apoc.map.fromValues([${properties}])`;
    const write = (cypher: string) => db.run(`${cypher} RETURN count(*)`, { A, B, R, p, q, value });
    const offenders = [
      ["key", `UNWIND [1, 2] AS i ${node("A", "$p, $value")}`],
      ["key", node("A", "")],
      ["dependency", `UNWIND [1, 2] AS i CREATE (node) WITH * ${link("$p, $value, $q, i")}`],
      ["max", `${node("A", "$p, 1")} UNWIND [1, 2] AS i ${link("")}`],
      ["ggd", node("B", "$p, 2, $q, $value")],
      ["ggd", "MATCH (n) WHERE n[$p] = 0 AND $A IN labels(n) CALL apoc.create.setProperty(n, $p, 3) YIELD node"],
      ["ggd", "MATCH (n) WHERE n[$p] = 0 CALL apoc.create.removeLabels(n, [$A]) YIELD node"],
    ] as const;

    expect((await install(policy)).stderr).toContain("guards 4 of 4");
    await write(node("A", "$p, 0"));
    await write(node("B", "$p, 0, $q, $value"));
    await write(node("B", "$p, 2, $q, $value + ' '"));
    for (const [name, cypher] of offenders) {
      expect(await refusalOf(write(cypher)), cypher).toMatchObject({ constraint: odd(name) });
    }
    expect(await refusalOf(write(offenders[0][1]))).toMatchObject({ message: expect.stringContaining(`${p} "v \`a`) });
    expect(await status(policy)).toMatchObject({ exit: 0 });

    await uninstall();
    for (const [, cypher] of offenders) await write(cypher);
    const found = await checkBothWays(policy);
    expect(new Set(found.map(({ constraint }) => constraint))).toEqual(new Set(policy.map(({ name }) => name)));
  });

  it("uses the user's indexes and constraints, and uninstall leaves those and their triggers", async () => {
    await db.run("CREATE INDEX mine FOR (n:User) ON n.email");
    await db.run("CREATE CONSTRAINT `my key` FOR (n:Person) REQUIRE n.id IS UNIQUE");
    await putTrigger("audit", "RETURN 1");
    const before = await everything();
    const { stderr } = await install([EMAIL, rejecting(KEY)]);
    expect(stderr).toContain("guards 2 of 2");
    expect(stderr).toContain('"audit" also runs before commits');
    expect(await guardIndexes()).toEqual([]);
    expect(await refusalOf(db.run(TWINS))).toMatchObject({ constraint: UNIQUE.name });
    expect(await refusalOf(db.run("CREATE (:Person)"))).toMatchObject({ constraint: KEY.name });
    await uninstall();
    expect(await everything()).toEqual(before);
    await db.run(TWINS);
  });

  it("drops an index that failed, says why the constraint is left to undo, and guards it once it can", async () => {
    const policy = [EMAIL, rejecting(KEY)];
    await db.run("CREATE (:User {email: $LONG})", { LONG });
    const { stderr } = await install(policy, ["--no-capture"]);
    expect(stderr).toMatch(/"user-email" is not guarded.*nothing here enforces it.*:User\(email\) failed.*too long/);
    expect((await guardIndexes()).map(({ on }) => on)).toEqual([["Person", "id"]]);
    expect(await status(policy)).toMatchObject({
      exit: 0,
      constraints: [
        { enforcement: "undone", why: expect.stringMatching(/too long.*nothing here enforces it/) },
        { enforcement: "guarded" },
      ],
    });
    await db.run(TWINS);

    await db.run("MATCH (n:User) DELETE n");
    expect((await install(policy)).stderr).toContain("guards 2 of 2");
    expect(await refusalOf(db.run(TWINS))).toMatchObject({ constraint: UNIQUE.name });
  });

  it("replaces the trigger with no unguarded moment, and drops the indexes that it no longer needs", async () => {
    await install([EMAIL, rejecting(KEY)]);
    await db.run("CREATE (:User {email: 'a@b'})");
    let isDone = false;
    const outcomes = new Set<string | undefined>();
    const hammer = async (): Promise<void> => {
      while (!isDone) outcomes.add((await refusalOf(db.run("CREATE (:User {email: 'a@b'})")))?.kind);
    };
    await Promise.all([hammer(), install([EMAIL, rejecting(DEPENDENCY)]).finally(() => (isDone = true))]);
    expect([...outcomes]).toEqual(["violation"]);
    expect((await guardIndexes()).map(({ on }) => on.join()).sort()).toEqual(["Home,zip", "User,email"]);
    await db.run("CREATE (:Person)");
  });

  it("works over a broken trigger, as does uninstall", async () => {
    const empty = await everything();
    const breakTrigger = async (): Promise<void> => {
      await editTrigger((statement) => `${statement} nonsense`);
      await expect(db.run("CREATE ()")).rejects.toThrow("Error executing triggers");
    };
    await install([EMAIL]);
    await breakTrigger();
    await install([EMAIL, rejecting(KEY)]);
    expect(await refusalOf(db.run("CREATE (:Person)"))).toMatchObject({ constraint: KEY.name });
    await breakTrigger();
    await uninstall();
    expect(await everything()).toEqual(empty);
    await db.run(TWINS);
  });
});

it("watch undoes for a constraint that cannot be guarded, and never for a guarded one", async () => {
  const alike = rejecting({
    name: "alike",
    kind: "ggd",
    match: "(a:Brand)-[:RIVALS]->(b:Brand)",
    ensure: ["jaroWinkler(a.name, b.name) > 0.1"],
  });
  const policy = [alike, EMAIL];
  const watch = await startWatch(policy, ["--install"]);
  expect(watch.stderr).toMatch(/"alike" is not guarded, so watch undoes.*jaroWinkler/);
  expect(await status(policy)).toMatchObject({
    constraints: [{ enforcement: "undone", why: expect.stringContaining("jaroWinkler") }, { enforcement: "guarded" }],
  });

  // Without its check the trigger lets a duplicate pass, while its rows still say that the guard has seen them.
  await editTrigger((statement) => statement.replaceAll("User", "Nobody"));
  await db.run(TWINS);
  await watch.first("violation", ({ constraint }) => constraint === UNIQUE.name);
  await db.run("CREATE (:Brand {name: 'Acme'})-[:RIVALS]->(:Brand {name: 'Acme'})");
  await watch.first("action", ({ outcome }) => outcome === "applied");
  await db.drained();
  expect(new Set(watch.all("action").flatMap(({ constraints }) => constraints))).toEqual(new Set(["alike"]));
  expect([await db.count("(:Brand)"), await db.count("(:User)")]).toEqual([0, 2]);
  await eventually(() => expect(watch.stderr).toContain("has been edited"));
});

it("status tells a live trigger from a missing, paused, stale or edited one", async () => {
  const policy = [EMAIL, KEY];
  const state = (trigger: string, problem: string, enforcement: string) => ({
    exit: 1,
    trigger,
    problems: [expect.stringContaining(problem)],
    constraints: [{ enforcement }, { enforcement: "flagged" }],
  });
  expect(await status(policy)).toMatchObject(state("missing", "not installed", "undone"));

  await install(policy);
  await db.run("CREATE (:User)");
  await db.run("CREATE (:User)");
  expect(await status(policy)).toMatchObject({ exit: 0, trigger: "live", problems: [], backlog: 2 });
  const text = await runCli(commandLine("status", policy, ["--format", "text"]));
  expect(text.stdout).toMatch(/user-email +guarded.*trigger: live \(guard and capture\).*backlog: 2 transactions/s);
  const other = [{ ...EMAIL, properties: ["name"] }, KEY];
  expect(await status(other)).toMatchObject(state("stale", "another policy", "undone"));

  await db.run("CALL apoc.trigger.stop('neo4j', 'graphwarden')", {}, "system");
  await eventually(async () => expect(await status(policy)).toMatchObject(state("missing", "paused", "undone")));
  await install(policy);

  await db.run(`DROP INDEX ${(await guardIndexes())[0]?.name}`);
  expect(await status(policy)).toMatchObject(state("stale", ":User(email) is gone", "guarded"));
  expect(await refusalOf(db.run(TWINS))).toMatchObject({ constraint: UNIQUE.name });
  await install(policy);
  expect(await status(policy)).toMatchObject({ exit: 0 });

  await editTrigger((statement) => `${statement} // mine`);
  expect(await status(policy)).toMatchObject(state("stale", "edited", "undone"));
});

describe("the guard's plans", () => {
  it("are read for scans", async () => {
    const connection = await connect();
    expect(await scanIn(connection, "MATCH (n:User) RETURN n")).toBe("NodeByLabelScan");
    expect(await scanIn(connection, "RETURN EXISTS { MATCH (n) WHERE n.a = tx.a } AS b")).toBe("AllNodesScan");
    const rule = { name: "known", kind: "ggd", match: "(s:Sale)", require: "(p:Product)", ensure: ["p.code = s.code"] };
    const guard = compileGuard(constraintsOf([rejecting(rule)]), []);
    const reasons = async () => [...(await scanningRules(connection, guard, { waiting() {} })).values()];
    expect(await reasons()).toEqual([expect.stringContaining("Scan")]);
    await installGuard(connection, [rule]);
    expect(await reasons()).toEqual([]);
  });

  it.each([
    ["lack a whenPresent property", "(:Actor:Director {name: 'Lee'})"],
    ["lack the first label", "(:Director {name: 'Lee', bornIn: 'Oslo'})"],
    ["lack the second label", "(:Actor {name: 'Lee', bornIn: 'Oslo'})"],
  ])("do not read namesakes that %s", async (_, namesake) => {
    const rule = { ...EMAIL, labels: ["Actor", "Director"], properties: ["name"], whenPresent: ["bornIn"] };
    const connection = await connect();
    await installGuard(connection, [rule]);
    const part = compileGuard(constraintsOf([rule]), await readIndexes(connection)).rules[0]?.checks[0]?.cypher;
    const create = "CREATE (n:Actor:Director {name: 'Lee', bornIn: 'Rome'})";
    const session = connection.session();
    onTestFinished(() => session.close());
    const profile = async (): Promise<{ hits: number; suspects: number }> => {
      const transaction = await session.beginTransaction();
      // A parameter cannot carry a node, so the statement makes the map that the trigger would pass.
      const { summary, records } = await transaction.run(
        `PROFILE ${create} WITH {createdNodes: [n], deletedNodes: [], assignedLabels: {Actor: [n], Director: [n]},
           removedLabels: {}, nodeWrites: []} AS tx
         CALL (tx) { ${part?.replaceAll("$tx", "tx")} } RETURN suspects`,
      );
      await transaction.rollback();
      return { hits: hitsOf(summary.profile as Profile), suspects: records.length };
    };
    const crowd = (count: number) => db.run(`UNWIND range(1, ${count}) AS i CREATE ${namesake}`);
    await crowd(10);
    const few = await profile();
    await crowd(10_000);
    expect(await profile()).toEqual(few);
    expect(few.suspects).toBe(0);
    expect(few.hits).toBeLessThan(50);
    await db.run(create);
    expect((await profile()).suspects).toBe(1);
  });
});

interface Profile {
  readonly dbHits: number;
  readonly children: readonly Profile[];
}

function hitsOf({ dbHits, children }: Profile): number {
  return children.reduce((sum, child) => sum + hitsOf(child), Number(dbHits));
}

it("check prints the same records with either evaluator", async () => {
  const alike = { name: "alike", kind: "ggd", match: "(h:Home)", ensure: ["jaroWinkler(h.city, 'Oslo') = 0"] };
  for (const [, cypher] of OFFENDERS) await db.run(cypher);
  await db.run("UNWIND range(1, 150) AS i CREATE (:User {email: CASE i % 2 WHEN 0 THEN 1 ELSE 1.0 END})");
  const found = await checkBothWays([...FIVE, alike]);
  expect(found).toHaveLength(OFFENDERS.length + 2);
  expect(found.filter(({ truncated }) => truncated)).toHaveLength(1);
});

it("guards, captures and audits on Neo4j 2026", async () => {
  const { uri, stop } = await startNeo4j({ version: "2026" });
  onTestFinished(stop);
  const newer = new TestDatabase(uri);
  onTestFinished(() => newer.close());
  const there = ["-g", uri];

  expect((await install(FIVE, there)).stderr).toContain("guards 5 of 5");
  expect((await install(FIVE, there)).stderr).toContain("was in place already");
  await expectEachRefused(newer);
  await newer.run("CREATE (:Person {id: 1})-[:TEACHES]->(:Course), (:Order)-[:BILLED]->(:Invoice)");
  expect(await refusalOf(newer.run("MATCH (n:Person) DETACH DELETE n"))).toMatchObject({ constraint: "taught" });
  expect(await refusalOf(newer.run("MATCH (n:Invoice) DETACH DELETE n"))).toMatchObject({ constraint: "billed" });
  expect(await newer.count(ROWS)).toBe(1);
  const watch = await startWatch([...FIVE, { ...UNIQUE, name: "flagged", labels: ["Guest"] }], there);
  await newer.run(TWINS.replaceAll("User", "Guest"));
  expect((await watch.first("violation")).tx).not.toBeNull();
  await watch.stop();
  await newer.run("MATCH (n) DETACH DELETE n");

  expect((await runCli(["uninstall", ...there])).status).toBe(0);
  for (const [, cypher] of OFFENDERS) await newer.run(cypher);
  expect(await checkBothWays(FIVE, there)).toHaveLength(OFFENDERS.length);
});
