import { Neo4jError, type Transaction } from "neo4j-driver";
import { describe, expect, it, onTestFinished } from "vitest";
import { OWN_LABELS } from "../src/graph/elements.js";
import { guardRefusal } from "../src/index.js";
import type { Rule } from "../tests/support/policy.js";
import { check } from "./support/commands.js";
import { useDatabase } from "./support/database.js";
import { connect, installGuard, refusalOf } from "./support/guard.js";
import { CARDINALITY, DEPENDENCY, GGD, KEY, UNIQUE } from "./support/rules.js";

const WRITERS = 8;
const ROUNDS = Number(process.env.GRAPHWARDEN_RUNS ?? 500);
/** For further forms of a race that is also run in full. */
const FEW = Number(process.env.GRAPHWARDEN_RUNS ?? 25);
const DEADLOCK_RATE_MAX = 0.01;

const db = useDatabase();

interface Race {
  readonly name: string;
  readonly rule: Rule;
  readonly rounds?: number;
  /** Builds the clean graph for the race `i`. Its nodes are found again as `:At {i}`. */
  readonly setUp?: string;
  /** Writers take these in turn, with their race as `$i` and their own number as `$w`. */
  readonly writes: readonly string[];
  /** Each write is harmless but for one other, so a round is four races of two. */
  readonly inPairs?: boolean;
  /** A label change locks the node and then its degrees, and a change to its relationships has those already. */
  readonly crossesLocks?: boolean;
}

const ONE_OWNER: Rule = { name: "one-owner", kind: "cardinality", path: "(c:Car)<-[:OWNS]-()", max: 1 };
const ONE_A_TERM: Rule = {
  name: "one-a-term",
  kind: "cardinality",
  path: "(s:Student)-[:ENROLLS]->(:Class)-[:HELD_IN]->(t:Term)",
  max: 1,
};
const KNOWN_CODE: Rule = {
  name: "known-code",
  kind: "ggd",
  match: "(s:Sale)",
  require: "(p:Product)",
  ensure: ["p.code = s.code"],
};
/** Neo4j stores a node with 50 or more relationships in another way, and locks it less. */
const dense = (node: string): string => `FOREACH (n IN range(1, 60) | CREATE (${node})-[:PADS]->(${node}))`;
const ENROLLED =
  "CREATE (s:At:Student {i: i})-[:ENROLLS]->(:Class)-[:HELD_IN]->(t:At:Term {i: i}), (c:At:Class {i: i})";
const HOPS = [
  "MATCH (s:At:Student {i: $i}), (c:At:Class {i: $i}) CREATE (s)-[:ENROLLS]->(c)",
  "MATCH (c:At:Class {i: $i}), (t:At:Term {i: $i}) CREATE (c)-[:HELD_IN]->(t)",
];
const TAUGHT_TWICE = "CREATE (:At:Ann {i: i})-[:TEACHES]->(c:Course)<-[:TEACHES]-(:At:Bob {i: i})";
const REMOVALS = ["MATCH (:At:Ann {i: $i})-[r]->() DELETE r", "MATCH (t:At:Bob {i: $i}) DETACH DELETE t"];
const OWNERS = [
  "MATCH (c:At {i: $i}) CREATE (c)<-[:OWNS]-(:Owner)",
  "MATCH (c:At {i: $i}) MERGE (c)<-[:OWNS]-(:Owner {w: $w})",
];

const RACES: readonly Race[] = [
  {
    name: "key, by CREATE and MERGE, with 1 against 1.0",
    rule: KEY,
    writes: ["CREATE (:Person {id: $i})", "MERGE (:Person {id: toFloat($i), w: $w})"],
  },
  {
    name: "unique, by a new node, a new value and a new label",
    rule: UNIQUE,
    setUp: "UNWIND range(0, 7) AS w CREATE (:At:User {i: i, w: w}), (:At:Guest {i: i, w: w, email: 'e' + i})",
    writes: [
      "CREATE (:User {email: 'e' + $i})",
      "MATCH (u:At:User {i: $i, w: $w}) SET u.email = 'e' + $i",
      "MATCH (u:At:Guest {i: $i, w: $w}) SET u:User",
    ],
  },
  {
    name: "unique on relationships",
    rule: { name: "receipt", kind: "unique", type: "PAID", properties: ["receipt"] },
    rounds: FEW,
    writes: ["CREATE ()-[:PAID {receipt: [$i, 0]}]->()", "CREATE ()-[:PAID {receipt: [toFloat($i), 0.0]}]->()"],
  },
  {
    name: "dependency, with 1 against 1.0",
    rule: DEPENDENCY,
    writes: ["CREATE (:Home {zip: $i, city: $w})", "MERGE (:Home {zip: toFloat($i), city: $w})"],
  },
  { name: "max on a sparse node", rule: ONE_OWNER, rounds: FEW, setUp: "CREATE (:At:Car {i: i})", writes: OWNERS },
  {
    name: "max on a dense node",
    rule: ONE_OWNER,
    rounds: FEW,
    setUp: `CREATE (c:At:Car {i: i}) ${dense("c")}`,
    writes: OWNERS,
  },
  {
    name: "max, where some writers also update the anchor",
    rule: ONE_OWNER,
    rounds: FEW,
    setUp: "CREATE (:At:Car {i: i})",
    writes: [OWNERS[0] as string, "MATCH (c:At {i: $i}) SET c.w = $w CREATE (c)<-[:OWNS]-(:Owner)"],
  },
  {
    name: "max, a relationship's property against the anchor's label",
    rule: { ...ONE_OWNER, path: "(c:Car)<-[:OWNS {current: true}]-()" },
    rounds: FEW,
    setUp: "CREATE ()-[:OWNS {current: true}]->(:At {i: i})<-[:OWNS {current: false}]-()",
    writes: ["MATCH (c:At {i: $i}) SET c:Car", "MATCH (:At {i: $i})<-[r {current: false}]-() SET r.current = true"],
    inPairs: true,
  },
  { name: "max, one hop against another", rule: ONE_A_TERM, setUp: ENROLLED, writes: HOPS, inPairs: true },
  {
    name: "max, one hop against another on dense nodes",
    rule: ONE_A_TERM,
    rounds: FEW,
    setUp: `${ENROLLED} ${dense("s")} ${dense("c")} ${dense("t")}`,
    writes: HOPS,
    inPairs: true,
  },
  { name: "min, two removals", rule: CARDINALITY, setUp: TAUGHT_TWICE, writes: REMOVALS, inPairs: true },
  {
    name: "min, two removals from a dense node",
    rule: CARDINALITY,
    rounds: FEW,
    setUp: `${TAUGHT_TWICE} ${dense("c")}`,
    writes: REMOVALS,
    inPairs: true,
  },
  {
    name: "ggd, a new source against a lost target",
    rule: GGD,
    setUp: "CREATE (:At:Draft {i: i})-[:BILLED]->(:At:Invoice {i: i})",
    writes: ["MATCH (o:At:Draft {i: $i}) SET o:Order", "MATCH (v:At:Invoice {i: $i}) REMOVE v:Invoice"],
    inPairs: true,
  },
  {
    name: "ggd, a new source against a deleted relationship of a dense node",
    rule: GGD,
    rounds: FEW,
    setUp: `CREATE (o:At:Draft {i: i})-[:BILLED]->(:At:Invoice {i: i}) ${dense("o")}`,
    writes: ["MATCH (o:At:Draft {i: $i}) SET o:Order", "MATCH (:At:Invoice {i: $i})<-[r]-() DELETE r"],
    crossesLocks: true,
    inPairs: true,
  },
  {
    name: "ggd, a new source against a lost target, joined by equal values",
    rule: KNOWN_CODE,
    rounds: FEW,
    setUp: "CREATE (:At:Product {i: i, code: i})",
    writes: ["CREATE (:Sale {code: toFloat($i)})", "MATCH (p:At {i: $i}) DELETE p"],
    inPairs: true,
  },
];

it.each(RACES)("$name: one of each race commits", async (race) => {
  const { name, rule, rounds = ROUNDS, setUp, writes, inPairs, crossesLocks } = race;
  const racesPerRound = inPairs ? WRITERS / 2 : 1;
  const races = rounds * racesPerRound;
  await db.run("CREATE INDEX FOR (n:At) ON n.i");
  await db.run("CALL db.awaitIndexes()");
  if (setUp) await db.run(`UNWIND range(0, ${races - 1}) AS i ${setUp}`);
  await installGuard(await connect(), [rule]);
  const sessions = Array.from({ length: WRITERS }, () => db.driver.session({ database: "neo4j" }));
  onTestFinished(async () => void (await Promise.all(sessions.map((session) => session.close()))));

  const commits = new Array<number>(races).fill(0);
  let deadlocks = 0;
  for (let round = 0; round < rounds; round++) {
    const writers = sessions.map(async (session, w) => {
      const i = round * racesPerRound + (inPairs ? w >> 1 : 0);
      // The first to be sent tends to win, so each write gets its turn at that.
      const write = writes[(w + round) % writes.length] as string;
      for (; ; deadlocks++) {
        const refusal = await refusalOf(session.run(write, { i: BigInt(i), w: BigInt(w) })).catch(asDeadlock);
        if (refusal?.kind === "deadlock") continue;
        if (refusal) expect(refusal.constraint).toBe(rule.name);
        else commits[i] = (commits[i] as number) + 1;
        return;
      }
    });
    await Promise.all(writers);
  }

  if (process.env.GRAPHWARDEN_RUNS) console.info(`${name}: ${deadlocks} deadlocks in ${rounds * WRITERS} writes`);
  expect(await check([rule])).toEqual([]);
  expect(commits.filter((count) => count !== 1)).toEqual([]);
  if (!crossesLocks) expect(deadlocks / (rounds * WRITERS)).toBeLessThan(DEADLOCK_RATE_MAX);
});

/** One that Neo4j reports itself, outside the trigger, counts too. */
function asDeadlock(error: unknown): { kind: "deadlock" } {
  if (error instanceof Neo4jError && error.code.endsWith("DeadlockDetected")) return { kind: "deadlock" };
  throw error;
}

async function begin(cypher: string): Promise<Transaction> {
  const session = db.driver.session({ database: "neo4j" });
  onTestFinished(() => session.close());
  const transaction = await session.beginTransaction();
  await transaction.run(cypher);
  return transaction;
}

describe("a commit that may be sent again", () => {
  it("is recognised after a deadlock inside the trigger", async () => {
    await db.run("CREATE (:Car {n: 1}), (:Car {n: 2})");
    await installGuard(await connect(), [ONE_OWNER]);
    // Each holds the car that the guard is about to lock for the other.
    const crossing = (held: number, owned: number): string =>
      `MATCH (a:Car {n: ${held}}), (b:Car {n: ${owned}}) SET a.seen = true CREATE (b)<-[:OWNS]-(:Owner)`;
    const transactions = [await begin(crossing(1, 2)), await begin(crossing(2, 1))];
    const outcomes = await Promise.all(transactions.map((transaction) => refusalOf(transaction.commit())));
    expect(outcomes.filter(Boolean)).toEqual([{ kind: "deadlock" }]);
    await db.run(outcomes[0] ? crossing(1, 2) : crossing(2, 1));
    expect(await db.count("()-[:OWNS]->()")).toBe(2);
  });

  it.each([
    ["DELETE gate", HOPS[0] as string],
    ["DELETE gate", HOPS[1] as string],
    ["SET gate = {}", HOPS[0] as string],
  ])("is recognised when a client runs %s while it waits there: %s", async (loss, hop) => {
    await installGuard(await connect(), [ONE_A_TERM]);
    await db.run(`WITH 0 AS i ${ENROLLED}`);
    const gate = `(gate:${OWN_LABELS.lock})`;
    expect(await db.count(gate)).toBe(1);
    const write = (cypher: string) => db.run(cypher, { i: 0n });
    const holder = await begin(`MATCH ${gate} CALL apoc.lock.nodes([gate]) RETURN 1`);
    const waiting = write(hop).catch((error) => error);
    await db.blocked();
    await holder.run(`MATCH ${gate} ${loss}`);
    await holder.commit();
    expect(guardRefusal(await waiting), String(await waiting)).toEqual({ kind: "deadlock" });

    await write(hop);
    expect(await refusalOf(write(HOPS.find((other) => other !== hop) as string))).toMatchObject({ kind: "violation" });
  });
});
